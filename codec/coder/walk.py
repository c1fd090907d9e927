"""The tiling process: streams of bytes choose tiles, and a grid of tiles gives its stream back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from codec import engine
from codec.arrays import Cells, Ints
from codec.coder import loops
from codec.coder.raster import Grid
from codec.coder.tables import Tables

LANES = 8  # as many as it pays to interleave
Stream = bytes | Cells  # continued by zeros for ever


def _carried(marks: Ints) -> Ints:
    """The whole bits that the rows so far have carried: the largest n with span <= 2^(bits read - n)."""
    span = marks[..., 0] - 1
    length = np.zeros_like(span)
    for shift in (32, 16, 8, 4, 2, 1):
        length += shift * (span >> (length + shift) > 0)
    return np.asarray(loops.DIGIT * marks[..., 1] - (length + 1))


class Walk:
    """One grid for each stream, all `columns` wide, and growing downwards on request."""

    def __init__(self, tables: Tables, streams: Sequence[Stream], columns: int, margin: int = 0) -> None:
        lanes, length = len(streams), max(map(len, streams)) // 3 + 3
        octets = np.zeros((lanes, 3 * length + 1), np.uint8)
        for lane, stream in enumerate(streams):
            octets[lane, : len(stream)] = np.frombuffer(stream, np.uint8)
        unaligned = np.ndarray((lanes, length), ">u4", octets, strides=(3 * length + 1, 3))
        self._digits = (unaligned >> 8).astype(np.uint32)
        self._state = np.zeros((lanes, loops.STATE), np.int64)
        self._state[:, loops.OFFSET] = (self._digits[:, 0].astype(np.int64) << loops.DIGIT) + self._digits[:, 1]
        self._state[:, loops.SPAN], self._state[:, loops.READ] = loops.FIRST_SPAN, 2
        self._above = np.zeros(lanes * columns, np.uint32)
        self._tables = tables
        self._columns = columns
        self.grids: Grid = np.empty((lanes, 0, columns + margin), np.uint32)
        self.carried: Ints = np.empty((lanes, 0), np.int64)  # [lane, row]

    def extend(self, rows: int, margin: int = 0) -> None:
        """Lay more rows, and leave room for `margin` rows that carry no data."""
        lanes, top = self.carried.shape
        grids = np.empty((lanes, top + rows + margin, self.grids.shape[2]), np.uint32)
        grids[:, :top] = self.grids[:, :top]
        marks = np.empty((lanes, rows, 2), np.int64)
        # The length of a tuple is part of its type, so numba unrolls the loops over a full set of lanes.
        each = (0,) * LANES if lanes == LANES else np.empty(lanes, np.uint8)
        progress = each, self._digits, self._state.reshape(-1), self._above, grids, marks, top, self._columns
        tables = self._tables.guide, self._tables.guide_shift, self._tables.entries
        engine.run(loops.choose, 2 * lanes * rows * self._columns, *progress, *tables)
        self.grids, self.carried = grids, np.hstack([self.carried, _carried(marks)])


@dataclass(frozen=True)
class Interval:
    """The streams that choose one grid: those that start with `low`, or with less than `span` more."""

    low: Cells
    span: int
    carried: int
    carried_before_last_row: int

    def holds(self, stream: Cells, settled: int) -> bool:
        """Whether this stream is among them, with its first `settled` bytes equal to those of `low`."""
        if len(stream) > len(self.low) or not np.array_equal(stream[:settled], self.low[:settled]):
            return False
        tail = stream[settled:].tobytes().ljust(len(self.low) - settled, b"\0")
        return 0 <= int.from_bytes(tail) - int.from_bytes(self.low[settled:].tobytes()) < self.span


def recover(tables: Tables, grid: Grid, rows: int, columns: int) -> Interval:
    digits = np.empty(rows * columns + 2, np.int64)
    marks = np.empty((rows, 2), np.int64)
    low = np.empty(3 * len(digits), np.uint8)
    length = engine.run(loops.recover, rows * columns // 2, grid, rows, columns, tables.slots, digits, marks, low)
    carried = [0, *(loops.DIGIT * read - (span - 1).bit_length() for span, read in marks[-2:].tolist())]
    return Interval(low[:length], int(marks[-1, 0]), carried[-1], carried[-2])
