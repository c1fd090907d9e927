"""Where the positions of state tiles lie in the matrices of one width, and which of them carry data."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.base import Ints, Mask
from codec.collections.states.table import StateTable


@dataclass(frozen=True, eq=False)
class Helix:
    """Position t writes the cells from t·step on, of one stream. That is cut every `length` cells into rows, and a
    matrix shows the first `width` cells of each.

    A position carries data if it is shown whole, and so are those that its decoder looks at. Any other takes its
    first candidate. So the data positions of a matrix are the first ones of any taller matrix, and its `cutoff`
    says where they end.
    """

    width: int
    length: int
    step: int
    rows: int  # of cells, in one row of positions
    words: Ints  # those that wait to be read at the start. Position t reads the word that t - len(words) wrote
    looks_at: tuple[int, ...]  # how many positions ahead: 1 for twin states, and len(words) for twin words

    @staticmethod
    def of(table: StateTable, width: int) -> "Helix":
        words = np.array(table.row_above(_positions_across(table, width)))
        looks_at = []
        if table.looks_ahead and table.look_ahead.twin_states:
            looks_at.append(1)
        if table.looks_ahead and table.look_ahead.twin_words:
            looks_at.append(len(words))
        return Helix(width, row_length(table, width), table.step, table.rows, words, tuple(looks_at))

    @property
    def ahead(self) -> int:
        return max(self.looks_at, default=0)

    @property
    def in_columns(self) -> bool:
        """Whether all rows have the same positions, of which just the whole ones carry data."""
        return not self.looks_at and not self.length * self.rows % self.step

    @property
    def columns(self) -> int:
        """The data positions of a row, if they stand `in_columns`; else a number that no row exceeds."""
        return self.width * self.rows // self.step if self.in_columns else -(-self.length * self.rows // self.step)

    @property
    def turn(self) -> int:
        """All the positions of a row, if they stand `in_columns`."""
        return self.length * self.rows // self.step

    @cached_property
    def shown(self) -> Mask:
        """For the positions of one period, after which the pattern repeats: whether all their cells are shown."""
        if self.length == self.width:
            return np.ones(1, bool)
        starts = np.arange(self.length // math.gcd(self.length, self.step)) * self.step % self.length
        return np.asarray(starts + self.step <= self.width)

    @cached_property
    def carries(self) -> Mask:
        """For the same positions: whether they carry data, if they are before the cutoff."""
        return np.asarray(np.logical_and.reduce([np.roll(self.shown, -ahead) for ahead in (0, *self.looks_at)]))

    def cutoff(self, rows: int) -> int:
        """In a matrix of this many rows of positions, no position from this one on carries data."""
        return max(0, rows * self.rows * self.length // self.step - self.ahead)

    def cutoffs(self, top: int, bottom: int) -> Ints:
        """Those of each number of rows from `top` to `bottom`, with both."""
        return (np.arange(top, bottom + 1) * (self.rows * self.length) // self.step - self.ahead).clip(min=0)

    def end(self, height: int) -> int:
        """The positions that it takes to write this many rows of cells."""
        return -(-height * self.length // self.step)

    def data_positions(self, rows: int) -> int:
        """How many a matrix of this many rows of positions has."""
        periods, rest = divmod(self.cutoff(rows), len(self.carries))
        return periods * int(np.count_nonzero(self.carries)) + int(np.count_nonzero(self.carries[:rest]))

    def carrying(self, start: int, stop: int) -> Mask:
        """`carries`, for these positions."""
        return _repeated(self.carries, start, stop)

    def showing(self, start: int, stop: int, height: int) -> Mask:
        """Which of these positions a matrix of this height shows whole."""
        showing = _repeated(self.shown, start, stop)
        showing[max(0, height * self.length // self.step - start) :] = False
        return showing


def row_length(table: StateTable, width: int) -> int:
    """The cells of the stream from one row to the next. Any past the width are hidden."""
    if table.one_width or table.one_stream:
        return width
    return (table.queue_length(_positions_across(table, width)) + table.lead) * table.step + table.skew


def _positions_across(table: StateTable, width: int) -> int:
    if table.one_width or table.one_stream:
        return 1
    return -(-(width - table.skew) // table.step)


def _repeated(period: Mask, start: int, stop: int) -> Mask:
    skipped, count = start % len(period), max(0, stop - start)
    return np.tile(period, (skipped + count) // len(period) + 1)[skipped : skipped + count]
