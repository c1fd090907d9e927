"""How many copies to give each state in the plane: real numbers that make the poorest context richest, then rounded.

That is the worst case's problem too, with an overlap's potential as the logarithm of its copies.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsqr

from codec.base import Floats, Ints
from synth.runtime.budget import Budget
from synth.tiles.annealing import Terms, anneal
from synth.tiles.graph import OverlapGraph, context_starts

_FIRST_SHARPNESS, _ROUNDS = 4.0, 120
_MOMENTUM = 0.7  # with more, so few rounds leave it swinging
_SCALES = np.geomspace(0.6, 4, 20)  # the copies of a typical state
_HIGHEST = 4  # bits above a typical state


def proportions(graph: OverlapGraph, far_corner: Ints, budget: Budget) -> tuple[float, Ints]:
    """The candidates that the poorest context would have, if copies need not be whole; and whole copies near those.

    The copies are [scale, overlap], from few to many. The words get none.
    """
    terms = Terms(graph, context_starts(graph))
    best = anneal(terms, np.zeros(graph.overlaps), _FIRST_SHARPNESS, _ROUNDS, budget, _MOMENTUM)
    taking = anneal(terms, best.potential, _FIRST_SHARPNESS, 1, budget).taking
    level = _levelled(graph, far_corner, best.potential, taking).clip(max=_HIGHEST)
    whole = np.round(_SCALES[:, None] * np.exp2(level)).astype(np.int64) * graph.left_behind()[: graph.split]
    return 2**best.least, np.pad(np.unique(whole, axis=0), ((0, 0), (0, graph.overlaps - graph.split)))


def _levelled(graph: OverlapGraph, far_corner: Ints, potential: Floats, taking: Floats) -> Floats:
    """The states' potentials, as near to 0 as they can be brought at no loss.

    If each state gains a figure for its upper corner and loses that for its lower one, the words can make up for it.
    A state matters as much as poor contexts are `taking` it.
    """
    states = np.arange(graph.split)
    corners = int(max(graph.corner.max(), far_corner.max())) + 1
    columns = np.concatenate([graph.corner[states], far_corner[states], np.full(graph.split, corners)])
    signs = np.repeat([1.0, -1.0, 1.0], graph.split)  # the last figure shifts all states alike
    shifts = csr_array((signs, (np.tile(states, 3), columns)))
    matters = np.sqrt(taking[states] / taking[states].sum())
    amounts = lsqr(shifts * matters[:, None], -potential[states] * matters)[0]
    return np.asarray(potential[states] + shifts @ amounts)
