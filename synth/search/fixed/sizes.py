"""Which steps and tile sizes to try for the fixed objective, when none is given.

The bits that a position can be sure of fall short of its cells' capacity by an amount that changes little from one size
to the next. So small sizes tell which large ones could reach another whole bit, and only those are listed.
"""

import math
from dataclasses import dataclass, replace
from statistics import median
from typing import TypeVar

from codec.base import MAX_TILE_SIDE, MAX_TILES
from codec.constraints import rows_alone
from synth.runtime.workers import Workers
from synth.search.attempts import Attempts
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.plans import every_size, plans_for
from synth.search.fixed.outlook import Outlook, outlook
from synth.search.kind import Plan
from synth.search.lookup.choosing import LARGEST_CODE
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import ladders
from synth.search.states.plans import Counted, run_plans
from synth.search.strategy import states_only

P = TypeVar("P", bound=Plan)

MOST_IN_ONE, MOST_IN_ALL = 1_200_000, 1_800_000  # tiles of one plan, and of all the paper's: they are slow to list
_OVERHEAD = 5_000  # of a plan, in the paper's tiles
_ALONE = 100_000  # so many of the paper's tiles are listed by all the workers together
_AT_ONCE = 2  # plans in a wave; it does not follow --jobs, so that the result does not
_MOST_WITH_A_LEAD = 100_000  # those shapes seldom win by their size
_CHEAP = 10_000  # tiles to list
_LONG_ENOUGH = 8  # a step; if a narrowing lists no step this long, a stricter one may do better
_FAR_FEWER = 64  # tiles of the best so far for each candidate; a plan seldom has more contexts than this
_ROUNDING = 1e-9
_HOPE = 0.15  # bits by which a size may beat the guess for it
_LOOK_BACK = 3  # sizes that a guess is made from, since odd and even steps can differ


def towards_whole_bits(attempts: Attempts, workers: Workers) -> None:
    attempts.estimate_capacity()
    sizes = _Sizes(attempts, workers)
    if not attempts.options.blocks_only:
        sizes.state_tiles()
    # Under a constraint on rows alone, state tiles lose nothing, and only they run on from one row into the next.
    if not states_only(attempts) and not (rows_alone(attempts.constraint) and attempts.best()):
        sizes.blocks()


@dataclass(frozen=True)
class _Sizes:
    attempts: Attempts
    workers: Workers

    def state_tiles(self) -> None:
        attempts, constraint, options = self.attempts, self.attempts.constraint, self.attempts.options
        for ladder in ladders(constraint, attempts.budget):
            for narrowing in ladder:
                counted = run_plans(constraint, options, narrowing, MOST_IN_ONE, MAX_TILE_SIDE, attempts.budget)
                if options.width or rows_alone(constraint):
                    self._with_one_word([pair for pair in counted if pair.tiles <= MOST_IN_ONE])
                else:
                    self._in_the_plane(counted)
                longest = max((plan.cells for plan, _ in counted), default=0)
                if longest >= _LONG_ENOUGH or (longest and options.step):
                    break

    def _with_one_word(self, counted: list[Counted]) -> None:
        """The cheap steps from short to long, then the others by the rate that they promise, then the solver."""
        attempts = self.attempts
        outlooks = self._outlooks(counted)
        cheap = [plan for plan, tiles in counted if tiles <= _CHEAP]
        costly = [plan for plan, tiles in counted if tiles > _CHEAP]
        costly.sort(key=lambda plan: -outlooks[plan].bits / plan.cells)
        for plan in cheap + costly:
            if plan not in attempts.standings and (not attempts.standings or self._may_win(plan, outlooks[plan])):
                attempts.follow([self._to_beat(plan, ties=True)], self.workers)
        best = [plan for plan in cheap if self._rate(plan) == attempts.best() > 0]
        if best:  # each was only one of many so far
            rivals = [plan for plan in best[1:] if self._may_win(plan, outlooks[plan])]
            leader = min(best, key=self._size)
            attempts.follow(list(dict.fromkeys([leader, best[0], *rivals])), self.workers)

    def _outlooks(self, counted: list[Counted]) -> dict[StatePlan, Outlook]:
        if not counted:
            return {}
        options, budget, first = self.attempts.options, self.attempts.budget, counted[0].plan
        small, most = first.small_tiles(budget), options.max_tiles or LARGEST_CODE
        summed = bool(first.constraint.sums or first.narrowing.sums)  # two levels of a sum have no tile in common
        return {
            plan: outlook(
                small, plan.cells // small.shape.step, options.look_ahead, not summed or tiles <= _CHEAP, most, budget
            )
            for plan, tiles in counted
        }

    def _may_win(self, plan: Plan, outlook: Outlook) -> bool:
        """By a higher rate, or by a smaller table."""
        rate, best = outlook.bits / plan.cells, self.attempts.best()
        if 1 << outlook.bits < self.attempts.options.least:
            return False
        return rate > best or (rate == best and outlook.tiles < self._smallest_of_the_best())

    def _in_the_plane(self, counted: list[Counted]) -> None:
        attempts = self.attempts
        waiting = [plan for plan, tiles in counted if tiles <= _most_to_list(plan) and plan not in attempts.standings]
        while waiting:
            wave: list[StatePlan] = []
            while waiting and len(wave) < _AT_ONCE:
                plan = waiting.pop(0)
                if not attempts.standings or self._promising(plan):
                    wave.append(self._to_beat(plan))
            attempts.follow(wave, self.workers)

    def _rate(self, plan: Plan) -> float:
        progress = self.attempts.standings.get(plan)
        return progress.rate if progress else 0.0

    def _size(self, plan: Plan) -> float:
        progress = self.attempts.standings.get(plan)
        return len(progress.draft.tiles) if progress and progress.draft else math.inf

    def _smallest_of_the_best(self) -> float:
        best = self.attempts.best()
        return min((self._size(plan) for plan in self.attempts.standings if self._rate(plan) == best), default=math.inf)

    def _to_beat(self, plan: P, ties: bool = False) -> P:
        """With a rate just under that of the K that it needs."""
        return replace(plan, to_beat=(math.log2(self._needed(plan, ties)) - 0.5) / plan.cells)

    def blocks(self) -> None:
        attempts, spent = self.attempts, 0.0
        waiting = every_size(attempts.constraint, attempts.options, MOST_IN_ONE, attempts.budget)
        while waiting and not attempts.no_block_is_valid():
            wave: list[BlockPlan] = []
            tiles = 0.0
            while waiting and len(wave) < (_AT_ONCE if waiting[0][1] < _ALONE else 1):
                plan, count = waiting.pop(0)
                if spent + count <= MOST_IN_ALL and self._promising(plan, costly=count >= _ALONE):
                    wave, tiles, spent = [*wave, self._to_beat(plan)], count, spent + count
                    spent += _OVERHEAD
            if tiles < _ALONE:
                attempts.follow(wave, self.workers)
            else:
                attempts.follow_alone(wave[0])
        if not attempts.best() and attempts.options.method == "auto":
            last_resorts = plans_for(attempts.constraint, attempts.options, attempts.budget)
            attempts.follow([plan for plan in last_resorts if plan.method == "nom"], self.workers)

    def _capacity(self) -> float:
        """In doubt, it errs on the high side."""
        if not (capacity := self.attempts.capacity):
            return math.log2(self.attempts.constraint.alphabet)
        return capacity.upper_bound if capacity.rough else capacity.estimate + capacity.estimate_error

    def _needed(self, plan: Plan, ties: bool = False) -> int:
        """The K with which this plan would beat the best so far, or match it with fewer tiles."""
        exactly = self.attempts.best() * plan.cells
        bits = math.floor(exactly + _ROUNDING)
        matches = bits > exactly - _ROUNDING and (ties or _FAR_FEWER << bits < self._smallest_of_the_best())
        return max(self.attempts.options.least, 1 << (bits + (not matches)))

    def _promising(self, plan: Plan, costly: bool = False) -> bool:
        """A cheap plan gets the benefit of the doubt."""
        attempts, needed = self.attempts, self._needed(plan)
        if needed > min(attempts.options.max_tiles or MAX_TILES, MOST_IN_ONE):
            return False
        within = [(other, p) for other, p in attempts.standings.items() if p and _inside(other, plan)]
        # With no collection to go by, only the capacity itself says what is out of reach.
        sure = [(other.cells, p.fewest) for other, p in within if p.fewest > 1] or [(0, 1)]
        guesses = [math.log2(k) + self._capacity() * (plan.cells - cells) for cells, k in sorted(sure)[-_LOOK_BACK:]]
        return (median(guesses) if costly else max(guesses) + _HOPE) >= math.log2(needed)


def _most_to_list(plan: StatePlan) -> int:
    aligned_lead = plan.shape.lead > 1
    return _MOST_WITH_A_LEAD if aligned_lead else MOST_IN_ONE


def _inside(small: Plan, large: Plan) -> bool:
    """Whether they differ in their step alone, and the first one's fits in the second's."""
    if isinstance(small, StatePlan) and isinstance(large, StatePlan):
        alike = small.shape[:2] == large.shape[:2] or small.shape.as_given == large.shape.as_given
        return alike and small.narrowing == large.narrowing and small.cells < large.cells
    if isinstance(small, BlockPlan) and isinstance(large, BlockPlan):
        fits = all(a <= b for a, b in zip(small.spec.step, large.spec.step, strict=True))
        return fits and (small.method, small.note) == (large.method, large.note)
    return False
