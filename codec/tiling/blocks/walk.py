"""The tiling process: streams of bytes choose tiles, and grids of tiles give their streams back."""

import numpy as np

from codec.base import Ints, engine
from codec.tiling.blocks import loops
from codec.tiling.blocks.raster import Grid
from codec.tiling.blocks.tables import Tables
from codec.tiling.ranges import FIRST_SPAN, Streams, carried_bits, digits_of, first_offsets
from codec.tiling.tiler import LANES


class Walk:
    """One grid for each stream, all `columns` wide, and growing downwards on request.

    The grids have room for a column and a row of margin, which stay unset.
    """

    def __init__(self, tables: Tables, streams: Streams, columns: int, margin: int = 0) -> None:
        self._lanes = len(streams)
        self._group = min(self._lanes, LANES)
        self._digits = digits_of(streams)
        if idle := -self._lanes % self._group:  # lanes of zeros fill the last group
            self._digits = np.vstack([self._digits, np.zeros((idle, self._digits.shape[1]), np.uint32)])
        lanes = len(self._digits)
        self._state = np.zeros((lanes, loops.STATE), np.int64)
        self._state[:, loops.OFFSET] = first_offsets(self._digits)
        self._state[:, loops.SPAN], self._state[:, loops.READ] = FIRST_SPAN, 2
        self._above = np.zeros(lanes * columns, np.uint32)
        self._tables = tables
        self._columns = columns
        self.padded: Grid = np.empty((lanes, 1, columns + margin), np.uint32)
        self.carried: Ints = np.empty((self._lanes, 0), np.int64)  # [lane, row]

    @property
    def grids(self) -> Grid:
        return self.padded[: self._lanes, :-1, : self._columns]

    def extend(self, rows: int) -> None:
        lanes, top = len(self.padded), self.carried.shape[1]
        grids = np.empty((lanes, top + rows + 1, self.padded.shape[2]), np.uint32)
        grids[:, :top] = self.padded[:, :top]
        marks = np.empty((lanes, rows, 2), np.int64)
        engine.run(
            loops.choose,
            2 * lanes * rows * self._columns,
            # The length of a tuple is part of its type, so numba unrolls the loops over a full set of lanes.
            each_lane=(0,) * LANES if self._group == LANES else np.empty(lanes, np.uint8),
            digits=self._digits,
            states=self._state.reshape(-1),
            state=np.empty(self._group * loops.STATE, np.int64),
            above=self._above,
            grids=grids,
            marks=marks,
            top=top,
            columns=self._columns,
            guide=self._tables.guide,
            guide_shift=self._tables.guide_shift,
            entries=self._tables.entries,
        )
        self.padded, self.carried = grids, np.hstack([self.carried, carried_bits(marks[: self._lanes])])
