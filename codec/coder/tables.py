"""Each context's candidates, and the slots that their weights give them."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.arrays import Ints
from codec.coder.loops import PRECISION, SLOTS
from codec.contexts import Contexts


class Tables:
    """Contexts of all kinds in one numbering, top left first. An entry is one candidate of one context.

    With `fixed_bits`, a context keeps its first 2^fixed_bits candidates, with equal weights.
    """

    def __init__(self, contexts: Contexts, weights: Ints, fixed_bits: int = 0) -> None:
        self.fixed_bits = fixed_bits
        self.tile_count = len(weights)
        self._kind_starts = starts = np.cumsum([0, *contexts.totals])
        right, bottom = contexts.across.outgoing, contexts.down.outgoing
        # What a tile adds to the number of the next context: interior from the left and from above,
        # then along the top row and down the left column.
        links = [starts[3] + contexts.base[right], contexts.rank[bottom], starts[1] + right, starts[2] + bottom]
        self.links = np.stack(links, axis=1).astype(np.uint32)

        members = [np.flatnonzero(served >= 0) for served in contexts.served]
        tile = np.concatenate(members)
        context = np.concatenate([starts[k] + contexts.served[k][kept] for k, kept in enumerate(members)])
        order = np.argsort(context, kind="stable")
        tile, context = tile[order], context[order]
        self.counts = np.bincount(context)
        rank = np.arange(len(tile)) - (np.cumsum(self.counts) - self.counts)[context]
        if fixed_bits:
            kept = rank < 1 << fixed_bits
            tile, context, rank = tile[kept], context[kept], rank[kept]
            end = (rank + 1) << (PRECISION - fixed_bits)
        else:
            end = rank + 1 + _share(weights[tile], context, self.counts)
        self.entries = np.stack([np.where(rank, np.roll(end, 1), 0), end, tile], axis=1).astype(np.uint32)
        self.first = tile[rank == 0].astype(np.uint32)
        self._context = context

    @cached_property
    def guide_bits(self) -> int:
        contexts = len(self.counts)
        return (3 * self.tile_count // contexts).bit_length()

    @cached_property
    def guide(self) -> NDArray[np.uint32]:
        """For each context and each leading part of a slot, the first entry that could hold the slot."""
        shift = PRECISION - self.guide_bits
        bounds = (self.entries[:, :2].astype(np.int64) + (1 << shift) - 1) >> shift
        return np.repeat(np.arange(len(bounds), dtype=np.uint32), bounds[:, 1] - bounds[:, 0])

    @cached_property
    def _kinds(self) -> Ints:
        return np.searchsorted(self._kind_starts, self._context, side="right") - 1

    @cached_property
    def slots(self) -> NDArray[np.uint32]:
        """[kind, tile]: its first slot and its end.

        The number after the last tile's stands for an unknown tile. In fixed mode, what is no
        candidate reads as the first one, so that the bits after it keep their places.
        """
        slots = np.zeros((4, self.tile_count + 1, 2), np.uint32)
        slots[:, :, 1] = SLOTS >> self.fixed_bits
        slots[self._kinds, self.entries[:, 2]] = self.entries[:, :2]
        return slots


def _share(weight: Ints, context: Ints, counts: Ints) -> Ints:
    """Of the slots left after one for each candidate, how many go to this entry and those before it."""
    last = np.cumsum(counts) - 1
    running = np.cumsum(weight)
    running -= np.concatenate([[0], running[last[:-1]]])[context]
    total, spare = running[last][context], (SLOTS - counts)[context]
    if total.max() >> (62 - PRECISION):
        return np.asarray(running.astype(object) * spare // total, np.int64)
    return running * spare // total
