"""Turning a choice of state tiles into the table that a collection stores."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from codec.base import Floats, Ints, TilesatError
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


class Part(NamedTuple):
    graph: OverlapGraph
    table: StateTable  # of the graph's tiles; its states and words keep their order


def reached_part(table: StateTable, graph: OverlapGraph, frequency: Floats) -> Part | None:
    """What a tiling can reach of the graph, from the most frequent state in which a row can close. None if none can."""
    if not len(graph):
        return None
    links = _links(graph)
    recurring = _on_cycles(graph, links)
    for start in recurring[np.argsort(-frequency[recurring], kind="stable")[:_STARTS]].tolist():
        part = _reached(graph, links, start)
        if not len(part) or len(part.self_contained()) < len(part):
            continue
        with suppress(TilesatError):
            numbered = _numbered(table, part, frequency, start)
            numbered.row_above(1)
            return Part(part, numbered)
    return None


def common_overlaps(graph: OverlapGraph) -> Floats:
    """The share of the tiles that leave each overlap. It stands for a frequency where there are no scores."""
    return np.bincount(np.concatenate([graph.right, graph.bottom]), minlength=graph.overlaps) / len(graph)


def _links(graph: OverlapGraph) -> csr_array:
    """From each state to those that can follow it."""
    return csr_array((np.ones(len(graph), bool), (graph.left, graph.right)), shape=(graph.split, graph.split))


def _on_cycles(graph: OverlapGraph, links: csr_array) -> Ints:
    """The states that a tiling can come back to."""
    _, component = connected_components(links, connection="strong")
    returns = component[graph.left] == component[graph.right]
    return np.flatnonzero(np.bincount(graph.left[returns]))


def _reached(graph: OverlapGraph, links: csr_array, start: int) -> OverlapGraph:
    """Without the states that the start does not lead to, and the words that only those write."""
    while True:
        met = np.zeros(graph.overlaps, bool)
        met[breadth_first_order(links, start, return_predecessors=False)] = True
        met[graph.bottom[met[graph.left]]] = True
        kept = met[graph.left] & met[graph.top]
        if kept.all():
            return graph
        graph = graph.subset(kept)
        links = _links(graph)


def _numbered(table: StateTable, graph: OverlapGraph, frequency: Floats, start: int) -> StateTable:
    used = graph.left_behind()
    states, words = np.flatnonzero(used[: graph.split]), np.flatnonzero(used[graph.split :])
    number = np.cumsum(used) - 1
    corners = np.concatenate([table.upper[states], table.lower[states], table.first[words], table.last[words]])
    ends = np.cumsum([len(states), len(states), len(words)])
    upper, lower, first, last = np.split(np.unique(corners, return_inverse=True)[1], ends)
    return replace(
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
        start=int(number[start]),
    )
