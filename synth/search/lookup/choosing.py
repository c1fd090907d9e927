"""The look-up code with the most bits for one listing of state tiles: by copies, and by the solver if it is small."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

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
from synth.search.lookup.copies import by_weight, thinned
from synth.search.lookup.link import Link
from synth.search.lookup.meanings import NONE, meanings
from synth.search.lookup.small import MOST_STATES, SmallCodes
from synth.search.lookup.two_parts import TwoPartCodes
from synth.search.result import DecidedBy, Draft, Refuted
from synth.search.states.kind import StateListing
from synth.search.states.tables import common_overlaps, reached_part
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
class Finished(StateListing):
    """Tiles that need no more work, with their table. That may hold more than they say: their data, and controls."""

    code: StateTable
    data: int  # the values that a position carries
    decided_by: DecidedBy
    refuted: Refuted | None = None

    def merged(self, choice: Choice, budget: Budget) -> Choice:
        return choice

    def equal(self, choice: Choice, rate: Rate | None) -> Draft | None:
        assert rate
        return Draft(self.code.cells[:, None], np.ones(len(self.code.cells), np.int64), self.data, rate, self.code)


class LookUps:
    """A plan with a rate `to_beat` is one of many, and then the solver is asked only for a code that copies miss."""

    def __init__(self, listing: StateListing, chooser: Chooser) -> None:
        self._listing, self._options, self._budget = listing, chooser.options, chooser.budget
        self._hasty = listing.plan.to_beat > 0
        self._one_line = bool(listing.plan.width or listing.plan.one_stream)  # no word lies between the positions
        self._link = Link(listing.plan, chooser.options, chooser.budget)
        try:
            self._listed = self._link.listed(listing.tiles)
        except TooManyStates as error:
            raise NoChoice(f"too large to list: {error}") from None
        # If some context has no tile, the scores for the mean rate say which overlaps to give up.
        graph = holding(self._listed.graph, np.ones(self._listed.graph.overlaps, bool), 1)
        if len(graph) < len(self._listed.graph) and not self._link.marks:
            with suppress(NoChoice, NoCollection):
                graph = next(listing.choices(replace(chooser, least=1, thorough=False), 0, None)).graph
        self.copier = Copier(replace(self._listed, graph=graph), chooser.options.look_ahead, chooser.budget)

    def ever_better(self, needed: int) -> Iterator[Choice]:
        """With K = `needed` or more. What needs no solver comes first, so that a time limit leaves something."""
        in_reach = math.floor(min(self.copier.richest * 2**_UNSETTLED, most_tiles(self._options)))
        rivals: dict[int, Finished | None] = {}
        for bits in reversed(range(needed.bit_length() - 1, in_reach.bit_length())):
            data = 1 << bits
            rivals[data] = rival = self._stateless(data) or self._split(data)
            if rival:
                yield self._choice(rival)
                break
        for data, rival in rivals.items() if self._one_line else ():
            if rival and self._hasty:
                return
            codes = SmallCodes(self._listed, self._least(data), self._options.solver, self._budget)
            if code := self._stateless_by_the_solver(codes, data, rival) or self._by_the_solver(codes, data, rival):
                yield self._choice(code)
                return

    def _least(self, data: int) -> int:
        """The tiles of a context, with the controls."""
        return data + self._link.more_tiles

    def _most(self, data: int) -> int:
        """The tiles of a code, with the controls."""
        return most_tiles(self._options) // data * self._least(data)

    def _rich_states(self, data: int) -> Mask:
        """Those of the matcher that have enough codewords with no copies, as a decoder with no state needs."""
        sides = self.copier.sides
        return by_weight(sides, sides.graph.left_behind().astype(np.int64), self._least(data)) > 0

    def _stateless(self, data: int) -> Finished | None:
        """A code of `data` values whose codewords each have one meaning."""
        if not self._one_line or not (rich := self._rich_states(data)).any():
            return None
        graph = self.copier.sides.graph
        return self._with_meanings(replace(self._listed, graph=graph.subset(graph.interior(rich))), data, "scores")

    def _split(self, data: int) -> Finished | None:
        most = self._most(data)
        if self._options.max_tiles:  # the limit is on the size after merging
            most = max(most, min(_MOST_MERGING * most, LARGEST_CODE))
        tiles = self.copier.code(self._least(data), most)
        return self._finished(tiles, data, "scores") if tiles else None

    def _stateless_by_the_solver(self, codes: SmallCodes, data: int, rival: Finished | None) -> Finished | None:
        """The smallest, or else the rival if that has no state. One in two parts is better, if its sync is as short."""
        if not self._rich_states(data).any():
            return None
        rival = rival if rival and rival.code.stateless else None
        most = len(rival.code.upper) - 1 if rival else most_tiles(self._options) // data
        tiles, refuted = codes.fewest(PLAIN, range(1, most + 1), fullest=True)
        best = (tiles and self._with_meanings(tiles, data, "solver")) or rival
        if best and not self._hasty and codes.fits(PLAIN, states := len(best.code.upper)):
            parted = TwoPartCodes(codes, data, states).found()
            found = filter(None, (self._finished(tiles, data, "solver", meaning) for tiles, meaning in parted))
            longest = _sync_cells(best)
            best = next((code for code in found if _sync_cells(code) <= longest), best)
        return best and replace(best, refuted=refuted)

    def _by_the_solver(self, codes: SmallCodes, data: int, rival: Finished | None) -> Finished | None:
        """A code that is smaller than the rival, or as small with a shorter reach; else the rival."""
        look_ahead = self._options.look_ahead
        fits = codes.fits(Form(look_ahead, window=False), 1)
        if not fits or not (weighed := self.copier.weighed(codes.least, self._most(data))):
            return rival
        table = rival.code if rival else None
        most = len(table.upper) if table else min(most_tiles(self._options) // data, MOST_STATES)
        guess = thinned(self.copier.sides, weighed[0], codes.least)[: self._listed.graph.split]
        bounded = table is not None and reach_of(table) is not None
        keeps_a_tie = table is not None and bounded and not table.looks_ahead

        counts = range(most if self._hasty else 1, most + (not keeps_a_tie))
        tiles, refuted = codes.fewest(Form(look_ahead, window=True), counts, guess)
        if not tiles and not bounded:  # as under a running sum, where no few codewords tell the state
            counts = range(counts.start, most + (table is None))
            tiles, refuted = codes.fewest(Form(look_ahead, window=False), counts, guess)
        best = (tiles and self._finished(tiles, data, "solver")) or rival
        return best and replace(best, refuted=refuted)

    def _with_meanings(self, tiles: StateTiles, data: int, by: DecidedBy) -> Finished | None:
        graph, cells = tiles.graph, tiles.cells[tiles.graph.ids]
        meaning = meanings(graph.left, cells, self._least(data), self._budget)
        if meaning is None:
            return None
        kept = meaning != NONE
        tiles = tiles.with_one_word(graph.left[kept], cells[kept], graph.right[kept], graph.split)
        return self._finished(tiles, data, by, meaning[kept])

    def _finished(self, tiles: StateTiles, data: int, by: DecidedBy, meaning: Ints | None = None) -> Finished | None:
        """None if the code is too large, closes no row, or has no sync words."""
        listing = replace(self._listing, tiles=tiles)
        graph = listing.merged(Choice(listing, tiles.graph.self_contained(), data, by), self._budget).graph
        part = reached_part(listing.table, graph, common_overlaps(graph))
        if not part or len(part.graph) > self._most(data):
            return None
        table: StateTable | None = part.table
        tiles = replace(tiles, graph=part.graph)
        if self._one_line:
            table = self._link.finished(part.table, data, None if meaning is None else meaning[part.graph.ids])
        if not table or (listing.plan.narrowing.halvings and not listing.provable(table)):
            return None
        if table.controls:  # they do not count as tiles
            tiles = tiles.with_one_word(table.state, table.cells, table.next_state, len(table.upper))
        return Finished(listing.plan, tiles, table, data, by)

    def _choice(self, found: Finished) -> Choice:
        """A refutation for narrowed windows says nothing of the constraint that was asked for.

        One for a running sum does. A code's cycles must add up to 0, so each state has one level in the sum's band.
        """
        choice, refuted = Choice(found, found.graph, found.data, found.decided_by), found.refuted
        if not refuted or found.plan.narrowing.halvings or found.plan.narrowing.sums:
            return choice
        needs = f"any {refuted.form} needs at least {refuted.states + 1}"
        claim = f"this code has {plural(len(found.code.upper), 'state')}, and {needs} {self._link.in_words}".rstrip()
        return replace(choice, claims=(Claim(claim, True),), refuted=refuted)


def _sync_cells(found: Finished) -> int:
    return int(found.code.controls[0].cells.shape[1]) if found.code.sync else 0
