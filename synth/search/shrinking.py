"""Making a collection of either kind fit `--max-tiles`, by giving up the overlaps and tiles that are met least."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from codec.base import Floats, Ints, Mask, plural
from synth.runtime.options import Options
from synth.search.kind import Choice
from synth.tiles.graph import OverlapGraph

_BOLDEST_CUT = 0.25  # of the tiles at a time: after that, what is rare has changed
_MOST_CUTS = 60
_MOST_SETBACKS = 4  # each halves the cut
_UNRAVELLED = 0.5  # a cut that leaves less than this share of what it aimed at has torn the collection
_DEEPEST_CUT = 12  # times `max_tiles`: a larger table loses too much in the cutting to beat a smaller one
_ALWAYS_CUT = 20_000  # tiles; so few are quick to try
_TINY = 1e-300


@dataclass(frozen=True)
class Weighed:
    """A collection, and the value iteration's view of it."""

    choice: Choice
    frequency: Floats  # of each overlap
    logarithm: Floats  # of each tile's weight

    @property
    def graph(self) -> OverlapGraph:
        return self.choice.graph


def shrink(whole: Weighed, most: int, choose_among: Callable[[OverlapGraph, Choice], Weighed | None]) -> Choice | None:
    """Cut until at most `most` tiles are left. A cut leaves contexts short, and each time a new choice mends that."""
    share, setbacks, torn = _BOLDEST_CUT, 0, None
    for _ in range(_MOST_CUTS):
        if (size := len(whole.graph)) <= most:
            return whole.choice
        cut = max(1, min(int(share * size), size - most))
        rest = whole.graph.subset(_without_rarest(whole, cut, whole.choice.least))
        part = choose_among(rest, whole.choice) if len(rest) else None
        if part and len(part.graph) >= _UNRAVELLED * (size - cut):
            whole = part
            continue
        if part and (not torn or len(part.graph) > len(torn.graph)):
            torn = part
        share, setbacks = cut / size / 2, setbacks + 1
        if cut == 1 or setbacks > _MOST_SETBACKS:
            if not torn:
                return None
            whole, share, setbacks, torn = torn, _BOLDEST_CUT, 0, None
    return None


def deepest_cut(options: Options) -> float:
    """The largest table that is worth cutting down to `max_tiles`. With whole bits, most tiles go at no cost."""
    if not options.max_tiles or options.whole_bits:
        return math.inf
    return max(_ALWAYS_CUT, _DEEPEST_CUT * options.max_tiles)


def too_many(most: int) -> str:
    return f"no collection of at most {plural(most, 'tile')} was found"


def _without_rarest(whole: Weighed, cut: int, least: int) -> Mask:
    """All but about `cut` tiles. An overlap goes with all its tiles, and a tile that its contexts can spare alone.

    The rate lost is about the frequency of what goes, so the price of either is its frequency for each tile saved.
    """
    graph, flow = whole.graph, _flow(whole)
    sides = graph.left, graph.top, graph.right, graph.bottom
    touching = np.bincount(np.concatenate(sides), minlength=graph.overlaps)
    of_overlap = np.where(graph.left_behind(), whole.frequency / np.maximum(touching, 1), np.inf)
    of_tile = np.where(spare(graph, flow, least), flow, np.inf)
    price = np.minimum.reduce([of_tile, *(of_overlap[side] for side in sides)])
    # Equal prices are common under symmetry, and must not all go at once.
    cheapest = np.argsort(price, kind="stable")[:cut]
    alone = cheapest[price[cheapest] == of_tile[cheapest]]
    dropped = np.zeros(graph.overlaps, bool)
    of_sides = np.stack([side[np.setdiff1d(cheapest, alone)] for side in sides])
    dropped[np.take_along_axis(of_sides, of_overlap[of_sides].argmin(axis=0)[None], axis=0)] = True
    kept = graph.interior(~dropped)
    kept[alone] = False
    return kept


def _flow(whole: Weighed) -> Floats:
    """How often each tile is laid in the interior."""
    graph, context = whole.graph, whole.graph.contexts.of_tile
    frequency = whole.frequency * graph.left_behind()
    of_corner = np.bincount(graph.corner[graph.split :], frequency[graph.split :], graph.corners) + _TINY
    best = np.full(len(graph.contexts), -np.inf)
    np.maximum.at(best, context, whole.logarithm)
    weight = np.exp2(whole.logarithm - best[context])
    met = frequency[graph.left] * frequency[graph.top] / of_corner[graph.corner[graph.top]]
    return np.asarray(met * weight / np.bincount(context, weight)[context])


def spare(graph: OverlapGraph, merit: Floats, least: int) -> Mask:
    """The tiles of a collection that are not among the K best of any context that they serve."""
    selected = graph.left_behind()
    needed = graph.interior(selected) & (_places(graph.contexts.of_tile, merit) < least)
    for side in (graph.left, graph.top) if graph.edges else ():
        needed |= selected[side] & (_places(side, np.where(needed, np.inf, merit)) < least)
    return ~needed


def _places(group: Ints, merit: Floats) -> Ints:
    """Each member's place in its group, from 0 for the one with the most merit."""
    order = np.lexsort((-merit, group))
    sizes = np.bincount(group)
    places = np.empty(len(group), np.int64)
    places[order] = np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group[order]]
    return places
