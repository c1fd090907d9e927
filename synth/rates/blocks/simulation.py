"""Measuring the rate of the paper's tiles."""

import numpy as np

from codec.base import Ints
from codec.collections import Contexts, Scan
from codec.tiling import Choosing, Transitions
from synth.rates.rate import Simulation


class BlockSimulation(Simulation):
    def __init__(self, contexts: Contexts, weights: Ints, cells: int) -> None:
        """A position adds so many `cells`."""
        self._transitions, self._cells = Transitions(contexts, weights), cells
        # A position counts for its context's entropy: the mean of the bits that it takes, without their noise.
        context = contexts.served[3] + 1
        share = weights / np.bincount(context, weights)[context]
        self._entropy = np.where(context > 0, np.bincount(context, -share * np.log2(share))[context], 0)

    def _rates(self, side: int, matrices: int, seed: int) -> list[float]:
        length = int(side * side * (self._entropy.max() + 0.5) / 8) + 8 * side
        random, scan = np.random.default_rng(seed), Scan.of_blocks((1, 1), (1, 1), (side, side))
        streams = [random.bytes(length) for _ in range(matrices)]
        laid, _ = Choosing(self._transitions, scan, streams).choose(scan, np.array([scan.end]))
        interiors = laid.reshape(-1, side, side)[:, side // 4 :, side // 4 :]
        return [self._entropy.take(interior).mean() / self._cells for interior in interiors]
