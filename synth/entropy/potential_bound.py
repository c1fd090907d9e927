"""A proved upper bound on the capacity, from potentials on the overlaps of state tiles.

Give each state and each word any positive weight, and call a tile's *gain* the product of the weights that it leaves
over the product of those that it takes. The capacity is at most log2 of the largest sum of gains in one context. The
search for good weights only makes that tight.

For the proof, take every context that a valid plane can hold, for tiles of one cell. Let u and φ be log2 of the weights
of states and of words, and let V be log2 of the sum of 2 ^ (u + φ) over what a context's tiles leave.

1. The capacity is the entropy of a cell given all the cells before it, under some measure that shifts leave unchanged.
2. A cell's context follows from the cells before it, so the entropy given only the context is no smaller.
3. By Gibbs' inequality, that entropy is at most the mean of V, less the means of the u and φ that the cell leaves.
4. What one cell leaves, another takes. So those means equal the means of the context's own u and φ.
5. The mean of V - u - φ is at most its maximum.
"""

from itertools import count

import numpy as np

from synth.entropy.growth import ROUNDING
from synth.runtime.budget import Budget
from synth.tiles.annealing import COLD_START, Terms, anneal
from synth.tiles.graph import OverlapGraph, context_starts
from synth.tiles.states.listing import list_cells
from synth.tiles.states.matcher import Matcher, TooManyStates

_LONGEST = 12  # memory
_MOMENTUM = 0.95  # more than the usual, since the weights of rare overlaps have far to go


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
    return len(context_starts(graph)) > len(graph)


def potential_bound(graph: OverlapGraph, rounds: int, budget: Budget) -> float:
    if _leaves_no_choice(graph):
        return 0.0
    terms = Terms(graph, context_starts(graph), sign=-1)
    return 2 * ROUNDING - anneal(terms, np.zeros(graph.overlaps), COLD_START, rounds, budget, _MOMENTUM).least
