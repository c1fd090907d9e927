"""Drawings for the terminal. `codec.drawing.figures` makes figures, and is slow to import."""

from codec.drawing.neighbourhoods import neighbourhoods
from codec.drawing.tables import code_table, is_small_code, tile_table
from codec.drawing.terminal import (
    aligned,
    draw_blocks,
    draw_contexts,
    draw_counts,
    draw_matrix,
    draw_patterns,
    draw_template,
    narrowed_cells,
)

__all__ = [
    "aligned",
    "code_table",
    "draw_blocks",
    "draw_contexts",
    "draw_counts",
    "draw_matrix",
    "draw_patterns",
    "draw_template",
    "is_small_code",
    "narrowed_cells",
    "neighbourhoods",
    "tile_table",
]
