"""A constraint's capacity between two proved bounds. The lower is the worst-case rate of a small collection."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from codec.base import PathLike, rounded_down
from codec.collections import step_of
from codec.constraints import Constraint, load_constraint
from synth.entropy.capacity import THOROUGH, run_capacity
from synth.entropy.result import Capacity
from synth.jobs.verdicts import answer
from synth.runtime.budget import Budget
from synth.runtime.options import Options, check_limits
from synth.runtime.workers import Workers
from synth.search.attempts import Attempts
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.plans import small_sizes
from synth.search.kind import Plan
from synth.search.objectives import MeanRate
from synth.search.states.kind import StatePlan
from synth.search.worst_case.hardening import WORK, Hardener
from synth.tiles.blocks.spec import TileSpec
from synth.tiles.states.listing import Shape

# `synth --objective worst-case` goes further. These keep the lower bound to about the work of the upper one.
_MOST_STATE_TILES, _MOST_BLOCKS, _LONGEST_MEMORY, _WORK = 40_000, 4_000, 8, WORK / 3
_CLOSE, _FAR = 0.998, 0.9  # of the estimate: a bound that is left alone, and one that the paper's tiles may beat


def capacity(
    constraint: Constraint | PathLike, *, width: int | None = None, time_limit: float | None = None
) -> Capacity:
    """Bound the capacity from both sides, and estimate it. A time limit or Ctrl-C gives the result so far.

    With a `width`, give the exact capacity of matrices that have so many columns.

    >>> golden_mean = capacity(Constraint(["11"]))
    >>> golden_mean.lower_bound <= math.log2((1 + 5**0.5) / 2) <= golden_mean.upper_bound
    True
    >>> round(golden_mean.estimate, 5), round(capacity("tdmr:t", width=3).estimate, 5)
    (0.69424, 0.84982)
    """
    check_limits(time_limit, None)
    return bounded_capacity(load_constraint(constraint), Budget().within(time_limit or math.inf), width)


def bounded_capacity(constraint: Constraint, budget: Budget, width: int | None) -> Capacity:
    return run_capacity(constraint, THOROUGH, budget, width, partial(lower_bounds, constraint))


def lower_bounds(constraint: Constraint, estimate: float, budget: Budget) -> Iterator[float]:
    """Ever higher ones, each from a collection and a certificate that the verifiers have accepted."""
    attempts, best = Attempts(constraint, MeanRate(), Options(), Workers(0, budget), budget), 0.0
    for plans, enough in ((_state_plans(attempts), _CLOSE), (_block_plans(constraint, budget), _FAR)):
        while best < enough * estimate and (plan := next(plans, None)):
            attempts.follow([plan])
            budget.report(f"capacity: a collection for the worst case; at least {rounded_down(best, 4)}")
            yield (best := max(best, _proved(attempts, plan, best)))


def _state_plans(attempts: Attempts) -> Iterator[Plan]:
    """Memory and lead grow together. A shape that is too large leaves room for one with less memory."""

    def plan(memory: int, lead: int) -> StatePlan:
        return StatePlan(constraint=attempts.constraint, shape=Shape(memory, lead, 1), most=_MOST_STATE_TILES)

    for memory in count():
        yield plan(memory, memory)
        if not (progress := attempts.standings[plan(memory, memory)]) or not progress.listed:
            yield from [plan(memory - 1, memory)] if memory else []
            return
        if memory == _LONGEST_MEMORY:
            return


def _block_plans(constraint: Constraint, budget: Budget) -> Iterator[Plan]:
    for size in small_sizes(constraint, _MOST_BLOCKS, budget)[-2:]:
        yield BlockPlan(method="search", spec=TileSpec(constraint, size))


def _proved(attempts: Attempts, plan: Plan, to_beat: float) -> float:
    """No worst case lies above the mean, so a collection whose mean is too low is spared the work."""
    constraint, options, budget = attempts.constraint, attempts.options, attempts.budget
    if not (progress := attempts.standings[plan]) or not progress.draft or progress.rate <= to_beat:
        return 0.0
    draft = Hardener(progress.draft, constraint, options, budget).best(_WORK)
    collection = answer(constraint, plan, replace(progress, draft=draft), options, budget).collection
    return collection.certificate.rate(step_of(collection)) if collection and collection.certificate else 0.0
