"""State tiles as a table: numbered states and words, with no trace of the matcher that they came from."""

import hashlib
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask, Size, TilesatError
from codec.collections.contexts import Contexts, Overlaps, interior_contexts, rank_blocks
from codec.collections.states.closing import Closing, Closings, Edges
from codec.collections.states.levels import SIDES, STATES, Groups, Level
from codec.collections.states.periodic import Periodic
from codec.collections.states.sets import differs

_OF_A_TILE = ("state", "word", "cells", "next_state", "next_word", "data")


class Control(NamedTuple):
    """What a stream writes in place of data. No page holds it."""

    cells: Cells  # [state, cell]: one position, or for a sync word one or more
    next_state: Ints  # [state]


class Sync(NamedTuple):
    """Control 0 is then a sync word: it holds one of the marks, and nothing else does."""

    marks: tuple[Cells, ...]
    end: int  # the cells of the word, up to the mark's last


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
    # For links. These need `one_stream` or `one_width`.
    data: Ints | None = None  # what each tile carries, in place of its rank in its context
    controls: tuple[Control, ...] = ()
    sync: Sync | None = None
    closing: Closing | None = None

    @staticmethod
    def of_edges(edges: Edges, states: int, start: int, **fields: Any) -> "StateTable":
        """With one word."""
        word, corners, one = np.zeros(len(edges.state), np.int64), np.zeros(states, np.int64), np.zeros(1, np.int64)
        sides = edges.state, word, edges.cells, edges.next_state, word
        return StateTable(*sides, corners, corners, one, one, one + 1, start, 0, **fields)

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
        return all(self.queue_length(n + self.lead) == n for n in range(1, len(self._paths.sets) + 1))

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
            rising = (key[1:] > key[:-1]) | ((key[1:] == key[:-1]) & rising)
        return None if rising.all() else np.lexsort(keys[::-1])

    def in_order(self) -> "StateTable":
        return self if self.order is None else self.part(self.order)

    def part(self, tiles: Ints | Mask) -> "StateTable":
        columns = {name: getattr(self, name) for name in _OF_A_TILE}
        return replace(self, **{name: column[tiles] for name, column in columns.items() if column is not None})

    @cached_property
    def looks_ahead(self) -> bool:
        """Whether some candidates of one context share their cells."""
        table = self.in_order()
        return not differs(table.state, table.word, table.piece).all()

    @cached_property
    def look_ahead(self) -> Groups:
        """The groups of the tiles in order: the candidates of one context that have the same cells.

        A decoder knows a set of possible states and one of words. Among those, the cells of a position must name the
        context, or it is an error. The group leaves the next two sets. Of that group, the position held the tile that
        leaves the state found at the next position, and the word found at the position that reads it.
        """
        table, counts = self.in_order(), (len(self.upper), len(self.first))
        state, word = taken = table.state, table.word
        opens, left = differs(state, word, table.piece), (table.next_state, table.next_word)
        groups = Groups.of(opens, np.arange(len(state)), table.piece, taken, left, counts)
        if clash := Level.following(groups).clash(groups.tile):
            one, other = groups.tile[list(clash)]
            raise TilesatError(
                "some candidates that share their cells cannot be told apart: "
                f"state {state[one]} and word {word[one]} may write the same cells as "
                f"state {state[other]} and word {word[other]}, and both may follow them"
            )
        return groups

    @cached_property
    def group(self) -> Ints:
        """For the tiles in order: the number of each one's group."""
        return np.cumsum(differs(self.state, self.word, self.piece)) - 1

    @cached_property
    def twins(self) -> tuple[bool, ...]:
        """Whether some group leaves several states, and whether some leaves several words."""
        return tuple(self.looks_ahead and not self.look_ahead.known[side].sets.single for side in SIDES)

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

    @property
    def twin_states(self) -> bool:
        """Whether a decoder needs the next position to tell which state a tile left."""
        return self.twins[STATES]

    @cached_property
    def numbers(self) -> Ints:
        """For the tiles in order: each one's place among its context's candidates, which is its data in fixed mode."""
        if self.data is not None:
            return self.data
        context = self.contexts.served[3]
        return np.arange(len(context)) - np.searchsorted(context, context)

    @cached_property
    def stateless(self) -> bool:
        """For the tiles in order: whether the same cells always carry the same data, in one line of positions."""
        meaning = np.zeros(self.piece.max() + 1, np.int64)
        meaning[self.piece] = self.numbers
        return len(self.first) == 1 and bool((meaning[self.piece] == self.numbers).all())

    @cached_property
    def with_controls(self) -> "StateTable":
        """The table of an endless stream, but for its sync words."""
        return self.with_controls_from(1 if self.sync else 0)

    def with_controls_from(self, first: int) -> "StateTable":
        """In order, and with each control from this one on as a tile of each state. A tile's data is its symbol."""
        states = len(self.upper)
        symbols = (1 << self.contexts.sure_bits()) + np.arange(first, len(self.controls))
        edges = Edges.together([Edges(self.state, self.cells, self.next_state), *self.control_edges[first:]])
        data = np.append(self.numbers, symbols.repeat(states))
        shape = {"one_width": self.one_width, "one_stream": self.one_stream, "rows": self.rows}
        return StateTable.of_edges(edges, states, self.start, data=data, **shape).in_order()

    @property
    def control_edges(self) -> list[Edges]:
        return [Edges(np.arange(len(self.upper)), *control) for control in self.controls]

    @cached_property
    def mark_of(self) -> Ints:
        """For each state, the number of the mark that ends at the right cell of its sync word, or -1."""
        found = np.full(len(self.upper), -1)
        for number, mark in enumerate(self.sync.marks if self.sync else ()):
            if self.sync and len(mark) <= self.sync.end:
                held = self.controls[0].cells[:, self.sync.end - len(mark) : self.sync.end]
                found[(held == mark).all(axis=1)] = number
        return found

    @cached_property
    def candidates(self) -> Edges:
        """For the tiles in order, if they have one word."""
        order = slice(None) if self.data is None else np.lexsort((self.data, self.state))
        return Edges(self.state[order], self.cells[order], self.next_state[order])

    @cached_property
    def closings(self) -> Closings | None:
        return Closings(self.closing, self.candidates, self.start, self.twin_states) if self.closing else None

    @cached_property
    def _paths(self) -> Periodic:
        """For each n, the corners from which exactly n words lead to the start state's lower corner."""
        count = 1 + max(int(corners.max()) for corners in (self.upper, self.lower, self.first, self.last))

        def earlier(corners: Mask) -> Mask:
            return np.bincount(self.first[corners[self.last]], minlength=count) > 0

        paths = Periodic.of(np.arange(count) == self.lower[self.start], earlier, "the lengths of the paths of words")
        if not any(corners[self.upper[self.start]] for corners in paths.sets[paths.repeat_from :]):
            raise TilesatError("no long path of words leads from the start state's upper corner to its lower one")
        return paths

    def queue_length(self, positions: int) -> int:
        """How many words wait to be read, in the shortest helix with this many positions to a row, or more."""
        length = max(1, positions - self.lead)
        while not self._paths[length][self.upper[self.start]]:
            length += 1
        return length

    def row_above(self, positions: int) -> list[int]:
        """Those words, at the start."""
        paths, corner, length = self._paths, int(self.upper[self.start]), self.queue_length(positions)
        draws = np.frombuffer(hashlib.shake_128(b"tilesat row").digest(4 * length), ">u4").tolist()
        options: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        words, last = [], self.last.tolist()
        for remaining, draw in zip(range(length - 1, -1, -1), draws, strict=True):
            if (key := (corner, paths.index(remaining))) not in options:
                fitting = np.flatnonzero(self.first == corner)
                fitting = fitting[paths.sets[key[1]][self.last[fitting]]]
                options[key] = fitting.tolist(), np.cumsum(self.frequency[fitting]).tolist()
            choices, ends = options[key]
            words.append(choices[bisect_right(ends, draw % ends[-1])])
            corner = last[words[-1]]
        return words
