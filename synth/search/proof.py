"""What a search may say that the solver decided, each with the formula that it rests on."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from codec.base import Cells, plural
from codec.collections import StateTable, spell
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.sat.evidence import Files, Question, refutation, solved
from synth.sat.formula import Formula, whole_size
from synth.sat.lookup import Form
from synth.sat.oracle import Oracle
from synth.sat.solver import Solver
from synth.search.blocks.kind import BlockListing, BlockPlan
from synth.search.kind import Plan
from synth.search.lookup.link import Link
from synth.search.lookup.small import SmallCodes
from synth.search.result import Draft, Refuted
from synth.search.states.kind import StateListing, StatePlan
from synth.tiles.graph import OverlapGraph

_MOST_CLAUSES = 5_000_000  # of a formula with a model, which must be written whole


@dataclass(frozen=True)
class Verdict(ABC):
    @property
    @abstractmethod
    def name(self) -> str:
        """What sets it apart from the other verdicts of one search."""

    @property
    def label(self) -> str:
        """For its files' names."""
        return re.sub("[^a-z0-9]+", "-", self.name.lower()).strip("-")

    @abstractmethod
    def evidence(self, options: Options, budget: Budget) -> Files:
        """The solver is asked again. Nothing if the formula is too large to write."""


@dataclass(frozen=True)
class NoCollectionHas(Verdict):
    """No collection of the plan's tiles has `least` candidates."""

    plan: Plan
    least: int

    @property
    def name(self) -> str:
        return f"{self.plan.name}, K{self.least}"

    def evidence(self, options: Options, budget: Budget) -> Files:
        tiles = _listed(self.plan, budget)
        if isinstance(self.plan, BlockPlan) and not len(tiles.graph):
            asks = "is any block of {}x{} cells valid?".format(*self.plan.spec.size)
            return refutation(Question(Oracle(self.plan.spec, budget).cnf, self.plan.local, asks), budget)
        with Solver(options.solver, budget) as solver:
            formula = Formula(tiles.graph, self.least, options.closed, solver.add, tiles.names)
            formula.decide(solver)
        return refutation(tiles.question(formula), budget)


@dataclass(frozen=True)
class NoSmallCode(Verdict):
    plan: Plan
    refuted: Refuted

    @property
    def name(self) -> str:
        return f"{self.plan.name}, K{self.refuted.least}, {self.refuted.states} states"

    def evidence(self, options: Options, budget: Budget) -> Files:
        codes = _small_codes(self.plan, self.refuted.least, options, budget)
        return refutation(_look_up_question(self.plan, codes, self.refuted.form, self.refuted.states, options), budget)


@dataclass(frozen=True)
class Found(Verdict):
    """The solver chose this collection. The model chooses just its overlaps, or a small code's tiles."""

    plan: Plan
    draft: Draft

    @property
    def name(self) -> str:
        return "found"

    def evidence(self, options: Options, budget: Budget) -> Files:
        return self._as_a_small_code(options, budget) or self._as_a_collection(options, budget)

    def _as_a_small_code(self, options: Options, budget: Budget) -> Files:
        """Nothing unless it is a code of the kind and size that the look-up formula finds."""
        table = self.draft.table
        if not options.whole_bits or not table or len(table.first) > 1:
            return {}
        codes = _small_codes(self.plan, self.draft.least, options, budget)
        form, states = Form(table.looks_ahead, window=False), len(table.upper)
        if len(codes.listed.words) > 1 or not codes.fits(form, states):
            return {}
        question = _look_up_question(self.plan, codes, form, states, options)
        question.cnf.leave_out("in order")  # the table has numbered its states anew
        spelt = (spell(cells[None], self.plan.local.symbols) for cells in table.cells)
        tiles = {f"tile({e}, {w}, {f})" for e, w, f in zip(table.state, spelt, table.next_state, strict=True)}
        names = enumerate(question.cnf.names(), 1)
        return solved(question, budget, [v if name in tiles else -v for v, name in names if name.startswith("tile(")])

    def _as_a_collection(self, options: Options, budget: Budget) -> Files:
        own = _own(self.plan, self.draft)
        for tiles in self._choices(own, budget):
            if whole_size(tiles.graph, self.draft.least) <= _MOST_CLAUSES:
                formula = Formula(tiles.graph, self.draft.least, options.closed, lambda _: budget.check(), tiles.names)
                formula.complete()
                files = solved(tiles.question(formula), budget, tiles.choosing(own))
                if ".model" not in files:
                    raise RuntimeError("the collection that was found is no model of its formula")
                return files
        return {}

    def _choices(self, own: "_Tiles", budget: Budget) -> Iterator["_Tiles"]:
        """NOM lists no tiles. Nor are a table's states those that were listed, since they have been merged."""
        if isinstance(self.plan, BlockPlan) and self.plan.method != "nom":
            yield _listed(self.plan, budget)
        yield own


def _small_codes(plan: Plan, least: int, options: Options, budget: Budget) -> SmallCodes:
    assert isinstance(plan, StatePlan)
    listed = Link(plan, options, budget).listed(plan.listing(Workers(0, budget), budget).tiles)
    return SmallCodes(listed, least, options.solver, budget)


def _look_up_question(plan: Plan, codes: SmallCodes, form: Form, states: int, options: Options) -> Question:
    graph, symbols = codes.listed.graph, plan.local.symbols
    asks = f"has some {form} {plural(states, 'state')} and K = {codes.least}, for {plan.name}?"
    data = [f"the matcher also refuses the sync mark {mark!a}" for mark in options.sync or ()]
    for left, right, cells in zip(graph.left, graph.right, codes.listed.cells[graph.ids], strict=True):
        data.append(f"in the matcher, {spell(cells[None], symbols)} leads from {left} to {right}")
    return Question(codes.formula(form, states, symbols).cnf, plan.local, asks, data)


@dataclass(frozen=True)
class _Tiles:
    """Those that a formula chooses among, with a name for each overlap."""

    plan: Plan
    which: str  # in words
    graph: OverlapGraph
    names: list[str]
    data: list[str]  # what a reader could not work out from the constraint

    def question(self, formula: Formula) -> Question:
        kind = "closed collection" if formula.closed else "collection"
        asks = f"has some {kind} K = {formula.least}, among the {len(self.graph)} {self.which}?"
        return Question(formula.cnf, self.plan.local, asks, self.data)

    def choosing(self, part: "_Tiles") -> list[int]:
        """The literals for just those overlaps that the part leaves behind."""
        chosen = {part._key(overlap) for overlap in np.flatnonzero(part.graph.left_behind()).tolist()}
        return [n + 1 if self._key(n) in chosen else -n - 1 for n in range(self.graph.overlaps)]

    def _key(self, overlap: int) -> tuple[bool, str]:
        return overlap < self.graph.split, self.names[overlap]


def _listed(plan: Plan, budget: Budget) -> _Tiles:
    listing = plan.listing(Workers(0, budget), budget)
    if isinstance(listing, BlockListing):
        return _blocks(plan, f"valid {plan.name}", listing.tiles, listing.graph)
    assert isinstance(listing, StateListing)
    return _states(plan, f"valid {plan.name}", listing.tiles.cells[listing.graph.ids], listing.graph)


def _own(plan: Plan, draft: Draft) -> _Tiles:
    which = f"{plan.name} that the collection holds"
    if draft.table:
        return _states(plan, which, draft.table.cells, _graph_of(draft.table))
    return _blocks(plan, which, draft.tiles, OverlapGraph.of(draft.tiles, plan.local.overlap))


def _blocks(plan: Plan, which: str, tiles: Cells, graph: OverlapGraph) -> _Tiles:
    (_, height, width), (ow, oh), symbols = tiles.shape, plan.local.overlap, plan.local.symbols
    sides = (
        (graph.left, tiles[:, :, :ow]),
        (graph.right, tiles[:, :, width - ow :]),
        (graph.top, tiles[:, :oh]),
        (graph.bottom, tiles[:, height - oh :]),
    )
    names = [""] * graph.overlaps
    for overlaps, cells in sides:
        for overlap, tile in zip(*np.unique(overlaps, return_index=True), strict=True):
            names[overlap] = spell(cells[tile], symbols)
    data = [f"overlaps are {ow}x{height} and {width}x{oh} cells, and are named by their rows, joined by /"]
    return _Tiles(plan, which + f" ({plan.note})" * bool(plan.note), graph, names, data)


def _states(plan: Plan, which: str, cells: Cells, graph: OverlapGraph) -> _Tiles:
    names = [f"state {n}" for n in range(graph.split)] + [f"word {n}" for n in range(graph.overlaps - graph.split)]
    data = ["a tile takes a state on its left and a word at its top, writes cells, and leaves a state and a word"]
    data += (f"corner of {name}: {corner}" for name, corner in zip(names, graph.corner.tolist(), strict=True))
    sides = np.stack([graph.left, graph.top, graph.right, graph.bottom], axis=1).tolist()
    for (left, top, right, bottom), written in zip(sides, cells, strict=True):
        spelt = spell(written[None], plan.local.symbols)
        data.append(f"tile {names[left]}, {names[top]}, {spelt}, {names[right]}, {names[bottom]}")
    return _Tiles(plan, which, graph, names, data)


def _graph_of(table: StateTable) -> OverlapGraph:
    split, ids = len(table.upper), np.arange(len(table.cells))
    sides = table.state, split + table.word, table.next_state, split + table.next_word
    return OverlapGraph(ids, *sides, table.last[table.next_word], np.append(table.upper, table.first), split, False)
