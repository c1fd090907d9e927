"""Estimating a capacity by counting large squares ever more exactly, with an error from how the counts settle.

The bond grows by about half at a time. A reading is *steady* if a larger square hardly moves it. The estimate is the
last steady reading, and the error is twice its distance from the two before, plus twice its own movement.

Some constraints, such as rll:2,4, favour a periodic order, so periods of 2 to 6 cells are tried too. The wrong period
gives too low a reading, so the highest counts, less its error.
"""

import math
from typing import NamedTuple

import numpy as np

from synth.entropy.corners import Cell, Square
from synth.entropy.result import Estimate, scale_of
from synth.runtime.budget import Budget

_PERIODS = (1, 2, 3, 4, 5, 6)
_BONDS = (4, 6, 9, 13, 19, 28, 40, 56, 80, 112)
_STRIDE = 6  # steps between two counts; a count swings with the side of the square, and this hides the usual swings
_FEWEST_COUNTS, _MOST_COUNTS = 4, 10
_STEADY = 1e-3  # as a share of the estimate
_COMPARED = 3  # bonds
_UNCONFIRMED = 0.02  # the least error, as a share, of an estimate from fewer
_UNSTEADY = 0.1  # and of one that never steadied, as a share of the bound
_NOISE = 1e-9
_FAVOUR = 6  # how many times the work of another period the best one gets
_MOST_ENTRIES = 1 << 23  # of one tensor


class _Reading(NamedTuple):
    value: float
    wobble: float  # how far the last growth of the square moved it

    @property
    def steady(self) -> bool:
        return self.wobble <= _STEADY * scale_of(self.value)


class _Ladder:
    """The readings of one period, a bond at a time."""

    def __init__(self, cell: Cell, period: int) -> None:
        self._cell, self.period = cell, period
        self._square: Square | None = None
        self.readings: list[_Reading] = []
        self.spent = 0.0

    def _count_cost(self) -> float:
        """The work from one count to the next, in units of about a microsecond."""
        cells, (down, across) = self.period**2, self._cell.sizes
        if len(self.readings) == len(_BONDS):
            return math.inf
        bond = _BONDS[len(self.readings)]
        if cells * bond**2 * down * across > _MOST_ENTRIES:
            return math.inf
        products = down * across * (bond + 12) / 150 + (down + across) * (bond + 12) / 120
        return _STRIDE * (700 + cells * (50 + bond**2 * (products + int(self._cell.turned[0].nnz) / 200)))

    @property
    def next_cost(self) -> float:
        return _FEWEST_COUNTS * self._count_cost()

    def climb(self, work: float, budget: Budget) -> None:
        """The side grows by 2 a step, so the second difference of log2(count) is 8 times the capacity."""
        bond, cost = _BONDS[len(self.readings)], self._count_cost()
        budget.report(f"capacity: a boundary of bond {bond}" + f", with period {self.period}" * (self.period > 1))
        square = self._square or Square(self._cell, self.period, bond)
        self._square, reading, counts = None, _Reading(math.nan, math.inf), []
        last = self.readings[-1].value if self.readings else 0.0
        with np.errstate(all="raise", under="ignore"):
            try:
                counts.append(square.log_count())
                while len(counts) < _MOST_COUNTS and len(counts) * cost <= work:
                    self.spent += cost
                    for _ in range(_STRIDE):
                        budget.check()
                        square.grow(bond)
                    counts.append(square.log_count())
                    if len(counts) >= _FEWEST_COUNTS:
                        before, value = np.diff(counts[-4:], 2) / (8 * _STRIDE**2)
                        reading = _Reading(float(value), abs(float(value - before)))
                        if reading.steady and reading.wobble <= _NOISE + abs(value - last) / 20:
                            break
            except (FloatingPointError, np.linalg.LinAlgError):  # the cuts have lost every matrix
                reading = _Reading(math.nan, math.inf)
        self.readings.append(reading)
        # A square that has no use for its bond may be caught in one frozen pattern, so a new one must confirm it.
        if reading.steady and square.bond == bond:
            self._square = square

    def possible(self, bound: float) -> list[_Reading]:
        return [reading for reading in self.readings if -reading.wobble - _STEADY <= reading.value <= bound + _NOISE]

    def estimate(self, bound: float) -> Estimate | None:
        """From the last steady readings. Failing those, the middle of the others, with their whole spread."""
        sane = self.possible(bound)
        if len(steady := [reading for reading in sane if reading.steady][-_COMPARED:]) > 1:
            value = steady[-1].value
            moved = max(abs(value - reading.value) for reading in steady) + steady[-1].wobble
            return Estimate(
                value, max(2 * moved, _NOISE if len(steady) == _COMPARED else _UNCONFIRMED * scale_of(value))
            )
        if not (values := [reading.value for reading in sane[-_COMPARED:]]):
            return None
        return Estimate(
            float(np.median(values)), max(float(np.ptp(values)), min(r.wobble for r in sane), _UNSTEADY * bound)
        )


class Boundary:
    """A constraint whose matrices are nearly periodic unsettles the period 1, and then the others are tried."""

    def __init__(self, cell: Cell) -> None:
        self._ladders = [_Ladder(cell, period) for period in _PERIODS]

    def _best(self, bound: float) -> tuple[_Ladder, Estimate | None]:
        """A period that does not suit the constraint loses entropy, so the one that is surest of the most counts."""
        found = [(ladder, ladder.estimate(bound)) for ladder in self._ladders]
        return max(found, key=lambda pair: pair[1].value - pair[1].error if pair[1] else -math.inf)

    def estimate(self, bound: float) -> Estimate | None:
        """A rough one also reaches the richest reading, which may have glimpsed an order that the others miss."""
        if not (best := self._best(bound)[1]) or not best.rough:
            return best
        richest = max(reading.value for ladder in self._ladders for reading in ladder.possible(bound))
        return best._replace(error=max(best.error, richest - best.value))

    def refine(self, work: float, goal: float, floor: float, bound: float, budget: Budget) -> None:
        """Go on until the error is `goal`, as a share, or `work` is spent in all. Under `floor`, doubt the estimate."""
        while True:
            room = work - sum(ladder.spent for ladder in self._ladders)
            leader, best = self._best(bound)
            plain = self._ladders[0].readings
            doubtful = sum(not reading.steady for reading in plain) > 1
            if best and len(plain) >= _COMPARED:
                doubtful |= best.value + best.error < floor or best.value < _STEADY
            ladders = [ladder for ladder in self._ladders[: None if doubtful else 1] if ladder.next_cost <= room]
            if best and (best.error <= goal * scale_of(best.value) or leader not in ladders):
                unsure = best.rough
                ladders = [ladder for ladder in ladders if unsure or len(ladder.readings) < _COMPARED]
            if not ladders:
                return
            costs = [(ladder.spent + ladder.next_cost) / (_FAVOUR if ladder is leader else 1) for ladder in ladders]
            ladders[costs.index(min(costs))].climb(room, budget)
