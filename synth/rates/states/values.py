"""Soft value iteration for state tiles: a value `u` for each state and `φ` for each word, and their frequencies.

It is the idea of `blocks/values.py`, but a word is weighed against the states that read it and has no corner's value,
and penalties in the millions need logarithms. It too only makes proposals.

A context's V is log2 of its tiles' weights, or minus the penalty if it has fewer than K. u is the mean of V over a
state's words, and φ the mean of V - u over a word's states, under the frequencies that the weights produce.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from codec.base import Buffer, Floats, Ints, engine
from synth.rates.drift import pull
from synth.tiles.graph import OverlapGraph, context_starts

_STATE_PACE, _WORD_PACE = 0.8, 0.3  # of the way to the new values; quicker words make rows swing against each other
_SPREAD = 8.0  # how far the K-th best tile may lie below the best before its context is worth less
_PLAIN = 200.0  # values within this need no logarithms
_SAFE_TOTAL = 1e40  # of a context's weights; further from 1, their ratios are taken through logarithms
_TINY, _NO_FLOW = 1e-250, 1e-100  # smaller flows only make numbers that processors are slow to work with
_LN2 = math.log(2)
_UNMET = 1e-30  # a frequency for the overlaps that earlier scores gave none
_MODERATE = 40.0  # values beyond this only recall a penalty


def _sweep_forced(
    tiles: Buffer, value: Buffer, mass: Buffer, penalty: float, mean: Buffer, met: Buffer, alive: Buffer
) -> int:
    """As `_sweep`, for the contexts that have one tile. They are often most of all, and need no logarithm."""
    flowing = 0.0
    for tile in range(len(tiles)):
        state, word, right, bottom = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2], tiles[tile, 3]
        worth = max(value[right] + value[bottom] + penalty, 0.0)
        of_state, of_word = mass[state], mass[word]
        mean[state] += of_word * worth
        mean[word] += of_state * worth
        flow = of_state * of_word
        met[right] += flow
        met[bottom] += flow
        flowing += flow * (worth > 0)
    alive[0] += flowing
    return 0


def _sweep(
    starts: Buffer,
    context: Buffer,
    leaves: Buffer,
    value: Buffer,
    power: Buffer,
    mass: Buffer,
    least: int,
    penalty: float,
    weights: Buffer,
    mean: Buffer,
    met: Buffer,
    alive: Buffer,
) -> int:
    """Adds each context's worth, V + penalty, to the `mean` of its overlaps, and its flow to those that it leaves.

    `alive` gains the flow of the contexts that are worth more than the penalty.
    """
    flowing = 0.0
    for c in range(len(starts) - 1):
        first, end, state, word = starts[c], starts[c + 1], context[c, 0], context[c, 1]
        total = best = second = 0.0
        for tile in range(first, end):
            weight = weights[tile - first] = power[leaves[tile, 0]] * power[leaves[tile, 1]]
            total += weight
            second = max(second, min(best, weight))
            best = max(best, weight)
        if least <= 2 and (second if least == 2 else best) > 1 / _SAFE_TOTAL and total < _SAFE_TOTAL:
            bits = math.log2(total * (min(second / best * 2.0**_SPREAD, 1.0) if least == 2 else 1.0))
        else:
            # The weights are out of range, or K is large: go through their logarithms.
            scale = -math.inf
            for tile in range(first, end):
                weights[tile - first] = value[leaves[tile, 0]] + value[leaves[tile, 1]]
                scale = max(scale, weights[tile - first])
            # Find the K-th best: step down through the distinct values until K tiles are at least as good.
            level = scale
            while least > 1:
                lower, good = -math.inf, 0
                for k in range(end - first):
                    if weights[k] >= level:
                        good += 1
                    else:
                        lower = max(lower, weights[k])
                if good >= least:
                    break
                level = lower
            total = 0.0
            for k in range(end - first):
                weights[k] = math.exp(_LN2 * (weights[k] - scale)) if weights[k] > scale - _PLAIN else 0.0
                total += weights[k]
            bits = min(scale, level + _SPREAD) + (math.log2(total) if total > 1 else 0.0)
        worth = max(bits + penalty, 0.0)
        mean[state] += mass[word] * worth
        mean[word] += mass[state] * worth
        flow = mass[state] * mass[word]
        flowing += flow * (worth > 0)
        if flow > _NO_FLOW:
            flow /= total
            for tile in range(first, end):
                met[leaves[tile, 0]] += flow * weights[tile - first]
                met[leaves[tile, 1]] += flow * weights[tile - first]
    alive[0] += flowing
    return 0


@dataclass(frozen=True)
class Scores:
    """What the iteration has come to, for each state and then each word."""

    value: Floats
    frequency: Floats
    greedy: bool
    bits: float  # its guess at what a position carries
    stand_in: Ints | None = None  # after a merge, the overlap that stands for each
    share: Floats | None = None  # and each one's share of that one's frequency

    @property
    def moderate_values(self) -> Floats:
        return self.value.clip(-_MODERATE, _MODERATE)

    def merged(self, stand_in: Ints) -> "Scores":
        frequency: Floats = np.bincount(stand_in, self.frequency, len(stand_in)).astype(float)
        share = (self.frequency + _TINY) / (frequency[stand_in] + _TINY)
        return replace(self, frequency=frequency, stand_in=stand_in, share=share.clip(max=1))

    def unmerged(self) -> "Scores":
        if self.stand_in is None or self.share is None:
            return self
        return Scores(self.value[self.stand_in], self.frequency[self.stand_in] * self.share, self.greedy, self.bits)


class Potentials:
    """The graph's tiles must be in the order of their contexts. See `drift.py` for `greedy`."""

    def __init__(self, graph: OverlapGraph, least: int, value: Floats, frequency: Floats, greedy: bool = False) -> None:
        self.greedy = greedy
        self.drift = np.zeros(len(value))  # how far each value was from its aim in the last round
        self.value = value.copy()  # u, then φ
        self.frequency = frequency.copy()  # p, then q
        for half in np.split(self.frequency, [graph.split]):
            half /= half.sum() + _TINY
        self._least, self._split = least, graph.split
        self._state_corner, self._word_corner = np.split(graph.corner, [graph.split])
        self._corners = int(graph.corner.max()) + 1
        self._power, self._mass, self._met = np.empty((3, graph.overlaps))  # reused, since fresh memory is slow
        self.bits = 0.0
        self.dead_share = 1.0  # how often the last round met a context that was worth the penalty

        starts = context_starts(graph)
        sizes = np.diff(starts)
        sides = np.stack([graph.left, graph.top, graph.right, graph.bottom], axis=1, dtype=np.uint32, casting="unsafe")
        free = sizes >= max(least, 2)
        self._forced = sides[starts[:-1][(sizes == 1) & (least == 1)]]
        self._free = {
            "starts": np.concatenate([[0], np.cumsum(sizes[free])]).astype(np.uint32),
            "context": sides[starts[:-1][free], :2],
            "leaves": sides[free.repeat(sizes), 2:],
            "weights": np.empty(sizes.max()),
        }

    @staticmethod
    def going_on(graph: OverlapGraph, least: int, scores: Scores) -> "Potentials":
        """From the scores of a graph that this one is a part of."""
        frequency = (scores.frequency + _UNMET) * graph.left_behind()
        return Potentials(graph, least, scores.moderate_values, frequency, scores.greedy)

    def scores(self, before: Scores | None = None) -> Scores:
        """They remember the merge of those `before`."""
        merge = (before.stand_in, before.share) if before else (None, None)
        return Scores(self.value.copy(), self.frequency.copy(), self.greedy, self.bits, *merge)

    def step(self, penalty: float, words_too: bool = True) -> float:
        """One round, in which a context short of candidates is worth -`penalty`. Gives the mean change of a value."""
        states, words = slice(self._split), slice(self._split, None)
        mass = np.add(self.frequency, _TINY, out=self._mass)
        of_states = np.bincount(self._state_corner, mass[states], self._corners) + _TINY
        mass[words] /= np.bincount(self._word_corner, mass[words]).take(self._word_corner)  # given the corner
        mean, met = self._swept(mass, float(penalty))

        mean[words] /= of_states.take(self._word_corner)
        corner_mean = np.bincount(self._word_corner, mass[words] * mean[words], self._corners)
        overall = _dot(of_states, corner_mean) / float(of_states.sum())
        self.bits = overall - penalty - _dot(self.frequency, self.value)
        self.drift = drift = np.subtract(mean, self.value, out=mean)
        drift[states] -= overall
        drift[words] -= corner_mean.take(self._word_corner)
        change = _dot(self.frequency, np.abs(drift, out=mass))

        if self.greedy:
            met *= pull(drift)
        for part, pace in ((states, _STATE_PACE), (words, _WORD_PACE * words_too)):
            self.value[part] += np.multiply(drift[part], pace, out=mass[part])
            met[part] *= pace / (met[part].sum() + _TINY)
            self.frequency[part] *= 1 - pace
        self.frequency += met
        return change

    def _swept(self, mass: Floats, penalty: float) -> tuple[Floats, Floats]:
        """For each overlap: the worth of its contexts, each times the other overlap's mass; and the flow into it."""
        value, power, mean, met = self.value, self._power, np.zeros(len(mass)), self._met
        np.exp2(value.clip(-_PLAIN, _PLAIN, out=power), out=power)
        power *= value >= -_PLAIN
        power[value >= _PLAIN] = math.nan  # which sends its contexts through logarithms
        met.fill(0.0)
        alive = np.zeros(1)
        both = {"value": value, "mass": mass, "penalty": penalty, "mean": mean, "met": met, "alive": alive}
        engine.run(_sweep_forced, len(self._forced), tiles=self._forced, **both)
        engine.run(_sweep, len(self._free["leaves"]), power=power, least=self._least, **self._free, **both)
        self.dead_share = float(1 - alive[0] / (self.frequency[: self._split].sum() + _TINY))
        return mean, met


def _dot(one: np.ndarray, other: np.ndarray) -> float:
    """`@` would wake the threads of the BLAS, which costs more than the sum."""
    return float(np.einsum("i,i", one, other))
