"""What the search works on: what a tile must satisfy, and the graph of overlaps."""
