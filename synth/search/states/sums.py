"""Choosing running sums that imply a long window limit, by computing the rate that each leaves a row.

Give the counted symbols the value q - p and the others -p, so that a row is level when a share p/q of it counts: the
*slope*. A window of n cells with c counted then adds up to qc - pn, so a limit on all stretches is a limit on c.
A window with two limits takes one sum with two limits, or two sums with one limit and a slope each.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from codec.constraints import RunningSum
from synth.entropy.lines import line_growth
from synth.runtime.budget import Budget
from synth.tiles.states.matcher import Matcher, TooManyStates, with_sums

_MOST_LEVELS = 400  # of one sum: weights for more settle slowly, and a longer chain gains next to nothing
_INTERVALS, _ZOOMS = 8, 3  # the rate has one broad peak over the slopes, so each zoom looks around the best so far
_FINER = 6  # a zoom tries up to this many times the levels of the best so far
_TIGHTER = 0.7  # the levels of each tighter sum, as a share of the last one's
_DRIFTS = [Fraction(2**power, 2) for power in range(6)]  # of a pair's slopes from the band's, in cells a window
_ABOUT = (Fraction(17, 20), Fraction(21, 20))  # a drift may be off by this much, for a simpler slope
_MOST_PAIRED = 10_000  # row states under a pair of sums
_REACHED = 8  # at best, a row reaches one in this many pairs of levels
_DOUBLING = 3e-4  # the share of the rate that twice as many states must gain, to be worth their file
_TOLERANCE, _DIGITS = 1e-6, 5  # rates that agree to these digits tie, on any processor


class LineWindow(NamedTuple):
    """In every `length` cells of a row, `least` to `most` hold one of the `counted` symbols."""

    length: int
    counted: int
    least: int
    most: int


class Option(NamedTuple):
    rate: float
    levels: int
    sums: tuple[RunningSum, ...]


def worth(rate: float, states: int) -> float:
    return rate * (1 - _DOUBLING * math.log2(states))


def sums_for(window: LineWindow, others: Matcher, most_levels: int, budget: Budget) -> list[Option]:
    """Beside the `others` that a row obeys: the option that is worth most, and then the best with ever fewer levels."""
    trials = _Trials(window, others, most_levels, budget)
    upper, lower = window.most < window.length, window.least > 0
    single = trials.zoom(upper, lower)
    found = list(single.values())
    if upper and lower:
        found += trials.pairs(_best(single))
    found += trials.tighter(_best(single), upper, lower)
    return _front(found)


def _best(tried: dict[Fraction, Option]) -> Fraction:
    return max(tried, key=lambda slope: round(tried[slope].rate, _DIGITS))


def _front(options: Iterable[Option]) -> list[Option]:
    front: list[Option] = []
    for option in sorted(options, key=lambda option: (-round(worth(*option[:2]), _DIGITS), option.levels)):
        if option.rate > -math.inf and (not front or option.levels < front[-1].levels):
            front.append(option)
    return front


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator strictly between the two."""
    whole = math.floor(low)
    if whole + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))


class _Trials:
    def __init__(self, window: LineWindow, others: Matcher, most_levels: int, budget: Budget) -> None:
        self._window, self._others, self._most_levels, self._budget = window, others, most_levels, budget
        length, _, least, most = window
        self._slopes = Fraction(max(least - 1, 0), length), Fraction(min(most + 1, length), length)

    def _sum(self, slope: Fraction, upper: bool, lower: bool, levels: int = _MOST_LEVELS) -> RunningSum:
        """The loosest of this slope that keeps those limits of the window, and has few enough levels."""
        (length, counted, least, most), (p, q) = self._window, slope.as_integer_ratio()
        limit = min(self._most_levels, levels) - 1
        if upper:
            limit = min(limit, q * (most + 1) - p * length - 1)
        if lower:
            limit = min(limit, p * length - q * (least - 1) - 1)
        values = tuple(q - p if (counted >> symbol) & 1 else -p for symbol in range(self._others.alphabet))
        return RunningSum(False, values, -limit if lower else None, limit if upper else None)

    def _rated(self, *sums: RunningSum) -> Option:
        levels = _levels(sums)
        with suppress(TooManyStates):
            matcher = with_sums(self._others, sums, settled=True)
            if len(sums) > 1:  # most pairs of levels are never reached
                levels = -(-matcher.rows // self._others.rows)
            if len(sums) == 1 or (levels <= self._most_levels and matcher.rows <= _MOST_PAIRED):
                return Option(line_growth(matcher, _TOLERANCE, self._budget).value, levels, sums)
        return Option(-math.inf, levels, sums)

    def zoom(self, upper: bool, lower: bool) -> dict[Fraction, Option]:
        """Single sums, by their slopes. Simple slopes have few levels, so each interval is tried at its simplest."""
        tried: dict[Fraction, Option] = {}
        (low, high), levels = self._slopes, math.inf
        for _ in range(_ZOOMS):
            width = (high - low) / _INTERVALS
            edges = [low + width * number for number in range(_INTERVALS + 1)]
            for slope in [_simplest(low, high), *(_simplest(*interval) for interval in pairwise(edges))]:
                if slope not in tried and len((running := self._sum(slope, upper, lower)).levels()) <= levels:
                    tried[slope] = self._rated(running)
            best = _best(tried)
            low, high = max(low, best - width), min(high, best + width)
            levels = _FINER * tried[best].levels if tried[best].rate > 0 else math.inf
        return tried

    def tighter(self, slope: Fraction, upper: bool, lower: bool) -> Iterator[Option]:
        """With ever fewer levels than the window leaves room for, in case the collection must be small."""
        levels = len(self._sum(slope, upper, lower).levels())
        while (levels := int(levels * _TIGHTER)) >= slope.denominator:
            yield self._rated(self._sum(slope, upper, lower, levels))

    def pairs(self, centre: Fraction) -> list[Option]:
        """A ceiling a little steeper than the best band and a floor a little flatter let the band itself drift."""
        (low, high), slopes = self._slopes, []
        for drift in _DRIFTS:
            near, far = (drift * share / self._window.length for share in _ABOUT)
            ceiling, floor = _simplest(centre + near, centre + far), _simplest(centre - far, centre - near)
            slopes += [(ceiling, floor), (centre, floor), (ceiling, centre)]
        pairs = [(self._sum(c, True, False), self._sum(f, False, True)) for c, f in slopes if low < f < c < high]
        return [self._rated(*pair) for pair in pairs if _levels(pair) * self._others.rows <= _REACHED * _MOST_PAIRED]


def _levels(sums: Iterable[RunningSum]) -> int:
    return math.prod(len(running.levels()) for running in sums)
