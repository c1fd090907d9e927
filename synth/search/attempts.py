"""Following plans in worker processes, and keeping the standing of each."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from codec.constraints import Constraint
from synth.entropy.capacity import QUICK, run_capacity
from synth.entropy.result import Capacity
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import Options
from synth.runtime.workers import Crash, Workers
from synth.search.kind import Plan
from synth.search.objective import Objective
from synth.search.pipeline import Task, follow
from synth.search.result import CLOSE, Progress, Status

_TRUSTED = 3e-5  # the error of an estimate, as a share of it, that is small beside CLOSE
_SHARES = {"states": 0.9, "nom": 0.25}  # of the time that is left, for one plan
_USUAL_SHARE, _SHARE_FOR_CAPACITY = 0.5, 0.2


@dataclass
class Attempts:
    """All that one request has tried. `standings` is always current, so that what has been found outlives a stop."""

    constraint: Constraint
    objective: Objective
    options: Options
    jobs: int
    budget: Budget
    capacity: Capacity | None = None
    standings: dict[Plan, Progress | None] = field(default_factory=dict)
    estimate: float = math.inf  # of the capacity, however rough

    def estimate_capacity(self) -> None:
        budget = self.budget.within(_SHARE_FOR_CAPACITY * self.budget.left)
        capacity = run_capacity(self.constraint, QUICK, budget, self.options.width)
        self.capacity, self.estimate = capacity if capacity.strip_width else None, capacity.estimate

    def follow_alone(self, plan: Plan) -> None:
        """With all the effort and all the time."""
        self.standings[plan] = None
        task = Task(self.objective, self.options, thorough=True)
        if plan.shares_work:
            for progress in follow(plan, task, self.jobs, self.budget):
                self.standings[plan] = progress
            return
        self.budget.report(plan.name)
        with Workers(min(self.jobs, 1), self.budget) as workers:
            for _, progress in workers.results(_follow_for, task, [(plan, math.inf)]):
                self.standings[plan] = progress

    def follow(self, plans: Sequence[Plan], workers: Workers) -> None:
        """No one plan may take all the time, or a hard small one would keep the larger ones from running."""
        # A plan that comes again equals its old key, but may have a higher limit on tiles. It takes that key's place.
        latest = {plan: plan for plan in plans}
        self.standings = {latest.get(plan, plan): p for plan, p in self.standings.items()} | dict.fromkeys(plans)
        shares = [(plan, self.budget.left * _SHARES.get(plan.method, _USUAL_SHARE)) for plan in plans]
        task = Task(self.objective, self.options, thorough=False)
        for number, progress in workers.stream(_follow_within_share, task, shares):
            plan = plans[number]
            if isinstance(progress, Crash):
                progress = self.standings[plan] or Progress(Status.UNDECIDED, f"failed: {progress.error!r}")
            self.standings[plan] = progress
            self.budget.report(f"{len(self.standings)} attempts: best rate {self.best():.5f}")

    def best(self, states: bool | None = None) -> float:
        """The best rate of state tiles, of the paper's, or of either."""
        standings = self.standings.items()
        return max((p.rate for plan, p in standings if p and states in (None, plan.method == "states")), default=0.0)

    def short_of(self, share: float) -> bool:
        """Whether the best rate is under this share of the estimated capacity."""
        return self.best() < share * self.estimate

    def no_block_is_valid(self) -> bool:
        return any(plan.exact and progress and progress.no_tiles for plan, progress in self.standings.items())

    def done(self) -> bool:
        """Whether a rate is close to an estimate of the capacity that can be trusted."""
        capacity = self.capacity
        if self.options.min_candidates == "max":
            return False
        if not capacity or capacity.rough or capacity.estimate_error > _TRUSTED * capacity.estimate:
            return False
        rates = [progress.draft.rate for progress in self.standings.values() if progress and progress.draft]
        return any(rate.value - rate.error >= (1 - CLOSE) * capacity.estimate for rate in rates)


def _follow_for(task: Task, share: tuple[Plan, float], budget: Budget) -> Iterator[Progress]:
    plan, seconds = share
    return follow(plan, task, 0, budget.within(seconds))


def _follow_within_share(task: Task, share: tuple[Plan, float], budget: Budget) -> Iterator[Progress]:
    with suppress(Stopped):
        yield from _follow_for(task, share, budget)
