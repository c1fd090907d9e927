"""State tiles, as the pipeline sees them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from codec.base import MAX_TILES, TilesatError, plural
from codec.collections import Collection, StateCollection, StateTable
from codec.constraints import Constraint, rows_alone
from synth.rates.rate import Rate
from synth.rates.states.simulation import StateSimulation
from synth.rates.states.values import Potentials, Scores
from synth.runtime.budget import Budget
from synth.runtime.options import Method, Options
from synth.runtime.workers import Workers
from synth.search.choice import Chooser, Known, NoCollection
from synth.search.closing.endings import closed
from synth.search.kind import Choice, Listing, NoChoice, Plan, TooLarge
from synth.search.result import Attempt, Draft, Hint, Progress, Status
from synth.search.shrinking import Weighed, shrink
from synth.search.states.merging import merged_graph, stand_ins
from synth.search.states.narrowing import Narrowing
from synth.search.states.scores import score, shun_dead_contexts
from synth.search.states.selection import select
from synth.search.states.tables import common_overlaps, reached_part, table_of
from synth.search.states.tuning import tune_states
from synth.tiles.graph import OverlapGraph, context_starts
from synth.tiles.states.listing import Shape, StateTiles, list_cells, list_rows
from synth.tiles.states.matcher import TooManyStates
from synth.tiles.states.runs import joined

_WORTH_TWO_SEARCHES = 5_000  # tiles; a larger shape with a hint keeps to the part that the smaller one chose
_WORTH_MERGING = 0.98  # of the tiles; a smaller gain does not repay the verifier's time
_GLANCE_SIDE = 48
_OTHER_SEEDS, _QUICK_TO_SCORE = 3, 100_000  # for a choice that closes no row; and the most tiles that get them


@dataclass(frozen=True, kw_only=True)
class StatePlan(Plan):
    constraint: Constraint
    shape: Shape
    width: int | None = None  # of all matrices; then the step is a whole number of rows
    narrowing: Narrowing = field(default_factory=Narrowing)
    most: int = field(default=MAX_TILES, compare=False)  # tiles to list
    thinned: bool = False  # past `most` tiles, rare states and words are left out
    hint: Hint | None = field(default=None, compare=False, repr=False)

    method: Method = "states"

    @property
    def name(self) -> str:
        return f"state tiles of {self.note}"

    @property
    def note(self) -> str:
        if self.thinned:
            return f"{self.shape}{self.narrowing.note}, frequent states and words only"
        if not self.width:
            return f"{self.shape}{self.narrowing.note}"
        rows = f", {plural(self.rows, 'row')} to a position" if self.rows > 1 else ""
        return f"width {self.width}{rows}{self.narrowing.note}"

    @property
    def rows(self) -> int:
        return self.shape.step // self.width if self.width else 1

    @property
    def cells(self) -> int:
        return self.shape.step

    @property
    def exact(self) -> bool:
        return not self.thinned and self.narrowing.is_exact(self.constraint, bool(self.width))

    @property
    def local(self) -> Constraint:
        return self.constraint

    @property
    def one_stream(self) -> bool:
        return not self.width and rows_alone(self.constraint)

    def small_tiles(self, budget: Budget) -> StateTiles:
        """Those that a position is a run of: of one cell, or of one row. Raises TooManyStates."""
        matcher = self.narrowing.matcher(self.constraint, bool(self.width), budget, self.width or math.inf)
        if self.width:
            return list_rows(matcher, self.width, self.most, budget)
        memory, lead, _ = (0, 0, 1) if self.one_stream else self.shape  # rows alone have nothing above to look at
        return list_cells(matcher, memory, lead, self.most, budget)

    def listing(self, workers: Workers, budget: Budget) -> "StateListing":
        try:
            small = self.small_tiles(budget)
            frequency = score(small, 1, None, 0, False, budget).frequency if self.thinned else None
            return StateListing(self, joined(small, self.cells // small.shape.step, self.most, budget, frequency))
        except TooManyStates as error:
            raise TooLarge(str(error)) from None

    def attempt(self, status: Status, note: str) -> Attempt:
        memory, lead = self.shape.as_given
        size = self.cells // self.rows, self.rows
        return Attempt(self.method, size, status, note, memory=memory, lead=lead, in_cells=self.shape.in_cells)

    def refutes(self, options: Options, sized: bool) -> str | None:
        if self.width and self.rows == 1 and options.least > 1:
            return f", at {self.note} with one row to a position only"
        asked = self.rows == (options.rows or 1) if self.width else self.shape == options.whole_shape
        return f", at {self.note} only" if asked else None

    def collection(self, constraint: Constraint, draft: Draft, provenance: dict[str, Any]) -> Collection:
        assert draft.table
        memory, lead = self.shape.as_given
        shape = {"memory": memory, "lead": lead, "step": self.cells} | (
            {"in_cells": True} if self.shape.in_cells else {}
        )
        return StateCollection(
            constraint,
            closed(draft.table, constraint),
            min_candidates=draft.least,
            weights=draft.weights,
            provenance=provenance | {"shape": shape},
            certificate=draft.certificate,
        )


@dataclass(frozen=True)
class StateListing(Listing):
    plan: StatePlan
    tiles: StateTiles

    @property
    def graph(self) -> OverlapGraph:  # type: ignore[override]
        return self.tiles.graph

    @cached_property
    def table(self) -> StateTable:
        """Of all the listed tiles. It is no collection, but each collection is a part of it."""
        return table_of(self.tiles, self.plan.one_stream)

    def quick_to_decide(self, least: int) -> bool:
        """Only where there is nothing to score: then the solver refutes it at once."""
        return not len(self.graph) or np.diff(context_starts(self.graph)).max() < least

    def refutation(self, least: int, options: Options) -> Progress:
        note = f"no collection of the {len(self.graph):,} state tiles has K = {least}"
        if options.whole_bits and options.look_ahead:
            note += " without look-ahead"
        return Progress(Status.IMPOSSIBLE, note)

    def choices(self, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        """A nearly periodic choice may close no row where its mirror image does, so that gets other seeds."""
        others = _OTHER_SEEDS if len(self.graph) <= _QUICK_TO_SCORE and not self.plan.hint else 0
        for seed in range(chooser.options.seed, chooser.options.seed + others + 1):
            choice = self._chosen(chooser, seed, known, greedy=False)
            if not others or self._laid(choice):
                break
        yield choice

    def best_part(self, chooser: Chooser, choice: Choice, standing: Progress) -> Choice | None:
        inherited = self.plan.hint is not None and len(self.graph) > _WORTH_TWO_SEARCHES
        if inherited or not standing.draft or not standing.draft.in_parts:
            return None
        known = Known(np.isin(self.graph.ids, choice.graph.ids), choice.least)
        return self._chosen(chooser, chooser.options.seed, known, greedy=True)

    def merged(self, choice: Choice, budget: Budget) -> Choice:
        stand_in = stand_ins(self.tiles, choice.graph, budget)
        graph = merged_graph(choice.graph, stand_in)
        if len(graph) > _WORTH_MERGING * len(choice.graph):
            return choice
        smaller = replace(choice, graph=graph, scores=choice.scores and choice.scores.merged(stand_in))
        return smaller if self.provable(self._laid(smaller)) else choice

    def cut_down(self, chooser: Chooser, choice: Choice, most: int, restart: int) -> Choice | None:
        def choose_among(graph: OverlapGraph, before: Choice) -> Weighed | None:
            scores = self._scores(chooser, before)
            potentials = Potentials.going_on(graph, chooser.least, scores)
            shun_dead_contexts(potentials, chooser.budget, slowly=False)
            with suppress(NoCollection, NoChoice):
                among = replace(chooser, graph=graph, thorough=False)
                return self._weighed(chooser, self._selected(among, potentials.scores(scores), None))
            return None

        return shrink(self._weighed(chooser, choice), most, choose_among)

    def weighed(self, chooser: Chooser, choice: Choice, uniform: bool) -> Iterator[Draft]:
        scores = self._scores(chooser, choice)
        chooser = replace(chooser, least=choice.least)
        for draft in tune_states(self.tiles, self.table, choice.graph, scores, chooser, uniform, self.plan.to_beat):
            self._check_halves(draft.table)
            yield draft

    def equal(self, choice: Choice, rate: Rate | None) -> Draft | None:
        if not (table := self._laid(choice)):
            return None
        if self.plan.narrowing.halvings and not self.provable(table):
            return None
        weights = np.ones(len(table.cells), np.int64)
        rate = rate or StateSimulation(table, weights).quick(_GLANCE_SIDE)
        return Draft(table.cells[:, None], weights, choice.least, rate, table)

    def _chosen(self, chooser: Chooser, seed: int, known: Known | None, greedy: bool) -> Choice:
        to_beat = self.plan.to_beat * self.plan.cells
        scores = score(self.tiles, chooser.least, self.plan.hint, seed, greedy, chooser.budget, to_beat)
        return self._selected(chooser, scores, known, to_beat)

    def _selected(self, chooser: Chooser, scores: Scores, known: Known | None, to_beat: float = 0.0) -> Choice:
        graph, decided_by = select(chooser, scores, known, to_beat)
        return Choice(self, graph, chooser.least, decided_by, scores=scores)

    def _scores(self, chooser: Chooser, choice: Choice) -> Scores:
        if choice.scores:
            return choice.scores
        return score(
            replace(self.tiles, graph=choice.graph), choice.least, None, chooser.options.seed, False, chooser.budget
        )

    def _weighed(self, chooser: Chooser, choice: Choice) -> Weighed:
        scores, graph = self._scores(chooser, choice), choice.graph
        return Weighed(
            replace(choice, scores=scores), scores.frequency, scores.value[graph.right] + scores.value[graph.bottom]
        )

    def _laid(self, choice: Choice) -> StateTable | None:
        """The table of what can be reached from the most frequent state. None if no row can close."""
        graph = choice.graph
        part = reached_part(self.table, graph, choice.scores.frequency if choice.scores else common_overlaps(graph))
        return part.table if part else None

    def provable(self, table: StateTable | None) -> bool:
        """The verifier knows each state by the most that it may have matched, so it cannot always see what is true."""
        try:
            return bool(table and StateCollection(self.plan.constraint, table))
        except TilesatError:
            return False

    def _check_halves(self, table: StateTable | None) -> None:
        if self.plan.narrowing.halvings and not self.provable(table):
            raise NoChoice("the verifier cannot prove the whole windows from the halves")
