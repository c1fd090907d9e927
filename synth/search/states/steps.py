"""Families whose positions are ever longer runs of cells, or of the rows of a strip. Every objective draws on these."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

from codec.base import MAX_TILE_SIDE
from synth.search.attempts import Attempts
from synth.search.kind import Plan
from synth.search.schedule import LAST, Family
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import Narrowing
from synth.tiles.states.listing import Shape
from synth.tiles.states.matcher import TooManyStates
from synth.tiles.states.runs import count_runs


class Frame(NamedTuple):
    """What a position of any step remembers and sees ahead."""

    memory: int
    lead: int
    in_steps: bool = False  # which keeps the rows aligned, as some constraints need; a lead in cells skews them


_FRAMES = [Frame(0, 0), Frame(0, 1), Frame(1, 1), Frame(0, 1, in_steps=True), Frame(1, 1, in_steps=True)]
_MOST_SMALL_TILES = 400_000  # with more, not even two can be joined
_LEEWAY = 1.25  # for the error of a count
_LONGEST_FOR_K = 12  # a step; the largest K would grow with it for ever
_THINNED = 4_000_000  # tiles that are kept of a step that is too long to list whole
_HOPELESS = 0.2  # a shortfall that one more cell does not make up


@dataclass
class RunCounter:
    """It lists the small tiles of each memory and lead only once, unless they were too many and the limit has grown."""

    attempts: Attempts
    _counts: dict[tuple[Narrowing, int, int], list[float]] = field(default_factory=dict)
    _refused: dict[tuple[Narrowing, int, int], int] = field(default_factory=dict)

    def plan(self, narrowing: Narrowing, shape: Shape, most: float, least: int | None = None) -> StatePlan:
        """With its tiles counted; as infinity if even its small tiles are more than `most`."""
        constraint, width = self.attempts.constraint, self.attempts.options.width
        plan = StatePlan(constraint=constraint, shape=shape, width=width, narrowing=narrowing, least=least)
        key, limit = (narrowing, shape.memory, shape.lead), int(min(_LEEWAY * most, _MOST_SMALL_TILES))
        if key not in self._counts and limit > self._refused.get(key, 0):
            try:
                small = replace(plan, most=limit).small_tiles(self.attempts.budget)
                self._counts[key] = count_runs(small, MAX_TILE_SIDE, self.attempts.budget)
            except TooManyStates:
                self._refused[key] = limit
        length = plan.rows if width else plan.cells
        return replace(plan, tiles=self._counts[key][length - 1] if key in self._counts else math.inf)


@dataclass
class Steps(Family):
    """One frame at every step. Which step suits a constraint cannot be foreseen."""

    counter: RunCounter
    narrowing: Narrowing
    frame: Frame
    least: int | None = None  # a K other than the request's

    merges_from = 5

    def within(self, most: float) -> list[StatePlan]:
        plans = (self.counter.plan(self.narrowing, shape, most, self.least) for shape in self._shapes())
        fitting = takewhile(lambda plan: plan.tiles <= most, plans)
        return [replace(plan, most=int(_LEEWAY * LAST)) for plan in fitting]

    def plans(self, most: float) -> list[Plan]:
        plans = self.within(most)
        if plans and plans[-1] in self.attempts.standings and most >= _THINNED and self._worth_thinning():
            longer = self._shape(plans[-1].cells + 1)
            if self.counter.plan(self.narrowing, longer, most).tiles > LAST:
                plans.append(replace(plans[-1], shape=longer, most=_THINNED, tiles=_THINNED, thinned=True))
        return [plan for plan in plans if plan not in self.attempts.standings and self.attempts.has_room(plan)]

    def is_judged_by(self, plan: Plan) -> bool:
        """Also by the frames within its own, since it can do what they can."""
        if not isinstance(plan, StatePlan) or (plan.narrowing, plan.least) != (self.narrowing, self.least):
            return False
        own = self._shape(plan.cells)
        return plan.shape.memory <= own.memory and plan.shape.lead in (0, own.lead)

    def _shapes(self) -> Iterator[Shape]:
        options = self.attempts.options
        longest = _LONGEST_FOR_K if options.min_candidates == "max" else MAX_TILE_SIDE
        for length in [options.step] if options.step else range(1, longest + 1):
            yield self._shape(length * (options.width or 1))

    def _shape(self, step: int) -> Shape:
        """It keeps to what the options fix."""
        unit = step if self.frame.in_steps else 1
        memory, lead = self.attempts.options.cells_of(step)
        return Shape(
            self.frame.memory * unit if memory is None else memory,
            self.frame.lead * unit if lead is None else lead,
            step,
        )

    def _worth_thinning(self) -> bool:
        """K costs less with each cell of a position, so one step more may win even without its rare tiles."""
        return self.frame == Frame(1, 1) and not self.attempts.options.shaped and self.attempts.shortfall() < _HOPELESS


def frames(attempts: Attempts) -> list[Frame]:
    return _FRAMES[:1] if attempts.has_one_word else _FRAMES
