"""The look-up code with the most bits for one listing of state tiles: by copies, and by the solver if it is small."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.base import Ints, Mask, plural
from codec.collections import StateTable, reach_of
from synth.rates.rate import Rate
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.sat.lookup import PLAIN, Form
from synth.search.choice import Chooser, Claim, NoCollection
from synth.search.holding import holding
from synth.search.kind import Choice, NoChoice
from synth.search.lookup.codes import Copier
from synth.search.lookup.copies import Sides, by_weight, thinned
from synth.search.lookup.link import Link
from synth.search.lookup.meanings import NONE, meanings
from synth.search.lookup.small import MOST_STATES, Small, SmallCodes, fits_the_solver
from synth.search.lookup.two_parts import TwoPartCodes
from synth.search.result import DecidedBy, Draft
from synth.search.states.kind import StateListing
from synth.search.states.tables import common_overlaps, reached_part
from synth.tiles.graph import OverlapGraph
from synth.tiles.states.automata import TooManyStates
from synth.tiles.states.listing import StateTiles

LARGEST_CODE = 2_000_000  # tiles
_LARGEST_FOR_A_LINK, _UNLESS_SIZED = 1 << 17, 1 << 12  # tiles; the second if the step is left to the search
_MOST_MERGING = 8  # times by which merging may shrink a table
_UNSETTLED = 0.05  # bits by which the real proportions may fall short of the best


def most_tiles(options: Options) -> int:
    """Of a code. A link's is meant for hardware, so it is small unless the options ask for more."""
    if options.for_a_link:
        return options.max_tiles or (_LARGEST_FOR_A_LINK if options.step or options.rows else _UNLESS_SIZED)
    return options.max_tiles or LARGEST_CODE


@dataclass(frozen=True)
class _Finished(StateListing):
    """A code with one word, whose table is more than its tiles say: it has their data, and the controls."""

    code: StateTable

    def merged(self, choice: Choice, budget: Budget) -> Choice:
        return choice

    def equal(self, choice: Choice, rate: Rate | None) -> Draft | None:
        assert rate
        return Draft(self.code.cells[:, None], np.ones(len(self.code.cells), np.int64), choice.least, rate, self.code)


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

    def ever_better(self, needed: int) -> Iterator[Choice]:
        """With K = `needed` or more. What needs no solver comes first, so that a time limit leaves something."""
        if not self.richest:
            return
        most_bits = math.floor(min(math.log2(self.richest) + _UNSETTLED, math.log2(most_tiles(self.chooser.options))))
        rivals: dict[int, Choice | None] = {}
        for bits in range(most_bits, needed.bit_length() - 2, -1):
            data = 1 << bits
            rivals[data] = rival = self._stateless(data) or self._split(data)
            if rival:
                yield rival
                break
        for data, rival in rivals.items() if self._one_line else ():
            if rival and self._hasty:
                return
            if choice := self._stateless_by_the_solver(data, rival) or self._by_the_solver(data, rival):
                yield choice
                return

    @property
    def _one_line(self) -> bool:
        """Whether the positions follow each other in one line, with no word between them."""
        return bool(self.listing.plan.width or self.listing.plan.one_stream)

    @property
    def _hasty(self) -> bool:
        return self.listing.plan.to_beat > 0

    @cached_property
    def _link(self) -> Link:
        return Link(self.listing.plan, self.chooser.options, self.chooser.budget)

    @cached_property
    def _listed(self) -> StateTiles:
        try:
            return self._link.listed(self.listing.tiles)
        except TooManyStates as error:
            raise NoChoice(f"too large to list: {error}") from None

    @cached_property
    def _copier(self) -> Copier:
        options, sides = self.chooser.options, Sides(self._with_no_empty_context())
        return Copier(self._listed, sides, options.look_ahead, options.solver, self.chooser.budget)

    def _with_no_empty_context(self) -> OverlapGraph:
        """All the tiles, if they will do. Else the scores for the mean rate say which overlaps to give up."""
        graph = self._listed.graph
        whole = holding(graph, np.ones(graph.overlaps, bool), 1)
        if len(whole) == len(graph) or self._link.marks:
            return whole
        with suppress(NoChoice, NoCollection):
            return next(self.listing.choices(replace(self.chooser, least=1, thorough=False), 0, None)).graph
        return whole

    def _most_states(self, data: int) -> int:
        return most_tiles(self.chooser.options) // data

    def _small_codes(self, data: int) -> SmallCodes:
        return SmallCodes(self._listed, data + self._link.more_tiles, self.chooser.options.solver, self.chooser.budget)

    def _rich_states(self, data: int) -> Mask:
        """Those of the matcher that have enough codewords with no copies, as a decoder with no state needs."""
        sides = self._copier.sides
        return by_weight(sides, sides.graph.left_behind().astype(np.int64), data + self._link.more_tiles) > 0

    def _stateless(self, data: int) -> Choice | None:
        """A code of `data` values whose codewords each have one meaning."""
        if not self._one_line or not (rich := self._rich_states(data)).any():
            return None
        graph = self._copier.sides.graph
        return self._with_meanings(replace(self._listed, graph=graph.subset(graph.interior(rich))), data)

    def _stateless_by_the_solver(self, data: int, rival: Choice | None) -> Choice | None:
        """The smallest, or else the rival if that has no state."""
        if not self._rich_states(data).any():
            return None
        rival = rival if rival and is_stateless(rival) else None
        most = len(rival.graph) // data - 1 if rival else self._most_states(data)
        small = self._small_codes(data).fewest(PLAIN, range(1, most + 1))
        found = small.tiles and self._with_meanings(small.tiles, data)
        choice = replace(found, decided_by="solver") if found else rival
        return choice and self._with_refutation(self._in_two_parts(choice, data), small)

    def _in_two_parts(self, choice: Choice, data: int) -> Choice:
        """A code that takes fewer gates, with as few states and as short a sync word; else the one that is given."""
        codes, states = self._small_codes(data), len(choice.graph) // data
        if not self._hasty and fits_the_solver(self._listed, states, codes.least, PLAIN):
            for tiles, meaning in TwoPartCodes(codes, data, states).found():
                found = self._choice(tiles, data, "solver", meaning)
                if found and _sync_cells(found) <= _sync_cells(choice):
                    return found
        return choice

    def _with_meanings(self, tiles: StateTiles, data: int) -> Choice | None:
        options, budget = self.chooser.options, self.chooser.budget
        meaning = meanings(tiles, data + self._link.more_tiles, options.solver, budget)
        if meaning is None:
            return None
        by_id = np.full(len(tiles.cells), NONE)
        by_id[tiles.graph.ids] = meaning
        return self._choice(replace(tiles, graph=tiles.graph.subset(meaning != NONE)), data, "scores", by_id)

    def _weighed(self, data: int) -> list[Ints]:
        least = data + self._link.more_tiles
        return self._copier.weighed(least, most_tiles(self.chooser.options) * least // data)

    def _split(self, data: int) -> Choice | None:
        least = data + self._link.more_tiles
        most = most_tiles(self.chooser.options) * least // data
        if self.chooser.options.max_tiles:  # the limit is on the size after merging
            most = max(most, min(_MOST_MERGING * most, LARGEST_CODE))
        weighed = self._weighed(data) if self._one_line else self._copier.weighed(least, most)
        split = self._copier.code(weighed, least, most)
        choice = self._choice(split.tiles, data, "scores") if split else None
        if split and choice and split.settled:
            choice = replace(choice, claims=(Claim(f"the solver parted {plural(split.settled, 'context')}", True),))
        return choice

    def _by_the_solver(self, data: int, rival: Choice | None) -> Choice | None:
        """A code that is smaller than the rival, or as small with a shorter reach; else the rival."""
        codes, look_ahead = self._small_codes(data), self.chooser.options.look_ahead
        fits = fits_the_solver(self._listed, 1, codes.least, Form(look_ahead, window=False))
        if not fits or not (weighed := self._weighed(data)):
            return rival
        table = _table(rival) if rival else None
        most = len(table.upper) if table else min(self._most_states(data), MOST_STATES)
        guess = thinned(self._copier.sides, weighed[0], codes.least)[: self._listed.graph.split]
        bounded = table is not None and reach_of(table) is not None
        keeps_a_tie = table is not None and bounded and not table.looks_ahead

        counts = range(most if self._hasty else 1, most + (not keeps_a_tie))
        small = codes.fewest(Form(look_ahead, window=True), counts, guess)
        if not small.tiles and not bounded:  # as under a running sum, where no few codewords tell the state
            counts = range(counts.start, most + (table is None))
            small = codes.fewest(Form(look_ahead, window=False), counts, guess)
        choice = (small.tiles and self._choice(small.tiles, data, "solver")) or rival
        return choice and self._with_refutation(choice, small)

    def _with_refutation(self, choice: Choice, small: Small) -> Choice:
        """A refutation for narrowed windows says nothing of the constraint that was asked for.

        One for a running sum does. A code's cycles must add up to 0, so each state has one level in the sum's band.
        """
        refuted, narrowing = small.refuted, self.listing.plan.narrowing
        if not refuted or narrowing.halvings or narrowing.sums:
            return choice
        table = _table(choice)
        assert table
        needs = f"any {refuted.form} needs at least {refuted.states + 1}"
        claim = f"this code has {plural(len(table.upper), 'state')}, and {needs} {self._link.in_words}".rstrip()
        return replace(choice, claims=(*choice.claims, Claim(claim, True)), refuted=refuted)

    def _choice(self, tiles: StateTiles, data: int, by: DecidedBy, meaning: Ints | None = None) -> Choice | None:
        """`meaning` is by the tiles' ids. None if the code is too large, closes no row, or has no sync words."""
        listing = replace(self.listing, tiles=tiles)
        choice = Choice(listing, tiles.graph.self_contained(), data, by)
        most = most_tiles(self.chooser.options)
        if not self._one_line and len(choice.graph) <= most:
            return choice if _table(choice) else None

        graph = listing.merged(choice, self.chooser.budget).graph
        part = reached_part(listing.table, graph, common_overlaps(graph))
        if not self._one_line:
            return replace(choice, graph=part.graph) if part and len(part.graph) <= most else None
        if not part or len(part.table.upper) > self._most_states(data):
            return None
        code = self._link.finished(part.table, None if meaning is None else meaning[part.graph.ids])
        if not code or (listing.plan.narrowing.halvings and not listing.provable(code)):
            return None
        tiles = tiles.with_one_word(code.state, code.cells, code.next_state, len(code.upper))
        return Choice(_Finished(listing.plan, tiles, code), tiles.graph, data, by)


def is_stateless(choice: Choice) -> bool:
    return isinstance(choice.listing, _Finished) and choice.listing.code.stateless


def _sync_cells(choice: Choice) -> int:
    table = _table(choice)
    return int(table.controls[0].cells.shape[1]) if table and table.sync else 0


def _table(choice: Choice) -> StateTable | None:
    """None if no row can close."""
    draft = choice.listing.equal(choice, Rate(0.0, 0.0))
    return draft.table if draft else None
