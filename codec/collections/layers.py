"""Layers: which tiles some positions of a page may take."""

from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints


class Layers(NamedTuple):
    """A position that is not listed may take any candidate.

    A candidate that a layer rules out hands its slots to the nearest earlier one that is kept, or else to the first.
    """

    at: Ints  # the narrowed positions, rising
    layer: Ints  # for each of them, its row of `kept`
    kept: Cells  # [layer, byte]: a bit for each tile, with the first tile in the lowest bit


NO_LAYERS = Layers(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0), np.uint8))
