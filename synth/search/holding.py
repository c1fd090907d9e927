"""Dropping overlaps until every context holds: the way from a wish to a model of the collection formula."""

import numpy as np

from codec.base import Floats, Ints, Mask
from synth.tiles.graph import OverlapGraph, context_starts


def holding(
    graph: OverlapGraph, wanted: Mask, least: int, frequency: Floats | None = None, closed: bool = False
) -> OverlapGraph:
    """The tiles of a model that has only `wanted` overlaps; none if this way finds none.

    A context that falls short loses whichever of its two overlaps costs less by `frequency`. With no frequency it
    loses the horizontal one, which gives the largest model for the vertical ones. Tiles are in the order of contexts.
    """
    if not len(graph):
        return graph
    selected, size = wanted, graph.overlaps
    starts = context_starts(graph)[:-1]
    left, top = graph.left[starts], graph.top[starts]
    while True:
        selected = _without_idle(graph, selected, least, closed)
        kept = _kept(graph, selected, closed)
        met = selected[left] & selected[top]
        short = met & (np.add.reduceat(kept, starts, dtype=np.int32) < least)
        # A pair with no tile at all is in no list of contexts, and shows only in the count.
        partners = np.bincount(graph.corner[graph.split :], selected[graph.split :], graph.corner.max() + 1)
        unanswered = selected & (np.bincount(left[met], minlength=size) < partners[graph.corner])
        unanswered[graph.split :] = False
        if not short.any() and not unanswered.any():
            return graph.subset(kept)
        selected[_losers(left[short], top[short], frequency, graph.edges)] = False
        selected &= ~unanswered


def _losers(across: Ints, down: Ints, frequency: Floats | None, edges: bool) -> Ints:
    if frequency is None:
        return across
    size = len(frequency)
    rivals = np.bincount(across, frequency[down], size) + np.bincount(down, frequency[across], size)
    if edges:
        cheaper = frequency[across] * rivals[down] < frequency[down] * rivals[across]
        return np.where(cheaper, across, down)
    # Each state is rarer than its word, so a word goes only when its states come to more.
    words = down[rivals[down] > frequency[down]]
    return words if len(words) else across


def _kept(graph: OverlapGraph, selected: Mask, closed: bool) -> Mask:
    return graph.usable(selected) if graph.edges and not closed else graph.interior(selected)


def _without_idle(graph: OverlapGraph, selected: Mask, least: int, closed: bool) -> Mask:
    """An overlap is idle if no tile leaves it behind, or if too few take it up, as on an edge."""
    while True:
        graph = graph.subset(_kept(graph, selected, closed))
        taken_up = np.bincount(np.append(graph.left, graph.top), minlength=graph.overlaps)
        busy = selected & graph.left_behind() & (taken_up >= (least if graph.edges else 1))
        if np.array_equal(busy, selected):
            return busy
        selected = busy
