"""State tiles as a table: numbered states and words, with no trace of the matcher that they came from."""

import hashlib
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.base import Cells, Ints, Mask, Size, TilesatError
from codec.collections.contexts import Contexts, Overlaps, interior_contexts, rank_blocks
from codec.collections.states.look_ahead import LookAhead, differs, look_ahead_of

_MOST_SETS = 4096
_OF_A_TILE = ("state", "word", "cells", "next_state", "next_word")


@dataclass(frozen=True)
class StateTable:
    """The positions write one stream of cells, which is cut into rows.

    A word that a position writes is read one row later, less `lead` positions and `skew` cells.
    """

    # For each tile: its context, its cells, and what it leaves behind.
    state: Ints
    word: Ints
    cells: Cells  # [tile, cell]
    next_state: Ints
    next_word: Ints
    # For each state: the corner that the next word read starts with, and that the next word written starts with.
    upper: Ints
    lower: Ints
    # For each word: the corners that it starts and ends with, and its weight in the row above the first.
    first: Ints
    last: Ints
    frequency: Ints
    start: int
    lead: int
    one_width: bool = False  # each tile is `rows` whole rows, and matrices have no other width
    skew: int = 0  # below `step`
    one_stream: bool = False  # no row depends on another, so the stream is cut at any width
    rows: int = 1

    @property
    def step(self) -> int:
        """The cells of a position."""
        return int(self.cells.shape[1])

    @property
    def tile_size(self) -> Size:
        return self.step // self.rows, self.rows

    @property
    def runs_on(self) -> bool:
        """Whether `one_stream` matters: tiles of one cell fit any width without it."""
        return self.one_stream and self.step > 1

    @property
    def hides_cells(self) -> bool:
        """Whether at some width the stream has cells that a matrix does not show."""
        if self.one_width or self.one_stream:
            return False
        return self.step > 1 or self.lead > 0 or not self.always_closes

    @cached_property
    def always_closes(self) -> bool:
        """Whether any number of words can wait to be read."""
        return all(self.queue_length(n + self.lead) == n for n in range(1, len(self.closing.sets) + 1))

    @cached_property
    def piece(self) -> Ints:
        """For each tile, a number that sorts as its cells do."""
        if self.step == 1:
            return self.cells[:, 0].astype(np.int64)
        return rank_blocks(np.ascontiguousarray(self.cells.T)[None], int(self.cells.max()) + 1)

    @cached_property
    def order(self) -> Ints | None:
        """What sorts the tiles by state, word, cells, next state and next word. None if they are in that order."""
        keys = self.state * len(self.first) + self.word, self.piece, self.next_state * len(self.first) + self.next_word
        rising = np.ones(len(self.state) - 1, bool)
        for key in reversed(keys):
            rising = (key[1:] > key[:-1]) | (key[1:] == key[:-1]) & rising
        return None if rising.all() else np.lexsort(keys[::-1])

    def in_order(self) -> "StateTable":
        if self.order is None:
            return self
        return replace(self, **{name: getattr(self, name)[self.order] for name in _OF_A_TILE})

    @cached_property
    def looks_ahead(self) -> bool:
        """Whether some candidates of one context share their cells."""
        table = self.in_order()
        return not differs(table.state, table.word, table.piece).all()

    @cached_property
    def look_ahead(self) -> LookAhead:
        """The decoder's table, for the tiles in order. It is an error if their cells do not tell them apart."""
        table, counts = self.in_order(), (len(self.upper), len(self.first))
        return look_ahead_of((table.state, table.word), table.piece, (table.next_state, table.next_word), counts)

    @cached_property
    def contexts(self) -> Contexts:
        states = Overlaps(self.state, self.next_state, len(self.upper))
        return interior_contexts(states, Overlaps(self.word, self.next_word, len(self.first)), self.upper, self.first)

    @cached_property
    def reached(self) -> Mask:
        """The tiles of the states that the start leads to. A table from a file may have others too."""
        met = np.arange(len(self.upper)) == self.start
        while True:
            tiles: Mask = met[self.state]
            following = self.next_state[tiles]
            if met[following].all():
                return tiles
            met[following] = True

    @cached_property
    def closing(self) -> "Closing":
        count = 1 + max(int(corners.max()) for corners in (self.upper, self.lower, self.first, self.last))
        sets = [np.arange(count) == self.lower[self.start]]
        seen: dict[bytes, int] = {}
        while (key := np.packbits(sets[-1]).tobytes()) not in seen:
            if len(seen) == _MOST_SETS:
                raise TilesatError(f"the lengths of the paths of words do not repeat within {_MOST_SETS:,}")
            seen[key] = len(seen)
            sets.append(np.bincount(self.first[sets[-1][self.last]], minlength=count) > 0)
        closing = Closing(sets[:-1], seen[key])
        if not any(corners[self.upper[self.start]] for corners in closing.sets[closing.repeat_from :]):
            raise TilesatError("no long path of words leads from the start state's upper corner to its lower one")
        return closing

    def queue_length(self, positions: int) -> int:
        """How many words wait to be read, in the shortest helix with this many positions to a row, or more."""
        length = max(1, positions - self.lead)
        while not self.closing.sets[self.closing.index(length)][self.upper[self.start]]:
            length += 1
        return length

    def row_above(self, positions: int) -> list[int]:
        """Those words, at the start."""
        closing, corner, length = self.closing, int(self.upper[self.start]), self.queue_length(positions)
        draws = np.frombuffer(hashlib.shake_128(b"tilesat row").digest(4 * length), ">u4").tolist()
        options: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        words, last = [], self.last.tolist()
        for remaining, draw in zip(range(length - 1, -1, -1), draws, strict=True):
            if (key := (corner, closing.index(remaining))) not in options:
                fitting = np.flatnonzero(self.first == corner)
                fitting = fitting[closing.sets[key[1]][self.last[fitting]]]
                options[key] = fitting.tolist(), np.cumsum(self.frequency[fitting]).tolist()
            choices, ends = options[key]
            words.append(choices[bisect_right(ends, draw % ends[-1])])
            corner = last[words[-1]]
        return words


@dataclass(frozen=True)
class Closing:
    """For each n, the corners from which exactly n words lead to the start state's lower corner."""

    sets: list[Mask]
    repeat_from: int

    def index(self, length: int) -> int:
        if length < len(self.sets):
            return length
        return self.repeat_from + (length - self.repeat_from) % (len(self.sets) - self.repeat_from)
