"""Ways to find a collection."""
