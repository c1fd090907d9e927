"""Measuring the rate of state tiles."""

import numpy as np

from codec.base import Floats, Ints
from codec.collections import Scan, StateTable
from codec.tiling import Transitions
from synth.rates.rate import Simulation, laid_at_random


class StateSimulation(Simulation):
    def __init__(self, table: StateTable, weights: Ints, potential: Floats | None = None) -> None:
        """With a `potential` for each state and then each word, a position also counts for the potential that it gains.

        Those gains cancel along the stream, so the mean is the same, and good potentials take out most of the noise.
        """
        self._table, self._transitions = table, Transitions(table.contexts, weights)
        context = self._transitions.context
        share = weights / np.bincount(context, weights)[context]
        bits = -np.log2(share)
        self._most_bits = np.bincount(context, share * bits).max()
        if potential is not None:
            of_state, of_word = np.split(potential, [len(table.upper)])
            bits += of_state[table.next_state] + of_word[table.next_word] - of_state[table.state] - of_word[table.word]
        self._worth = np.bincount(context, share * bits)[context]

    def _rates(self, side: int, matrices: int, seed: int) -> list[float]:
        scan = _bare_scan(self._table, side)
        laid = laid_at_random(self._transitions, scan, self._most_bits, side, matrices, seed)
        return [self._worth.take(lane[scan.rows // 4 * scan.turn :]).mean() / self._table.step for lane in laid]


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
