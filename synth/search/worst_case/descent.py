"""From a collection that was chosen for its mean rate, down to the part of it that has the best worst case."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codec.base import Floats, Ints
from synth.rates.worst_case.certify import inside
from synth.rates.worst_case.terms import free_weights, given_weights
from synth.runtime.budget import Budget
from synth.search.holding import holding
from synth.search.worst_case.dropping import culprits, frequencies
from synth.tiles.annealing import COLD_START, ROUND_COST, Annealed, anneal
from synth.tiles.graph import OverlapGraph

WARM_START = 30.0  # the sharpness for new weights; a softer adversary leads them into a tiling that carries nothing
# The rounds of a look at one choice. A short look falls short of the truth by more than good choices differ, so it is
# as long as the work allows for so many looks.
_SHORTEST_LOOK, _LONGEST_LOOK, _LOOKS = 110, 500, 100
_FIRST_MEANS, _LATER_MEANS = 40, 12  # rounds of the frequencies
_STALLED = 0.02  # a worst case under this share of the mean has a stall left in it
_LONGEST, _PATIENCE = 24, 4  # steps in all; and with no gain, since one stall often hides behind another
_GAIN = 1.001  # what a smaller collection must do better by, beyond the noise of a short look
_COLLAPSE = 1.2  # a step that loses this much frequency, of the 2 that the two kinds of overlap have, is taken back
_LUCK = 1.0  # the spread of the logarithm that sways the culprits, in every descent but the first
_NEAR = 0.85  # of the mean; above it, where the greedy descent gains nothing, the others seldom do
_RETRIES = 12  # descents with no gain; more where there is work for longer looks


class Look(NamedTuple):
    graph: OverlapGraph
    found: Annealed
    frequency: Floats
    given_up: Ints = np.zeros(0, np.int64)  # the overlaps that were dropped on purpose


@dataclass
class Descent:
    weights: Ints  # for the mean, by the graph's `ids`
    mean: float  # bits a position
    least: int
    closed: bool
    uniform: bool
    usable: Callable[[OverlapGraph], bool]  # whether tiles that have their candidates can be laid at all
    budget: Budget
    spent: float = 0.0  # tiles times rounds
    rounds: int = _SHORTEST_LOOK  # the same for every look, so that none is favoured

    def best(self, graph: OverlapGraph, work: float, seed: int) -> Look:
        """The first descent is greedy. While `work` lasts, others start from some of what the best has given up."""
        random, size = np.random.default_rng(seed), graph.overlaps
        self.rounds = int(np.clip(work / (_LOOKS * (len(graph) + ROUND_COST)), _SHORTEST_LOOK, _LONGEST_LOOK))
        best = start = top = self._look(graph, np.zeros(size), np.ones(size), True, _FIRST_MEANS)
        spread, fruitless, retries = 0.0, 0, _RETRIES * self.rounds // _SHORTEST_LOOK
        while not self.budget.why_stopped:
            bottom = self._descend(start, spread, random, work)
            best, fruitless = (bottom, 0) if _beats(bottom, best) else (best, fruitless + 1)
            if self.spent > work or fruitless > retries or (best is top and top.found.least > _NEAR * self.mean):
                break
            spread = _LUCK
            shuffled = random.permutation(best.given_up)
            count = random.integers(len(shuffled) + 1)
            start = self._without(top, shuffled[:count]) or top
        return best

    def _descend(self, choice: Look, spread: float, random: np.random.Generator, work: float) -> Look:
        best, stale, spared = choice, 0, np.zeros(choice.graph.overlaps, bool)
        for _ in range(_LONGEST):
            graph, found, frequency, _ = choice
            luck = np.exp(spread * random.standard_normal(graph.overlaps))
            dropped = culprits(graph, found.taking * ~spared, frequency, self.mean - found.least, luck)
            patience = _PATIENCE if self.spent < work else 0
            if not len(dropped) or stale > patience or self.budget.why_stopped:
                break
            smaller = self._without(choice, dropped)
            spared[dropped[0]] = not smaller
            choice = smaller or choice
            best, stale = (choice, 0) if _beats(choice, best) else (best, stale + (not self._stalls(best.found)))
        return best

    def _without(self, choice: Look, dropped: Ints) -> Look | None:
        """None if too much goes with these overlaps."""
        graph, found, frequency, given_up = choice
        wanted = graph.left_behind()
        wanted[dropped] = False
        smaller = holding(graph, wanted, self.least, frequency, self.closed)
        if frequency[~smaller.left_behind()].sum() > _COLLAPSE or not self.usable(smaller):
            return None
        look = self._look(smaller, found.potential, frequency, self._stalls(found), _LATER_MEANS)
        return look._replace(given_up=np.append(given_up, dropped))

    def _look(self, graph: OverlapGraph, potential: Floats, frequency: Floats, afresh: bool, means: int) -> Look:
        """New weights are sought only from potentials that show no stall, which would draw them in."""
        interior, found = inside(graph), None
        weights = self.weights[interior.ids]
        self.spent += self.rounds * (len(interior) + ROUND_COST) * (1 + afresh)
        if afresh or self.uniform:
            found = anneal(given_weights(interior, weights), potential, COLD_START, self.rounds, self.budget)
            potential = found.potential
        if not found or not (self.uniform or self._stalls(found)):
            found = anneal(free_weights(interior), potential, WARM_START, self.rounds, self.budget)
            found = found._replace(potential=potential) if self._stalls(found) else found
        return Look(graph, found, frequencies(interior, weights, frequency, means))

    def _stalls(self, found: Annealed) -> bool:
        return found.least < _STALLED * self.mean


def _beats(one: Look, other: Look) -> bool:
    return one.found.least > max(other.found.least, 0) * _GAIN + 1e-6
