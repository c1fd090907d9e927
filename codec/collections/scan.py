"""The way through a page: where its positions lie, and of which kind each is. It is the same for all coders."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints, Mask, Size
from codec.collections.collection import Collection, step_of
from codec.collections.states.closing import Closings
from codec.collections.states.collection import StateCollection
from codec.collections.states.table import StateTable
from codec.collections.templates.template import NO_LAYERS, Layers, Template

# A position's kind is a sum of these. Nearly all are of kind 0: they carry data, and may take any candidate.
IDLE = 1  # it carries no data, and takes its first candidate
CROPPED = 2  # the page does not show all of its cells, so it is idle too
AFRESH = 4  # its link from the left is 0, as at the start of each row of the paper's tiles
TOP = 8  # it is in the first row of the paper's tiles
NARROWED = 16  # times one more than the number of its layer

Kinds = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Scan:
    """Each position takes a link from the one before it, and one from the position `len(above)` before it.

    State tiles write one stream, with position t at the cells from t·step on. That is cut every `length` cells into
    rows, and a page shows the first `width` of each. The paper's tiles stand in a grid, and start each row `afresh`.

    A position carries data if it is shown whole, and so are those that its decoder looks at. So the data positions
    of a page are the first ones of any taller page, and its `cutoff` says where they end.
    """

    width: int
    height: int
    length: int  # the cells that the positions add to a row
    step: int  # the cells that one position adds
    drop: int  # the rows of cells in one row of positions
    columns: int  # of whole positions; under a skew or look-ahead, a row may have a few more or fewer with data
    link: int  # from the left, at the first position
    above: Ints  # the links that wait to be read at the start
    words: Ints  # of state tiles: those that `above` stands for
    shown: Mask  # for the positions of one period, after which the pattern repeats: whether all cells are shown
    afresh: bool = False
    overlap: Size = (0, 0)  # the columns and rows that a tile shares with its neighbours
    looks_at: tuple[int, ...] = ()  # how many positions ahead: 1 for twin states, and len(above) for twin words
    layers: Layers = NO_LAYERS
    closings: Closings | None = None  # if pages end with cells that let them join

    @staticmethod
    def of(collection: Collection, size: Size) -> "Scan":
        if isinstance(collection, StateCollection):
            return Scan.of_states(collection.table, size, collection.template)
        return Scan.of_blocks(collection.tile_size, step_of(collection), size)

    @staticmethod
    def of_blocks(tile: Size, step: Size, size: Size) -> "Scan":
        overlap = tile[0] - step[0], tile[1] - step[1]
        columns, margin = divmod(size[0] - overlap[0], step[0])
        turn = columns + (margin > 0)
        return Scan(
            *size,
            length=turn * step[0],
            step=math.prod(step),
            drop=step[1],
            columns=columns,
            link=0,
            above=np.zeros(turn, np.int64),
            words=np.zeros(0, np.int64),
            shown=np.arange(turn) < columns,
            afresh=True,
            overlap=overlap,
        )

    @staticmethod
    def of_states(table: StateTable, size: Size, template: Template | None = None) -> "Scan":
        width, step = size[0], table.step
        if template:
            length, start, words = template.length, template.start, template.words
        else:
            length, start = row_length(table, width), table.start
            words = np.array(table.row_above(_positions_across(table, width)))
        shown = np.ones(1, bool)
        if length > width:
            starts = np.arange(length // math.gcd(length, step)) * step % length
            shown = starts + step <= width
        return Scan(
            *size,
            length=length,
            step=step,
            drop=table.rows,
            columns=max(1, (width - table.skew) // table.tile_size[0]),
            link=int(table.contexts.base[start]),
            above=table.contexts.rank[words],
            shown=shown,
            words=words,
            looks_at=tuple(compress((1, len(words)), table.twins)),
            layers=template.layers(table) if template else NO_LAYERS,
            closings=table.closings,
        )

    def with_rows(self, rows: int) -> "Scan":
        """The page of this width that has so many rows of positions, and no margin row."""
        return self.with_height(self.overlap[1] + rows * self.drop)

    def with_height(self, height: int) -> "Scan":
        return self if height == self.height else replace(self, height=height)

    def opened(self) -> "Scan":
        """With no closing, as the body of a page with parity is."""
        return replace(self, closings=None) if self.closings else self

    @property
    def closes(self) -> bool:
        """Whether the collection has pages of this size."""
        return not self.closings or self.closings.closes(self.width * self.height)

    def closing_rows(self, rows: int, towards: int = 1) -> int | None:
        """The nearest number of rows of positions at which a page closes: from this one up, or else down."""
        if not self.closings:
            return rows
        repeats = self.closings.period + (self.closings.positions + 1) * self.step
        nearest = range(rows, max(0, rows + towards * repeats), towards)
        return next((each for each in nearest if self.with_rows(each).closes), None)

    @property
    def size(self) -> Size:
        return self.width, self.height

    @property
    def rows(self) -> int:
        """Of whole positions."""
        return (self.height - self.overlap[1]) // self.drop

    @property
    def cut_row(self) -> bool:
        """Whether a margin row follows those."""
        return (self.height - self.overlap[1]) % self.drop > 0

    @property
    def turn(self) -> int:
        """All the positions of a row, rounded up."""
        return -(-self.length * self.drop // self.step)

    @property
    def ahead(self) -> int:
        return max(self.looks_at, default=0)

    @cached_property
    def carries(self) -> Mask:
        """For the positions of `shown`: whether they carry data, if they are before the cutoff."""
        carries = self.shown
        for ahead in self.looks_at if len(carries) > 1 else ():
            carries = carries & np.roll(self.shown, -ahead)
        return carries

    @property
    def cutoff(self) -> int:
        """No position from this one on carries data."""
        return max(0, self._whole - self.ahead)

    def cutoffs(self, rows: Ints) -> Ints:
        """Those of the pages with these numbers of rows of positions."""
        return np.maximum(rows * (self.drop * self.length) // self.step - self._closing - self.ahead, 0)

    @property
    def _whole(self) -> int:
        """The positions that end within the whole rows, and before any closing."""
        return max(0, self.rows * self.drop * self.length // self.step - self._closing)

    @property
    def _closing(self) -> int:
        return self.closings.positions if self.closings else 0

    @property
    def end(self) -> int:
        """The positions that it takes to write the page, but for its closing."""
        if self.closings:
            return self._whole
        return -(-(self.rows + self.cut_row) * self.drop * self.length // self.step)

    @property
    def crops(self) -> bool:
        """Whether it has a position that it does not show whole."""
        return self.end > self._whole or not self.shown.all()

    @cached_property
    def positions(self) -> int:
        """How many carry data."""
        periods, rest = divmod(self.cutoff, len(self.carries))
        return periods * int(np.count_nonzero(self.carries)) + int(np.count_nonzero(self.carries[:rest]))

    def kinds(self, start: int, stop: int) -> Kinds:
        """Of these positions. Those before the first are idle."""
        skipped = start % len(self.shown)
        periods = np.zeros(((skipped + stop - start) // len(self.shown) + 1, len(self.shown)), np.int32)
        if not self.carries.all():
            idle = np.flatnonzero(~self.carries)
            periods[:, idle] = IDLE + CROPPED * ~self.shown[idle]
        if self.afresh:
            periods[:, 0] |= AFRESH
        kinds = periods.reshape(-1)[skipped : skipped + stop - start]
        kinds[: max(0, -start)] |= IDLE
        kinds[max(0, self.cutoff - start) :] |= IDLE
        kinds[max(0, self._whole - start) :] |= CROPPED
        if self.afresh:
            kinds[: max(0, self.turn - start)] |= TOP
        if len(self.layers.at):
            listed = slice(*np.searchsorted(self.layers.at, [start, stop]))
            kinds[self.layers.at[listed] - start] += NARROWED * (self.layers.layer[listed] + 1)
        return kinds

    def origins(self, positions: Ints) -> tuple[Ints, Ints]:
        """The row and the column of the first cell that each of these adds."""
        row, column = np.divmod(positions * (self.step // self.drop), self.length)
        return self.overlap[1] + row * self.drop, self.overlap[0] + column


def row_length(table: StateTable, width: int) -> int:
    """The cells of the stream from one row to the next. Any past the width are hidden."""
    if table.one_width or table.one_stream:
        return width
    return (table.queue_length(_positions_across(table, width)) + table.lead) * table.step + table.skew


def _positions_across(table: StateTable, width: int) -> int:
    if table.one_width or table.one_stream:
        return 1
    return -(-(width - table.skew) // table.step)
