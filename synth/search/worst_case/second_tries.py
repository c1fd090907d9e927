"""Which plans get what is left of the time, to be hardened again with more work."""

from dataclasses import replace
from typing import NamedTuple

from synth.search.attempts import Attempts
from synth.search.kind import Plan
from synth.search.result import CLOSE, NO_DATA

_WORTH_FROM, _UNLUCKY_FROM = 2 * CLOSE, 20 * CLOSE  # shortfalls
_ROOM_TO_GAIN = 0.015  # with a larger shortfall the choice of tiles decides, and with a smaller one the weights
_MOST_CHOICES, _FEW_TO_CUT, _CONTENDING = 4, 5000, 0.98  # how many plans, their tiles, and their share of the best rate
_MANY_CHOICES = 60_000  # listed tiles; with more, the work pays for too few descents
_UNSETTLED = range(40_000, 350_000)  # tiles: fewer had rounds enough at the first try, and more would take too long
_NEARLY_BEST = 0.997  # too few rounds cost less than the rest
_LIKE_SIZE = 0.7  # of the tiles; the shapes of one rung differ by less


class _Tried(NamedTuple):
    plan: Plan
    rate: float
    tiles: int
    mean: float
    listed: int


def second_tries(attempts: Attempts) -> list[Plan]:
    if attempts.best() <= NO_DATA or attempts.shortfall() <= _WORTH_FROM:
        return []
    tried = [
        _Tried(plan, p.rate, len(p.draft.tiles), (p.draft.mean or p.draft.rate).value, p.listed or 0)
        for plan, p in attempts.standings.items()
        if p and p.draft and replace(plan, again=True) not in attempts.standings
    ]
    if not tried:
        return []
    tried.sort(key=lambda each: -each.rate)
    chosen = _for_luck(tried) if attempts.shortfall() > _ROOM_TO_GAIN else _for_rounds(tried)
    if not chosen and attempts.shortfall() > _UNLUCKY_FROM:
        chosen = _most_hopeful(tried)
    return [replace(each.plan, again=True) for each in chosen]


def _for_luck(tried: list[_Tried]) -> list[_Tried]:
    """Which overlaps to give up is partly luck. Take the best, and then those that have the most to choose from."""
    near = [each for each in tried if each.rate > _CONTENDING * tried[0].rate and each.tiles < _FEW_TO_CUT]
    best, others = near[: _MOST_CHOICES // 2], near[_MOST_CHOICES // 2 :]
    others.sort(key=lambda each: -each.listed if each.listed <= _MANY_CHOICES else 0)
    return (best + others)[:_MOST_CHOICES]


def _most_hopeful(tried: list[_Tried]) -> list[_Tried]:
    """Of those in between, the one with the best mean: its first descent may have been unlucky."""
    near = [each for each in tried if each.rate > _CONTENDING * tried[0].rate and each.tiles < _UNSETTLED.start]
    return sorted(near, key=lambda each: each.mean)[-1:]


def _for_rounds(tried: list[_Tried]) -> list[_Tried]:
    """A large collection only looks worse because its annealing was cut short.

    So take the best of the largest, and first the best of the size below, which a slow machine can finish too.
    """
    near = [each for each in tried if each.rate > _NEARLY_BEST * tried[0].rate and each.tiles in _UNSETTLED]
    chosen: list[_Tried] = []
    while near and len(chosen) < 2:
        like = _LIKE_SIZE * max(each.tiles for each in near)
        chosen.insert(0, next(each for each in near if each.tiles > like))
        near = [each for each in near if each.tiles <= like]
    return chosen
