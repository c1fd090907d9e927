"""Merging the states, and the words, that behave alike.

Two states are alike if they have the same corners, and answer each word with the same cells, leaving states and words
that are alike in turn. So are two words, for each state. As in Moore's algorithm, all start alike and are split until
nothing changes.
"""

from dataclasses import replace

import numpy as np

from codec.base import Ints
from synth.runtime.budget import Budget
from synth.tiles.graph import OverlapGraph, number_rows
from synth.tiles.states.listing import StateTiles

_HOPELESS = 0.99  # of the overlaps; with so many classes, merging gains nothing


def stand_ins(tiles: StateTiles, graph: OverlapGraph, budget: Budget) -> Ints:
    """For each overlap, the first that is like it."""
    random = np.random.default_rng(0)

    def tags(*shape: int) -> np.ndarray:
        return random.integers(1 << 64, size=shape, dtype=np.uint64)

    used = np.zeros(graph.overlaps, bool)
    used[graph.left] = used[graph.top] = True
    own = np.arange(graph.overlaps)
    classes = number_rows(np.stack([own >= graph.split, graph.corner, tiles.far_corner], axis=1)[used])
    cells = tiles.cells[graph.ids]
    of_cells = sum(tags(256).take(column) for column in cells.T)
    # An overlap's tiles are told by a sum of random numbers. Should two sums agree by chance, the verifier sees it.
    of_overlap, of_class = tags(graph.overlaps), np.zeros(graph.overlaps, np.uint64)
    count = 0
    while count <= classes.max():
        budget.check()
        count = classes.max() + 1
        if count > _HOPELESS * len(classes):
            return own
        of_class[used] = tags(count)[classes]
        leaves = _mixed(of_cells + of_class[graph.right] + of_class[graph.bottom])
        answers = np.zeros(graph.overlaps, np.uint64)
        np.add.at(answers, graph.left, leaves * of_overlap[graph.top])
        np.add.at(answers, graph.top, leaves * of_overlap[graph.left])
        classes = number_rows(np.stack([classes.astype(np.uint64), answers[used]], axis=1))
    first = np.unique(classes, return_index=True)[1]
    own[used] = own[used][first[classes]]
    return own


def _mixed(numbers: np.ndarray) -> np.ndarray:
    """So that a sum of tiles does not forget which cells go with which overlaps."""
    numbers = (numbers ^ (numbers >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(numbers ^ (numbers >> np.uint64(29)))


def merged_graph(graph: OverlapGraph, stand_in: Ints) -> OverlapGraph:
    graph = graph.subset((stand_in[graph.left] == graph.left) & (stand_in[graph.top] == graph.top))
    return replace(graph, right=stand_in[graph.right], bottom=stand_in[graph.bottom])
