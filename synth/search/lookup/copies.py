"""Whole numbers of copies for the states and words, under which every copy of a context can have K tiles.

A tile weighs the copies of the state that it leaves, times those of its word. A context has the copies of its state
times those of its word, and must part its tiles into so many groups that each weigh K.
An overlap with no copy is given up.

The copies of one side are given. On the other, the *free* side, more copies of one overlap only help the rest. So
taking away those that cannot be served ends at the largest answer, as in Franaszek's algorithm for one dimension.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from codec.base import Ints, Mask
from synth.runtime.budget import Budget
from synth.search.lookup.parting import parted
from synth.tiles.graph import OverlapGraph, context_starts


@dataclass(frozen=True)
class Sides:
    """The graph's tiles are in the order of their contexts, and each pair with one corner is a context."""

    graph: OverlapGraph

    @cached_property
    def one_word(self) -> bool:
        return bool(np.count_nonzero(np.bincount(self.graph.top)) == 1)

    @cached_property
    def free(self) -> Mask:
        """The words, which are far more than the states; or the states, if there is one word."""
        is_state = np.arange(self.graph.overlaps) < self.graph.split
        return is_state if self.one_word else ~is_state

    def by_side(self, state: Ints, word: Ints) -> tuple[Ints, Ints]:
        """The given one of the two, and the free one. It also turns those back into the state and the word."""
        return (word, state) if self.one_word else (state, word)

    @cached_property
    def counts(self) -> csr_array:
        """[context, pair of overlaps that a tile leaves]: how many tiles."""
        contexts, exits = self.graph.contexts, self.graph.exits
        ones = np.ones(len(self.graph))
        return csr_array((ones, (contexts.of_tile, exits.of_tile)), shape=(len(contexts), len(exits)))

    def contexts(self, copies: Ints) -> Ints:
        """The copies of each context."""
        return np.asarray(copies[self.graph.contexts.across] * copies[self.graph.contexts.down])


def by_weight(sides: Sides, copies: Ints, least: int) -> Ints:
    """The most copies, up to these, if no weight were lost in parting. That is quick, and no parting does better."""
    contexts, exits = sides.graph.contexts, sides.graph.exits
    while True:
        weight = np.minimum(copies[exits.across] * copies[exits.down], least)
        fewer = _served(sides, copies, (sides.counts @ weight).astype(np.int64) // least)
        # A tile that leaves an overlap with no context would be a dead end.
        met = sides.contexts(fewer) > 0
        fewer[np.bincount(np.append(contexts.across[met], contexts.down[met]), minlength=len(copies)) == 0] = 0
        if (fewer == copies).all():
            return copies
        copies = fewer


def by_parting(sides: Sides, copies: Ints, least: int, budget: Budget) -> Ints:
    """The most copies, up to these, for which every context parts."""
    while (copies := by_weight(sides, copies, least)).any():
        budget.check()
        weight = copies[sides.graph.right] * copies[sides.graph.bottom]
        _, groups = parted(context_starts(sides.graph), weight, sides.contexts(copies), least)
        fewer = _served(sides, copies, groups)
        if (fewer == copies).all():
            break
        copies = fewer
    return copies


def thinned(sides: Sides, copies: Ints, least: int) -> Ints:
    """Without the copies that the others can do without, going by weight."""
    for overlap in np.flatnonzero(sides.free).tolist():
        while copies[overlap]:
            fewer = copies.copy()
            fewer[overlap] -= 1
            fewer = by_weight(sides, fewer, least)
            if not fewer.any():
                break
            copies = fewer
    return copies


def _served(sides: Sides, copies: Ints, groups: Ints) -> Ints:
    """No free overlap keeps more copies than the poorest of its contexts has groups for."""
    given, free = sides.by_side(sides.graph.contexts.across, sides.graph.contexts.down)
    short = groups < sides.contexts(copies)
    fewer = copies.copy()
    np.minimum.at(fewer, free[short], groups[short] // copies[given[short]])
    return fewer
