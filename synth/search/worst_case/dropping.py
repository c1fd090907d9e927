"""Giving up the overlaps and tiles that the worst payload needs, and that others seldom do."""

import numpy as np

from codec.base import Floats, Ints
from synth.rates.worst_case.terms import shares_of
from synth.tiles.graph import OverlapGraph, context_starts

_PACE = 0.7  # of the frequencies; the whole step would swing where the matrices are nearly periodic
_RAREST = 1e-15
_SUSPECT = 0.02  # of the adversary's largest mass; an overlap with less is not to blame
_COVER = 0.3  # of the adversary's mass, that one step takes away
# Giving up an overlap costs at least its frequency in bits. As shares of what the worst case lies under the mean:
_DEAREST, _SPEND = 1.0, 0.05  # the frequency of any one overlap, and that of several in one step


def frequencies(graph: OverlapGraph, weights: Ints, start: Floats, rounds: int) -> Floats:
    """How often a random payload meets each overlap, if a context's two are independent given their corner."""
    starts, size = context_starts(graph), graph.overlaps
    left, top, share = graph.left[starts[:-1]], graph.top[starts[:-1]], shares_of(graph, weights)
    frequency, corner, sizes = (start + _RAREST) * graph.left_behind(), graph.corner[top], np.diff(starts)
    for _ in range(rounds):
        alike = np.bincount(graph.corner[graph.split :], frequency[graph.split :]) + _RAREST**2
        flow = (frequency[left] * frequency[top] / alike[corner]).repeat(sizes) * share
        met = np.bincount(graph.right, flow, size) + np.bincount(graph.bottom, flow, size)
        frequency = (1 - _PACE) * 2 * frequency / frequency.sum() + _PACE * met / flow.sum()
    return frequency + _RAREST


def culprits(graph: OverlapGraph, mass: Floats, frequency: Floats, gap: float, luck: Floats) -> Ints:
    """The overlaps to give up next: those with the most of the adversary's `mass` for their frequency.

    Of state tiles only words are chosen, and the states follow. `luck` sways the order.
    """
    mass = mass * (graph.edges | (np.arange(graph.overlaps) >= graph.split))
    suspects = np.flatnonzero((mass > _SUSPECT * mass.max()) & (frequency < _DEAREST * gap))
    order = suspects[np.argsort(-(luck * mass / frequency)[suspects], kind="stable")]
    enough = np.searchsorted(np.cumsum(mass[order]), _COVER * mass.sum())
    return order[: 1 + min(enough, np.searchsorted(np.cumsum(frequency[order]), _SPEND * gap))]


def without_tiles(graph: OverlapGraph, ids: Ints, least: int) -> OverlapGraph:
    """Without these tiles, but for those that a context needs, and without any that only they led to."""
    kept, starts = ~np.isin(graph.ids, ids), context_starts(graph)
    kept |= (np.add.reduceat(kept, starts[:-1], dtype=int) < least).repeat(np.diff(starts))
    if not graph.edges:
        return graph.subset(kept).self_contained()
    short = graph.edge_counts(kept) < least
    return graph.subset(kept | short[graph.left] | short[graph.top])
