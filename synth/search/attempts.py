"""Following plans, in this process or in workers, and keeping the standing of each."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from codec.constraints import Constraint, rows_alone
from synth.entropy.capacity import QUICK, run_capacity
from synth.entropy.result import Capacity
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import Options
from synth.runtime.workers import Crash, Workers
from synth.search.kind import Plan
from synth.search.objective import Objective
from synth.search.pipeline import Task, follow
from synth.search.result import NO_DATA, Progress, Status

_QUICK = 128_000  # the cost of a plan that is done before a worker has started
_WORTH_SPREADING = 4 * _QUICK  # and of one that repays workers of its own
_WORTH_WORKERS = 3.0  # seconds of quick plans; most searches end before workers would have repaid their start
_SHARES = {"states": 0.9, "nom": 0.25}  # of the time that is left, for one plan
_USUAL_SHARE, _SHARE_FOR_CAPACITY = 0.5, 0.2


@dataclass
class Attempts:
    """All that one request has tried. `standings` is always current, so that what has been found outlives a stop."""

    constraint: Constraint
    objective: Objective
    options: Options
    workers: Workers
    budget: Budget
    capacity: Capacity | None = None
    standings: dict[Plan, Progress | None] = field(default_factory=dict)
    _seconds_here: float = 0.0

    @property
    def has_one_word(self) -> bool:
        """Then there is nothing above a position to remember, or to look ahead to."""
        return bool(self.options.width or rows_alone(self.constraint))

    def estimate_capacity(self) -> None:
        budget = self.budget.within(_SHARE_FOR_CAPACITY * self.budget.left)
        capacity = run_capacity(self.constraint, QUICK, budget, self.options.width)
        self.capacity = capacity if capacity.strip_width else None

    def follow_alone(self, plan: Plan) -> None:
        """With all the effort and all the time."""
        self.budget.report(plan.name)
        for result in self._results([(plan, math.inf)], thorough=True):
            if isinstance(result, Crash):
                raise result.error

    def follow(self, plans: Sequence[Plan]) -> None:
        """No one plan may take all the time, or a hard small one would keep the larger ones from running."""
        if not plans:
            return
        shares = [(plan, self.budget.left * _SHARES.get(plan.method, _USUAL_SHARE)) for plan in plans]
        for _ in self._results(shares, thorough=False):
            self.budget.report(f"{len(self.standings)} attempts: best rate {self.best():.5f}")

    def _results(self, shares: list[tuple[Plan, float]], thorough: bool) -> Iterator[Progress | Crash]:
        plans = [plan for plan, _ in shares]
        # A plan that comes again equals its old key, but may have a higher limit on tiles. It takes that key's place.
        latest = {plan: plan for plan in plans}
        self.standings = {latest.get(plan, plan): p for plan, p in self.standings.items()} | dict.fromkeys(plans)
        quick = all(plan.cost <= _QUICK for plan in plans)
        large = thorough or plans[0].cost > _WORTH_SPREADING
        spread = len(plans) == 1 and large and plans[0].shares_work(self.budget)
        task = Task(self.objective, self.options, thorough, self.workers.jobs if spread else 0)
        helpers: int | None = 0 if quick and self._seconds_here < _WORTH_WORKERS else self.workers.jobs - 1
        if thorough and not quick and not spread:
            helpers = None  # its formula may be huge, and only a process can be stopped at once
        started = time.thread_time()
        for number, result in self.workers.stream(_follow_within_share, task, shares, helpers):
            plan = plans[number]
            if isinstance(result, Crash):
                self.standings[plan] = self.standings[plan] or Progress(Status.UNDECIDED, f"failed: {result.error!r}")
            else:
                self.standings[plan] = result
            yield result
        self._seconds_here += time.thread_time() - started
        self.budget.check()

    def best(self) -> float:
        return max((progress.rate for progress in self.standings.values() if progress), default=0.0)

    def to_beat(self) -> float:
        """Where the largest K is sought, a lower rate may still win."""
        return 0.0 if self.options.min_candidates == "max" else self.best()

    def leader(self, among: Callable[[Plan], bool]) -> Progress | None:
        """The standing that promises most, of those that carry data."""
        standings = [p for plan, p in self.standings.items() if p and p.promise >= NO_DATA and among(plan)]
        return max(standings, key=lambda progress: progress.promise, default=None)

    def shortfall(self, rate: float | None = None) -> float:
        """The share of the capacity that a rate may lack, or the best that is sure so far. 1 if there is no telling."""
        found = [progress for progress in self.standings.values() if progress and progress.draft]
        if not self.capacity or not found:
            return 1.0
        if self.capacity.upper_bound < NO_DATA:
            return 0.0
        if rate is None:
            rate = max(progress.rate - progress.error for progress in found)
        estimate, error = self.capacity.estimate, self.capacity.estimate_error
        return max(estimate - rate, error, math.ulp(1)) / max(estimate, error, NO_DATA)

    def has_room(self, plan: Plan) -> bool:
        """No plan can give every context more choice than its cells hold. A step that was asked for is tried anyway."""
        if self.options.step or not self.capacity:
            return True
        return plan.cells * self.capacity.upper_bound >= math.log2(plan.least or self.options.least)

    def no_block_is_valid(self) -> bool:
        return any(plan.exact and progress and progress.no_tiles for plan, progress in self.standings.items())


def _follow_within_share(task: Task, share: tuple[Plan, float], budget: Budget) -> Iterator[Progress]:
    plan, seconds = share
    with suppress(Stopped):
        yield from follow(plan, task, budget.within(seconds))
