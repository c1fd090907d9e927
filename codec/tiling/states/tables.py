"""A table of state tiles, in the forms that the loops want."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints, Mask
from codec.collections import StateTable
from codec.tiling.ranges import PRECISION, SLOTS, guide_of, slot_ends
from codec.tiling.states import bit_loops, loops


class StateTables:
    """The tiles must be in the order of their contexts. With `fixed_bits`, later candidates get no slot."""

    def __init__(self, table: StateTable, weights: Ints, fixed_bits: int = 0) -> None:
        self.table = table
        self.fixed_bits = fixed_bits
        self._weights = weights
        self.context = table.contexts.served[3]
        self.counts = table.contexts.counts(3)
        self.first = np.concatenate([[0], np.cumsum(self.counts)])  # each context's first tile
        self.guide_shift = PRECISION - (2 * len(weights) // len(self.counts)).bit_length()

    @cached_property
    def rank(self) -> Ints:
        """Each tile's place among its context's candidates."""
        return np.asarray(np.arange(len(self.context)) - self.first[self.context])

    @cached_property
    def entries(self) -> NDArray[np.uint32]:
        """[tile]: its first slot, its end, and its two links."""
        if self.fixed_bits:
            end = np.minimum(self.rank + 1, 1 << self.fixed_bits) << (PRECISION - self.fixed_bits)
        else:
            end = slot_ends(self._weights, self.context, self.counts)
        table, start = self.table, np.where(self.rank, np.roll(end, 1), 0)
        links = table.contexts.base[table.next_state], table.contexts.rank[table.next_word]
        return np.stack([start, end, *links], axis=1, dtype=np.uint32, casting="unsafe")

    @cached_property
    def guide(self) -> NDArray[np.uint32]:
        start, end = self.entries[:, :2].T.astype(np.int64)
        return guide_of(start, end, self.guide_shift)

    @cached_property
    def slots(self) -> NDArray[np.uint32]:
        """[kind, tile], alike for all kinds. One more tile, and any that has no slot, reads as a first candidate."""
        slots = np.vstack([self.entries[:, :2], np.zeros(2, np.uint32)])
        slots[slots[:, 0] == slots[:, 1]] = 0, SLOTS >> self.fixed_bits
        return np.broadcast_to(slots, (4, *slots.shape))

    @cached_property
    def unused(self) -> Mask:
        """For each tile, and one more that stands for none: whether it has no slot."""
        return np.append(self.entries[:, loops.START] == self.entries[:, loops.END], False)

    @cached_property
    def links(self) -> Ints | None:
        """For `bit_loops`; None if the tiles do not suit them."""
        table, contexts = self.table, self.table.contexts
        if self.fixed_bits or table.step > 1 or table.cells.max() > 1 or 2 * contexts.rank.max() > bit_loops.DOWN_MASK:
            return None
        first, bit = self.first[:-1], table.cells[:, 0]
        # This is `slot_ends`, for at most two candidates.
        zero, one = self._weights[first], self._weights[self.first[1:] - 1]
        split = np.where(self.counts > 1, 1 + zero * (SLOTS - 2) // (zero + one), bit_loops.NO_ONE * (bit[first] == 0))
        links = (split << bit_loops.SPLIT_SHIFT).repeat(2)
        right, down = 2 * contexts.base, 2 * contexts.rank << bit_loops.RIGHT_BITS
        links[2 * self.context + bit] |= right[table.next_state] | down[table.next_word]
        # After a bit that is no candidate, any two links may meet, and must stay within the table.
        return np.append(links, np.zeros(2 * contexts.rank.max() + 2, np.int64))
