"""Measuring the rate of state tiles, by laying them with the coder's own loop on random bits."""

import numpy as np

from codec.base import Floats, Ints
from codec.collections import Scan, StateTable
from codec.tiling import Choosing, Transitions
from synth.rates.rate import LANES, Rate, mean_rate


def simulate_states(table: StateTable, weights: Ints, side: int, seed: int, potential: Floats | None = None) -> Rate:
    """The rate of state tiles, in matrices of `side` × `side` positions.

    With a `potential` for each state and then each word, a position also counts for the potential that it gains.
    Those gains cancel along the stream, so the mean is the same, and good potentials take out most of the noise.
    """
    tables = Transitions(table.contexts, weights)
    share = weights / np.bincount(tables.context, weights)[tables.context]
    bits = -np.log2(share)
    length = int(side * side * (np.bincount(tables.context, share * bits).max() + 0.5) / 8) + 8 * side
    if potential is not None:
        of_state, of_word = np.split(potential, [len(table.upper)])
        bits += of_state[table.next_state] + of_word[table.next_word] - of_state[table.state] - of_word[table.word]
    worth = np.bincount(tables.context, share * bits)[tables.context]
    scan = _bare_scan(table, side)
    random = np.random.default_rng(seed)
    streams = [random.bytes(length + length // side * table.lead) for _ in range(2 * LANES)]
    laid, _ = Choosing(tables, scan, streams).choose(scan, np.array([scan.end]))
    return mean_rate([worth.take(grid[scan.rows // 4 * scan.turn :]).mean() / table.step for grid in laid])


def _bare_scan(table: StateTable, side: int) -> Scan:
    """One in which every position carries data. Neither a skew nor look-ahead changes what a position is worth."""
    words = np.array(table.row_above(1 if table.one_width else side))
    turn = len(words) + table.lead
    return Scan(
        width=turn,
        height=max(4, side * side // turn),
        length=turn,
        step=1,
        drop=1,
        columns=turn,
        link=int(table.contexts.base[table.start]),
        above=table.contexts.rank[words],
        words=words,
        shown=np.ones(1, bool),
    )
