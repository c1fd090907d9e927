"""A constraint's capacity: proved bounds, an estimate, and the exact figure for a fixed width."""
