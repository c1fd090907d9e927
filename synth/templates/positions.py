"""The positions of one page, and a set of states and of words for each."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask, Size
from codec.collections import FREE, Pins, StateCollection


class Stuck(Exception):
    """No state or no word is left at a position. `place` is the row and the column of the page's nearest cell."""

    def __init__(self, positions: "Positions", position: int) -> None:
        self.position = position
        row, column = divmod(position * positions.collection.table.step, positions.length)
        self.place = min(row, positions.pins.shape[0] - 1), min(column, positions.pins.shape[1] - 1)


class Sets:
    """Sets of states, or of words, each under a number. Most positions share theirs, and so share the work."""

    def __init__(self, members: int) -> None:
        self._numbers: dict[bytes, int] = {}
        self._masks: list[Mask] = []
        self.members = members
        self.every = self.number(np.ones(members, bool))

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


@dataclass(frozen=True, eq=False)
class Positions:
    """Position t leaves its state to t + 1, and its word to t + `waiting`."""

    collection: StateCollection
    pins: Pins
    frame: Size | None
    waiting: int
    length: int  # the cells of a row, with the hidden ones

    @staticmethod
    def of(collection: StateCollection, pins: Pins, frame: Size | None, gap: int) -> "Positions":
        """With `gap` free hidden cells after each row, or the few more that it takes to close it."""
        table, cells = collection.table, pins.shape[1] + (frame[0] if frame else 0) + gap
        if table.runs_on:
            return Positions(collection, pins, frame, 1, cells)
        waiting = table.queue_length(-(-(cells - table.skew) // table.step))
        return Positions(collection, pins, frame, waiting, (waiting + table.lead) * table.step + table.skew)

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def states(self) -> Sets:
        return Sets(len(self.collection.table.upper))

    @cached_property
    def words(self) -> Sets:
        return Sets(len(self.collection.table.first))

    @cached_property
    def cells(self) -> Pins:
        """[position, cell]: the pins, with the frame again to the right and below."""
        (height, width), (columns, rows) = self.pins.shape, self.frame or (0, 0)
        cells = np.full((height + rows, self.length), FREE, np.int8)
        cells[:, : width + columns] = np.tile(self.pins, (2, 2))[: height + rows, : width + columns]
        step = self.collection.table.step
        return np.append(cells, np.full(-cells.size % step, FREE, np.int8)).reshape(-1, step)

    @cached_property
    def _kinds(self) -> tuple[Pins, list[int]]:
        step = self.collection.table.step
        distinct, kind = np.unique(self.cells.view(f"V{step}" if step > 1 else np.int8), return_inverse=True)
        return distinct.view(np.int8).reshape(-1, step), kind.ravel().tolist()

    @property
    def kinds(self) -> Pins:
        """[kind, cell]: the distinct ways in which a position is pinned."""
        return self._kinds[0]

    @property
    def kind(self) -> list[int]:
        return self._kinds[1]

    @cached_property
    def pinned_tiles(self) -> list[Mask]:
        """For each kind, the tiles that have its pins."""
        cells = self.collection.table.cells
        return [((pins == FREE) | (pins == cells)).all(axis=1) for pins in self.kinds]

    def everything(self) -> Selection:
        return Selection([self.states.every] * (len(self) + 1), [self.words.every] * (len(self) + self.waiting))

    def meeting(self, states: int, words: int) -> Mask:
        """The tiles whose contexts are of these sets."""
        table = self.collection.table
        return np.asarray(self.states[states].take(table.state) & self.words[words].take(table.word))

    def fitting(self, kind: int, next_states: int, next_words: int) -> Mask:
        """The tiles that have these pins, and leave members of these sets."""
        table = self.collection.table
        leaving = self.states[next_states].take(table.next_state) & self.words[next_words].take(table.next_word)
        return np.asarray(self.pinned_tiles[kind] & leaving)

    def tiles(self, selection: Selection, at: int) -> Ints:
        """Those that a position can hold."""
        (states, words), below = selection, at + self.waiting
        fitting = self.fitting(self.kind[at], states[at + 1], words[below])
        return np.flatnonzero(self.meeting(states[at], words[at]) & fitting)
