"""How many copies to give each state in the plane: real numbers that make the poorest context richest, then rounded."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsqr

from codec.base import Floats, Ints
from synth.runtime.budget import Budget
from synth.search.lookup.copies import Sides

_SHARPNESS = np.geomspace(4, 100, 120)  # in each round, a context counts as its richness to the minus this
_STRIDE, _MOMENTUM, _LONGEST_STEP, _LARGEST = 0.4, 0.7, 0.5, 30.0  # the last two in bits
# In bits. A context that is far from the poorest must still count: else only the few overlaps next to that one move.
_FAINTEST = 600
_SCALES = np.geomspace(0.6, 4, 20)  # the copies of a typical state


class Proportions(NamedTuple):
    bits: float  # that the poorest context would carry, if copies need not be whole
    potential: Floats  # the logarithm of each overlap's copies


def proportions(sides: Sides, budget: Budget) -> Proportions:
    """Each potential moves until the poor contexts leave its overlap as often as they take it."""
    potential, speed = np.zeros((2, sides.graph.overlaps))
    best = Proportions(-np.inf, potential)
    for sharpness in _SHARPNESS.tolist():
        budget.check()
        bits, leaving, taking = _masses(sides, potential, sharpness)
        if bits > best.bits:
            best = Proportions(bits, potential)
        tiny = np.finfo(float).tiny
        imbalance = np.log2(leaving + tiny) - np.log2(taking + tiny)
        speed = _MOMENTUM * speed + (_STRIDE / (sharpness + 1) * imbalance).clip(-_LONGEST_STEP, _LONGEST_STEP)
        potential = (potential + speed).clip(-_LARGEST, _LARGEST)
    return best


def _masses(sides: Sides, potential: Floats, sharpness: float) -> tuple[float, Floats, Floats]:
    """The poorest context's bits; and for each overlap, the mass of poor contexts that leave it and that take it."""
    contexts, exits, overlaps = sides.graph.contexts, sides.graph.exits, sides.graph.overlaps
    copies = np.exp2(potential)
    weight = copies[exits.across] * copies[exits.down]
    total = sides.counts @ weight
    bits = np.log2(total) - potential[contexts.across] - potential[contexts.down]
    mass = np.exp2(np.maximum(sharpness * (bits.min() - bits), -_FAINTEST))
    flow = (sides.counts.T @ (mass / total)) * weight
    leaving = np.bincount(exits.across, flow, overlaps) + np.bincount(exits.down, flow, overlaps)
    taking = np.bincount(contexts.across, mass, overlaps) + np.bincount(contexts.down, mass, overlaps)
    return float(bits.min()), np.asarray(leaving, float), np.asarray(taking, float)


def copies_of_states(sides: Sides, far_corner: Ints, potential: Floats) -> Iterator[Ints]:
    """Whole numbers near those proportions, from few to many."""
    graph = sides.graph
    level = _levelled(sides, far_corner, potential)
    in_use = graph.left_behind()[: graph.split]
    last = np.zeros(graph.split, np.int64)
    for scale in _SCALES.tolist():
        copies = np.round(scale * np.exp2(level.clip(max=4))).astype(np.int64) * in_use
        if (copies != last).any():
            yield copies
        last = copies


def _levelled(sides: Sides, far_corner: Ints, potential: Floats) -> Floats:
    """The states' potentials, as near to 0 as they can be brought at no loss.

    If each state gains a figure for its upper corner and loses that for its lower one, the words can make up for it.
    """
    graph, states = sides.graph, np.arange(sides.graph.split)
    corners = int(max(graph.corner.max(), far_corner.max())) + 1
    columns = np.concatenate([graph.corner[states], far_corner[states], np.full(graph.split, corners)])
    signs = np.repeat([1.0, -1.0, 1.0], graph.split)  # the last figure shifts all states alike
    shifts = csr_array((signs, (np.tile(states, 3), columns)))
    taking = _masses(sides, potential, _SHARPNESS[0])[2][states]
    matters = np.sqrt(taking / taking.sum())
    amounts = lsqr(shifts * matters[:, None], -potential[states] * matters)[0]
    return np.asarray(potential[states] + shifts @ amounts)
