"""Measuring the rate of the paper's tiles."""

import numpy as np

from codec.base import Ints
from codec.collections import Contexts, Scan
from codec.tiling import Transitions
from synth.rates.rate import Simulation, laid_at_random


class BlockSimulation(Simulation):
    def __init__(self, contexts: Contexts, weights: Ints, cells: int) -> None:
        """A position adds so many `cells`."""
        self._transitions, self._cells = Transitions(contexts, weights), cells
        # A position counts for its context's entropy: the mean of the bits that it takes, without their noise.
        context = contexts.served[3] + 1
        share = weights / np.bincount(context, weights)[context]
        self._entropy = np.where(context > 0, np.bincount(context, -share * np.log2(share))[context], 0)

    def _rates(self, side: int, matrices: int, seed: int) -> list[float]:
        scan = Scan.of_blocks((1, 1), (1, 1), (side, side))
        laid = laid_at_random(self._transitions, scan, self._entropy.max(), side, matrices, seed)
        interiors = laid.reshape(-1, side, side)[:, side // 4 :, side // 4 :]
        return [self._entropy.take(interior).mean() / self._cells for interior in interiors]
