"""State tiles: a table that is run along one helix."""
