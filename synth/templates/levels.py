"""Running sums from one page to the next: each row or column of every page starts and ends at one level."""

import math

import numpy as np

from codec.base import Ints, Mask
from codec.collections import totals_before
from codec.constraints import RunningSum, sums_of
from synth.templates.narrowing import narrowed
from synth.templates.positions import Positions, Selection, Sets, Stuck


def at_levels(positions: Positions, solver_name: str) -> Selection:
    """The levels are those with which the lines of a page can start, near the middle of the band. Raises Stuck."""
    if positions.table.step > 1:  # no set of states or words holds a level within a position
        raise Stuck(positions, 0)
    sums = [_Levels(positions, running) for running in sums_of(positions.collection.constraint)]
    starting = positions.possible(positions.everything())
    for levels in sums:
        levels.start_near_the_middle(starting)
    template, _ = narrowed(positions, starting, solver_name)
    within = positions.everything()
    for levels in sums:
        for first, last in levels.lines:
            states, words = template.sets[template.layer[first], :2]
            met = template.state_sets[states] if levels.is_in_the_state else template.word_sets[words]
            levels.hold(within, first, last, int(levels.met[met].min()))
    return within


class _Levels:
    """Of one sum, for tiles of one cell. A level is the largest total of a stretch that ends there."""

    def __init__(self, positions: Positions, running: RunningSum) -> None:
        table, (height, width), length = positions.table, positions.pins.shape, positions.length
        self._positions = positions
        self._running = running = running if running.most is not None else running.negated()
        if running.down:
            self.lines = [(column, (height - 1) * length + column) for column in range(width)]
        else:
            self.lines = [(row * length, row * length + width - 1) for row in range(height)]
        # A column's level comes in a word. With a lead, the state has taken it over by the time that it is needed.
        self.is_in_the_state = not running.down or table.lead > 0
        before = totals_before(table, running)[0]
        after = np.maximum(before + np.array(running.values)[table.cells[:, 0]], 0)
        states, words = len(table.upper), len(table.first)
        self.met = _most(before, table.state, states) if self.is_in_the_state else _most(before, table.word, words)
        self._left = _most(after, table.next_word, words) if running.down else _most(after, table.next_state, states)

    def start_near_the_middle(self, selection: Selection) -> None:
        """A cell moves a level by set amounts, so one level of each remainder must stay."""
        modulus = math.gcd(*(value - self._running.values[0] for value in self._running.values)) or 1
        distance = np.abs(self.met - self.met.max() / 2 - 0.25)  # no two levels tie
        sets, numbers = self._sets_met(selection)
        for first, _ in self.lines:
            members = np.flatnonzero(sets[numbers[first]])
            nearest = np.full(modulus, np.inf)
            np.minimum.at(nearest, self.met[members] % modulus, distance[members])
            _keep(sets, numbers, first, distance == nearest[self.met % modulus])

    def hold(self, selection: Selection, first: int, last: int, level: int) -> None:
        """The line between these positions starts at this level. With one limit, it may end lower."""
        _keep(*self._sets_met(selection), first, self.met == level)
        ends = self._left == level if self._running.two_sided else self._left <= level
        if self._running.down:
            _keep(self._positions.words, selection.words, last + self._positions.waiting, ends)
        else:
            _keep(self._positions.states, selection.states, last + 1, ends)

    def _sets_met(self, selection: Selection) -> tuple[Sets, list[int]]:
        if self.is_in_the_state:
            return self._positions.states, selection.states
        return self._positions.words, selection.words


def _most(levels: Ints, overlap: Ints, count: int) -> Ints:
    """For each state or word, the highest level of its tiles."""
    most = np.zeros(count, np.int64)
    np.maximum.at(most, overlap, levels)
    return most


def _keep(sets: Sets, numbers: list[int], at: int, members: Mask) -> None:
    numbers[at] = sets.number(sets[numbers[at]] & members)
