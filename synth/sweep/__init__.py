"""Comparing C2 with strengthened C2 over constraints and tile sizes."""
