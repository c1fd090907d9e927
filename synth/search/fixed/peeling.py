"""Raising the fewest candidates of any context, by giving up the overlaps that cause poor contexts.

A counter for hundreds of candidates in thousands of contexts is too much for a solver. Peeling takes no longer for a
large K than for a small one, but it proves nothing, and it is weak where most pairs of overlaps have no tile at all.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from codec.base import Floats, Mask
from synth.runtime.budget import Budget
from synth.tiles.graph import OverlapGraph

_SHARPNESS = (2.0, 6.0, 16.0)  # a context weighs its count to the minus this; none is best for all constraints
_AT_A_TIME = 0.02  # of the overlaps
_EMPTY = 0.5  # is added to each count, so that a context with no tile weighs much, but not everything


def peeled(graph: OverlapGraph, most: int, budget: Budget) -> tuple[int, Mask]:
    """The most candidates that all contexts had at once, and the fewest tiles that gave as many whole bits.

    Only so many candidates count as make at most `most` tiles in all.
    """
    fewest, best, chosen = 0, (0, 0), np.zeros(graph.overlaps, bool)
    for sharpness in _SHARPNESS if len(graph) else ():
        for selected, counts, whole in _stages(graph, sharpness, budget):
            if whole and (least := min(int(counts.min()), most // len(counts))):
                fewest = max(fewest, least)
                if (merit := (least.bit_length(), -len(counts))) > best:
                    best, chosen = merit, selected
            if np.median(counts) < 1 << max(best[0] - 1, 0):  # counts only fall, and half are too low already
                break
    return fewest, graph.interior(chosen)


def _stages(graph: OverlapGraph, sharpness: float, budget: Budget) -> Iterator[tuple[Mask, Floats, bool]]:
    """Ever fewer overlaps, with the counts of their contexts that have a tile, and whether all their contexts have."""
    contexts, exits, overlaps = graph.contexts, graph.exits, graph.overlaps
    tiles = csr_array((np.ones(len(graph)), (contexts.of_tile, exits.of_tile)), shape=(len(contexts), len(exits)))
    is_down = np.arange(overlaps) >= graph.split
    own_group, partner_group = (graph.corner + graph.corners * side for side in (is_down, ~is_down))
    selected = graph.left_behind()

    def of_contexts(values: Floats) -> Floats:
        return np.asarray(np.bincount(contexts.across, values, overlaps) + np.bincount(contexts.down, values, overlaps))

    while selected.any():
        budget.check()
        usable = (selected[exits.across] & selected[exits.down]).astype(float)
        counts = (tiles @ usable) * (selected[contexts.across] & selected[contexts.down])
        weight = (counts > 0) * (counts + _EMPTY) ** -sharpness
        # An overlap is to blame for the poor contexts that it is in, and has the credit for the tiles that leave it.
        supply = (tiles.T @ (weight / (counts + _EMPTY))) * usable
        credit = np.bincount(exits.across, supply, overlaps) + np.bincount(exits.down, supply, overlaps)
        answered = of_contexts((counts > 0).astype(float))
        if (idle := selected & ((answered == 0) | (credit == 0))).any():
            selected = selected & ~idle
            continue
        empty = (np.bincount(own_group, selected, 2 * graph.corners)[partner_group] - answered) * selected
        yield selected, counts[counts > 0], not empty.any()
        blame = of_contexts(weight) + empty * _EMPTY**-sharpness
        candidates = np.flatnonzero(selected)
        worst = np.argsort(-blame[candidates] / credit[candidates], kind="stable")
        selected = selected.copy()
        selected[candidates[worst[: max(1, int(_AT_A_TIME * len(candidates)))]]] = False
