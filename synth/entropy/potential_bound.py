"""A proved upper bound on the capacity, from potentials on the overlaps of state tiles.

Give each state and each word any positive weight, and call a tile's *gain* the product of the weights that it leaves
over the product of those that it takes. The capacity is at most log2 of the largest sum of gains in one context;
docs/capacity.md has the proof. The search for good weights only makes that tight.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from synth.entropy.growth import ROUNDING
from synth.runtime.budget import Budget
from synth.tiles.graph import OverlapGraph
from synth.tiles.states.listing import list_cells
from synth.tiles.states.matcher import Matcher, TooManyStates

_LONGEST = 12  # memory
_STRIDE = 0.3
_SHARPNESS = 0.08  # at the end, over the square of the rounds
_HEAVIEST = 100  # a weight's logarithm, which keeps every gain well inside a double's range
_FAINTEST = -60


def largest_graph(matcher: Matcher, most_tiles: int, budget: Budget) -> OverlapGraph | None:
    """Every context of a valid plane, for the longest memory and lead that fit."""
    graph, sizes = None, []
    for length in count():
        memory, lead = length // 2, (length + 1) // 2
        budget.report(f"capacity: listing contexts at memory {memory}, lead {lead}")
        try:
            graph = list_cells(matcher, memory, lead, most_tiles, budget).graph
        except TooManyStates:
            break
        sizes.append(len(graph))
        if memory == _LONGEST or _leaves_no_choice(graph):
            break
        if len(sizes) > 3 and sizes[-1] * sizes[-2] / sizes[-3] > 1.2 * most_tiles:
            break
    return graph


def _leaves_no_choice(graph: OverlapGraph) -> bool:
    return len(graph.contexts) == len(graph)


def potential_bounds(graph: OverlapGraph, rounds: int, budget: Budget) -> Iterator[float]:
    """A bound for each round, though not always a lower one.

    The rounds lower a softened maximum, which sharpens as they go. It is least when the heaviest contexts leave each
    overlap as often as they take it, so a weight moves by its imbalance. That step suits rare overlaps as well as
    common ones, which a gradient's does not.
    """
    if _leaves_no_choice(graph):
        yield 0.0
        return
    contexts, exits, size = graph.contexts, graph.exits, graph.overlaps
    tiles = csr_array((np.ones(len(graph)), (contexts.of_tile, exits.of_tile)))
    backwards = tiles.T.tocsr()
    momentum = 1 - 0.8 / math.sqrt(rounds)
    potential, speed = np.zeros(size), np.zeros(size)
    for sharpness in np.geomspace(2, _SHARPNESS * rounds**2, rounds):
        budget.check()
        weight = np.exp((potential + momentum * speed).clip(-_HEAVIEST, _HEAVIEST))
        leaving = weight[exits.across] * weight[exits.down]
        totals = tiles @ leaving
        gains = totals / (weight[contexts.across] * weight[contexts.down])
        yield math.log2(gains.max() * (1 + ROUNDING))

        mass = np.exp((sharpness * np.log(gains / gains.max())).clip(min=_FAINTEST))
        flow = leaving * (backwards @ (mass / totals))
        taken = np.bincount(contexts.across, mass, size) + np.bincount(contexts.down, mass, size)
        left = np.bincount(exits.across, flow, size) + np.bincount(exits.down, flow, size)
        speed = momentum * speed + _STRIDE / (sharpness + 1) * (taken - left) / (taken + left)
        potential += speed
