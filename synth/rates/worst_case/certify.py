"""From a collection to a certificate of its worst-case rate."""

import math
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Floats, Ints
from codec.collections import (
    UNIT,
    Certificate,
    Collection,
    Contexts,
    contexts_of,
    rank_blocks,
    reached_tiles,
    verify_certificate,
)
from synth.rates.worst_case.terms import given_weights
from synth.runtime.budget import Budget
from synth.tiles.annealing import COLD_START, anneal, rounds_for
from synth.tiles.graph import OverlapGraph


class Effort(NamedTuple):
    work: float  # tiles times rounds
    fewest: int  # rounds
    most: int


GLANCE, STUDY = Effort(8e6, 0, 150), Effort(4e7, 150, 3000)  # for the report of a search, and for `inspect`
_USEFUL_ROUNDS = 15  # fewer seldom prove more than potentials of 0 do
_DOUBT = 0.01  # in units: more than the floating point here and the verifier's rounding can differ by


def graph_of(contexts: Contexts, unsorted: Cells | None = None) -> OverlapGraph:
    """The tiles in the order of their slots; give their cells if they may not be in the format's order.

    Each kind of overlap gains a last one that no tile leaves behind, for the tiles that serve on the edges only.
    """
    across, down = contexts.across, contexts.down
    split, lonely = len(across) + 1, 1 + max(contexts.corner_across.max(), contexts.corner_down.max())
    corner = np.concatenate([contexts.corner_across, [lonely], contexts.corner_down, [lonely + 1]])
    left, top = across.incoming % split, split + down.incoming % (len(down) + 1)
    ids, edges = np.arange(len(left)), contexts.totals[0] > 0
    graph = OverlapGraph(ids, left, top, across.outgoing, split + down.outgoing, 0 * ids, corner, split, edges)
    if unsorted is not None:
        rank = rank_blocks(np.ascontiguousarray(unsorted.transpose(1, 2, 0)), int(unsorted.max()) + 1)
        return graph.subset(np.lexsort((rank, contexts.served[3])))
    return graph.subset(np.argsort(contexts.served[3], kind="stable")) if edges else graph


def inside(graph: OverlapGraph) -> OverlapGraph:
    """Without the tiles that serve on the edges only."""
    return graph.subset(graph.interior(graph.left_behind())) if graph.edges else graph


def certificate_of(
    graph: OverlapGraph, weights: Ints, potential: Floats, counted: OverlapGraph | None = None
) -> Certificate:
    """What these potentials prove of the `counted` tiles, or else potentials of 0. `weights` are by `ids`."""
    interior, used, whole = counted or inside(graph), graph.left_behind(), np.round(potential * UNIT)
    terms = given_weights(interior, weights[interior.ids])
    bits, plain = (math.floor(terms.under(each / UNIT).min() * UNIT - _DOUBT) for each in (whole, 0 * whole))
    if bits <= max(plain, 0):
        bits, whole = max(plain, 0), 0 * whole
    sides = np.split(whole[used].astype(np.int64), [int(used[: graph.split].sum())])
    return Certificate(bits, *(side - side.min() for side in sides))


def prove(collection: Collection, effort: Effort, budget: Budget) -> Certificate:
    """The collection's own certificate, or a verified one for its weights as they are. More effort proves more."""
    if collection.certificate:
        return collection.certificate
    contexts = contexts_of(collection)
    across, down = len(contexts.across), len(contexts.down)
    rounds = min(max(rounds_for(effort.work, len(collection), across + down), effort.fewest), effort.most)
    if rounds < _USEFUL_ROUNDS and contexts.fewest() == 1:
        return Certificate(0, np.zeros(across, np.int64), np.zeros(down, np.int64))
    budget.report("proving the worst-case rate")
    graph, reached = graph_of(contexts), reached_tiles(collection)
    interior = inside(graph)
    interior = interior.subset(reached[interior.ids])
    terms = given_weights(interior, collection.weights[interior.ids])
    found = anneal(terms, np.zeros(graph.overlaps), COLD_START, rounds, budget)
    certificate = certificate_of(graph, collection.weights, found.potential, interior)
    verify_certificate(certificate, contexts, collection.weights, reached)
    return certificate
