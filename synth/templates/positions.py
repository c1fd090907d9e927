"""The positions of one page, and a set of states and of words for each."""

from functools import cache
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask, Size
from codec.collections import FREE, Pins, StateCollection
from synth.runtime.budget import Budget

_MOST_SWEEPS = 6


class Stuck(Exception):
    """No state or no word is left at a position. `place` is the row and the column of the page's nearest cell."""

    def __init__(self, positions: "Positions", position: int) -> None:
        self.position = position
        row, column = divmod(position * positions.table.step, positions.length)
        self.place = min(row, positions.pins.shape[0] - 1), min(column, positions.pins.shape[1] - 1)


class Sets:
    """Sets of states, or of words, each under a number. Most positions share theirs, and so share the work."""

    def __init__(self, members: int) -> None:
        self._numbers: dict[bytes, int] = {}
        self._masks: list[Mask] = []
        self.members = members
        self.every, self.none = self.number(np.ones(members, bool)), self.of([])

    def __getitem__(self, number: int) -> Mask:
        return self._masks[number]

    def number(self, mask: Mask) -> int:
        key = mask.tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(self._masks)
            self._masks.append(np.frombuffer(key, bool))
        return self._numbers[key]

    def of(self, members: Ints | list[int]) -> int:
        mask = np.zeros(self.members, bool)
        mask[members] = True
        return self.number(mask)


class Selection(NamedTuple):
    """For each position, the numbers of the sets that it may meet. Both lists go on for as long as the page writes."""

    states: list[int]
    words: list[int]

    def copy(self) -> "Selection":
        return Selection(self.states.copy(), self.words.copy())


class Positions:
    """Position t leaves its state to t + 1, and its word to t + `waiting`. `length` has a row's hidden cells too."""

    def __init__(
        self, collection: StateCollection, pins: Pins, frame: Size | None, length: int, budget: Budget
    ) -> None:
        self.collection, self.pins, self.frame, self.length, self.budget = collection, pins, frame, length, budget
        self.table = table = collection.table
        self.waiting = 1 if table.runs_on else (length - table.skew) // table.step - table.lead
        self.states, self.words = Sets(len(table.upper)), Sets(len(table.first))
        cells = self._cells().view(f"V{table.step}" if table.step > 1 else np.int8)
        distinct, kind = np.unique(cells, return_inverse=True)
        self.kinds: Pins = distinct.view(np.int8).reshape(-1, table.step)  # the ways in which a position is pinned
        self.kind: list[int] = kind.ravel().tolist()
        self._pinned_tiles = [((pins == FREE) | (pins == table.cells)).all(axis=1) for pins in self.kinds]
        self.used = cache(self._used)

    def __len__(self) -> int:
        return len(self.kind)

    def _cells(self) -> Pins:
        """[position, cell]: the pins, with the frame again to the right and below."""
        (height, width), (columns, rows) = self.pins.shape, self.frame or (0, 0)
        cells = np.full((height + rows, self.length), FREE, np.int8)
        cells[:, : width + columns] = np.tile(self.pins, (2, 2))[: height + rows, : width + columns]
        return np.append(cells, np.full(-cells.size % self.table.step, FREE, np.int8)).reshape(-1, self.table.step)

    def everything(self) -> Selection:
        return Selection([self.states.every] * (len(self) + 1), [self.words.every] * (len(self) + self.waiting))

    def fitting(self, kind: int, next_states: int, next_words: int) -> Mask:
        """The tiles that have these pins, and leave members of these sets."""
        self.budget.check()
        table = self.table
        leaving = self.states[next_states].take(table.next_state) & self.words[next_words].take(table.next_word)
        return np.asarray(self._pinned_tiles[kind] & leaving)

    def tiles(self, kind: int, states: int, words: int, next_states: int, next_words: int) -> Ints:
        """Those that a position can hold, between these sets."""
        meeting = self.states[states].take(self.table.state) & self.words[words].take(self.table.word)
        return np.flatnonzero(meeting & self.fitting(kind, next_states, next_words))

    def _used(self, *position: int) -> tuple[int, int, int, int]:
        """The four sets around a position, cut down to those of the tiles that it can hold."""
        table, tiles = self.table, self.tiles(*position)
        return (
            self.states.of(table.state[tiles]),
            self.words.of(table.word[tiles]),
            self.states.of(table.next_state[tiles]),
            self.words.of(table.next_word[tiles]),
        )

    def possible(self, within: Selection) -> Selection:
        """Every page that has the pins, and keeps `within` those sets, keeps within these too. Raises Stuck."""
        states, words = selection = within.copy()
        order, kind, used, waiting, none = range(len(self)), self.kind, self.used, self.waiting, self.states.none
        for _ in range(_MOST_SWEEPS):
            before = selection.copy()
            for at in order:
                sets = used(kind[at], states[at], words[at], states[at + 1], words[at + waiting])
                if sets[0] == none:
                    raise Stuck(self, at)
                states[at], words[at], states[at + 1], words[at + waiting] = sets
            if selection == before:
                break
            order = order[::-1]
        return selection
