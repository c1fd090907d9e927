"""Which steps and tile sizes to try for the fixed objective, when none is given.

The bits that a position can be sure of fall short of its cells' capacity by an amount that changes little from one size
to the next. So small sizes tell which large ones could reach another whole bit, and only those are listed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from codec.base import MAX_TILE_SIDE, MAX_TILES
from codec.constraints import rows_alone
from synth.runtime.workers import Workers
from synth.search.attempts import Attempts
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.plans import every_size, plans_for
from synth.search.fixed.one_word import with_one_word
from synth.search.fixed.targets import aimed, needed
from synth.search.kind import Plan
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import ladders
from synth.search.states.plans import Counted, run_plans
from synth.search.strategy import states_only

MOST_IN_ONE, MOST_IN_ALL = 1_200_000, 1_800_000  # tiles of one plan, and of all the paper's: they are slow to list
_OVERHEAD = 5_000  # of a plan, in the paper's tiles
_COSTLY = 100_000  # tiles; so many of the paper's are listed by all the workers together
_AT_ONCE = 2  # plans in a wave; it does not follow --jobs, so that the result does not
_LONG_ENOUGH = 8  # a step; if a narrowing lists no step this long, a stricter one may do better
_MOST_CUT = 100  # times `max_tiles`; a costly listing that is larger still does not come down to it
_LOOK_BACK = 3  # sizes that a guess is made from, since odd and even steps can differ
# In bits: by how much a cheap size may beat the guess for it; what whole copies lose against real proportions; and
# what even the best sizes of the paper's tiles fall short of the capacity by.
_HOPE, _ROUNDING_LOSS, _LEAST_SHORTFALL = 0.15, 0.1, 0.5

_Sized = tuple[Plan, float]  # with about how many tiles it has


def towards_whole_bits(attempts: Attempts, workers: Workers) -> None:
    """The cheap plans of both kinds, and then the costly ones that can still win."""
    attempts.estimate_capacity()
    sizes, one_word = _Sizes(attempts, workers), bool(attempts.options.width or rows_alone(attempts.constraint))
    states: list[_Sized] = []
    for counted in [] if attempts.options.blocks_only else _state_plans(attempts):
        if one_word:
            with_one_word(attempts, counted, workers)
        else:
            states += counted
    sizes.follow([(plan, tiles) for plan, tiles in states if tiles < _COSTLY])

    # Under a constraint on rows alone, state tiles lose nothing, and only they run on from one row into the next.
    blocks_too = not states_only(attempts) and not (one_word and attempts.best())
    blocks = every_size(attempts.constraint, attempts.options, MOST_IN_ONE, attempts.budget) if blocks_too else []
    cheap = [(plan, tiles) for plan, tiles in blocks if tiles < _COSTLY]
    # A narrowing is at its best at its longest steps, and a good rate from those spares the solver the short ones.
    sizes.follow(sorted(cheap, key=lambda pair: 0 if pair[0].exact else 1 / pair[0].cells))
    for plans in (states, blocks):
        sizes.follow([(plan, tiles) for plan, tiles in plans if tiles >= _COSTLY])
    if blocks_too and not attempts.best() and attempts.options.method == "auto":
        last_resorts = plans_for(attempts.constraint, attempts.options, attempts.budget)
        attempts.follow([plan for plan in last_resorts if plan.method == "nom"], workers)


def _state_plans(attempts: Attempts) -> list[list[Counted]]:
    """For each narrowing that is worth a try, its plans from the smallest up."""
    constraint, options, found = attempts.constraint, attempts.options, []
    for ladder in ladders(constraint, attempts.budget):
        for narrowing in ladder:
            counted = run_plans(constraint, options, narrowing, MOST_IN_ONE, MAX_TILE_SIDE, attempts.budget)
            found.append([pair for pair in counted if pair.tiles <= _most_to_list(pair.plan)])
            longest = max((plan.cells for plan, _ in counted), default=0)
            if longest >= _LONG_ENOUGH or (longest and options.step):
                break
    return found


def _most_to_list(plan: StatePlan) -> int:
    """A lead of a whole step seldom wins by its size."""
    return min(_COSTLY, MOST_IN_ONE) if plan.shape.lead > 1 else MOST_IN_ONE


@dataclass
class _Sizes:
    attempts: Attempts
    workers: Workers
    _spent: float = 0  # of the paper's tiles

    def follow(self, plans: Sequence[_Sized]) -> None:
        """Those that are promising when their turn comes. A costly plan goes alone, since it may rule out the next."""
        attempts, waiting = self.attempts, list(plans)
        while waiting and not attempts.no_block_is_valid():
            wave: list[Plan] = []
            costly = waiting[0][1] >= _COSTLY
            while waiting and len(wave) < (1 if costly else _AT_ONCE):
                plan, tiles = waiting.pop(0)
                if self._admits(plan, tiles):
                    wave.append(aimed(attempts, plan))
            if wave and costly and wave[0].shares_work:
                attempts.follow_alone(wave[0])
            else:
                attempts.follow(wave, self.workers)

    def _admits(self, plan: Plan, tiles: float) -> bool:
        attempts = self.attempts
        if plan in attempts.standings or (attempts.standings and not self._promising(plan, tiles)):
            return False
        if isinstance(plan, BlockPlan):
            if self._spent + tiles > MOST_IN_ALL:
                return False
            self._spent += tiles + _OVERHEAD
        return True

    def _promising(self, plan: Plan, tiles: float) -> bool:
        """A cheap plan gets the benefit of the doubt."""
        attempts, least = self.attempts, needed(self.attempts, plan)
        most = attempts.options.max_tiles or MAX_TILES
        if least > min(most, MOST_IN_ONE) or (attempts.best() and tiles > max(_COSTLY, _MOST_CUT * most)):
            return False
        guesses = self._guesses(plan)
        if tiles < _COSTLY:
            return max(guesses) + _HOPE >= math.log2(least)
        copied = isinstance(plan, StatePlan) and attempts.options.look_ahead and attempts.best()
        return median(guesses) - (_ROUNDING_LOSS if copied else 0) >= math.log2(least)

    def _guesses(self, plan: Plan) -> list[float]:
        """At its bits, one from each of the largest sizes within it that reached any."""
        attempts, capacity = self.attempts, self._capacity()
        within = [(other, p) for other, p in attempts.standings.items() if p and _inside(other, plan)]
        known = sorted((other.cells, p.fewest) for other, p in within if p.fewest > 1)[-_LOOK_BACK:]
        has_a_rival = isinstance(plan, BlockPlan) and attempts.best(states=True if plan.exact else None) > 0
        ceiling = capacity * plan.cells - (_LEAST_SHORTFALL if has_a_rival else 0)
        guesses = [math.log2(fewest) + capacity * (plan.cells - cells) for cells, fewest in known]
        return [min(guess, ceiling) for guess in guesses] or [ceiling]

    def _capacity(self) -> float:
        """In doubt, it errs on the high side."""
        if not (capacity := self.attempts.capacity):
            return math.log2(self.attempts.constraint.alphabet)
        return capacity.upper_bound if capacity.rough else capacity.estimate + capacity.estimate_error


def _inside(small: Plan, large: Plan) -> bool:
    """Whether they differ in their step alone, and the first one's fits in the second's."""
    if isinstance(small, StatePlan) and isinstance(large, StatePlan):
        alike = small.shape.as_given == large.shape.as_given and small.shape.in_cells == large.shape.in_cells
        return alike and small.narrowing == large.narrowing and small.cells < large.cells
    if isinstance(small, BlockPlan) and isinstance(large, BlockPlan):
        fits = all(a <= b for a, b in zip(small.spec.step, large.spec.step, strict=True))
        return fits and (small.method, small.note) == (large.method, large.note)
    return False
