"""Turning a choice of state tiles into the table that a collection stores."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from codec.base import Floats, Mask, TilesatError
from codec.collections import StateTable
from synth.tiles.graph import OverlapGraph
from synth.tiles.states.listing import StateTiles

_STARTS = 8  # states that are tried as the first; where so many can't close a row, the words are at fault
_FREQUENCY_UNITS = 1 << 24


def table_of(tiles: StateTiles, one_stream: bool) -> StateTable:
    """All the listed tiles, numbered as in their graph."""
    graph, (_, lead, step) = tiles.graph, tiles.shape
    upper, first = np.split(graph.corner, [graph.split])
    lower, last = np.split(tiles.far_corner, [graph.split])
    return StateTable(
        state=graph.left,
        word=graph.top - graph.split,
        cells=tiles.cells,
        next_state=graph.right,
        next_word=graph.bottom - graph.split,
        upper=upper,
        lower=lower,
        first=first,
        last=last,
        frequency=np.ones(len(first), np.int64),
        start=0,
        lead=lead // step,
        skew=lead % step,
        one_stream=one_stream,
        one_width=bool(tiles.width),
        rows=step // (tiles.width or step),
    )


def table_part(table: StateTable, graph: OverlapGraph, frequency: Floats) -> StateTable | None:
    """The table of the graph's tiles, whose states and words keep their order. None if no row can close.

    It starts in the most frequent state from which one can.
    """
    used = graph.left_behind()
    states, words = np.flatnonzero(used[: graph.split]), np.flatnonzero(used[graph.split :])
    number = np.cumsum(used) - 1
    corners = np.concatenate([table.upper[states], table.lower[states], table.first[words], table.last[words]])
    ends = np.cumsum([len(states), len(states), len(words)])
    upper, lower, first, last = np.split(np.unique(corners, return_inverse=True)[1], ends)
    part = replace(
        table,
        state=number[graph.left],
        word=number[graph.top] - len(states),
        cells=table.cells[graph.ids],
        next_state=number[graph.right],
        next_word=number[graph.bottom] - len(states),
        upper=upper,
        lower=lower,
        first=first,
        last=last,
        frequency=1 + (frequency[graph.split + words] * _FREQUENCY_UNITS).astype(np.int64),
    )
    for start in np.argsort(-frequency[states], kind="stable")[:_STARTS].tolist():
        with suppress(TilesatError):
            part = replace(part, start=start)
            part.row_above(1)
            return part
    return None


def common_overlaps(graph: OverlapGraph) -> Floats:
    """The share of the tiles that leave each overlap. It stands for a frequency where there are no scores."""
    return np.bincount(np.concatenate([graph.right, graph.bottom]), minlength=graph.overlaps) / len(graph)


def reached(graph: OverlapGraph, starts: Mask) -> OverlapGraph:
    """Without the states that no tiling from these overlaps meets, and the words that nothing writes."""
    first, outside = np.flatnonzero(starts[: graph.split]), graph.split
    ends = np.append(graph.left, np.full(len(first), outside)), np.append(graph.right, first)
    links = csr_array((np.ones(len(ends[0]), bool), ends), shape=(outside + 1, outside + 1))
    met = np.zeros(outside + 1, bool)
    met[breadth_first_order(links, outside, return_predecessors=False)] = True
    return graph.subset(met[graph.left]).self_contained()
