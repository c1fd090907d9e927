"""The smallest collection that copies of states and words give for a number of bits."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from codec.base import Ints
from synth.runtime.budget import Budget
from synth.search.lookup.copies import Sides, by_parting, by_weight
from synth.search.lookup.proportions import proportions
from synth.search.lookup.splitting import Splitter
from synth.tiles.states.listing import StateTiles

CAPS = (64, 48, 32, 24, 20, 16, 14, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1)  # on the copies of one overlap
_TRIES = 12  # numbers of copies that are parted
_SMALL, _SPLITS_IF_SMALL = 50_000, 3  # tiles; fewer copies do not always share to a smaller table
_MOST_SHARING, _QUICK_TO_SPLIT = 5, 500_000  # sharing seldom shrinks a table in the plane by more times; and tiles


class Copier:
    """For tiles with no empty context. With no `look_ahead`, no overlap gets a second copy.

    `richest` is about the most candidates that copies can give every context, if they need not be whole.
    """

    def __init__(self, tiles: StateTiles, look_ahead: bool, budget: Budget) -> None:
        self.tiles, self.sides = tiles, Sides(tiles.graph)
        self._look_ahead, self._budget = look_ahead, budget
        self.richest = float(tiles.graph.context_sizes.max(initial=0))
        # The ways to give copies to the side that is not free.
        self._given = [(~self.sides.free & tiles.graph.left_behind()).astype(np.int64)]
        if self.richest and not self.sides.one_word:
            self.richest, rounded = proportions(tiles.graph, tiles.far_corner, budget)
            self._given = [copies for copies in rounded if look_ahead or copies.max() == 1]

    def weighed(self, least: int, most: int) -> list[Ints]:
        """Numbers of copies that have weight enough, and that may come to `most` tiles; the fewest first."""
        found = {copies.tobytes(): copies for given in self._given for copies in self._capped(given, least, most)}
        sizes = [(int(self.sides.contexts(copies).sum()), copies) for copies in found.values()]
        sizes.sort(key=lambda pair: pair[0])
        largest = math.inf if self.sides.one_word else max(_MOST_SHARING * most, _QUICK_TO_SPLIT)
        return [copies for size, copies in sizes if size * least <= largest]

    def code(self, least: int, most: int) -> StateTiles | None:
        """From the first of those that part. None if none does, or if it has more than `most` tiles."""
        parted = (by_parting(self.sides, copies, least, self._budget) for copies in self.weighed(least, most)[:_TRIES])
        best = None
        for copies in islice(filter(np.any, parted), _SPLITS_IF_SMALL if len(self.tiles.graph) <= _SMALL else 1):
            smaller = len(best.graph) - 1 if best else most
            best = Splitter(self.tiles, self.sides, copies, least).split(smaller, self._budget) or best
        return best

    def _capped(self, given: Ints, least: int, most: int) -> Iterator[Ints]:
        """The most copies under ever lower caps. No tile need weigh more than K, and each copy takes K tiles."""
        free = self.sides.free
        highest = min(least, most // least) if self._look_ahead else 1
        copies = given + highest * (free & self.tiles.graph.left_behind())
        for cap in CAPS:
            self._budget.check()
            copies = by_weight(self.sides, np.where(free, copies.clip(max=cap), copies), least)
            if not copies.any():
                return
            yield copies
