"""Closing: the last cells of a page lead back to the start state, so that pages join. docs/format.md specifies it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask, Size
from codec.collections.states.periodic import Periodic
from codec.constraints import Constraint, base_partners, rows_alone

MOST_CLOSING = 4096  # positions


def needs_joining(constraint: Constraint) -> bool:
    """Under a constraint on rows alone, pages follow each other in one line. But strands of DNA are molecules apart."""
    return rows_alone(constraint) and base_partners(constraint.symbols) is None


class Ending(NamedTuple):
    """After these cells, any number of them, the state may be taken for the start state."""

    state: int
    cells: Cells


class Closing(NamedTuple):
    """As the file has it."""

    positions: int  # that every page gives up
    endings: tuple[Ending, ...]


class Edges(NamedTuple):
    """Ways to go from state to state, which all write as many cells: the tiles of a table with one word, for one."""

    state: Ints
    cells: Cells  # [edge, cell]
    next_state: Ints

    @staticmethod
    def together(parts: list["Edges"]) -> "Edges":
        return Edges._make(np.concatenate(column) for column in zip(*parts, strict=True))


@dataclass(frozen=True, eq=False)
class Closings:
    """The closings of one table, for pages of any number of cells."""

    closing: Closing
    candidates: Edges  # by state, and there in the order of their data
    start: int
    twin_states: bool
    _closable: dict[int, list[Mask]] = field(default_factory=dict)

    @property
    def positions(self) -> int:
        return self.closing.positions

    @property
    def period(self) -> int:
        """In cells. Whether a large page closes depends only on its cells modulo this."""
        return self._step * self._met.period

    def closes(self, cells: int) -> bool:
        whole, rest = divmod(cells, self._step)
        if whole <= self.positions:
            return False
        return bool(self.with_a_closing(rest)[-1][self.last_states(whole - self.positions)].all())

    def nearest(self, size: Size) -> Size | None:
        """The size that closes and has the most nearly as many cells, among those that differ on one side."""
        width, height = size
        furthest = self.period + (self.positions + 2) * self._step
        others = [(width + more, height) for more in range(max(1 - width, -furthest), furthest)]
        others += [(width, height + more) for more in range(max(1 - height, -furthest), furthest)]
        others.sort(key=lambda other: (abs(math.prod(other) - width * height), math.prod(other)))
        return next((other for other in others if self.closes(math.prod(other))), None)

    def last_states(self, positions: int) -> Mask:
        """Those that so many positions can leave. Under twins, the last position holds its first candidate."""
        if not self.twin_states:
            return self._met[positions]
        left = self.candidates.next_state[self._firsts[self._met[positions - 1]]]
        return np.bincount(left, minlength=len(self._firsts)) > 0

    def lasting_states(self) -> list[Mask]:
        """`last_states` for the large pages of one period."""
        return [self.last_states(len(self._met.sets) + 1 + more) for more in range(self._met.period)]

    def cells(self, cells: int) -> Cells:
        """[state, cell]: the closing of a page of so many cells. A state that has none gets other cells."""
        step, rest = self._step, cells % self._step
        closable = self.with_a_closing(rest)
        found = np.zeros((len(self._firsts), self.positions * step + rest), np.uint8)
        going = state = np.arange(len(found))
        for done, further in enumerate(range(self.positions, -1, -1)):
            ending, endings = self._endings(further * step + rest)
            ends = ending[state] >= 0
            found[going[ends], done * step :] = endings[ending[state[ends]]]
            going, state = going[~ends], state[~ends]
            if further:
                tile = self._first_into(closable[further - 1])[state]
                found[going, done * step : (done + 1) * step] = self.candidates.cells[tile]
                state = self.candidates.next_state[tile]
        return found

    @property
    def _step(self) -> int:
        return int(self.candidates.cells.shape[1])

    @cached_property
    def _firsts(self) -> Ints:
        """Each state's first candidate."""
        return np.flatnonzero(np.diff(self.candidates.state, prepend=-1))

    @cached_property
    def _met(self) -> Periodic:
        """For each n, the states that n positions can leave."""
        state, _, next_state = self.candidates
        count = len(self._firsts)

        def following(met: Mask) -> Mask:
            return np.bincount(next_state[met[state]], minlength=count) > 0

        return Periodic.of(np.arange(count) == self.start, following, "the sets of states that a page meets")

    def _endings(self, length: int) -> tuple[Ints, Cells]:
        """For each state the number of its ending of this length, or -1; and [number, cell]."""
        fitting = self._by_length.get(length, [])
        number = np.full(len(self._firsts), -1)
        number[[ending.state for ending in fitting]] = np.arange(len(fitting))
        return number, np.array([ending.cells for ending in fitting], np.uint8).reshape(len(fitting), length)

    @cached_property
    def _by_length(self) -> dict[int, list[Ending]]:
        found: dict[int, list[Ending]] = {}
        for ending in self.closing.endings:
            found.setdefault(len(ending.cells), []).append(ending)
        return found

    def with_a_closing(self, rest: int) -> list[Mask]:
        """For each number of positions up to the closing's, the states that close in so many and `rest` cells."""
        if rest not in self._closable:
            sets = [self._endings(rest)[0] >= 0]
            for positions in range(1, self.positions + 1):
                by_a_tile = np.logical_or.reduceat(sets[-1][self.candidates.next_state], self._firsts)
                sets.append(by_a_tile | (self._endings(positions * self._step + rest)[0] >= 0))
            self._closable[rest] = sets
        return self._closable[rest]

    def _first_into(self, states: Mask) -> Ints:
        """Each state's first candidate that leaves one of these. If it has none, the last tile of all."""
        tiles = np.arange(len(self.candidates.state))
        return np.minimum.reduceat(np.where(states[self.candidates.next_state], tiles, tiles[-1]), self._firsts)
