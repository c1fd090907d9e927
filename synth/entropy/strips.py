"""Strips: matrices of a fixed width and any height.

The transfer matrix has one sparse factor for each cell of a row. A state is the latest label in each column, and the
row state, packed into 64-bit words.
"""

import math

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints
from synth.entropy.growth import Factor, Growth, growth_of
from synth.entropy.result import Estimate
from synth.runtime.budget import Budget
from synth.tiles.graph import number_rows
from synth.tiles.states.matcher import DEAD, Matcher, TooManyStates

Words = NDArray[np.int64]
_WIDEST = 24
_TOLERANCE = 1e-7
_LAYERS = 25  # all the cells of a row together may have this many times the states of one
_CELL_COST = 500  # in states, however few it has
_PASSES = 8  # over all of those, in the search for the rows


class Strips:
    """The strips of one matcher, from the width 1 up. A `loose` matcher lacks some rules, and gives only a bound."""

    def __init__(self, matcher: Matcher, overlap: int, loose: bool) -> None:
        self.matcher, self._overlap, self.loose = matcher, overlap, loose
        self.solved: list[Growth] = []
        self._refused = 0  # a number of states that the next width is known to exceed

    def widen(self, most_states: int, budget: Budget, widest: int = _WIDEST) -> None:
        while len(self.solved) < widest and self.bound > 0 and most_states > self._refused:
            budget.report(f"capacity: a strip of width {len(self.solved) + 1}")
            try:
                factors = strip_factors(self.matcher, len(self.solved) + 1, most_states, budget)
            except TooManyStates:
                self._refused = most_states
                return
            self.solved.append(growth_of(factors, _TOLERANCE, budget))

    @property
    def bound(self) -> float:
        """Strips side by side, with nothing asked of their seams, hold every valid matrix and more."""
        return min((growth.bound / width for width, growth in enumerate(self.solved, 1)), default=math.inf)

    def best_hope(self, capacity: float) -> float:
        """About the bound that the widest strip would give: its edges add as much as those of a narrow one."""
        edges = [growth.value - capacity * width for width, growth in enumerate(self.solved, 1)]
        return capacity + min(edges[-2:], default=0) / _WIDEST

    @property
    def estimate(self) -> Estimate | None:
        """What further columns add cancels the edges' share. Only a strip that holds every rule counts."""
        values = np.array([growth.value for growth in self.solved[max(self._overlap - 1, 0) :]])
        if self.loose or len(values) < 3 or not np.isfinite(values).all():
            return None
        gains = (values[2:] - values[:-2]) / 2
        return Estimate(float(gains[-1]), 3 * float(np.ptp(gains[-3:])) if len(gains) >= 3 else math.inf)


def strip_factors(matcher: Matcher, width: int, most_states: int, budget: Budget) -> list[Factor]:
    """The first factor's state 0 is the top of the matrix. Raises TooManyStates."""
    strip = _Strip(matcher, width, most_states, budget)
    rows = frontier = np.zeros((1, strip.words), np.int64)
    while len(frontier):
        found = np.vstack([rows, strip.write_row(frontier)[1]])
        numbers = number_rows(found)
        frontier = found[len(rows) :][~np.isin(numbers[len(rows) :], numbers[: len(rows)], kind="table")]
        rows = np.vstack([rows, frontier])
        strip.check(len(rows) * strip.words, most_states)
    rows = _distinct(rows)[0]
    factors, after = strip.write_row(rows)
    place = number_rows(np.vstack([rows, after]))[len(rows) :]
    return [*factors[:-1], factors[-1]._replace(target=place[factors[-1].target])]


class _Strip:
    def __init__(self, matcher: Matcher, width: int, most_states: int, budget: Budget) -> None:
        self._matcher, self._width, self._most, self._budget = matcher, width, most_states, budget
        self._row_bits, self._bits = (matcher.rows - 1).bit_length(), (matcher.labels - 1).bit_length()
        self._spent = 0
        self.check(width * _CELL_COST, _LAYERS * most_states)
        self._places, bit = [], self._row_bits
        for _ in range(width):
            bit += -bit % 63 * (bit % 63 + self._bits > 63)
            self._places.append(divmod(bit, 63))
            bit += self._bits
        self.words = self._places[-1][0] + 1
        self._alike = _alike_rows(matcher, width)

    def check(self, count: int, most: int) -> None:
        if count > most:
            raise TooManyStates(f"a strip of width {self._width:,} has too many states")

    def write_row(self, states: Words) -> tuple[list[Factor], Words]:
        """Every way to write a row under these states, and the distinct states that follow."""
        matcher, factors, before = self._matcher, [], self._spent
        for x, (word, shift) in enumerate(self._places, 1):
            self._budget.check()
            row = states[:, 0] & ((1 << self._row_bits) - 1)
            above = (states[:, word] >> shift) & ((1 << self._bits) - 1)
            label, next_row = matcher.next_label[above[:, None], matcher.signal[row]], matcher.next_row[row]
            source, symbol = np.nonzero((label != DEAD) & (next_row != DEAD))
            after, alike = states[source], self._alike[min(self._width - x, len(self._alike) - 1)]
            after[:, word] += (label[source, symbol] - above[source]) << shift
            after[:, 0] += alike[next_row[source, symbol]] - row[source]
            states, target = _distinct(after)
            factors.append(Factor(source, target, len(row)))
            self._spent += max(states.size, len(source) // 2)
            self.check(states.size, self._most)
            self.check(self._spent - before, _LAYERS * self._most)
        self._spent += self._width * _CELL_COST
        self.check(self._spent, _PASSES * _LAYERS * self._most)
        return factors, states


def _alike_rows(matcher: Matcher, width: int) -> list[Ints]:
    """For 0, 1, 2 or more cells left in a row: the first row state that they can't tell from each."""
    alike = [np.zeros(matcher.rows, np.int64)]
    while len(alike) < width:
        after = np.where(matcher.next_row == DEAD, DEAD, alike[-1][matcher.next_row])
        kinds = number_rows(np.hstack([after, matcher.signal]))
        if np.array_equal(first := np.unique(kinds, return_index=True)[1][kinds], alike[-1]):
            break
        alike.append(first)
    return alike


def _distinct(states: Words) -> tuple[Words, Ints]:
    numbers = number_rows(states)
    distinct = np.empty((int(numbers.max(initial=-1)) + 1, states.shape[1]), np.int64)
    distinct[numbers] = states
    return distinct, numbers
