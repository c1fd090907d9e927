"""The lines of a collection file that hold the paper's tiles."""

from typing import Any

import numpy as np

from codec.base import Cells
from codec.collections.values import cells_of_text, parse_lines, text_of_cells


def block_lines(tiles: Cells) -> Cells:
    """[tile, character]: each tile's rows, joined by `/`."""
    count, height, width = tiles.shape
    rows = np.full((count, height, width + 1), ord("/"), np.uint8)
    rows[:, :, :width] = text_of_cells(tiles)
    return rows.reshape(count, -1)[:, :-1]


def blocks_from_json(texts: list[Any], width: int, height: int) -> Cells:
    lines = parse_lines(texts, "/".join(["v" * width] * height), f"{height} rows of {width} digits joined by /")
    return cells_of_text(lines[:, np.arange(lines.shape[1]) % (width + 1) < width]).reshape(-1, height, width)
