"""Choosing weights for a collection."""

from collections.abc import Callable, Iterator

import numpy as np

from codec.base import Ints
from synth.rates.blocks.values import Values
from synth.rates.rate import LANES, Rate, Simulation
from synth.runtime.budget import Budget
from synth.tiles.graph import OverlapGraph

# On small tiles the iteration passes the best weights and then leaves them, so several rounds are tried.
_ROUNDS = (8, 14, 22, 34, 54, 84, 128)
_SAME = 0.002  # weights whose probabilities moved less than this on average are not simulated again
_POSITIONS_SIDE = 512
_RARE = 1e-9
_HOPE = 10  # times the last change of the rate


def tune(
    graph: OverlapGraph, simulation: Callable[[Ints], Simulation], uniform: bool, to_beat: float, budget: Budget
) -> Iterator[tuple[Ints, Rate]]:
    """Equal weights for a collection's tiles, then each set of weights that measures better.

    It ends early where the gains are far too small to reach the rate `to_beat`.
    """
    weights = np.ones(len(graph), np.int64)
    best = simulation(weights).quick(_POSITIONS_SIDE, LANES)
    yield weights, best
    if uniform:
        return
    selected, values = graph.left_behind(), Values.of_collection(graph)
    context, before = graph.contexts.of_tile, None
    for done in range(1, _ROUNDS[-1] + 1):
        budget.check()
        values.step(floor=np.where(selected, _RARE, 0.0))
        if done not in _ROUNDS:
            continue
        weights = values.weights(graph)
        share = weights / np.bincount(context, weights)[context]
        if before is not None and np.abs(share - before).sum() < _SAME * len(graph.contexts):
            return
        before, rate = share, simulation(weights).quick(_POSITIONS_SIDE, LANES)
        hopeless = rate.value + _HOPE * (abs(rate.value - best.value) + rate.error) < to_beat
        # The iteration knows small gains better than a short simulation does, so near ties go to later rounds.
        if rate.value > 0 and rate.value > best.value - rate.error:
            best = max(rate, best, key=lambda each: each.value)
            yield weights, best
        if hopeless:
            return
