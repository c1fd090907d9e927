"""A table of state tiles, in the forms that the loops want."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints, Mask
from codec.collections import StateTable
from codec.tiling.moves import Moves
from codec.tiling.ranges import SLOTS
from codec.tiling.states import bit_loops, loops
from codec.tiling.states.lines import Lines, open_lines_for
from codec.tiling.transitions import Transitions


class StateTables(Transitions):
    """The tiles must be in the order of their contexts."""

    def __init__(self, table: StateTable, weights: Ints, fixed_bits: int = 0) -> None:
        super().__init__(table.contexts, weights, fixed_bits)
        self.table = table
        self.idle = len(weights) + 1  # a tile that takes all the slots, and so stands for no position

    @cached_property
    def entries(self) -> NDArray[np.uint32]:
        """[tile]: its first slot, its end, and its two links."""
        return np.stack([self.start, self.end, self.right, self.down], axis=1, dtype=np.uint32, casting="unsafe")

    @cached_property
    def slots(self) -> NDArray[np.uint32]:
        """[kind, tile], alike for all kinds. The tile after the last stands for an unknown one, and then comes `idle`.

        An unknown tile, and any that has no slot, reads as a first candidate.
        """
        slots = np.vstack([self.entries[:, :2], np.array([[0, 0], [0, SLOTS]], np.uint32)])
        slots[slots[:, 0] == slots[:, 1]] = 0, SLOTS >> self.fixed_bits
        return np.broadcast_to(slots, (4, *slots.shape))

    @cached_property
    def unused(self) -> Mask:
        """For each tile of `slots`: whether it has no slot."""
        return np.append(self.entries[:, loops.START] == self.entries[:, loops.END], [False, False])

    @cached_property
    def open_lines(self) -> Lines:
        return open_lines_for(self.table)

    def open_moves(self) -> Moves:
        """One for each of those lines. It weighs as much as the slots of its tiles."""
        lines = self.open_lines
        if lines.table is self.table:
            return self.moves(self.table.cells)
        firsts, run = np.unique(lines.tile, return_inverse=True)
        weights = np.where(lines.forced, 1, np.add.reduceat(self.end - self.start, firsts)[run])
        return Transitions(lines.table.contexts, weights).moves(lines.table.cells)

    @cached_property
    def links(self) -> Ints | None:
        """For `bit_loops`; None if the tiles do not suit them."""
        table, contexts = self.table, self.table.contexts
        if self.fixed_bits or table.step > 1 or table.cells.max() > 1 or 2 * contexts.rank.max() > bit_loops.DOWN_MASK:
            return None
        if table.looks_ahead:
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
