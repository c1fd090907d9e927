"""The tile coder: bytes to a grid of tiles to a page, and back. docs/format.md is its specification."""
