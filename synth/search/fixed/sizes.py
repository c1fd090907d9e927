"""The families of the fixed objective. They judge each plan by whether it may reach another whole bit.

The bits that a position can be sure of fall short of its cells' capacity by an amount that changes little from one size
to the next. So small sizes tell which large ones could win, and only those are listed.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from statistics import median

from synth.search.attempts import Attempts
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.plans import every_size, plans_for
from synth.search.families import may_take_blocks
from synth.search.kind import Plan
from synth.search.lookup.choosing import most_tiles
from synth.search.result import Draft
from synth.search.schedule import LAST, LATE, Family, Terms, follow_schedule
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import ladders
from synth.search.states.steps import RunCounter, Steps, frames

MOST_IN_ONE, MOST_IN_ALL = 1_200_000, 1_800_000  # tiles of one plan, and of all the paper's: they are slow to list
_OVERHEAD = 5_000  # of a plan, in the paper's tiles
_COSTLY = 100_000  # tiles
_AT_ONCE = 2  # cheap plans; a costly one goes alone, since it may rule out the next
_LONG_ENOUGH = 8  # a step; if a narrowing lists no step this long, a stricter one may do better
_MOST_CUT = 100  # times `max_tiles`; a costly listing that is larger still does not come down to it
_LOOK_BACK = 3  # sizes that a guess is made from, since odd and even steps can differ
# In bits: by how much a cheap size may beat the guess for it; what whole copies lose against real proportions; and
# what even the best sizes of the paper's tiles fall short of the capacity by.
_HOPE, _ROUNDING_LOSS, _LEAST_SHORTFALL = 0.15, 0.1, 0.5
_FAR_FEWER = 64  # tiles of the best so far for each candidate; a plan in the plane seldom has more contexts than this
_SMALL_TABLE = 10_000  # tiles; with one word, a better decoder is sought up to this size
_FINALISTS, _SOLVER_GAINS = 4, 2  # plans that get the solver's time; and how many times it may shrink their tables
_ROUNDING = 1e-9


def towards_whole_bits(attempts: Attempts) -> None:
    if not attempts.capacity:
        attempts.estimate_capacity()
    constraint, options, budget = attempts.constraint, attempts.options, attempts.budget
    one_word = attempts.has_one_word
    states = [] if options.blocks_only else _state_plans(attempts)
    if one_word:  # a short step shows what a small table gives; of the long ones, the best rules out the rest
        capacity = most_bits_a_cell(attempts)
        long = [plan for plan in states if plan.tiles > _SMALL_TABLE]
        long.sort(key=lambda plan: -math.floor(capacity * plan.cells) / plan.cells)
        states = [plan for plan in states if plan.tiles <= _SMALL_TABLE] + long

    @cache
    def blocks() -> list[BlockPlan]:
        """With one word, state tiles lose nothing, and only they run on from one row into the next."""
        if not may_take_blocks(attempts) or (one_word and attempts.best()):
            return []
        return sorted(every_size(constraint, options, MOST_IN_ONE, budget), key=_turn)

    def last_resorts() -> list[BlockPlan]:
        if attempts.best() or not may_take_blocks(attempts) or options.method != "auto":
            return []
        return [plan for plan in plans_for(constraint, options, budget) if plan.method == "nom"]

    families = [
        _Promising(attempts, lambda: states),
        _Promising(attempts, blocks, terms=Terms(LAST if one_word else 2 * _COSTLY)),
        _Promising(attempts, last_resorts, terms=Terms(LAST)),
    ]
    follow_schedule(attempts, families)
    if one_word:
        attempts.follow(_finalists(attempts))


def leaders(attempts: Attempts) -> dict[Plan, Draft]:
    """The plans with the best rate, the smallest table first."""
    best = attempts.best()
    drafts = [
        (plan, each.draft) for plan, each in attempts.standings.items() if each and each.draft and each.rate == best
    ]
    return dict(sorted(drafts, key=lambda pair: len(pair[1].tiles)))


def is_stateless(draft: Draft) -> bool:
    return bool(draft.table and len(draft.table.first) == 1 and draft.table.in_order().stateless)


def _finalists(attempts: Attempts) -> list[Plan]:
    """With no rate to beat, a plan is no longer one of many, and so the solver looks for its fewest states."""
    drafts = {plan: draft for plan, draft in leaders(attempts).items() if draft.table and plan.tiles < _COSTLY}
    hopeless = _SOLVER_GAINS * min((len(draft.tiles) for draft in drafts.values()), default=0)
    plans = [plan for plan, draft in drafts.items() if len(draft.tiles) <= hopeless or is_stateless(draft)]
    return [replace(plan, to_beat=0.0) for plan in plans[:_FINALISTS]]


def _turn(plan: BlockPlan) -> float:
    """A narrowing is at its best at its longest steps, and a good rate from those spares the solver the short ones."""
    return 1 if plan.tiles >= _COSTLY else 0 if plan.exact else 1 / plan.cells


def _state_plans(attempts: Attempts) -> list[StatePlan]:
    """For each narrowing that is worth a try, its plans from the smallest up."""
    counter, found = RunCounter(attempts), list[StatePlan]()
    for ladder in ladders(attempts.constraint, attempts.budget):
        for narrowing in ladder:
            plans: list[StatePlan] = []
            for frame in frames(attempts):
                # A lead of a whole step seldom wins by its size.
                most = min(_COSTLY, MOST_IN_ONE) if frame.in_steps else MOST_IN_ONE
                plans += Steps(attempts, counter, narrowing, frame).within(most)
            found += sorted(dict.fromkeys(plans), key=lambda plan: plan.tiles)
            longest = max((plan.cells for plan in plans), default=0)
            if longest >= _LONG_ENOUGH or (longest and attempts.options.step):
                break
    return found


@dataclass
class _Promising(Family):
    """Those of some plans that are promising when their turn comes. The costly ones wait for the cheap of all kinds."""

    candidates: Callable[[], Sequence[Plan]]

    def plans(self, most: float) -> list[Plan]:
        plans: list[Plan] = []
        for plan in self.candidates():
            costly = plan.tiles >= _COSTLY
            if (LATE if costly else plan.tiles) <= most and not (costly and plans) and self._admits(plan):
                plans.append(replace(plan, to_beat=(self._bits_needed(plan) - 0.5) / plan.cells))
                if costly or len(plans) == _AT_ONCE:
                    break
        return plans

    def _admits(self, plan: Plan) -> bool:
        standings = self.attempts.standings
        spent = sum(other.tiles + _OVERHEAD for other in standings if isinstance(other, BlockPlan))
        if plan in standings or (plan.method not in ("states", "nom") and spent + plan.tiles > MOST_IN_ALL):
            return False
        return not standings or plan.method == "nom" or self._promising(plan)

    def _bits_needed(self, plan: Plan) -> int:
        """To beat the best rate; or only to match it, if its table may be smaller or its decoder need no state."""
        attempts, drafts = self.attempts, list(leaders(self.attempts).values())
        exactly = attempts.best() * plan.cells
        bits, smallest = math.floor(exactly + _ROUNDING), len(drafts[0].tiles) if drafts else 0
        if not attempts.has_one_word:
            may_tie = _FAR_FEWER << bits < smallest
        else:
            may_tie = 1 << bits < smallest or (1 << bits < _SMALL_TABLE and not any(map(is_stateless, drafts)))
        ties = may_tie and bits > exactly - _ROUNDING
        return max(attempts.options.least.bit_length() - 1, bits if ties else bits + 1)

    def _promising(self, plan: Plan) -> bool:
        """With one word, copies come close to the capacity. Otherwise, a cheap plan gets the benefit of the doubt."""
        attempts, bits = self.attempts, self._bits_needed(plan)
        most = most_tiles(attempts.options)
        if 1 << bits > min(most, MOST_IN_ONE):
            return False
        if isinstance(plan, StatePlan) and attempts.has_one_word:
            return most_bits_a_cell(attempts) * plan.cells + _ROUNDING >= bits
        if plan.tiles < _COSTLY:
            return max(self._guesses(plan)) + _HOPE >= bits
        if attempts.best() and plan.tiles > _MOST_CUT * most:
            return False
        copied = isinstance(plan, StatePlan) and attempts.options.look_ahead and attempts.best()
        return median(self._guesses(plan)) - (_ROUNDING_LOSS if copied else 0) >= bits

    def _guesses(self, plan: Plan) -> list[float]:
        """At its bits, one from each of the largest sizes within it that reached any."""
        attempts, capacity = self.attempts, most_bits_a_cell(self.attempts)
        within = [(other, p) for other, p in attempts.standings.items() if p and _inside(other, plan)]
        known = sorted((other.cells, p.fewest) for other, p in within if p.fewest > 1)[-_LOOK_BACK:]
        rival = attempts.leader(lambda other: isinstance(other, StatePlan) or not plan.exact)
        ceiling = capacity * plan.cells - (_LEAST_SHORTFALL if isinstance(plan, BlockPlan) and rival else 0)
        guesses = [math.log2(fewest) + capacity * (plan.cells - cells) for cells, fewest in known]
        return [min(guess, ceiling) for guess in guesses] or [ceiling]


def most_bits_a_cell(attempts: Attempts) -> float:
    """The capacity. In doubt, it errs on the high side."""
    if not (capacity := attempts.capacity):
        return math.log2(attempts.constraint.alphabet)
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
