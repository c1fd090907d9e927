"""Saying which cell keeps a page's tiles from being recognised."""

from dataclasses import replace
from itertools import product

import numpy as np

from codec.base import Mask
from codec.matrices import Page
from codec.tiling.blocks.raster import Grid
from codec.tiling.tiler import Tiler

_MOST_REPAIRS = 200


def blame_tiles(tiler: Tiler, page: Page, unknown: Mask) -> str:
    count = int(unknown.sum())
    (step_x, step_y), (width, height) = tiler.step, tiler.collection.tile_size
    top, left, area = _first(tiler, unknown)
    suspects = _repairs(tiler, page, top, left)
    if not 0 < len(suspects) <= 3:
        return (
            f"{count:,} of {unknown.size:,} positions hold no tile of the collection, the first at {area}: "
            "the matrix is damaged there, or was cropped, or another collection wrote it"
        )
    cells = " or at ".join(f"row {y + 1}, column {x + 1}" for y, x in suspects)
    if count > -(-width // step_x) * -(-height // step_y):
        return (
            f"{count:,} of {unknown.size:,} positions hold no tile of the collection: "
            f"several cells are damaged, the first at {cells}, or another collection wrote the matrix"
        )
    return f"the cell at {cells} is damaged: no tile of the collection fits {area}"


def stray_choices(grids: Grid, taken: Mask) -> Mask:
    """In fixed mode, a known tile may still be a candidate that the encoder never takes."""
    never = ~taken
    stray: Mask = never[3].take(grids)
    stray[:, 0], stray[:, :, 0] = never[1].take(grids[:, 0]), never[2].take(grids[:, :, 0])
    stray[:, 0, 0] = never[0].take(grids[:, 0, 0])
    return stray


def blame_choice(tiler: Tiler, stray: Mask) -> str:
    return f"a cell is damaged in {_first(tiler, stray)[2]}"


def _first(tiler: Tiler, positions: Mask) -> tuple[int, int, str]:
    """The top row and left column of the first of these positions, and its cells in words."""
    row, column = divmod(int(positions.argmax()), positions.shape[1])
    top, left, (width, height) = row * tiler.step[1], column * tiler.step[0], tiler.collection.tile_size
    return top, left, f"rows {top + 1} to {top + height}, columns {left + 1} to {left + width}"


def _repairs(tiler: Tiler, page: Page, top: int, left: int) -> list[tuple[int, int]]:
    """The cells of this tile where one change makes all the tiles around it known."""
    (step_x, step_y), (width, height) = tiler.step, tiler.collection.tile_size
    if width * height * (tiler.alphabet - 1) > _MOST_REPAIRS:
        return []
    reach_x, reach_y = (width - 1) // step_x * step_x, (height - 1) // step_y * step_y
    y0, x0 = max(0, top - reach_y), max(0, left - reach_x)
    around = page.cells(y0, top + reach_y + height, x0, left + reach_x + width)
    whole = tiler.layout(around.shape[1], around.shape[0])
    layout = replace(whole, cut_column=0, cut_row=0)
    found = []
    for y, x, change in product(range(top, top + height), range(left, left + width), range(1, tiler.alphabet)):
        trial = np.array(around)
        trial[y - y0, x - x0] = (trial[y - y0, x - x0] + change) % tiler.alphabet
        if tiler.read(Page(trial, trial.shape[1]).in_alphabet(tiler.alphabet).rows[None], layout).sound[0]:
            found.append((y, x))
    return list(dict.fromkeys(found))
