"""The smallest collection that copies of states and words give for a number of bits."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from codec.base import Ints
from synth.runtime.budget import Budget
from synth.search.lookup.copies import Sides, by_parting, by_weight
from synth.search.lookup.splitting import Splitter
from synth.tiles.annealing import Terms, anneal
from synth.tiles.graph import OverlapGraph, context_starts
from synth.tiles.states.listing import StateTiles

_FIRST_SHARPNESS, _ROUNDS, _MOMENTUM = 4.0, 120, 0.7  # of the annealing; more momentum would not ring out in time
_SCALES, _HIGHEST = np.geomspace(0.6, 4, 20), 16  # the copies of a typical state; and those of any, counted in that
_CAPS = (64, 48, 32, 24, 20, 16, 14, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1, 0)  # on the copies of one overlap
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
            self.richest, rounded = _copies_of_states(tiles.graph, budget)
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
        cap = min(least, most // least, _CAPS[0]) if self._look_ahead else 1
        copies = given + cap * (free & self.tiles.graph.left_behind())
        while (copies := by_weight(self.sides, np.where(free, copies.clip(max=cap), copies), least)).any():
            yield copies
            self._budget.check()
            cap = next(lower for lower in _CAPS if lower < copies[free].max())


def _copies_of_states(graph: OverlapGraph, budget: Budget) -> tuple[float, Ints]:
    """The candidates of the poorest context under the best real copies; and those, rounded, as [scale, overlap].

    That is the worst case's problem too, with an overlap's potential as the logarithm of its copies.
    """
    terms = Terms(graph, context_starts(graph))
    best = anneal(terms, np.zeros(graph.overlaps), _FIRST_SHARPNESS, _ROUNDS, budget, _MOMENTUM)
    states = graph.left_behind() & (np.arange(graph.overlaps) < graph.split)
    # A state is as typical as poor contexts often take it.
    taking = anneal(terms, best.potential, _FIRST_SHARPNESS, 1, budget).taking
    typical = np.average(best.potential, weights=taking * states)
    real = np.exp2(best.potential - typical).clip(max=_HIGHEST) * states
    return 2**best.least, np.unique(np.round(_SCALES[:, None] * real).astype(np.int64), axis=0)
