"""The one table that every coder starts from: Python's for both kinds of tile, parity's, and the exported ones."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints
from codec.collections import Contexts
from codec.tiling.ranges import PRECISION, slot_ends


class Transitions:
    """A transition is one candidate of one context. They stand in the order of their contexts, then of their tiles.

    A context's number is the link from the left plus the link from above. The paper's tiles have contexts of four
    kinds, numbered from the top left one on, and a missing neighbour gives the link 0. State tiles have interior
    contexts only, so there a transition's number is its tile's, unless their `data` gives them another order.

    With `fixed_bits`, a context's first 2^fixed_bits candidates share its slots equally, and the others get none.
    """

    def __init__(self, contexts: Contexts, weights: Ints, fixed_bits: int = 0, data: Ints | None = None) -> None:
        self.fixed_bits, self._data = fixed_bits, data
        self._contexts, self._weights = contexts, weights
        self._kind_starts = np.cumsum([0, *contexts.totals])
        self._has_edges = contexts.totals[0] > 0
        self.tile, self.context = self._listed()
        self.counts: Ints = np.bincount(self.context)  # [context]
        self.first: Ints = np.append(0, np.cumsum(self.counts))  # [context], and then the number of transitions
        self.guide_shift = PRECISION - (2 * len(weights) // len(self.counts)).bit_length()

    def _listed(self) -> tuple[Ints, Ints]:
        served = self._contexts.served
        if self._data is not None:
            return np.lexsort((self._data, served[3])), served[3]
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
        first, last = (-(-bound >> self.guide_shift) for bound in (self.start, self.end))
        return np.arange(len(first), dtype=np.uint32).repeat(last - first)

    @cached_property
    def entries(self) -> NDArray[np.uint32]:
        """For `walk.write`, after a blank one. Those that fixed mode takes then come again, with no gap."""
        listed = np.append(np.arange(len(self.tile)), np.flatnonzero(self.rank < 1 << self.fixed_bits))
        listed = listed if self.fixed_bits else listed[: len(self.tile)]
        entries = np.zeros((len(listed) + 1, 4), np.uint32)
        for field, column in enumerate((self.end, self.tile, self.right, self.down)):
            entries[1:, field] = column[listed]
        return entries.reshape(-1)
