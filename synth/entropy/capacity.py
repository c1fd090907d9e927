"""A constraint's capacity: the best of several proved upper bounds, and an estimate with its error.

The estimate is the boundary's. If that stays rough and strips do much better, it is what a further column adds to one.

Under a running sum, the potentials and the boundary keep a line's total within one fixed band. That is a little
stricter than the constraint, but a valid line can move its band only a few times, so the capacity is the same. Strips
start each line afresh, and so are exact. Those with a sum along their rows give a bound, but no estimate.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from codec.base import rounded_up
from codec.constraints import Constraint, is_symmetric, rows_alone, sums_of, transposed
from synth.entropy.boundary import Boundary
from synth.entropy.corners import cell_of
from synth.entropy.loosening import loose_matcher
from synth.entropy.potential_bound import largest_graph, potential_bound
from synth.entropy.result import Capacity, Estimate, with_lower_bound
from synth.entropy.strips import Strips
from synth.entropy.tracks import capacity_at_width, exact_capacity, row_capacity
from synth.runtime.budget import Budget, Stopped
from synth.tiles.states.matcher import Matcher, TooManyStates, build_matcher


class Stage(NamedTuple):
    tiles: int  # the most, for the potentials
    rounds: int  # of their search
    work: float  # for the boundary, with that of earlier stages
    goal: float  # the error at which the boundary stops, as a share of the estimate
    strip_states: int


Effort = tuple[Stage, ...]  # each improves on the one before, so that a stop finds something to give
QUICK: Effort = (Stage(12_000, 300, 1.5e6, 2e-5, 60_000),)
THOROUGH: Effort = (*QUICK, Stage(40_000, 900, 1.5e6, 2e-5, 60_000), Stage(400_000, 1200, 13e6, 1e-7, 500_000))
LowerBounds = Callable[[float, Budget], Iterable[float]]  # given the estimate; the search stands on a higher floor
_SHARE_FOR_LOWER = 0.5  # of the time that the first stage leaves
_FIRST_STATES, _FIRST_WIDTHS = 500, 12  # the strips that every constraint gets
_NOTHING = 1e-8  # bits a cell
_TIGHT = 1e-3  # a bound within this share of the estimate is left alone
_FAINT = 1e-4  # an estimate that can't be told from 0
_MOST_WAYS = 4_000_000  # to write a cell, for the boundary


def run_capacity(
    constraint: Constraint, effort: Effort, budget: Budget, width: int | None = None, lower: LowerBounds | None = None
) -> Capacity:
    """A `width` takes no account of the effort, and raises TilesatError if its states are too many."""
    if width is not None:
        return capacity_at_width(constraint, width, budget)
    findings = _Findings(constraint, budget)
    with suppress(Stopped):
        budget.run(lambda: findings.gather(effort, lower))
    return findings.result()


def _settled(view: Constraint, budget: Budget) -> Matcher | None:
    """With each sum in its band. A line can shift its band only so often, so the capacity is the same."""
    with suppress(TooManyStates):
        return build_matcher(view, budget, settled=True) if view.sums else None
    return None


class _Findings:
    """What is known so far, from the constraint and from its transpose. `result` may be called at any moment."""

    def __init__(self, constraint: Constraint, budget: Budget) -> None:
        self._constraint, self._budget = constraint, budget
        self._views: list[Strips] = []
        self._endless: list[Matcher] = []  # for the potentials, which need not know where a matrix starts
        self._boundary: Boundary | None = None
        self._exact: Capacity | None = None
        self._potential, self._proved = math.inf, 0.0

    def gather(self, effort: Effort, lower: LowerBounds | None) -> None:
        constraint, budget = self._constraint, self._budget
        views = [constraint] if is_symmetric(constraint) else [constraint, transposed(constraint)]
        whole: list[Matcher] = []
        for view in sorted(views, key=lambda view: (not (view.sums and rows_alone(view)), view.overlap)):
            budget.report("capacity: building the matcher")
            if settled := _settled(view, budget):
                if rows_alone(view):
                    self._exact = row_capacity(settled, budget)
                    return
                whole.append(settled)
                self._endless.append(settled)
            try:
                matcher, loose = build_matcher(view, budget), False
            except TooManyStates:
                if not (looser := loose_matcher(view, budget)):
                    continue
                matcher, loose = looser, True
            if matcher.rows == 1 and not loose:  # columns on their own
                self._exact = exact_capacity(matcher, 1, budget)
                return
            # No strip that can be solved is wide enough to feel all of a sum along its rows, so it only gives a bound.
            partial = loose or any(not running.down for running in sums_of(view))
            self._views.append(strips := Strips(matcher, view.overlap[0], partial))
            if not settled:
                self._endless.append(matcher)
                if not loose:
                    whole.append(matcher)
            strips.widen(max(_FIRST_STATES, matcher.labels), budget, _FIRST_WIDTHS)
        if whole:
            self._start_boundary(min(whole, key=lambda matcher: matcher.rows * matcher.labels))
        self._improve(effort[0])
        if lower and self._bound() > _NOTHING:
            hoped, share = self._estimate().value or self._bound(), budget.within(_SHARE_FOR_LOWER * budget.left)
            with suppress(Stopped):
                for proved in lower(hoped, share):
                    self._proved = proved
        for stage in effort[1:]:
            self._improve(stage)

    def _start_boundary(self, matcher: Matcher) -> None:
        if matcher.rows * matcher.labels * matcher.alphabet > _MOST_WAYS:
            return
        if cell := cell_of(matcher):
            self._boundary = Boundary(cell)
        else:
            self._potential = 0.0

    def _improve(self, stage: Stage) -> None:
        for matcher in self._endless:
            if not self._is_tight():
                self._lower_potentials(matcher, stage.tiles // len(self._endless), stage.rounds)
        if self._boundary and self._bound() > _NOTHING:
            floor = strips.value - strips.error if (strips := self._from_strips()) else 0.0
            self._boundary.refine(stage.work, stage.goal, floor, self._bound(), self._budget)
        for view in self._views:
            estimate = self._estimate()
            if estimate.rough or _NOTHING + max(view.best_hope(estimate.value), 0) < self._bound():
                view.widen(stage.strip_states, self._budget)

    def _lower_potentials(self, matcher: Matcher, most_tiles: int, rounds: int) -> None:
        if (graph := largest_graph(matcher, most_tiles, self._budget)) is not None:
            so_far = rounded_up(self._bound(), 4)
            self._budget.report(f"capacity: potentials for {len(graph):,} tiles; at most {so_far}")
            self._potential = min(self._potential, potential_bound(graph, rounds, self._budget))

    def _is_tight(self) -> bool:
        estimate = self._estimate()
        return self._bound() <= (estimate.value - estimate.error) * (1 + _TIGHT) + _NOTHING

    def _bound(self) -> float:
        return max(0.0, min(math.log2(self._constraint.alphabet), self._potential, *(v.bound for v in self._views)))

    def _from_strips(self) -> Estimate | None:
        found = [view.estimate for view in self._views]
        return min(filter(None, found), key=lambda estimate: estimate.error, default=None)

    def _estimate(self) -> Estimate:
        bound, strips = self._bound(), self._from_strips()
        best = self._boundary.estimate(bound) if self._boundary else None
        if best and strips and best.rough and 2 * strips.error < best.error:
            best = Estimate(strips.value, max(strips.error, abs(strips.value - best.value) - best.error))
        value, error = best or strips or (bound, bound)
        value = min(max(value, 0.0), bound)
        if value <= error + _FAINT:  # both methods can miss a sparse order, so only the bound may show a zero
            error = bound
        return Estimate(value, min(error, max(value, bound - value)))

    def result(self) -> Capacity:
        if self._exact:
            return replace(self._exact, width=None)
        estimate, widest = self._estimate(), max((len(view.solved) for view in self._views), default=0)
        found = Capacity(self._bound(), estimate.value, estimate.rough, widest, estimate.error)
        return with_lower_bound(found, self._proved)
