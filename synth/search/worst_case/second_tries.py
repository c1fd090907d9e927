"""Which plans get what is left of the time, to be hardened again with more work."""

from dataclasses import replace

from synth.search.attempts import Attempts
from synth.search.kind import Plan
from synth.search.result import CLOSE, NO_DATA

_WORTH_FROM = 2 * CLOSE  # a shortfall
_NEAR = 0.003  # of the best rate; a plan contends if it is behind by no more, or by no more than twice the shortfall
_ROOM_TO_GAIN = 0.015  # with a larger shortfall the choice of tiles decides, and with a smaller one the weights
_MOST_TO_CHOOSE_FROM, _MOST_TO_WEIGH = 60_000, 350_000  # tiles for which the work pays


def second_tries(attempts: Attempts) -> list[Plan]:
    """The best, and the two largest that contend: those may only look worse because their work was cut short."""
    best, shortfall = attempts.best(), attempts.shortfall()
    if best <= NO_DATA or shortfall <= _WORTH_FROM:
        return []
    near = best * (1 - max(_NEAR, 2 * min(shortfall, _ROOM_TO_GAIN)))
    most = _MOST_TO_CHOOSE_FROM if shortfall > _ROOM_TO_GAIN else _MOST_TO_WEIGH
    contending = {
        again: progress
        for plan, progress in attempts.standings.items()
        if progress and progress.rate > near and (progress.listed or 0) <= most
        if (again := replace(plan, again=True)) not in attempts.standings
    }
    by_rate = sorted(contending, key=lambda plan: contending[plan].rate)
    by_size = sorted(contending, key=lambda plan: contending[plan].listed or 0)
    return list(dict.fromkeys(by_rate[-1:] + by_size[-2:]))
