"""Dropping overlaps until every context holds: the way from a wish to a model of the collection formula."""

import numpy as np

from codec.base import Buffer, Floats, Ints, Mask, engine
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
        selected, kept = _without_idle(graph, selected, least, closed)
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


def _without_idle(graph: OverlapGraph, selected: Mask, least: int, closed: bool) -> tuple[Mask, Mask]:
    """The overlaps and tiles that remain. An overlap is idle if no tile leaves it behind, or if too few take it up."""
    sides = {"left": graph.left, "top": graph.top, "right": graph.right, "bottom": graph.bottom}
    kept, on_edges = np.ones(len(graph), bool), graph.edges and not closed
    while True:
        uses = np.zeros((2, graph.overlaps), np.int32)
        engine.run(_count_uses, len(graph), **sides, selected=selected, on_edges=on_edges, kept=kept, uses=uses)
        busy = selected & (uses[0] > 0) & (uses[1] >= (least if graph.edges else 1))
        if np.array_equal(busy, selected):
            return busy, kept
        selected = busy


def _count_uses(
    left: Buffer,
    top: Buffer,
    right: Buffer,
    bottom: Buffer,
    selected: Buffer,
    on_edges: bool,
    kept: Buffer,
    uses: Buffer,
) -> int:
    """Drops the tiles that lack an overlap. `uses` counts the others that leave each behind, and those that take it.

    A tile that may serve `on_edges` needs only the overlaps that it leaves.
    """
    for tile in range(len(kept)):
        if kept[tile]:
            entered = on_edges or (selected[left[tile]] and selected[top[tile]])
            kept[tile] = entered and selected[right[tile]] and selected[bottom[tile]]
        if kept[tile]:
            uses[0, right[tile]] += 1
            uses[0, bottom[tile]] += 1
            uses[1, left[tile]] += 1
            uses[1, top[tile]] += 1
    return 0
