"""Drawings for the terminal. `codec.drawing.figures` makes figures, and is slow to import."""

from codec.drawing.tables import code_caption, code_tables, is_small_code, tile_table
from codec.drawing.terminal import black_on_white, draw_matrix, draw_pattern, side_by_side

__all__ = [
    "black_on_white",
    "code_caption",
    "code_tables",
    "draw_matrix",
    "draw_pattern",
    "is_small_code",
    "side_by_side",
    "tile_table",
]
