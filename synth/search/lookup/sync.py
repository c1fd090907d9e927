"""Control 0's sync words: for each state of a finished code, the fewest positions that hold one mark."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask
from codec.collections import Control, StateTable, Sync
from synth.runtime.budget import Budget
from synth.tiles.states.automata import DEAD
from synth.tiles.states.marks import NO_MARK, Mark, MarkedMatcher

# How much longer than its mark a word may be. It must reach the mark's start from any state, and lead back to one.
_SPARE_POSITIONS, _SPARE_UNITS = 3, 24

_Places = frozenset[int]  # where the matcher may stand
_Units = tuple[int, ...]


class _Written(NamedTuple):
    """All that matters of the start of a word."""

    places: _Places
    mark: int = NO_MARK
    end: int = 0


class _Word(NamedTuple):
    units: _Units
    places: _Places
    next_state: int


@dataclass
class SyncWords:
    """`code` has the controls among its tiles, and never holds a mark."""

    code: StateTable
    matcher: MarkedMatcher
    marks: tuple[Mark, ...]
    budget: Budget
    _moves: dict[_Places, list[tuple[int, _Written]]] = field(default_factory=dict)

    def find(self) -> tuple[Control, Sync] | None:
        """A word may leave the matcher where no tile does. Then the words must suit what follows from there too."""
        stands = self._spread(self._settled())
        while found := self._shortest(stands):
            end, words = found
            wider = stands.copy()
            for word in words:
                wider[word.next_state, list(word.places)] = True
            if (wider == stands).all():
                cells = self.matcher.units[[word.units for word in words]].reshape(len(words), -1)
                marks = tuple(np.array(mark, np.uint8) for mark in self.marks)
                return Control(cells, np.array([word.next_state for word in words])), Sync(marks, end)
            stands = self._spread(wider)
        return None

    @property
    def _unit(self) -> int:
        return int(self.matcher.units.shape[1])

    @cached_property
    def _units_of_tiles(self) -> Ints:
        """[tile, unit]."""
        units = self.matcher.units
        both = np.concatenate([units, self.code.cells.reshape(-1, self._unit)])
        return np.unique(both, axis=0, return_inverse=True)[1].ravel()[len(units) :].reshape(len(self.code.cells), -1)

    @cached_property
    def _after(self) -> Ints:
        """[tile, place]: where the tile leads the matcher."""
        leads = np.pad(self.matcher.unmarked, ((0, 1), (0, 0)), constant_values=DEAD)  # the last row stands for DEAD
        after = np.arange(len(leads) - 1)[None]
        for units in self._units_of_tiles.T:
            after = leads[after, units[:, None]]
        return after

    @cached_property
    def _safe(self) -> Mask:
        """[state, place]: whether the matcher allows all that the code can write from there on."""
        code = self.code
        firsts = np.flatnonzero(np.diff(code.state, prepend=-1))
        safe = np.ones((len(firsts), len(self.matcher.leads)), bool)
        while True:
            self.budget.check()
            goes_on = (self._after != DEAD) & safe[code.next_state[:, None], self._after]
            fewer = np.logical_and.reduceat(goes_on, firsts)
            if (fewer == safe).all():
                return safe
            safe = fewer

    def _onward(self, stands: Mask) -> Mask:
        """[state, place]: where one tile leads from these."""
        tile, place = np.nonzero(stands[self.code.state])
        onward = np.zeros_like(stands)
        onward[self.code.next_state[tile], self._after[tile, place]] = True
        return onward

    def _settled(self) -> Mask:
        """One place for the start state, in which it can stand after any number of tiles."""
        lasting = self._safe
        while ((fewer := self._onward(lasting)) != lasting).any():
            lasting = fewer
        stands = np.zeros_like(lasting)
        stands[self.code.start, lasting[self.code.start].argmax()] = True
        return stands

    def _spread(self, stands: Mask) -> Mask:
        while (self._onward(stands) & ~stands).any():
            stands = stands | self._onward(stands)
        return stands

    def _shortest(self, stands: Mask) -> tuple[int, list[_Word]] | None:
        """Where the marks end, and each state's word."""
        per_position = self.code.step // self._unit
        longest = max(map(len, self.marks)) // self._unit + _SPARE_POSITIONS * per_position + _SPARE_UNITS
        written, fronts = self._first(stands)
        while written < longest:
            self.budget.check()
            fronts = [self._longer(front, written) for front in fronts]
            written += 1
            if not written % per_position and (found := self._agreed(fronts)):
                return found
        return None

    def _first(self, stands: Mask) -> tuple[int, list[dict[_Written, _Units]]]:
        """The units so far, and each state's ways to start a word. A twin must first tell the decoder that it is it."""
        if not self.code.twin_states:
            return 0, [{_Written(frozenset(np.flatnonzero(places).tolist())): ()} for places in stands]
        fronts: list[dict[_Written, _Units]] = [{} for _ in stands]
        for tile, state in enumerate(self.code.state.tolist()):
            places = frozenset(self._after[tile, stands[state]].tolist())
            fronts[state].setdefault(_Written(places), tuple(self._units_of_tiles[tile].tolist()))
        return self._units_of_tiles.shape[1], fronts

    def _longer(self, front: dict[_Written, _Units], written: int) -> dict[_Written, _Units]:
        longer: dict[_Written, _Units] = {}
        for start, units in front.items():
            for unit, move in self._moves_from(start.places):
                end = written * self._unit + move.end
                if move.mark == NO_MARK:
                    longer.setdefault(start._replace(places=move.places), (*units, unit))
                elif start.mark == NO_MARK and end >= len(self.marks[move.mark]):
                    longer.setdefault(move._replace(end=end), (*units, unit))
        return longer

    def _moves_from(self, places: _Places) -> list[tuple[int, _Written]]:
        """The units that all these places allow, and in which they see the same mark or none."""
        if places not in self._moves:
            leads, mark, end = (
                table[list(places)] for table in (self.matcher.leads, self.matcher.mark, self.matcher.end)
            )
            fitting = ((leads != DEAD) & (mark == mark[0]) & (end == end[0])).all(axis=0)
            self._moves[places] = [
                (unit, _Written(frozenset(leads[:, unit].tolist()), int(mark[0, unit]), int(end[0, unit])))
                for unit in np.flatnonzero(fitting).tolist()
            ]
        return self._moves[places]

    def _agreed(self, fronts: list[dict[_Written, _Units]]) -> tuple[int, list[_Word]] | None:
        """A word for each state, such that all marks end at one cell, and each mark tells the next state."""
        offers: dict[int, dict[tuple[int, int], dict[int, _Word]]] = {}  # by end, by mark and next state, by state
        for state, front in enumerate(fronts):
            for (places, mark, end), units in front.items():
                for after in np.flatnonzero(self._safe[:, list(places)].all(axis=1) & (mark != NO_MARK)).tolist():
                    offer = offers.setdefault(end, {}).setdefault((mark, after), {})
                    offer.setdefault(state, _Word(units, places, after))
        for end, left in sorted(offers.items()):
            words: dict[int, _Word] = {}
            while left:
                mark, after = max(left, key=lambda key: len(left[key].keys() - words.keys()))
                words = left[mark, after] | words
                left = {key: offer for key, offer in left.items() if key[0] != mark}
            if len(words) == len(fronts):
                return end, [words[state] for state in range(len(fronts))]
        return None
