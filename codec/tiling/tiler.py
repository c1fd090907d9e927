"""The interface that both kinds of tile offer: lay streams of bits as matrices, and read the streams back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask, Size, TilesatError, check_matrix_size
from codec.collections import Collection, built_ins, contexts_of, step_of
from codec.matrices import Page
from codec.tiling.moves import Frontier, Moves
from codec.tiling.ranges import Intervals, Streams
from codec.tiling.transitions import Transitions

LANES = 8  # as many matrices as it pays to interleave


@dataclass(frozen=True)
class Layout:
    size: Size
    columns: int  # of whole positions; under a skew or look-ahead, a row may have a few more or fewer with data
    rows: int
    cut_column: int  # 1 if a column of cropped tiles follows, else 0
    cut_row: int
    positions: int  # those that carry data


@dataclass(frozen=True)
class Faults:
    """In words, what is wrong with a matrix's whole positions, and with its margins."""

    tiles: str | None = None
    margin: str | None = None


def margin_fault(row: int, column: int) -> str:
    return f"the cell at row {row + 1}, column {column + 1} is damaged: it is not what the encoder puts in a margin"


class Tail(NamedTuple):
    """The positions that follow the first rows of a matrix, where parity chooses the tiles."""

    carries: Mask  # for each: whether it may take any candidate, and not just the first
    origins: Ints  # for each that may: the first cell that it adds, counted through the matrix row by row


class Laying(ABC):
    """One matrix for each stream, all of one width, and growing downwards on request. A lane is one of them."""

    carried: Ints  # [lane, row]: the whole bits that the rows so far have carried
    open_rows = 1  # the last rows, on which the next one depends, or whose cells it may still change

    @abstractmethod
    def extend(self, rows: int) -> None:
        """Lay more rows of positions."""

    def has_choice(self, lane: int, rows: int) -> bool:
        """False if the last `rows` rows carried bits on the edges only. Not every kind of tile has edges."""
        return self.last_choice(lane) >= len(self.carried[lane]) - rows

    def last_choice(self, lane: int) -> int:
        """The last row that had a choice off the edges, or -1."""
        return len(self.carried[lane]) - 1

    @abstractmethod
    def forget(self, rows: int) -> None:
        """Drop the first rows, but no open one, once `cells` has given them. The others count from 0 again."""

    @abstractmethod
    def cells(self, layout: Layout, lanes: Sequence[int]) -> Cells:
        """The first rows of these lanes as matrices: [matrix, row, byte], each like `Page.rows`."""

    @abstractmethod
    def frontier(self) -> Frontier:
        """After one row or more."""

    @abstractmethod
    def finished(self, layout: Layout, lanes: Sequence[int], moves: Ints) -> Cells:
        """Like `cells`, for the rows so far and then these moves: one for each position of the `Tail`.

        They are [one of `lanes`, turn, position], by the frontier's `turn`. It lays no more.
        """


class Tilings(ABC):
    """Matrices of one size, recognised as tiles."""

    sound: Mask  # [matrix]: every position holds a candidate, and the margins are right

    @property
    def sound_start(self) -> Mask:
        """[matrix]: it is sound, or may be the top of a taller one that is."""
        return self.sound

    @abstractmethod
    def intervals(self, fixed: bool) -> Intervals:
        """In fixed mode, a position with no candidate reads as zeros, so that later bits keep their places."""

    @abstractmethod
    def faults(self, matrix: int) -> Faults:
        """Why a matrix is not sound."""

    @abstractmethod
    def unfixed(self, matrix: int) -> str | None:
        """Where a sound matrix has a candidate that fixed mode never takes, in words."""

    @abstractmethod
    def candidate_counts(self, matrix: int) -> Ints:
        """[row, column]: how many candidates each data position of a sound matrix had. A shorter row ends in 0."""


class Tiler(ABC):
    """A collection made ready for coding."""

    def __init__(self, collection: Collection) -> None:
        self.collection = collection
        self.fingerprint = collection.fingerprint
        self.alphabet = collection.constraint.alphabet
        self.step = step_of(collection)
        self.overlap = collection.tile_size[0] - self.step[0], collection.tile_size[1] - self.step[1]
        self.width: int | None = None  # the only width that the collection is for, if there is one
        self.least_width = collection.tile_size[0]

    @property
    @abstractmethod
    def weighted(self) -> Transitions: ...

    @property
    @abstractmethod
    def fixed(self) -> Transitions:
        """It is an error if the collection has no such mode."""

    @abstractmethod
    def lay(self, streams: Streams, width: int, fixed: bool) -> Laying:
        """Any number of streams, with no row laid yet."""

    @abstractmethod
    def read(self, matrices: Cells, layout: Layout) -> Tilings:
        """`matrices` is [matrix, row, byte], each like `Page.rows` after `in_alphabet`."""

    @abstractmethod
    def slots(self, fixed: bool) -> tuple[NDArray[np.uint32], Mask]:
        """[kind of context, tile]: the first slot and the end; and whether that mode ever takes the tile there."""

    @abstractmethod
    def moves(self) -> Moves:
        """Those of the weighted mode."""

    @cached_property
    def fixed_bits(self) -> int:
        """The bits at each position in fixed mode; 0 if the collection has no such mode."""
        return contexts_of(self.collection).sure_bits()

    @cached_property
    def most_candidates(self) -> int:
        """Of any context but the top left one."""
        contexts = contexts_of(self.collection)
        return max(int(contexts.counts(kind).max(initial=0)) for kind in (1, 2, 3))

    @cached_property
    def goes_blank(self) -> bool:
        """Whether the zeros after a stream choose first candidates for ever. They do if no share leaves a remainder."""
        slots = self.weighted.end - self.weighted.start
        return not (slots & (slots - 1)).any()

    @property
    def quick_lanes(self) -> int:
        """How many matrices to give at once, if the loops keep no more than their packed rows; else 0."""
        return 0

    def check_fixed(self) -> None:
        if not self.fixed_bits:
            raise TilesatError(
                "--fixed needs two candidates in every context, but this collection has K = 1: some positions "
                "would carry no bit. Synthesize one with --objective fixed, or with --min-candidates 2"
            )

    def check_fingerprint(self, page: Page) -> None:
        if page.fingerprint in (None, self.fingerprint):
            return
        names = [name for name, entry in built_ins().items() if entry["fingerprint"] == page.fingerprint]
        advice = f" (the built-in one: use -c {names[0]})" if names else ""
        raise TilesatError(
            f"wrong collection: the image needs the one with fingerprint {page.fingerprint}{advice}, "
            f"but this one has {self.fingerprint}"
        )

    def page(self, rows: Cells, width: int) -> Page:
        """One of the matrices that a `Laying` gives."""
        return Page(rows, width, self.alphabet == 2, self.fingerprint)

    def size_of(self, columns: int, rows: int) -> Size:
        """A matrix of about so many positions, at a width that wastes no cell."""
        return columns * self.step[0] + self.overlap[0], rows * self.step[1] + self.overlap[1]

    def rows_for(self, width: int, positions: int) -> int:
        """The fewest rows of positions in which so many carry data."""
        return -(-positions // self.layout(width, self.collection.tile_size[1]).columns)

    def tail(self, layout: Layout, rows: int) -> Tail:
        """After this many rows of positions."""
        tops = self.overlap[1] + self.step[1] * np.arange(rows, layout.rows)
        lefts = self.overlap[0] + self.step[0] * np.arange(layout.columns)
        origins = (tops[:, None] * layout.size[0] + lefts).ravel()
        return Tail(np.ones(len(origins), bool), origins)

    def check_width(self, width: int) -> None:
        self._check_own_width(width)
        if width < self.least_width:
            tile_width, tile_height = self.collection.tile_size
            why = f": no matrix is smaller than one {tile_width}x{tile_height} tile" if self.least_width > 1 else ""
            raise TilesatError(f"the width must be at least {self.least_width}, not {width}{why}")

    def _check_own_width(self, width: int) -> None:
        if self.width not in (None, width):
            raise TilesatError(
                f"this collection is for matrices {self.width} cells wide, not {width}: at another width its patterns "
                f"would not be avoided. A file of {self.width} rows needs --transpose, with sizes given as before that"
            )

    def error_reach(self, margins: bool) -> int | None:
        """The most bits that one wrong cell can spoil in fixed mode; None if no bound is proved, or there is no mode.

        With `margins` it holds at every width, and else at those that hide no cell. The paper's tiles are read one by
        one, so a cell spoils just those that cover it.
        """
        covering = (-(-side // step) for side, step in zip(self.collection.tile_size, self.step, strict=True))
        return math.prod(covering) * self.fixed_bits or None

    def width_remarks(self, width: int, fixed: bool) -> list[str]:
        """Warnings of what the collection promises at other widths only."""
        return []

    def layout(self, width: int, height: int) -> Layout:
        self._check_own_width(width)
        columns, spare_x = divmod(width - self.overlap[0], self.step[0])
        rows, spare_y = divmod(height - self.overlap[1], self.step[1])
        if width < self.least_width or rows < 1:
            tile_width, tile_height = self.collection.tile_size
            raise TilesatError(f"a {width}x{height} matrix is smaller than one {tile_width}x{tile_height} tile")
        check_matrix_size(width, height)
        return Layout((width, height), columns, rows, int(spare_x > 0), int(spare_y > 0), rows * columns)
