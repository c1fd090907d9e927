"""Plans whose positions are runs of cells, or of the rows of a strip. Every objective draws on these."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from codec.base import MAX_TILE_SIDE
from codec.constraints import Constraint, rows_alone
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import Narrowing
from synth.tiles.states.listing import Shape
from synth.tiles.states.matcher import TooManyStates
from synth.tiles.states.runs import count_runs

# A memory and a lead, as cells and whole steps. The first three are the smallest of all, and with a lead the rows are
# skewed. The last two keep the rows aligned, which some constraints need.
_FAMILIES = ((0, 0, False), (0, 1, False), (1, 1, False), (0, 1, True), (1, 1, True))
_MOST_SMALL_TILES = 400_000  # with more, not even two can be joined
_LEEWAY = 1.25  # for the error of a count


class Counted(NamedTuple):
    plan: StatePlan
    tiles: float  # about


def run_plans(
    constraint: Constraint, options: Options, narrowing: Narrowing, most: int, longest: int, budget: Budget
) -> list[Counted]:
    """Those that have at most about `most` tiles, the smallest first. They keep to what the options fix of a shape."""
    first = StatePlan(
        constraint=constraint, shape=Shape(0, 0, 1), width=options.width, narrowing=narrowing, most=int(_LEEWAY * most)
    )
    counter = RunCounter(budget)
    found: dict[StatePlan, float] = {}
    for family in _FAMILIES[:1] if options.width or rows_alone(constraint) else _FAMILIES:
        for shape in _shapes(family, options, longest):
            plan = replace(first, shape=shape)
            if (count := counter.tiles(plan)) > most:
                break
            found[plan] = count
    return sorted((Counted(*pair) for pair in found.items()), key=lambda counted: counted.tiles)


def _shapes(family: tuple[int, int, bool], options: Options, longest: int) -> Iterator[Shape]:
    memory, lead, in_steps = family
    if options.width:
        yield from (Shape(0, 0, options.width * rows) for rows in range(1, min(longest, MAX_TILE_SIDE) + 1))
        return
    for step in [options.step] if options.step else range(1, min(longest, MAX_TILE_SIDE) + 1):
        unit = step if in_steps else 1
        given_memory, given_lead = options.cells_of(step)
        yield Shape(
            memory * unit if given_memory is None else given_memory,
            lead * unit if given_lead is None else given_lead,
            step,
        )


class RunCounter:
    """It lists the small tiles of each memory and lead only once."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._counts: dict[tuple[Narrowing, int, int, int], list[float]] = {}

    def tiles(self, plan: StatePlan) -> float:
        """About how many it has; infinity if even its small tiles are too many."""
        length = plan.rows if plan.width else plan.cells
        limit = min(plan.most, _MOST_SMALL_TILES)
        key = plan.narrowing, plan.shape.memory, plan.shape.lead, limit
        if key not in self._counts:
            try:
                small = replace(plan, most=limit).small_tiles(self._budget)
                self._counts[key] = count_runs(small, MAX_TILE_SIDE, self._budget)
            except TooManyStates:
                self._counts[key] = [math.inf] * MAX_TILE_SIDE
        return self._counts[key][length - 1]
