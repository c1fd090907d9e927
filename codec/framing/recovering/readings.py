"""The readings of a page, and a quick look at whether one starts with tiles of the collection."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from codec.base import Cells, TilesatError
from codec.framing.recovering.checking import recognise
from codec.matrices import Page, Stack, View
from codec.repair import sample_of
from codec.tiling import Tiler

_PROBE_POSITIONS = 256
_TELLING_POSITIONS = 32  # fewer may well be tiles by chance


class Way(NamedTuple):
    """How to get a page's frame: which way up it is, which mode to try first, and the share to mend it by."""

    view: View
    fixed: bool = False
    share: int = 0


class Reading(NamedTuple):
    page: Page
    way: Way
    words: Sequence[str] = ()  # how the page differs from the one in the input


class Start(IntEnum):
    """How well a reading starts."""

    WRONG_WIDTH = 0
    DOUBTFUL = 1
    SOUND = 2  # its first rows are tiles, and hardly by chance


def start_of(tiler: Tiler, reading: Reading) -> Start:
    top = top_of(tiler, reading.page, reading.way.view)
    if not top:
        return Start.WRONG_WIDTH if tiler.width else Start.DOUBTFUL
    tiled = recognise(tiler, top)
    if tiled.layout.positions < _TELLING_POSITIONS or not tiled.tilings.sound_start[0]:
        return Start.DOUBTFUL
    nearly_blank = 2 * ink(top.cells()) < ink(sample_of(tiler, top.like.width).cells)
    return Start.DOUBTFUL if nearly_blank else Start.SOUND


def ink(cells: Cells) -> float:
    """The share of the cells that differ from most."""
    return float(1 - np.bincount(cells.ravel()).max() / cells.size)


def top_of(tiler: Tiler, page: Page, view: View) -> Stack | None:
    """The first rows under this view, made without the rest; None if the collection has no matrix of that size."""
    width, height = (page.height, page.width) if view.transposed else (page.width, page.height)
    try:
        layout = tiler.layout(width, height)
    except TilesatError:
        return None
    lines = tiler.size_of(1, min(layout.rows, _PROBE_POSITIONS // layout.columns + 2))[1]
    first = 0 if view.rows == 1 else height - lines
    cells = page.cells(0, None, first, first + lines) if view.transposed else page.cells(first, first + lines)
    strip = Page(cells, cells.shape[1]).in_alphabet(tiler.alphabet)
    return view.of(Stack.of(strip), tiler.alphabet)
