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


# What the loops keep of each overlap, side by side, since they visit overlaps in no order.
_FIELDS, _VALUE, _POWER, _GIVEN, _MASS, _MEAN, _MET = 6, 0, 1, 2, 3, 4, 5


def _sweep_forced(tiles: Buffer, of: Buffer, penalty: float, alive: Buffer) -> int:
    """As `_sweep`, for the contexts that have one tile. They are often most of all, and need no logarithm."""
    for tile in range(len(tiles)):
        state, word, right, bottom = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2], tiles[tile, 3]
        worth = max(of[right + _VALUE] + of[bottom + _VALUE] + penalty, 0.0)
        of[state + _MEAN] += of[word + _GIVEN] * worth
        of[word + _MEAN] += of[state + _GIVEN] * worth
        flow = of[state + _MASS] * of[word + _GIVEN]
        of[right + _MET] += flow
        of[bottom + _MET] += flow
        alive[0] += flow * (worth > 0)
    return 0


def _sweep(
    starts: Buffer,
    context: Buffer,
    leaves: Buffer,
    of: Buffer,
    least: int,
    penalty: float,
    weights: Buffer,
    alive: Buffer,
) -> int:
    """Adds each context's worth, V + penalty, to the mean of its overlaps, and its flow to those that it leaves.

    `alive` gains the flow of the contexts that are worth more than the penalty.
    """
    for c in range(len(starts) - 1):
        first, count, state, word = starts[c], starts[c + 1] - starts[c], context[c, 0], context[c, 1]
        total = best = second = 0.0
        for k in range(count):
            weight = of[leaves[first + k, 0] + _POWER] * of[leaves[first + k, 1] + _POWER]
            weights[k] = weight
            total += weight
            second = max(second, min(best, weight))
            best = max(best, weight)
        if least <= 2 and (second if least == 2 else best) > 1 / _SAFE_TOTAL and total < _SAFE_TOTAL:
            bits = math.log2(total * (min(second / best * 2.0**_SPREAD, 1.0) if least == 2 else 1.0))
        else:
            # The weights are out of range, or K is large: go through their logarithms.
            scale = -math.inf
            for k in range(count):
                weights[k] = of[leaves[first + k, 0] + _VALUE] + of[leaves[first + k, 1] + _VALUE]
                scale = max(scale, weights[k])
            # Find the K-th best: step down through the distinct values until K tiles are at least as good.
            level = scale
            while least > 1:
                lower, good = -math.inf, 0
                for k in range(count):
                    if weights[k] >= level:
                        good += 1
                    else:
                        lower = max(lower, weights[k])
                if good >= least:
                    break
                level = lower
            total = 0.0
            for k in range(count):
                weights[k] = math.exp(_LN2 * (weights[k] - scale)) if weights[k] > scale - _PLAIN else 0.0
                total += weights[k]
            bits = min(scale, level + _SPREAD) + (math.log2(total) if total > 1 else 0.0)
        worth = max(bits + penalty, 0.0)
        of[state + _MEAN] += of[word + _GIVEN] * worth
        of[word + _MEAN] += of[state + _GIVEN] * worth
        flow = of[state + _MASS] * of[word + _GIVEN]
        alive[0] += flow * (worth > 0)
        if flow > _NO_FLOW:
            flow /= total
            for k in range(count):
                of[leaves[first + k, 0] + _MET] += flow * weights[k]
                of[leaves[first + k, 1] + _MET] += flow * weights[k]
    return 0


def _begin(value: Buffer, power: Buffer, frequency: Buffer, group: Buffer, of_group: Buffer, of: Buffer) -> int:
    """Fills in what a sweep reads, and clears what it adds to. `given` is a frequency given the corner."""
    for overlap in range(len(value)):
        of_group[group[overlap]] += frequency[overlap] + _TINY
    for overlap in range(len(value)):
        at, mass = _FIELDS * overlap, frequency[overlap] + _TINY
        of[at + _VALUE] = value[overlap]
        of[at + _POWER] = 0.0 if value[overlap] < -_PLAIN else power[overlap] if value[overlap] < _PLAIN else math.nan
        of[at + _MASS] = mass
        of[at + _GIVEN] = mass / of_group[group[overlap]]
        of[at + _MEAN] = of[at + _MET] = 0.0
    return 0


def _drifts(of: Buffer, corner: Buffer, split: int, of_corner: Buffer, drift: Buffer, met: Buffer, sums: Buffer) -> int:
    """How far each value is from its aim: a state's mean less that of all, and a word's less that of its corner.

    `sums` gets the mean of all, the mean value, and the mean drift.
    """
    weighted = masses = 0.0
    for state in range(split):
        at = _FIELDS * state
        of_corner[corner[state]] += of[at + _GIVEN] * of[at + _MEAN]
        weighted += of[at + _MASS] * of[at + _MEAN]
        masses += of[at + _MASS]
    overall, values, change = weighted / masses, 0.0, 0.0
    for overlap in range(len(drift)):
        at = _FIELDS * overlap
        aim = of[at + _MEAN] - (overall if overlap < split else of_corner[corner[overlap]])
        drift[overlap] = aim - of[at + _VALUE]
        met[overlap] = of[at + _MET]
        values += of[at + _MASS] * of[at + _VALUE]
        change += of[at + _MASS] * abs(drift[overlap])
    sums[0], sums[1], sums[2] = overall, values, change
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
        self._of = np.zeros(_FIELDS * graph.overlaps)
        self.bits, self._alive = 0.0, np.zeros(1)

        starts = context_starts(graph)
        sizes = np.diff(starts)
        sides = np.stack([graph.left, graph.top, graph.right, graph.bottom], axis=1, dtype=np.uint32, casting="unsafe")
        sides *= _FIELDS
        free = sizes >= max(least, 2)
        self._forced = sides[starts[:-1][(sizes == 1) & (least == 1)]]
        self._starts = np.concatenate([[0], np.cumsum(sizes[free])]).astype(np.uint32)
        self._context = sides[starts[:-1][free], :2]
        self._leaves = sides[free.repeat(sizes), 2:]
        self._weights = np.empty(sizes.max())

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
        size, of, penalty = len(self.value), self._of, float(penalty)
        power, of_group = np.exp2(self.value.clip(-_PLAIN, _PLAIN)), np.zeros(2 * self._corners)
        engine.run(
            _begin,
            size,
            value=self.value,
            power=power,
            frequency=self.frequency,
            group=self._group,
            of_group=of_group,
            of=of,
        )
        self._alive[0] = 0
        engine.run(_sweep_forced, len(self._forced), tiles=self._forced, of=of, penalty=penalty, alive=self._alive)
        engine.run(
            _sweep,
            len(self._leaves),
            starts=self._starts,
            context=self._context,
            leaves=self._leaves,
            of=of,
            least=self._least,
            penalty=penalty,
            weights=self._weights,
            alive=self._alive,
        )
        self.drift, met, sums, of_corner = np.empty(size), np.empty(size), np.empty(3), np.zeros(self._corners)
        engine.run(
            _drifts,
            size,
            of=of,
            corner=self._corner,
            split=self._split,
            of_corner=of_corner,
            drift=self.drift,
            met=met,
            sums=sums,
        )
        overall, mean_value, change = sums.tolist()
        self.bits = overall - penalty - mean_value
        self._alive /= self.frequency[: self._split].sum() + _TINY
        if self.greedy:
            met *= pull(self.drift)
        for part, pace in ((slice(self._split), _STATE_PACE), (slice(self._split, None), _WORD_PACE * words_too)):
            self.value[part] += pace * self.drift[part]
            self.frequency[part] *= 1 - pace
            self.frequency[part] += pace / (met[part].sum() + _TINY) * met[part]
        return float(change)

    def dead_share(self) -> float:
        """How often the last round met a context that was worth the penalty."""
        return float(1 - self._alive[0])
