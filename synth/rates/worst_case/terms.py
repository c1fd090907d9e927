"""The terms whose least is the worst-case rate, for given weights and for the best ones.

A tile's term is the bits that it carries, plus the potentials that it leaves, less those that it takes. An adversary
puts a mass of 2^(-sharpness * term) on each. The graphs hold interior tiles only, in the order of the format's slots.
"""

import math
from typing import NamedTuple

import numpy as np

from codec.base import Buffer, Floats, Ints, engine
from codec.tiling import LEAST_SPAN, SLOTS, slot_ends
from synth.tiles.graph import OverlapGraph, context_starts

_REMAINDER = SLOTS**2 // LEAST_SPAN  # the slots that the coder's rounding may add to a context's last candidate
_DISCOUNT = SLOTS / (SLOTS + _REMAINDER)  # on the other candidates, which pay for that
_FAINTEST = 30  # a mass this many bits under the largest is left out
_SLOTS_A_WEIGHT = 4  # finer weights would only lengthen the file
_SPARE_SLOTS = 2  # that a candidate can get beyond its weight's share


class Masses(NamedTuple):
    least: float  # of the terms
    leaving: Floats  # for each overlap, the mass of the tiles that leave it behind
    taking: Floats  # and of those that take it up


def fewest_bits(graph: OverlapGraph, weights: Ints) -> Floats:
    """What each tile is sure to carry, with the slots that the coder really gives it."""
    starts = context_starts(graph)
    sizes = np.diff(starts)
    ends = slot_ends(weights, np.arange(len(sizes)).repeat(sizes), sizes)
    remainder = _REMAINDER * (ends == SLOTS)
    return np.asarray(np.log2((SLOTS + remainder) / (ends - np.roll(ends, 1) % SLOTS + remainder)))


def _weigh_groups(
    starts: Buffer,
    takes: Buffer,
    leaves: Buffer,
    factors: Buffer,
    power: Buffer,
    sharpness: float,
    totals: Buffer,
    ratios: Buffer,
    leaving: Buffer,
    taking: Buffer,
) -> int:
    """Fills in each group's ratio, which is 2^term, and the masses. Gives the group with the least."""
    worst = 0
    for c in range(len(ratios)):
        total = last = 0.0
        for tile in range(starts[c], starts[c + 1]):
            last = power[leaves[tile, 0]] * power[leaves[tile, 1]]
            total += last
        totals[c] = total
        ratios[c] = factors[c] * (last + _DISCOUNT * (total - last)) / (power[takes[c, 0]] * power[takes[c, 1]])
        if ratios[c] < ratios[worst]:
            worst = c
    least = ratios[worst]
    faint = least * 2.0 ** (_FAINTEST / sharpness)
    for c in range(len(ratios)):
        if ratios[c] < faint:
            mass = math.exp(sharpness * math.log(least / ratios[c]))
            taking[takes[c, 0]] += mass
            taking[takes[c, 1]] += mass
            mass /= totals[c]
            for tile in range(starts[c], starts[c + 1]):
                flow = mass * power[leaves[tile, 0]] * power[leaves[tile, 1]]
                leaving[leaves[tile, 0]] += flow
                leaving[leaves[tile, 1]] += flow
    return worst


class Terms:
    """One for each group of tiles that `starts` marks. A group's tiles share a context, and add up their weights."""

    def __init__(self, graph: OverlapGraph, starts: Ints, bits: Floats) -> None:
        self._starts, self._factors = starts.astype(np.uint32), np.exp2(bits)
        self._takes = np.stack([graph.left, graph.top], axis=1)[starts[:-1]].astype(np.uint32)
        self._leaves = np.stack([graph.right, graph.bottom], axis=1).astype(np.uint32)
        self._totals, self._ratios = np.empty((2, len(self._takes)))

    def masses(self, potential: Floats, sharpness: float) -> Masses:
        leaving, taking = np.zeros((2, len(potential)))
        worst = engine.run(
            _weigh_groups,
            3 * len(self._leaves),
            starts=self._starts,
            takes=self._takes,
            leaves=self._leaves,
            factors=self._factors,
            power=np.exp2(potential),
            sharpness=sharpness,
            totals=self._totals,
            ratios=self._ratios,
            leaving=leaving,
            taking=taking,
        )
        return Masses(math.log2(self._ratios[worst]), leaving, taking)


class GivenWeights(Terms):
    """A term for each tile."""

    def __init__(self, graph: OverlapGraph, weights: Ints) -> None:
        self._bits = fewest_bits(graph, weights)
        super().__init__(graph, np.arange(len(graph) + 1), self._bits)

    def terms(self, potential: Floats) -> Floats:
        (right, bottom), (left, top) = potential.take(self._leaves.T), potential.take(self._takes.T)
        return np.asarray(self._bits + right + bottom - left - top)


class BestWeights(Terms):
    """A tile weighs 2^(the potentials that it leaves), which gives all the tiles of a context one term."""

    def __init__(self, graph: OverlapGraph) -> None:
        starts = context_starts(graph)
        super().__init__(graph, starts, np.zeros(len(starts) - 1))


def shares_of(graph: OverlapGraph, weights: Floats | Ints) -> Floats:
    """Each tile's share of its context's weight."""
    starts = context_starts(graph)
    return np.asarray(weights / np.add.reduceat(weights, starts[:-1]).repeat(np.diff(starts)))


def best_weights(graph: OverlapGraph, potential: Floats) -> Ints:
    """Those of `BestWeights` in whole numbers; 0 for a tile whose share is smaller than the coder can make it.

    They are rounded down, since one slot too many costs a rare tile far more than it gives a likely one.
    """
    share, starts = shares_of(graph, np.exp2(potential[graph.right] + potential[graph.bottom])), context_starts(graph)
    slots, last = share * SLOTS - _SPARE_SLOTS, starts[1:] - 1
    slots[last] -= _REMAINDER * (1 - share[last])
    return np.where(share == 1, 1, slots.clip(min=0) // _SLOTS_A_WEIGHT).astype(np.int64)
