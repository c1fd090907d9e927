"""Drawings for the terminal. `codec.drawing.figures` makes figures, and is slow to import."""

from codec.drawing.neighbourhoods import caption_of, neighbourhoods
from codec.drawing.tables import code_caption, code_tables, is_small_code, tile_table
from codec.drawing.templates import draw_template, narrowed_cells
from codec.drawing.terminal import black_on_white, draw_context, draw_matrix, draw_pattern, side_by_side

__all__ = [
    "black_on_white",
    "caption_of",
    "code_caption",
    "code_tables",
    "draw_context",
    "draw_matrix",
    "draw_pattern",
    "draw_template",
    "is_small_code",
    "narrowed_cells",
    "neighbourhoods",
    "side_by_side",
    "tile_table",
]
