"""The smallest collection that copies of states and words give for a number of bits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.base import Ints
from synth.runtime.budget import Budget
from synth.search.lookup.copies import Sides, by_parting, by_weight
from synth.search.lookup.parting import Parter
from synth.search.lookup.proportions import Proportions, copies_of_states, proportions
from synth.search.lookup.splitting import Split, split
from synth.tiles.states.listing import StateTiles

CAPS = (64, 48, 32, 24, 20, 16, 14, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1)  # on the copies of one overlap
_TRIES = 12  # numbers of copies that are parted
_SMALL, _SPLITS_IF_SMALL = 50_000, 3  # tiles; fewer copies do not always share to a smaller table
_MOST_SHARING, _QUICK_TO_SPLIT = 5, 500_000  # sharing seldom shrinks a table in the plane by more times; and tiles


@dataclass(frozen=True)
class Copier:
    """`sides` has those of the listed tiles that may be used. With no `look_ahead`, no overlap gets a second copy."""

    listed: StateTiles
    sides: Sides
    look_ahead: bool
    solver: str
    budget: Budget

    @cached_property
    def proportions(self) -> Proportions:
        return proportions(self.sides, self.budget)

    def weighed(self, least: int, most: int) -> list[Ints]:
        """Numbers of copies that have weight enough, and that may come to `most` tiles; the fewest first."""
        found = {copies.tobytes(): copies for given in self._given() for copies in self._capped(given, least, most)}
        sizes = [(int(self.sides.contexts(copies).sum()), copies) for copies in found.values()]
        sizes.sort(key=lambda pair: pair[0])
        largest = math.inf if self.sides.one_word else max(_MOST_SHARING * most, _QUICK_TO_SPLIT)
        return [copies for size, copies in sizes if size * least <= largest]

    def code(self, weighed: list[Ints], least: int, most: int) -> Split | None:
        """From the first of those that part. None if none does, or if it has more than `most` tiles."""
        parter = Parter(least, self.solver, self.budget)
        best, splits = None, _SPLITS_IF_SMALL if len(self.sides.graph) <= _SMALL else 1
        for copies in weighed[:_TRIES]:
            parted = by_parting(self.sides, copies, parter, ask=False)
            if not parted.any():
                parted = by_parting(self.sides, copies, parter, ask=True)
            if not parted.any():
                continue
            smaller = len(best.tiles.graph) - 1 if best else most
            best = split(self.listed, self.sides, parted, parter, smaller) or best
            splits -= 1
            if not splits:
                break
        return best

    def _given(self) -> Iterator[Ints]:
        """The copies of the side that is not free, and 0 for the others."""
        sides, graph = self.sides, self.sides.graph
        if sides.one_word:
            yield (~sides.free & graph.left_behind()).astype(np.int64)
            return
        for copies in copies_of_states(sides, self.listed.far_corner, self.proportions.potential):
            if self.look_ahead or copies.max() == 1:
                yield np.pad(copies, (0, graph.overlaps - graph.split))

    def _capped(self, given: Ints, least: int, most: int) -> Iterator[Ints]:
        """The most copies under ever lower caps. No tile need weigh more than K, and each copy takes K tiles."""
        free = self.sides.free
        highest = min(least, most // least) if self.look_ahead else 1
        copies = given + highest * (free & self.sides.graph.left_behind())
        for cap in CAPS:
            self.budget.check()
            copies = by_weight(self.sides, np.where(free, copies.clip(max=cap), copies), least)
            if not copies.any():
                return
            yield copies
