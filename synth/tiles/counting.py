"""Estimating how many valid tiles there are, in far less time than listing them takes."""

import math

import numpy as np

from synth.runtime.budget import Budget
from synth.tiles.spec import Placement, TileSpec


def log10_tiles(spec: TileSpec, budget: Budget) -> float:
    """Grow a sample of blocks cell by cell, and multiply the factors by which it grows.

    The count is exact while the sample holds every block. If it dies out, the result is -inf.
    """
    ending: list[list[Placement]] = [[] for _ in range(spec.cells)]
    reach = 1
    for placement in spec.placements():
        ending[max(placement)[0]].append(placement)
        reach = max(reach, max(placement)[0] - min(placement)[0] + 1)
    alphabet = spec.constraint.alphabet
    most = min(max(10**8 // (spec.cells * reach * alphabet), 100), 3000)
    random = np.random.default_rng(0)
    sample = np.zeros((reach, 1), np.uint8)  # the last `reach` cells of each block, as a ring
    total = 0.0
    for cell, placements in enumerate(ending):
        budget.check()
        before = sample.shape[1]
        sample = sample.repeat(alphabet, axis=1)
        sample[cell % reach] = np.tile(np.arange(alphabet), before)
        valid = np.ones(sample.shape[1], bool)
        for placement in placements:
            valid &= np.logical_or.reduce([sample[at % reach] != symbol for at, symbol in placement])
        kept = np.flatnonzero(valid)
        if not len(kept):
            return -math.inf
        total += math.log10(len(kept) / before)
        sample = sample[:, kept if len(kept) <= most else random.choice(kept, most, replace=False)]
    return total


def about(log10_count: float) -> str:
    if log10_count < 9:
        return f"about {float(f'{10**log10_count:.2g}'):,.0f}"
    return f"about {10 ** (log10_count % 1):.1f}e{int(log10_count)}"
