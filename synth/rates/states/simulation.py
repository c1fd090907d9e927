"""Measuring the rate of state tiles, by laying them with the coder's own loop on random bits."""

import numpy as np

from codec.base import Floats, Ints
from codec.collections import StateTable
from codec.tiling import Helix, StateTables, StateWalk
from synth.rates.rate import LANES, Rate, mean_rate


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
    helix = _bare_helix(table, side)
    rows = max(4, side * side // helix.turn)
    random = np.random.default_rng(seed)
    walk = StateWalk(tables, helix, [random.bytes(length + length // side * table.lead) for _ in range(2 * LANES)])
    walk.extend(rows)
    return mean_rate([worth.take(grid[rows // 4 * helix.turn :]).mean() / table.step for grid in walk.laid])


def _bare_helix(table: StateTable, side: int) -> Helix:
    """One in which every position carries data. Neither a skew nor look-ahead changes what a position is worth."""
    words = np.array(table.row_above(1 if table.one_width else side))
    length = (len(words) + table.lead) * table.step
    return Helix(length, length, table.step, 1, words, ())
