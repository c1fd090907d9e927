"""Which steps to try for rows alone or a strip. With one word, a step's bits can be told without listing it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from codec.collections import reach_of
from synth.search.attempts import Attempts
from synth.search.fixed.targets import aimed, leaders
from synth.search.kind import Plan
from synth.search.lookup.choosing import LARGEST_CODE, most_tiles
from synth.search.lookup.codes import CAPS
from synth.search.schedule import Family
from synth.search.states.kind import StatePlan
from synth.tiles.states.listing import StateTiles

_CHEAP, _SOLVABLE = 10_000, 2048  # tiles of a listing, and of a code
_FINALISTS = 4  # steps with the best rate, the shortest first, that get the solver's time


class _Outlook(NamedTuple):
    """The most bits that a position may carry, and the fewest tiles that a code for them may have."""

    bits: int
    tiles: int


@dataclass
class OneWord(Family):
    """The cheap steps from short to long, which shows what each size of table gives. Then the others, best first."""

    steps: list[StatePlan]

    @cached_property
    def _outlooks(self) -> dict[StatePlan, _Outlook]:
        """In the order in which they are tried."""
        small = self.steps[0].small_tiles(self.attempts.budget)
        outlooks = {plan: _outlook(self.attempts, small, plan) for plan in self.steps}
        cheap = [plan for plan in self.steps if plan.tiles <= _CHEAP]
        costly = sorted(self.steps[len(cheap) :], key=lambda plan: -outlooks[plan].bits / plan.cells)
        return {plan: outlooks[plan] for plan in cheap + costly}

    def plans(self, most: float) -> list[Plan]:
        attempts = self.attempts
        for plan, outlook in self._outlooks.items():
            first = not attempts.standings  # it is tried in any case, so that the report has a line
            if plan not in attempts.standings and (first or _may_win(attempts, plan.cells, outlook)):
                return [aimed(attempts, plan, ties=True)] if plan.tiles <= most else []
        return []

    def finalists(self) -> list[StatePlan]:
        """With no rate to beat, a plan is no longer one of many, and so the solver looks for its fewest states."""
        leading, smallest = leaders(self.attempts), _size_to_beat(self.attempts)
        small = [(plan, tiles) for plan, (_, tiles) in self._outlooks.items() if plan in leading and tiles <= smallest]
        return [plan for plan, tiles in small if plan.tiles <= _CHEAP or tiles <= _SOLVABLE][:_FINALISTS]


def _may_win(attempts: Attempts, cells: int, outlook: _Outlook) -> bool:
    """By a higher rate, or by a smaller table."""
    rate, best = outlook.bits / cells, attempts.best()
    if 1 << outlook.bits < attempts.options.least:
        return False
    return rate > best or (rate == best and outlook.tiles < _size_to_beat(attempts))


def _size_to_beat(attempts: Attempts) -> float:
    """At the best rate. A code whose reach has no bound loses to any that has one, but only small ones are sought."""
    sizes = []
    for draft in leaders(attempts).values():
        size = len(draft.tiles)
        if size < _CHEAP and draft.table and reach_of(draft.table) is None:
            size = _CHEAP
        sizes.append(size)
    return min(sizes, default=math.inf)


def _outlook(attempts: Attempts, small: StateTiles, plan: StatePlan) -> _Outlook:
    """Franaszek's algorithm, on the small tiles. It counts weight alone, so its bits err only on the high side."""
    graph, options = small.graph, attempts.options
    most = most_tiles(options)
    step = csr_array((np.ones(len(graph)), (graph.left, graph.right)), shape=(graph.split, graph.split))
    # Two levels of a running sum have no tile in common, so they share no copies. That tells only in a large code.
    summed = bool(plan.constraint.sums or plan.narrowing.sums)

    runs = step
    for _ in range(plan.cells // small.shape.step - 1):
        runs = runs @ step

    richest = int(min(runs.sum(axis=1).max(initial=0), most))
    for bits in range(richest.bit_length() - 1, 0, -1):
        least, tiles = 1 << bits, 0
        copies = np.full(graph.split, float(min(least, most // least) if options.look_ahead else 1))
        for cap in CAPS:
            copies = copies.clip(max=cap)
            while (copies > runs @ copies // least).any():
                attempts.budget.check()
                copies = np.minimum(copies, runs @ copies // least)
            if not copies.any():
                break
            tiles = least * int(copies.sum() if summed and most == LARGEST_CODE and least > _SOLVABLE else copies.max())
        if 0 < tiles <= most:
            return _Outlook(bits, tiles)
    return _Outlook(0, 0)
