"""For tiles with one word: the most bits that a position can carry, found without listing it.

This is Franaszek's algorithm on the small tiles. It counts weight alone, so it errs only on the high side.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from codec.base import Floats
from synth.runtime.budget import Budget
from synth.search.lookup.codes import CAPS
from synth.tiles.states.listing import StateTiles


class Outlook(NamedTuple):
    bits: int
    tiles: int  # of a code; at least, if its states can share their copies, and else about


def outlook(small: StateTiles, length: int, look_ahead: bool, sharing: bool, most: int, budget: Budget) -> Outlook:
    """For runs of `length` small tiles, and a code of at most `most`."""
    graph = small.graph
    steps = csr_array((np.ones(len(graph)), (graph.left, graph.right)), shape=(graph.split, graph.split))

    def weights(copies: Floats) -> Floats:
        for _ in range(length):
            copies = steps @ copies
        return copies

    richest = int(min(weights(np.ones(graph.split)).max(initial=0), most))
    for bits in range(richest.bit_length() - 1, 0, -1):
        least, tiles = 1 << bits, 0
        copies = np.full(graph.split, float(min(least, most // least) if look_ahead else 1))
        for cap in CAPS:
            budget.check()
            copies = copies.clip(max=cap)
            while (copies > (served := weights(copies) // least)).any():
                copies = np.minimum(copies, served)
            if not copies.any():
                break
            tiles = least * int(copies.max() if sharing else copies.sum())
        if 0 < tiles <= most:
            return Outlook(bits, tiles)
    return Outlook(0, 0)
