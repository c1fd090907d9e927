"""Soft value iteration: how much data each overlap leads to, and how often it is met.

It takes a context's two overlaps as independent given their corner. That is an approximation, so
its results are only ever proposals, which the SAT solver and the simulation then judge.

It keeps a value u, v and c for each horizontal overlap, vertical overlap and corner, and the frequencies p and q of
the overlaps, which start at random. Each round moves them half way to:

    weight(t) = 2 ^ (u(right of t) + v(bottom of t) + c(bottom right corner of t))
    V(a, b)   = log2 of the sum of the weights of the context's candidates
    c(corner) = the mean of V under p(a | corner) q(b | corner), then centred
    u(a)      = the mean of V(a, .) under q(b | corner), less the uncentred c(corner); v(b) likewise
    p, q      = the frequencies of right and bottom overlaps that these weights produce
"""

import numpy as np
from scipy.sparse import csr_array

from codec.base import Floats, Ints
from synth.rates.drift import pull
from synth.tiles.graph import OverlapGraph

_DAMPING = 0.5
_TINY = 1e-300
_LARGEST_VALUE = 250.0  # keeps a product of three powers of two finite
_WEIGHT_BITS = 20
_CONTEXT_SPREAD = 8.0  # bits by which one context's weights may lie below another's
_TYPICAL_BEST = 0.9  # the quantile of contexts that gets the largest weights, so that no outlier sets the scale


class Values:
    def __init__(self, graph: OverlapGraph, least: int, frequency: Floats) -> None:
        self.value = np.zeros(graph.overlaps)  # u and v
        self.corner_value = np.zeros(graph.corners)  # c
        self.drift = np.zeros(graph.overlaps)  # how far each value, with its corner's, last was from its aim
        self._split = graph.split
        self._group = graph.corner + graph.corners * (np.arange(graph.overlaps) >= graph.split)
        self.frequency = self._normalised(frequency.astype(float))  # p and q
        self._least = least
        self.restrict(graph)

    @staticmethod
    def of_collection(graph: OverlapGraph) -> "Values":
        selected = graph.left_behind()
        return Values(graph.subset(graph.interior(selected)), 1, selected.astype(float))

    def restrict(self, graph: OverlapGraph) -> None:
        """Go on with these tiles only."""
        self._graph = graph
        contexts, exits = graph.contexts, graph.exits
        enough = graph.context_sizes >= self._least
        kept = enough[contexts.of_tile]
        places = (np.cumsum(enough) - 1)[contexts.of_tile[kept]], exits.of_tile[kept]
        self._tiles = csr_array((np.ones(len(places[0])), places), shape=(int(enough.sum()), len(exits)))
        self._left, self._top = contexts.across[enough], contexts.down[enough]
        self._end_corner = graph.end_corner[exits.sample]

    def _normalised(self, frequency: Floats) -> Floats:
        for half in np.split(frequency, [self._split]):
            half /= half.sum() + _TINY
        return frequency

    def step(self, penalty: float | None = None, floor: Floats | float = 0.0, greedy: bool = False) -> None:
        """One round. A context short of candidates is worth -`penalty`; with None, there must be none."""
        exits, corner, left, top = self._graph.exits, self._graph.corner, self._left, self._top
        overlaps, corners = len(self.value), len(self.corner_value)
        power = np.exp2(self.value)
        weight = power[exits.across] * power[exits.down] * np.exp2(self.corner_value)[self._end_corner]
        total = self._tiles @ weight + _TINY
        # Values are measured from the penalty, so that short contexts add nothing and need not be listed.
        worth = np.log2(total) if penalty is None else np.maximum(np.log2(total) + penalty, 0)

        frequency = self.frequency + floor
        mass = np.bincount(self._group, frequency, 2 * corners)
        given_corner = frequency / (mass[self._group] + _TINY)
        p, q = given_corner[left], given_corner[top]
        mean = np.bincount(left, q * worth, overlaps) + np.bincount(top, p * worth, overlaps)
        corner_mean = np.bincount(corner[: self._split], (given_corner * mean)[: self._split], corners)
        corner_share = (mass[:corners] + mass[corners:]) / 2
        centred = corner_mean - (corner_share * corner_mean).sum()
        self.drift = mean - corner_mean[corner] - self.value + (centred - self.corner_value)[corner]
        for old, new in ((self.value, mean - corner_mean[corner]), (self.corner_value, centred)):
            old += _DAMPING * (new.clip(-_LARGEST_VALUE, _LARGEST_VALUE) - old)

        flow = weight * (self._tiles.T @ (corner_share[corner][left] * p * q / total))
        met = np.bincount(exits.across, flow, overlaps) + np.bincount(exits.down, flow, overlaps)
        pulled: Floats = met.astype(float) * (pull(self.drift) if greedy else 1.0)
        self.frequency += _DAMPING * (self._normalised(pulled) - self.frequency)

    def weights(self, graph: OverlapGraph) -> Ints:
        """Integer weights for these tiles.

        Only ratios within an interior context shape the rate, so contexts are drawn together until
        those ratios fit in the integers' range.
        """
        logarithm = self.value[graph.right] + self.value[graph.bottom] + self.corner_value[graph.end_corner]
        context = graph.contexts.of_tile
        best = np.full(len(graph.contexts), -np.inf)
        np.maximum.at(best, context, logarithm)
        level = (best - np.quantile(best, _TYPICAL_BEST)).clip(-_CONTEXT_SPREAD, 0)
        # Rounding to sixteenths of a bit costs no rate that can be measured, and lets the file compress.
        exponent = np.round(16 * (logarithm + (level - best)[context])) / 16
        return np.asarray(np.maximum(1, np.exp2(exponent + _WEIGHT_BITS).round()), np.int64)
