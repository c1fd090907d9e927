"""The one table that every coder starts from: Python's for both kinds of tile, parity's, and the exported ones."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask
from codec.collections import Contexts
from codec.tiling.moves import Moves
from codec.tiling.ranges import PRECISION, SLOTS, guide_of, slot_ends


class Transitions:
    """A transition is one candidate of one context. They stand in the order of their contexts, then of their tiles.

    A context's number is the link from the left plus the link from above. The paper's tiles have contexts of four
    kinds, numbered from the top left one on, and a missing neighbour gives the link 0. State tiles have interior
    contexts only, so there a transition's number is its tile's.

    With `fixed_bits`, a context's first 2^fixed_bits candidates share its slots equally, and the others get none.
    """

    def __init__(self, contexts: Contexts, weights: Ints, fixed_bits: int = 0) -> None:
        self.fixed_bits = fixed_bits
        self._contexts, self._weights = contexts, weights
        self._kind_starts = np.cumsum([0, *contexts.totals])
        self._has_edges = contexts.totals[0] > 0
        self.tile, self.context = self._listed()
        self.counts: Ints = np.bincount(self.context)  # [context]
        self.first: Ints = np.append(0, np.cumsum(self.counts))  # [context], and then the number of transitions
        self.guide_shift = PRECISION - (2 * len(weights) // len(self.counts)).bit_length()

    def _listed(self) -> tuple[Ints, Ints]:
        served = self._contexts.served
        if not self._has_edges:
            return np.arange(len(self._weights)), served[3]
        members = [np.flatnonzero(of_kind >= 0) for of_kind in served]
        context = np.concatenate([self._kind_starts[kind] + served[kind][tiles] for kind, tiles in enumerate(members)])
        order = np.argsort(context, kind="stable")
        return np.concatenate(members)[order], context[order]

    @cached_property
    def kind(self) -> Ints:
        """Of the context: 0 at the top left, 1 in the top row, 2 in the left column and 3 in the interior."""
        return np.arange(4).repeat(np.diff(self.first[self._kind_starts]))

    @cached_property
    def rank(self) -> Ints:
        """The place among the context's candidates."""
        return np.asarray(np.arange(len(self.context)) - self.first[self.context])

    @cached_property
    def end(self) -> Ints:
        """One past the last slot."""
        if self.fixed_bits:
            return np.minimum(self.rank + 1, 1 << self.fixed_bits) << (PRECISION - self.fixed_bits)
        return slot_ends(self._weights[self.tile], self.context, self.counts)

    @cached_property
    def start(self) -> Ints:
        """The first slot."""
        return np.where(self.rank, np.roll(self.end, 1), 0)

    @cached_property
    def right(self) -> Ints:
        """The link to the next position."""
        overlap = self._contexts.across.outgoing[self.tile]
        inside: Ints = self._kind_starts[3] + self._contexts.base[overlap]
        return np.where(self.kind < 2, self._kind_starts[1] + overlap, inside) if self._has_edges else inside

    @cached_property
    def down(self) -> Ints:
        """The link to the position below."""
        overlap = self._contexts.down.outgoing[self.tile]
        inside = self._contexts.rank[overlap]
        return np.where(self.kind % 2, inside, self._kind_starts[2] + overlap) if self._has_edges else inside

    @cached_property
    def guide(self) -> NDArray[np.uint32]:
        """For each context and each leading part of a slot, the first transition that could hold the slot."""
        return guide_of(self.start, self.end, self.guide_shift)

    @cached_property
    def taken(self) -> Mask:
        """[kind, tile]: whether the tile has slots there. One more tile stands for an unknown one, and has none."""
        taken = np.zeros((4, len(self._weights) + 1), bool)
        taken[self.kind, self.tile] = self.start < self.end
        return taken

    @cached_property
    def slots(self) -> NDArray[np.uint32]:
        """[kind, tile]: its first slot and its end.

        A tile that is not `taken` reads as the first candidate, so that in fixed mode later bits keep their places.
        """
        slots = np.zeros((*self.taken.shape, 2), np.uint32)
        slots[self.kind, self.tile] = np.stack([self.start, self.end], axis=1)
        slots[~self.taken] = 0, SLOTS >> self.fixed_bits
        return slots

    def moves(self, added: Cells) -> Moves:
        """`added` is [tile, cell]: those that each tile adds to what its neighbours have written."""
        right, down = self.right.astype(np.uint32), self.down.astype(np.uint32)
        return Moves(self.first, right, down, self.end - self.start, added[self.tile])
