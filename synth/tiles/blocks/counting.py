"""Estimating how many valid tiles there are, in far less time than listing them takes."""

import math
from functools import lru_cache

import numpy as np

from codec.constraints import holds_one_of
from synth.runtime.budget import Budget
from synth.tiles.blocks.spec import Placement, TileSpec


@lru_cache(maxsize=1024)
def log10_tiles(spec: TileSpec, budget: Budget) -> float:
    """Grow a sample of blocks cell by cell, and multiply the factors by which it grows.

    The count is exact while the sample holds every block. If it dies out, the result is -inf.
    """
    ending: list[list[Placement]] = [[] for _ in range(spec.cells)]
    # A rule with slack is counted as its cells come, or most of the sample would be doomed long before its end.
    counted: list[list[tuple[int, int]]] = [[] for _ in range(spec.cells)]  # pairs of a counter and a set of symbols
    breaking: list[int] = []  # for each counter, the matches that break its rule
    reach = 1
    for placement in spec.placements():
        cells = [cell for cell, _ in placement.spots]
        reach = max(reach, max(cells) - min(cells) + 1)
        if placement.slack:
            for cell, symbols in placement.spots:
                counted[cell].append((len(breaking), symbols))
            breaking.append(len(cells) - placement.slack)
        else:
            ending[max(cells)].append(placement)
    alphabet = spec.constraint.alphabet
    most = min(max(10**8 // (spec.cells * (reach + len(breaking)) * alphabet), 100), 3000)
    random = np.random.default_rng(0)
    sample = np.zeros((reach, 1), np.uint8)  # the last `reach` cells of each block, as a ring
    room = np.array(breaking, np.int16)[:, None]  # [counter, block]
    total = 0.0
    for cell, placements in enumerate(ending):
        budget.check()
        before = sample.shape[1]
        sample = sample.repeat(alphabet, axis=1)
        room = room.repeat(alphabet, axis=1)
        sample[cell % reach] = np.tile(np.arange(alphabet), before)
        for counter, symbols in counted[cell]:
            room[counter] -= holds_one_of(sample[cell % reach], symbols)
        valid = (room > 0).all(axis=0)
        for spots, _ in placements:
            valid &= ~np.logical_and.reduce([holds_one_of(sample[at % reach], symbols) for at, symbols in spots])
        kept = np.flatnonzero(valid)
        if not len(kept):
            return -math.inf
        total += math.log10(len(kept) / before)
        kept = kept if len(kept) <= most else random.choice(kept, most, replace=False)
        sample, room = sample[:, kept], room[:, kept]
    return total


def about(log10_count: float) -> str:
    if log10_count < 9:
        return f"about {float(f'{10**log10_count:.2g}'):,.0f}"
    return f"about {10 ** (log10_count % 1):.1f}e{int(log10_count)}"
