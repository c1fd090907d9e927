"""The look-up code with the most bits for one listing of state tiles: by copies, and by the solver if it is small."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.base import Ints, plural
from codec.collections import StateTable, reach_of
from synth.rates.rate import Rate
from synth.sat.lookup import Form
from synth.search.choice import Chooser, Claim, NoCollection
from synth.search.holding import holding
from synth.search.kind import Choice, NoChoice
from synth.search.lookup.codes import Copier
from synth.search.lookup.copies import Sides, thinned
from synth.search.lookup.small import MOST_STATES, Small, SmallCodes, fits_the_solver
from synth.search.result import DecidedBy
from synth.search.states.kind import StateListing
from synth.tiles.graph import OverlapGraph
from synth.tiles.states.listing import StateTiles

LARGEST_CODE = 2_000_000  # tiles, unless `max_tiles` says otherwise
_UNSETTLED = 0.05  # bits by which the real proportions may fall short of the best


@dataclass(frozen=True)
class LookUps:
    """A plan with a rate `to_beat` is one of many, and then the solver is asked only for a code that copies miss."""

    listing: StateListing
    chooser: Chooser

    @cached_property
    def richest(self) -> float:
        """About the most candidates that copies can give every context, if they need not be whole."""
        sides = self._copier.sides
        if not len(sides.graph):
            return 0
        if sides.one_word:
            return int(np.diff(sides.starts).max())
        return float(2**self._copier.proportions.bits)

    def best(self, needed: int) -> Choice | None:
        """With K = `needed` or more."""
        if not self.richest:
            return None
        most_bits = math.floor(min(math.log2(self.richest) + _UNSETTLED, math.log2(self._most)))
        for bits in range(most_bits, needed.bit_length() - 2, -1):
            if choice := self._code(1 << bits):
                return choice
        return None

    @property
    def _most(self) -> int:
        return self.chooser.options.max_tiles or LARGEST_CODE

    @cached_property
    def _copier(self) -> Copier:
        options, sides = self.chooser.options, Sides(self._with_no_empty_context())
        return Copier(self.listing.tiles, sides, options.look_ahead, options.solver, self.chooser.budget)

    def _with_no_empty_context(self) -> OverlapGraph:
        """All the tiles, if they will do. Else the scores for the mean rate say which overlaps to give up."""
        graph = self.listing.graph
        whole = holding(graph, np.ones(graph.overlaps, bool), 1)
        if len(whole) == len(graph):
            return graph
        with suppress(NoChoice, NoCollection):
            return next(self.listing.choices(replace(self.chooser, least=1, thorough=False), 0, None)).graph
        return whole

    def _code(self, least: int) -> Choice | None:
        weighed = self._copier.weighed(least, self._most)
        if not weighed:
            return None
        split = self._copier.code(weighed, least, self._most)
        choice = self._choice(split.tiles, least, "scores") if split else None
        if split and choice and split.settled:
            choice = replace(choice, claims=(Claim(f"the solver parted {plural(split.settled, 'context')}", True),))
        plan = self.listing.plan
        if (plan.width or plan.one_stream) and fits_the_solver(self.listing.tiles, 1, least):
            choice = self._by_the_solver(least, weighed[0], choice)
        return choice if choice and _table(choice) else None

    def _by_the_solver(self, least: int, copies: Ints, rival: Choice | None) -> Choice | None:
        """A code that is smaller than the rival, or as small with a shorter reach; else the rival."""
        options, hasty = self.chooser.options, self.listing.plan.to_beat > 0
        if hasty and rival:
            return rival
        table = _table(rival) if rival else None
        most = len(table.upper) if table else min(self._most // least, MOST_STATES)
        codes = SmallCodes(self.listing.tiles, least, options.solver, self.chooser.budget)
        guess = thinned(self._copier.sides, copies, least)[: self.listing.graph.split]
        bounded = table is not None and reach_of(table) is not None
        keeps_a_tie = table is not None and bounded and not table.looks_ahead

        counts = range(most if hasty else 1, most + (not keeps_a_tie))
        small = codes.fewest(Form(options.look_ahead, window=True), counts, guess)
        if not small.tiles and not bounded:  # as under a running sum, where no few codewords tell the state
            counts = range(counts.start, most + (table is None))
            small = codes.fewest(Form(options.look_ahead, window=False), counts, guess)
        choice = self._choice(small.tiles, least, "solver") if small.tiles else rival
        return choice and self._with_refutation(choice, small)

    def _with_refutation(self, choice: Choice, small: Small) -> Choice:
        """A refutation for narrowed windows says nothing of the constraint that was asked for.

        One for a running sum does. A code's cycles must add up to 0, so each state has one level in the sum's band.
        """
        refuted, narrowing = small.refuted, self.listing.plan.narrowing
        if not refuted or narrowing.halvings or narrowing.sums:
            return choice
        return replace(choice, claims=(*choice.claims, Claim(str(refuted), True)), refuted=refuted)

    def _choice(self, tiles: StateTiles, least: int, decided_by: DecidedBy) -> Choice:
        return Choice(replace(self.listing, tiles=tiles), tiles.graph.self_contained(), least, decided_by)


def _table(choice: Choice) -> StateTable | None:
    """None if no row can close."""
    draft = choice.listing.equal(choice, Rate(0.0, 0.0))
    return draft.table if draft else None
