"""Bytes as an endless stream of cells, and back."""
