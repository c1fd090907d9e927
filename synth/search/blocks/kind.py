"""The paper's tiles, as the pipeline sees them."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from codec.base import Cells, Ints, Mask, engine
from codec.collections import Collection, Contexts, block_contexts
from codec.constraints import Constraint, constraint_to_json
from synth.rates.blocks.simulation import BlockSimulation
from synth.rates.blocks.tuning import tune
from synth.rates.blocks.values import Values
from synth.rates.rate import Rate
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.search.blocks.listing import list_tiles
from synth.search.blocks.parts import best_part
from synth.search.blocks.scores import rank_overlaps
from synth.search.choice import Chooser, Known, NoCollection
from synth.search.closing.endings import in_one_line
from synth.search.kind import Choice, Listing, NoChoice, Plan
from synth.search.result import Attempt, Draft, Progress, Status
from synth.search.shrinking import Weighed, shrink
from synth.tiles.blocks.counting import log10_tiles
from synth.tiles.blocks.spec import TileSpec
from synth.tiles.graph import OverlapGraph

_QUICK_TO_DECIDE = 25_000  # tiles times K
_FEW_TILES = 5_500  # so few are done with before a worker has started
_GLANCE_SIDE = 48
_HASTY_RESTARTS, _RESTARTS, _RESTARTS_OF_FEW = 2, 4, 8
_ROUNDS_FOR_A_CUT = 20  # enough to tell rare overlaps from frequent ones


@dataclass(frozen=True, kw_only=True)
class BlockPlan(Plan):
    spec: TileSpec
    narrowing: str = ""  # in words, unless the method is the exact search or NOM

    tile_cost: ClassVar[int] = 3

    @property
    def name(self) -> str:
        return "{}x{} tiles".format(*self.spec.size)

    @property
    def note(self) -> str:
        return self.narrowing

    @property
    def cells(self) -> int:
        return math.prod(self.spec.step)

    @property
    def exact(self) -> bool:
        return self.method == "search"

    @property
    def local(self) -> Constraint:
        return self.spec.constraint

    def shares_work(self, budget: Budget) -> bool:
        return self.method != "nom" and log10_tiles(self.spec, budget) > math.log10(_FEW_TILES)

    def listing(self, workers: Workers, budget: Budget) -> "BlockListing":
        tiles = list_tiles(self.spec, workers, budget)
        return BlockListing(self, tiles, OverlapGraph.of(tiles, self.local.overlap))

    def attempt(self, status: Status, note: str) -> Attempt:
        return Attempt(self.method, self.spec.size, status, note)

    def refutes(self, options: Options, sized: bool) -> str | None:
        return "" if sized else None

    def collection(self, constraint: Constraint, draft: Draft, provenance: dict[str, Any]) -> Collection:
        if self.local != constraint:
            provenance = provenance | {"asked_for": constraint_to_json(constraint)}
        collection = Collection(
            self.local,
            draft.tiles,
            min_candidates=draft.least,
            weights=draft.weights,
            obeys=constraint,
            provenance=provenance,
            certificate=draft.certificate,
        )
        return in_one_line(collection)


@dataclass(frozen=True)
class BlockListing(Listing):
    plan: BlockPlan
    tiles: Cells
    graph: OverlapGraph
    _tuned: dict[bytes, tuple[Ints, Rate]] = field(default_factory=dict)  # restarts often end at the same choice

    def quick_to_decide(self, least: int) -> bool:
        return len(self.tiles) * least <= _QUICK_TO_DECIDE

    def refutation(self, least: int, options: Options) -> Progress:
        if not len(self.tiles):
            note = "no block of {}x{} cells is valid".format(*self.plan.spec.size)
            return Progress(Status.IMPOSSIBLE, note, no_tiles=True)
        kind = "closed collection" if options.closed else "collection"
        return Progress(Status.IMPOSSIBLE, f"no {kind} of the {len(self.tiles):,} valid tiles has K = {least}")

    def restarts(self, thorough: bool) -> int:
        if not thorough:
            return _HASTY_RESTARTS
        return _RESTARTS_OF_FEW if len(self.tiles) < _FEW_TILES else _RESTARTS

    def choices(self, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        """Scores rank the overlaps, and the solver keeps as many of the best as it can."""
        choice = None
        for usable in _by_scores(chooser, restart):
            first = choice is None
            choice = self._choice(chooser, usable)
            if first and not restart:
                yield replace(choice, stand_in=True)
        if choice:
            yield choice
        elif chooser.has_rival:
            raise NoChoice("the solver found no choice within its conflicts")

    def best_part(self, chooser: Chooser, choice: Choice, standing: Progress) -> Choice | None:
        usable = best_part(chooser, np.isin(self.graph.ids, choice.graph.ids))
        return None if usable is None else self._choice(chooser, usable)

    def cut_down(self, chooser: Chooser, choice: Choice, most: int, restart: int) -> Choice | None:
        def choose_among(graph: OverlapGraph, _: Choice) -> Weighed | None:
            among = replace(chooser, graph=graph)
            with suppress(NoCollection):
                if choices := list(_by_scores(among, restart)):
                    return _weighed(self._choice(among, choices[-1]))
            return None

        return shrink(_weighed(choice), most, choose_among)

    def weighed(self, chooser: Chooser, choice: Choice, uniform: bool) -> Iterator[Draft]:
        engine.expect(1 << 30)
        tiles, key = self.tiles[choice.graph.ids], choice.graph.ids.tobytes()
        if key not in self._tuned:
            simulation = self._simulation(tiles)
            for weights, rate in tune(choice.graph, simulation, uniform, self.plan.to_beat, chooser.budget):
                yield Draft(tiles, weights, choice.least, rate)
            self._tuned[key] = weights, simulation(weights).against(self.plan.to_beat, chooser.budget)
        weights, rate = self._tuned[key]
        yield Draft(tiles, weights, choice.least, rate)

    def equal(self, choice: Choice, rate: Rate | None) -> Draft:
        tiles = self.tiles[choice.graph.ids]
        weights: Ints = np.ones(len(tiles), np.int64)
        return Draft(tiles, weights, choice.least, rate or self._simulation(tiles)(weights).quick(_GLANCE_SIDE))

    def fewest(self, usable: Mask, least: int) -> int:
        return self._contexts(self.tiles[usable]).fewest()

    def _contexts(self, tiles: Cells) -> Contexts:
        return block_contexts(tiles, self.plan.local.alphabet, self.plan.local.overlap)

    def _simulation(self, tiles: Cells) -> Callable[[Ints], BlockSimulation]:
        """For any weights."""
        return partial(BlockSimulation, self._contexts(tiles), cells=self.plan.cells)

    def _choice(self, chooser: Chooser, usable: Mask) -> Choice:
        return Choice(self, chooser.graph.subset(usable), chooser.least, "solver")


def _by_scores(chooser: Chooser, restart: int) -> Iterator[Mask]:
    return chooser.by_rank(*rank_overlaps(chooser.graph, chooser.least, chooser.options.seed, restart, chooser.budget))


def _weighed(choice: Choice) -> Weighed:
    values = Values.of_collection(choice.graph)
    for _ in range(_ROUNDS_FOR_A_CUT):
        values.step()
    return Weighed(choice, values.frequency, np.log2(values.weights(choice.graph)))
