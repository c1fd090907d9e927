"""Measuring a rate by running the coder's own tiling process on random bits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from codec.base import Cells, Floats, Ints
from codec.collections import Contexts, StateTable, block_contexts
from codec.constraints import Constraint
from codec.tiling import Helix, StateTables, StateWalk, Tables, Walk
from synth.runtime.budget import Budget

_LANES = 4
_FIRST_SIDE, _LAST_SIDE = 256, 2048
_SETTLED = 0.002  # how closely two sizes of matrix must agree, as a share of the rate


@dataclass(frozen=True)
class Rate:
    """Payload bits a cell in the interior of a large matrix, with its standard error."""

    value: float
    error: float


class Simulator:
    def __init__(self, tiles: Cells, constraint: Constraint, contexts: Contexts | None = None) -> None:
        ow, oh = constraint.overlap
        self._contexts = contexts or block_contexts(tiles, constraint.alphabet, constraint.overlap)
        self._cells = (tiles.shape[1] - oh) * (tiles.shape[2] - ow)

    def quick(self, weights: Ints, side: int) -> Rate:
        """A rate for comparing weights; all get the same random bits."""
        return self._measure(Tables(self._contexts, weights), weights, side, _LANES, 0)

    def precise(self, weights: Ints, budget: Budget) -> Rate:
        """Fresh bits, in ever larger matrices until the edges no longer sway the result."""
        tables = Tables(self._contexts, weights)
        side, last = _FIRST_SIDE, None
        while True:
            budget.check()
            rate = self._measure(tables, weights, side, 2 * _LANES, side)
            spread = math.inf if last is None else max(abs(rate.value - last.value), 4 * rate.error)
            if spread <= _SETTLED * rate.value or side >= _LAST_SIDE:
                return rate
            side, last = 2 * side, rate

    def _measure(self, tables: Tables, weights: Ints, side: int, matrices: int, seed: int) -> Rate:
        # A position counts for its context's entropy: the mean of the bits that it takes, without their noise.
        context = self._contexts.served[3] + 1
        share = weights / np.bincount(context, weights)[context]
        entropy = np.where(context > 0, np.bincount(context, -share * np.log2(share))[context], 0)
        length = int(side * side * (entropy.max() + 0.5) / 8) + 8 * side
        random = np.random.default_rng(seed)
        means = []
        for _ in range(matrices // _LANES):
            walk = Walk(tables, [random.bytes(length) for _ in range(_LANES)], side)
            walk.extend(side)
            means += [entropy[grid[side // 4 :, side // 4 :]].mean() / self._cells for grid in walk.grids]
        return _mean(means)


def simulate_states(table: StateTable, weights: Ints, side: int, seed: int, potential: Floats | None = None) -> Rate:
    """The rate of state tiles, in matrices of `side` × `side` positions.

    With a `potential` for each state and then each word, a position also counts for the potential that it gains.
    Those gains cancel along the helix, so the mean is the same, and good potentials take out most of the noise.
    """
    tables = StateTables(table, weights)
    share = weights / np.bincount(tables.context, weights)[tables.context]
    bits = -np.log2(share)
    length = int(side * side * (np.bincount(tables.context, share * bits).max() + 0.5) / 8) + 8 * side
    if potential is not None:
        of_state, of_word = np.split(potential, [len(table.upper)])
        bits += of_state[table.next_state] + of_word[table.next_word] - of_state[table.state] - of_word[table.word]
    worth = np.bincount(tables.context, share * bits)[tables.context]
    helix = Helix.of(table, table.step * (1 if table.one_width else side))
    helix, rows = replace(helix, columns=helix.turn), max(4, side * side // helix.turn)
    random = np.random.default_rng(seed)
    walk = StateWalk(tables, helix, [random.bytes(length + length // side * table.lead) for _ in range(2 * _LANES)])
    walk.extend(rows)
    return _mean([worth.take(grid[rows // 4 :]).mean() / table.step for grid in walk.laid])


def _mean(rates: list[float]) -> Rate:
    return Rate(max(0.0, float(np.mean(rates))), float(np.std(rates, ddof=1)) / math.sqrt(len(rates)))
