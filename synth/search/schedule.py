"""What to try next, for every objective and K.

Each family of tiles offers its plans, the cheapest first. A budget says how many tiles one plan may list. The families
near the lead get all of it, and those that are behind get less. When no plan fits, the budget rises, for as long as
the best rate is far enough from the capacity to be worth it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import ClassVar, NamedTuple

from synth.search.attempts import Attempts
from synth.search.kind import Plan
from synth.search.objective import Objective
from synth.search.result import CLOSE, NO_DATA
from synth.search.shrinking import deepest_cut


class Round(NamedTuple):
    budget: int  # tiles
    worth_from: float  # the shortfall, as a share of the capacity


ROUNDS = [
    Round(500, CLOSE),
    Round(2_000, CLOSE),
    Round(8_000, CLOSE),
    Round(32_000, CLOSE),
    Round(128_000, CLOSE),
    Round(512_000, 2 * CLOSE),
    Round(2_100_000, 5 * CLOSE),
    Round(5_300_000, 0.03),
]
EARLY = ROUNDS[2].budget
LARGE, LATE, LAST = (each.budget for each in ROUNDS[-3:])
_MOST_TO_GAIN = 0.15  # of the capacity; a larger shortfall is mostly the price of the request, or a loose estimate
_TRIFLE, _FIRST_LOOK = 2_000, 32_000  # budgets that every family gets: at once, and in time
_CURIOSITY = 10  # times the shortfall, as a share of the budget
_LUCKY_MERGE = 4  # times as far as the family's best table merged
_AT_ONCE = 4  # plans; it does not follow --jobs, so that the result does not


class Terms(NamedTuple):
    """On which a family takes part."""

    joins_at: int = 0  # a budget
    wanted: Callable[[], bool] = lambda: True
    tile_cost: int = 1  # what one of its tiles takes of the budget
    near: float = 1.5  # times the best rate's shortfall; up to here it has no handicap
    waits: bool = False  # until no other family has a plan within the budget


@dataclass
class Family(ABC):
    """Plans that differ only in their size, so that the small ones tell what the large ones may reach."""

    attempts: Attempts
    terms: Terms = field(default=Terms(), kw_only=True)

    merges_from: ClassVar[int] = 1  # listed tiles for each that is kept, as a rule

    @abstractmethod
    def plans(self, most: float) -> list[Plan]:
        """Those to follow next that list at most about so many tiles, the cheapest first."""

    def is_judged_by(self, plan: Plan) -> bool:
        """A family that is judged by every plan is always in the lead, and must say itself what may win."""
        return True


class Goal(Objective, ABC):
    """An objective, as a whole request sees it."""

    @abstractmethod
    def search(self, attempts: Attempts) -> None:
        """Follow the schedule with the families that suit it, where the request leaves sizes and shapes open."""


def follow_schedule(attempts: Attempts, families: Sequence[Family]) -> None:
    """Where plans cost the same, the earlier family goes first."""
    for budget, worth_from in ROUNDS:
        joined = [family for family in families if family.terms.joins_at <= budget]
        while attempts.shortfall() > worth_from and (plans := next_plans(joined, budget)):
            attempts.follow([replace(plan, to_beat=plan.to_beat or attempts.to_beat()) for plan in plans])
            if attempts.no_block_is_valid():
                return


class _Offer(NamedTuple):
    price: float
    family: Family
    plan: Plan


def next_plans(families: list[Family], budget: int) -> list[Plan]:
    """The cheapest, handicap included, and with it any of its family that are next."""
    offers: list[_Offer] = []
    for family in sorted(families, key=lambda family: family.terms.waits):
        if offers and family.terms.waits:
            break
        share = max(budget / _handicap(family), _first_look(family.attempts, budget))
        if share < ROUNDS[0].budget or not family.terms.wanted():
            continue
        if plans := family.plans(min(share / family.terms.tile_cost, _most_that_may_fit(family))):
            offers += [_Offer(plan.cost * budget / share, family, plan) for plan in plans[:_AT_ONCE]]
    offers.sort(key=lambda offer: offer.price)
    return [offer.plan for offer in takewhile(lambda offer: offer.family is offers[0].family, offers)]


def _handicap(family: Family) -> float:
    """It grows with the square of the family's shortfall, counted in that of the best rate."""
    attempts = family.attempts
    own, lacking = attempts.leader(family.is_judged_by), attempts.shortfall()
    behind = attempts.shortfall(own.promise if own else 0.0) - lacking
    return max(1.0, (1 + behind / min(lacking, _MOST_TO_GAIN)) / family.terms.near) ** 2


def _first_look(attempts: Attempts, budget: int) -> float:
    """Small plans say little of large ones, so every family gets a look: the sooner, the more the best rate lacks."""
    if budget <= _TRIFLE:
        return budget
    return min(_FIRST_LOOK, budget, _CURIOSITY * attempts.shortfall() * budget)


def _most_that_may_fit(family: Family) -> float:
    """Once something keeps to `max_tiles`: the listings that are worth cutting down, or that may merge to fit."""
    attempts, most = family.attempts, family.attempts.options.max_tiles
    if not most or attempts.best() < NO_DATA:
        return math.inf
    own = attempts.leader(family.is_judged_by)
    table = own and (own.whole or own.draft)
    merges_from = own.listed / len(table.tiles) if own and own.listed and table else 0
    return max(deepest_cut(attempts.options) * family.merges_from, _LUCKY_MERGE * merges_from * most)
