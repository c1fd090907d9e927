"""Measuring the rate of the paper's tiles, by laying them with the coder's own loop on random bits."""

import math

import numpy as np

from codec.base import Cells, Ints
from codec.collections import Contexts, Scan, block_contexts
from codec.constraints import Constraint
from codec.tiling import Choosing, Transitions
from synth.rates.rate import LANES, Rate, mean_rate
from synth.runtime.budget import Budget

_FIRST_SIDE, _LAST_SIDE = 256, 2048
_SETTLED = 0.002  # how closely two sizes of matrix must agree, as a share of the rate


class Simulator:
    def __init__(self, tiles: Cells, constraint: Constraint, contexts: Contexts | None = None) -> None:
        ow, oh = constraint.overlap
        self._contexts = contexts or block_contexts(tiles, constraint.alphabet, constraint.overlap)
        self._cells = (tiles.shape[1] - oh) * (tiles.shape[2] - ow)

    def quick(self, weights: Ints, side: int) -> Rate:
        """A rate for comparing weights; all get the same random bits."""
        return self._measure(Transitions(self._contexts, weights), weights, side, LANES, 0)

    def precise(self, weights: Ints, budget: Budget) -> Rate:
        """Fresh bits, in ever larger matrices until the edges no longer sway the result."""
        tables = Transitions(self._contexts, weights)
        side, last = _FIRST_SIDE, None
        while True:
            budget.check()
            rate = self._measure(tables, weights, side, 2 * LANES, side)
            spread = math.inf if last is None else max(abs(rate.value - last.value), 4 * rate.error)
            if spread <= _SETTLED * rate.value or side >= _LAST_SIDE:
                return rate
            side, last = 2 * side, rate

    def _measure(self, tables: Transitions, weights: Ints, side: int, matrices: int, seed: int) -> Rate:
        # A position counts for its context's entropy: the mean of the bits that it takes, without their noise.
        context = self._contexts.served[3] + 1
        share = weights / np.bincount(context, weights)[context]
        entropy = np.where(context > 0, np.bincount(context, -share * np.log2(share))[context], 0)
        length = int(side * side * (entropy.max() + 0.5) / 8) + 8 * side
        random = np.random.default_rng(seed)
        scan, means = Scan.of_blocks((1, 1), (1, 1), (side, side)), []
        for _ in range(matrices // LANES):
            streams = [random.bytes(length) for _ in range(LANES)]
            grids = Choosing(tables, scan, streams).choose(scan, np.array([scan.end]))[0].reshape(-1, side, side)
            means += [entropy[grid[side // 4 :, side // 4 :]].mean() / self._cells for grid in grids]
        return mean_rate(means)
