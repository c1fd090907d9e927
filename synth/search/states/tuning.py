"""From a choice of state tiles to a table with weights."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codec.base import Floats
from codec.collections import StateTable
from synth.rates.drift import DRIFT_ROUNDS, steady
from synth.rates.rate import LANES
from synth.rates.states.simulation import StateSimulation
from synth.rates.states.values import Potentials, Scores
from synth.search.choice import Chooser
from synth.search.result import Draft, Hint
from synth.search.states.tables import reached_part
from synth.tiles.graph import OverlapGraph, context_starts
from synth.tiles.states.listing import StateTiles

_ROUNDS = (30, 200, 1000)  # the model is only approximate, so the weights of each are simulated
_FEWEST_ROUNDS = 10  # before which a small change is chance
_WORK = 150_000_000  # tiles times rounds
_SETTLED = 3e-5  # the mean change of a value in a round
_PENALTY = 1000.0  # a collection has no dead context, so this only has to be out of the way
_WEIGHT_BITS = 16
_QUICK_SIDE = 384
_SURELY, _EDGES = 3, 1e-3  # standard errors; and the share of the rate that a small simulation may lose at its top


class _Tuned(NamedTuple):
    draft: Draft
    table: StateTable
    simulation: StateSimulation


def tune_states(
    tiles: StateTiles,
    whole: StateTable,
    graph: OverlapGraph,
    scores: Scores,
    chooser: Chooser,
    uniform: bool,
    to_beat: float,
) -> Iterator[Draft]:
    """The best weights, measured afresh; if the search is thorough, the first ones before that.

    Nothing if no row can close. A collection that falls well short of the rate `to_beat` is measured only once.
    """
    values = Potentials.going_on(graph, 1, scores)
    last = _ROUNDS[0] if uniform else min(_ROUNDS[-1], max(_ROUNDS[0], _WORK // len(graph)))
    best: _Tuned | None = None
    drifts: deque[Floats] = deque(maxlen=DRIFT_ROUNDS)
    for done in range(1, last + 1):
        chooser.budget.check()
        settled = values.step(_PENALTY) < _SETTLED and done > _FEWEST_ROUNDS
        drifts.append(values.drift)
        ended = settled or done == last
        if not ended and (done not in _ROUNDS or last < _ROUNDS[1]):
            continue
        if tuned := _weighted(tiles, whole, graph, values.scores(scores), chooser.least, uniform):
            if chooser.thorough and not best:
                yield tuned.draft
            # The iteration knows small gains better than a short simulation does, so near ties go to later rounds.
            if not best or tuned.draft.rate.value > best.draft.rate.value - 2 * tuned.draft.rate.error:
                best = tuned
        if ended:
            break
    if not best:
        return
    chooser.budget.check()
    draft = best.draft
    rate = draft.rate
    if rate.value + _SURELY * rate.error >= (1 - _EDGES) * to_beat:
        rate = best.simulation.against(to_beat, chooser.budget)
    # The tiles that lead into a worse part go for their slight weights, unless weights are equal or K needs them.
    drift = steady(values.drift, drifts[0])
    in_parts = bool(len(drift) if uniform or chooser.least > 1 else (drift > 0).any())
    # A fresh table has none of what the simulation cached, so less is sent between processes and kept there.
    yield replace(draft, rate=rate, in_parts=in_parts, table=replace(best.table))


def _weighted(
    tiles: StateTiles, whole: StateTable, graph: OverlapGraph, scores: Scores, least: int, uniform: bool
) -> _Tuned | None:
    if not uniform:
        graph = _without_slight(graph, scores.value, least)
    if not (part := reached_part(whole, graph, scores.frequency)):
        return None
    graph, table = part
    sizes = np.diff(context_starts(graph))
    weights = np.exp2(_shortfall(graph, scores.value) + _WEIGHT_BITS).round().clip(min=1).astype(np.int64)
    weights[(sizes == 1).repeat(sizes) | uniform] = 1
    simulation = StateSimulation(table, weights, scores.moderate_values[graph.left_behind()])
    rate = simulation.quick(_QUICK_SIDE, LANES)
    listed, words = scores.unmerged(), slice(graph.split, None)
    hint = Hint(tiles.shape.memory, tiles.words, listed.value[words], listed.frequency[words])
    return _Tuned(Draft(table.cells[:, None], weights, least, rate, table, hint=hint), table, simulation)


def _shortfall(graph: OverlapGraph, value: Floats) -> Floats:
    """log2 of each tile's weight, less that of its context's best."""
    logarithm, starts = value[graph.right] + value[graph.bottom], context_starts(graph)
    return np.asarray(logarithm - np.maximum.reduceat(logarithm, starts[:-1]).repeat(np.diff(starts)))


def _without_slight(graph: OverlapGraph, value: Floats, least: int) -> OverlapGraph:
    """A tile whose weight rounds to nothing leads somewhere bad, so it goes, if its context has K others."""
    kept, starts = _shortfall(graph, value) > -_WEIGHT_BITS - 1, context_starts(graph)
    return graph.subset(kept | (np.add.reduceat(kept.astype(int), starts[:-1]) < least).repeat(np.diff(starts)))
