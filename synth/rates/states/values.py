"""Soft value iteration for state tiles: a value `u` for each state and `φ` for each word, and their frequencies.

It is the idea of `blocks/values.py`, but a word is weighed against the states that read it and has no corner's value,
and penalties in the millions need logarithms. It too only makes proposals.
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
_SAFE_TOTAL = 1e20  # of a context's weights; further from 1, their ratios are taken through logarithms
_TINY = 1e-250
_UNMET = 1e-30  # a frequency for the overlaps that earlier scores gave none
_MODERATE = 40.0  # values beyond this only recall a penalty


def _sweep(
    starts: Buffer,
    context: Buffer,
    leaves: Buffer,
    value: Buffer,
    power: Buffer,
    given: Buffer,
    mass: Buffer,
    least: int,
    penalty: float,
    logs: Buffer,
    worth: Buffer,
    mean: Buffer,
    met: Buffer,
) -> int:
    """Each context's `worth`, which is V + penalty; its `mean` for each overlap; and how often each is `met` next."""
    for c in range(len(starts) - 1):
        first, end, state, word = starts[c], starts[c + 1], context[c, 0], context[c, 1]
        total = top = 0.0
        for tile in range(first, end):
            logs[tile - first] = power[leaves[tile, 0]] * power[leaves[tile, 1]]
            total += logs[tile - first]
        if least > 1 or not 1 / _SAFE_TOTAL < total < _SAFE_TOTAL:
            top, total = -math.inf, 0.0
            for tile in range(first, end):
                logs[tile - first] = value[leaves[tile, 0]] + value[leaves[tile, 1]]
                top = max(top, logs[tile - first])
            # Find the K-th best: step down through the distinct values until K tiles are at least as good.
            level, count = top, 0
            while least > 1:
                lower, count = -math.inf, 0
                for k in range(end - first):
                    if logs[k] >= level:
                        count += 1
                    else:
                        lower = max(lower, logs[k])
                if count >= least:
                    break
                level = lower
            for k in range(end - first):
                logs[k] = 2.0 ** max(logs[k] - top, -_PLAIN)
                total += logs[k]
            top = min(top, level + _SPREAD)
        worth[c] = max(top + math.log2(total) + penalty, 0.0)
        mean[state] += given[word] * worth[c]
        mean[word] += given[state] * worth[c]
        flow = mass[state] * given[word] / total
        for tile in range(first, end):
            met[leaves[tile, 0]] += flow * logs[tile - first]
            met[leaves[tile, 1]] += flow * logs[tile - first]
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
        self._corner, self._corners = graph.corner, int(graph.corner.max()) + 1
        self._group = graph.corner + self._corners * (np.arange(graph.overlaps) >= graph.split)
        starts = context_starts(graph)
        sizes = np.diff(starts)
        enough = sizes >= least
        self._starts = np.concatenate([[0], np.cumsum(sizes[enough])]).astype(np.uint32)
        self._context = np.stack([graph.left, graph.top], axis=1)[starts[:-1][enough]].astype(np.uint32)
        self._leaves = np.stack([graph.right, graph.bottom], axis=1)[enough.repeat(sizes)].astype(np.uint32)
        self._logs, self._worth = np.empty(sizes.max()), np.empty(len(self._context))
        self._bits = 0.0

    @staticmethod
    def going_on(graph: OverlapGraph, least: int, scores: Scores) -> "Potentials":
        """From the scores of a graph that this one is a part of."""
        frequency = (scores.frequency + _UNMET) * graph.left_behind()
        return Potentials(graph, least, scores.moderate_values, frequency, scores.greedy)

    def scores(self, before: Scores | None = None) -> Scores:
        """They remember the merge of those `before`."""
        merge = (before.stand_in, before.share) if before else (None, None)
        return Scores(self.value.copy(), self.frequency.copy(), self.greedy, self._bits, *merge)

    def step(self, penalty: float, words_too: bool = True) -> float:
        """One round, in which a context short of candidates is worth -`penalty`. Gives the mean change of a value."""
        states, words = slice(self._split), slice(self._split, None)
        mass = self.frequency + _TINY
        given = mass / np.bincount(self._group, mass)[self._group]
        mean, met = np.zeros(len(mass)), np.zeros(len(mass))
        engine.run(
            _sweep,
            len(self._leaves),
            starts=self._starts,
            context=self._context,
            leaves=self._leaves,
            value=self.value,
            power=np.exp2(self.value.clip(-_PLAIN, _PLAIN)) * np.where(np.abs(self.value) < _PLAIN, 1, np.nan),
            given=given,
            mass=mass,
            least=self._least,
            penalty=float(penalty),
            logs=self._logs,
            worth=self._worth,
            mean=mean,
            met=met,
        )
        of_corner = np.bincount(self._corner[states], (given * mean)[states], self._corners)
        mean[words] -= of_corner[self._corner[words]]
        overall = mean[states] @ mass[states] / mass[states].sum()
        mean[states] -= overall
        self._bits = float(overall - penalty - self.value @ mass)
        self.drift = mean - self.value
        if self.greedy:
            met *= pull(self.drift)
        for part, pace in ((states, _STATE_PACE), (words, _WORD_PACE * words_too)):
            self.value[part] += pace * self.drift[part]
            self.frequency[part] += pace * (met[part] / (met[part].sum() + _TINY) - self.frequency[part])
        return float(np.abs(self.drift) @ mass)

    def dead_share(self) -> float:
        """How often a context is met that was worth the penalty in the last round."""
        mass = self.frequency + _TINY
        given = mass / np.bincount(self._group, mass)[self._group]
        state, word = self._context[self._worth > 0].T
        return float(1 - mass[state] @ given[word] / mass[: self._split].sum())
