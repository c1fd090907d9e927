"""What a plan must reach to be of use, given all that has been found."""

import math
from dataclasses import replace
from typing import TypeVar

from synth.search.attempts import Attempts
from synth.search.kind import Plan
from synth.search.result import Draft

P = TypeVar("P", bound=Plan)

_FAR_FEWER = 64  # tiles of the best so far for each candidate; a plan seldom has more contexts than this
_ROUNDING = 1e-9


def leaders(attempts: Attempts) -> dict[Plan, Draft]:
    """The plans with the best rate."""
    drafts = {plan: progress.draft for plan, progress in attempts.standings.items() if progress and progress.draft}
    best = attempts.best()
    return {plan: draft for plan, draft in drafts.items() if draft.rate.value == best}


def needed(attempts: Attempts, plan: Plan, ties: bool = False) -> int:
    """The K that would beat the best rate. It need only match that with `ties`, or if its table may be far smaller."""
    exactly = attempts.best() * plan.cells
    bits = math.floor(exactly + _ROUNDING)
    smallest = min((len(draft.tiles) for draft in leaders(attempts).values()), default=0)
    may_be_smaller = ties or _FAR_FEWER << bits < smallest
    if bits < exactly - _ROUNDING or not may_be_smaller:
        bits += 1
    return max(attempts.options.least, 1 << bits)


def aimed(attempts: Attempts, plan: P, ties: bool = False) -> P:
    """With a rate to beat just under that of the K that it needs."""
    return replace(plan, to_beat=(math.log2(needed(attempts, plan, ties)) - 0.5) / plan.cells)
