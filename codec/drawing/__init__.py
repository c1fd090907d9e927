"""Drawings for the terminal. `codec.drawing.figures` makes figures, and is slow to import."""

from codec.drawing.terminal import black_on_white, draw_matrix, draw_pattern, side_by_side

__all__ = ["black_on_white", "draw_matrix", "draw_pattern", "side_by_side"]
