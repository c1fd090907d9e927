"""The terms whose least is the worst-case rate, for given weights and for the best ones.

A tile's term is the bits that it carries, plus the potentials that it leaves, less those that it takes.
The graphs hold interior tiles only, in the order of the format's slots.
"""

import numpy as np

from codec.base import Floats, Ints
from codec.tiling import LEAST_SPAN, SLOTS, slot_ends
from synth.tiles.annealing import Terms
from synth.tiles.graph import OverlapGraph, context_starts

_REMAINDER = SLOTS**2 // LEAST_SPAN  # the slots that the coder's rounding may add to a context's last candidate
_DISCOUNT = SLOTS / (SLOTS + _REMAINDER)  # on the other candidates, which pay for that
_SLOTS_A_WEIGHT = 4  # finer weights would only lengthen the file
_SPARE_SLOTS = 2  # that a candidate can get beyond its weight's share


def fewest_bits(graph: OverlapGraph, weights: Ints) -> Floats:
    """What each tile is sure to carry, with the slots that the coder really gives it."""
    starts = context_starts(graph)
    sizes = np.diff(starts)
    ends = slot_ends(weights, np.arange(len(sizes)).repeat(sizes), sizes)
    remainder = _REMAINDER * (ends == SLOTS)
    return np.asarray(np.log2((SLOTS + remainder) / (ends - np.roll(ends, 1) % SLOTS + remainder)))


def given_weights(graph: OverlapGraph, weights: Ints) -> Terms:
    """A term for each tile."""
    return Terms(graph, np.arange(len(graph) + 1), fewest_bits(graph, weights))


def free_weights(graph: OverlapGraph) -> Terms:
    """A tile weighs 2^(the potentials that it leaves), which gives all the tiles of a context one term."""
    return Terms(graph, context_starts(graph), discount=_DISCOUNT)


def shares_of(graph: OverlapGraph, weights: Floats | Ints) -> Floats:
    """Each tile's share of its context's weight."""
    starts = context_starts(graph)
    return np.asarray(weights / np.add.reduceat(weights, starts[:-1]).repeat(np.diff(starts)))


def best_weights(graph: OverlapGraph, potential: Floats) -> Ints:
    """Those of `free_weights` in whole numbers; 0 for a tile whose share is smaller than the coder can make it.

    They are rounded down, since one slot too many costs a rare tile far more than it gives a likely one.
    """
    share, starts = shares_of(graph, np.exp2(potential[graph.right] + potential[graph.bottom])), context_starts(graph)
    slots, last = share * SLOTS - _SPARE_SLOTS, starts[1:] - 1
    slots[last] -= _REMAINDER * (1 - share[last])
    return np.where(share == 1, 1, slots.clip(min=0) // _SLOTS_A_WEIGHT).astype(np.int64)
