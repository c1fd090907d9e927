"""Plans whose positions are runs of cells, or of the rows of a strip. Every objective draws on these."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from codec.base import MAX_TILE_SIDE
from codec.constraints import Constraint, rows_alone
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import Narrowing
from synth.tiles.states.listing import Shape, StateTiles
from synth.tiles.states.matcher import TooManyStates
from synth.tiles.states.runs import count_runs

# A memory and a lead, as cells and whole steps. The first three are the smallest of all, and with a lead the rows are
# skewed. The last two keep the rows aligned, which some constraints need.
_FAMILIES = ((0, 0, False), (0, 1, False), (1, 1, False), (0, 1, True), (1, 1, True))
_MOST_SMALL_TILES = 150_000  # of one cell; with more, not even two can be joined
OVERCOUNT = 3.0  # `count_runs` counts words that no row writes, often this many times over


class Counted(NamedTuple):
    plan: StatePlan
    tiles: float  # at most


def run_plans(
    constraint: Constraint, options: Options, narrowing: Narrowing, most: int, longest: int, budget: Budget
) -> list[Counted]:
    """Those that may have at most `most` tiles, the smallest first. They keep to what the options fix of a shape."""
    first = StatePlan(constraint=constraint, shape=Shape(0, 0, 1), width=options.width, narrowing=narrowing, most=most)
    counter = RunCounter(budget)
    found: dict[StatePlan, float] = {}
    for family in _FAMILIES[:1] if options.width or rows_alone(constraint) else _FAMILIES:
        for shape in _shapes(family, options, longest):
            plan = replace(first, shape=shape)
            if (count := counter.tiles(plan)) > OVERCOUNT * most:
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
        self._small: dict[tuple[Narrowing, int, int], StateTiles | None] = {}

    def tiles(self, plan: StatePlan) -> float:
        """At most; infinity if even its small tiles are too many."""
        key = plan.narrowing, plan.shape.memory, plan.shape.lead
        if key not in self._small:
            limit = plan.most if plan.width or plan.cells == 1 else min(plan.most, _MOST_SMALL_TILES)
            try:
                self._small[key] = replace(plan, most=limit).small_tiles(self._budget)
            except TooManyStates:
                self._small[key] = None
        small = self._small[key]
        return count_runs(small, plan.cells // small.shape.step) if small else float("inf")
