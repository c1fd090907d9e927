"""`--objective worst-case`: each plan's collection is cut down, weighted and certified for the worst payload."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from codec.base import Floats, Ints, engine
from codec.collections import StateTable, block_contexts
from codec.constraints import Constraint
from synth.rates.blocks.simulation import BlockSimulation
from synth.rates.rate import Rate
from synth.rates.states.simulation import StateSimulation
from synth.rates.worst_case.certify import certificate_of, graph_of, inside
from synth.rates.worst_case.terms import best_weights, free_weights, given_weights
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.kind import Plan
from synth.search.result import Draft, Progress
from synth.search.states.tables import Part, common_overlaps, reached_part
from synth.search.worst_case.descent import WARM_START, Descent
from synth.search.worst_case.dropping import without_tiles
from synth.tiles.annealing import anneal, rounds_for
from synth.tiles.graph import OverlapGraph

# Tiles times rounds, for the choice of tiles and again for the weights: among many plans, and for a chosen one.
WORK, THOROUGH_WORK = 4e7, 6e8
_FEWEST_ROUNDS = 300
_SHARP_START = 300.0  # for potentials that are nearly right already
_SLIGHT_PASSES = 2  # of dropping the tiles whose weights round to nothing
_ROUNDING = 2e-5  # bits a position that whole weights may lose before the potentials are sought again
_MEAN_SIDE = 128  # the answer's mean is measured again


def hardened(
    standings: Iterable[Progress], plan: Plan, options: Options, thorough: bool, budget: Budget
) -> Iterator[Progress]:
    """A plan's standings with the worst-case rate in place of the mean, and then better ones from the last."""
    last = None
    for progress in standings:
        if progress.draft:
            last = progress, Hardener(progress.draft, plan.local, options, budget)
            progress = replace(progress, draft=last[1].as_it_is)
        yield progress
    if not last:
        return
    standing, hardener = last
    if hardener.mean <= plan.to_beat:  # no worst case lies above the mean
        # The worst case of state tiles comes near their mean as they grow. That of the paper's stays far below.
        whole = standing.draft if hardener.as_it_is.table else None
        note = "; ".join(filter(None, [standing.note, "not tuned, since its mean can't win"]))
        yield replace(standing, note=note, draft=hardener.as_it_is, whole=whole)
        return
    budget.report("choosing the tiles and weights for the worst case")
    work = THOROUGH_WORK if thorough or plan.again else WORK
    yield from (replace(standing, draft=draft) for draft in hardener.better(work))


class Hardener:
    """Its drafts have a certificate, and the rate that it proves. The constraint is the one that sets the overlap."""

    def __init__(self, draft: Draft, constraint: Constraint, options: Options, budget: Budget) -> None:
        self._draft, self._constraint, self._options, self._budget = draft, constraint, options, budget
        (_, height, width), (ow, oh) = draft.tiles.shape, (0, 0) if draft.table else constraint.overlap
        self._step = width - ow, height - oh
        contexts = draft.table.contexts if draft.table else block_contexts(draft.tiles, constraint.alphabet, (ow, oh))
        self._graph = graph = graph_of(contexts, draft.tiles)
        # What potentials of 0 prove, so that a stop at any moment finds a true claim.
        certificate = certificate_of(graph, draft.weights, np.zeros(graph.overlaps))
        rate = Rate(certificate.rate(self._step), 0.0)
        self.mean = draft.rate.value
        self.as_it_is = replace(draft, rate=rate, certificate=certificate, mean=draft.rate)

    def best(self, work: float) -> Draft:
        return [self.as_it_is, *self.better(work)][-1]

    def better(self, work: float) -> Iterator[Draft]:
        """Each proves more than the one before. A spent budget cuts the search short, and keeps what it has found."""
        draft, options, proved = self._draft, self._options, self.as_it_is.rate.value
        if not (mean := draft.rate.value * math.prod(self._step)):
            return
        engine.expect(1 << 30)
        descent = Descent(draft.weights, mean, draft.least, options.closed, options.uniform, self._usable, self._budget)
        graph, found, *_ = descent.best(self._graph, work, options.seed)
        for tiles, weights, potential in self._weighted(graph, found.potential, work):
            tiles, table = self._reached(tiles) or (tiles, None)
            certificate = certificate_of(tiles, weights, potential)
            if (rate := certificate.rate(self._step)) > proved:
                proved = rate
                part = self._part(tiles, table, weights, potential)
                yield replace(part, rate=Rate(rate, 0.0), certificate=certificate)

    def _usable(self, graph: OverlapGraph) -> bool:
        return len(inside(graph)) > 0 and (not self._draft.table or self._reached(graph) is not None)

    def _reached(self, graph: OverlapGraph) -> Part | None:
        table = self._draft.table
        if not table:
            return None
        frequency = common_overlaps(graph)
        frequency[table.start] += 1  # the old start, if it is still there
        frequency[graph.split : -1] = table.frequency / table.frequency.sum()
        return reached_part(table, graph, frequency)

    def _weighted(
        self, graph: OverlapGraph, potential: Floats, work: float
    ) -> Iterator[tuple[OverlapGraph, Ints, Floats]]:
        """Tiles, their weights by the graph's `ids`, and potentials: once or twice."""
        interior, weights, hoped = inside(graph), self._draft.weights.copy(), math.inf
        rounds = max(rounds_for(work, len(interior), int(graph.left_behind().sum())), _FEWEST_ROUNDS)
        for done in range(0 if self._options.uniform else _SLIGHT_PASSES + 1):
            sharpness, share = (_SHARP_START, 2) if done else (WARM_START, 1)
            hoped, potential, _ = anneal(free_weights(interior), potential, sharpness, rounds // share, self._budget)
            best = best_weights(interior, potential)
            # Tiles that serve on the edges only have no term, and get a middling weight.
            weights[:], weights[interior.ids] = max(int(best.mean()), 1), best.clip(min=1)
            smaller = (
                graph if self._options.closed else without_tiles(graph, interior.ids[best == 0], self._draft.least)
            )
            if done == _SLIGHT_PASSES or len(smaller) == len(graph) or not self._usable(smaller):
                break
            interior = inside(graph := smaller)
        yield graph, weights, potential
        given = given_weights(interior, weights[interior.ids])
        if given.under(potential).min() < hoped - _ROUNDING:
            yield graph, weights, anneal(given, potential, _SHARP_START, rounds // 2, self._budget).potential

    def _part(self, graph: OverlapGraph, table: StateTable | None, weights: Ints, potential: Floats) -> Draft:
        draft = self._draft
        if len(graph) < len(self._graph):
            draft = replace(draft, decided_by="scores")
        if table:
            mean = StateSimulation(table, weights[graph.ids], potential[graph.left_behind()]).quick(_MEAN_SIDE)
            return replace(draft, tiles=table.cells[:, None], weights=weights[graph.ids], table=table, mean=mean)
        tiles, weights = draft.tiles[ids := np.sort(graph.ids)], weights[ids]
        contexts = block_contexts(tiles, self._constraint.alphabet, self._constraint.overlap)
        mean = BlockSimulation(contexts, weights, math.prod(self._step)).quick(_MEAN_SIDE)
        return replace(draft, tiles=tiles, weights=weights, mean=mean)
