"""Belief propagation over a page: between its parity checks, and between those and the constraint's patterns."""

from functools import lru_cache
from typing import Any

import numpy as np

from codec.base import engine
from codec.constraints import Rule
from codec.matrices import Soft
from codec.repair.checks import LAYERS, Checks
from codec.repair.mending import loops
from codec.repair.parity import Parity

MISSED = 0.006  # about the share of the checks that steering misses
_RUN = 2048  # places of a pattern that are updated together
_EDGES_A_STEP = 2  # in plain Python, against one step of the tile coder


@lru_cache(maxsize=4)
def _graph(checks: Checks) -> dict[str, Any]:
    """The arguments of `loops.sweep_checks` that are the same for every page."""
    taps = checks.of_tail(np.arange(checks.tail)).ravel()
    edges = np.flatnonzero(taps < checks.count)
    edges = edges[np.argsort((checks.order[taps[edges]] // checks.z).astype(np.uint8), kind="stable")]
    layer, place = np.divmod(checks.order[taps[edges]], checks.z)
    signs = np.empty(checks.count, np.float32)
    signs[checks.order] = 1 - 2.0 * checks.targets
    return {
        "shifts": checks.shifts,
        "signs": signs.reshape(LAYERS, -1),
        "tail_bits": (checks.blocks * checks.z + edges // (len(taps) // checks.tail)).astype(np.uint32),
        "tail_places": place.astype(np.uint32),
        "tail_from": np.searchsorted(layer, np.arange(LAYERS + 1)),
    }


class CheckBeliefs:
    """What the checks make of a page. Odds are those of a bit being 0, as [bit, row, column]."""

    def __init__(self, parity: Parity, odds: Soft) -> None:
        self._parity, checks, self._graph = parity, parity.checks, _graph(parity.checks)
        padded, edges = checks.blocks * checks.z, len(self._graph["tail_bits"])
        self._shape = odds.shape
        self._prior = np.full(padded + checks.tail, loops.MOST, np.float32)
        self._fill(self._prior, odds)
        self._odds = self._prior.copy()
        self.body = self._odds[: checks.body]  # the beliefs so far, in the order of the checks
        self._arrays = {
            "messages": np.ones(LAYERS * padded, np.float32),
            "tail_messages": np.ones(edges, np.float32),
            "leanings": np.empty(padded + edges, np.float32),
            "product": np.empty(checks.z, np.float32),
        }

    def _fill(self, flat: Soft, odds: Soft) -> None:
        checks = self._parity.checks
        flat[: checks.body] = self._parity.body_bits(odds)
        flat[-checks.tail :] = odds.take(self._parity.tail_places)
        self._allow_misses(flat[-checks.tail :])

    def _allow_misses(self, tail: Soft) -> None:
        last = self._parity.checks.last_bits
        tail[last] = (tail[last] * (1 - MISSED) + MISSED) / (tail[last] * MISSED + (1 - MISSED))

    def sweep(self) -> int:
        """Gives the number of checks that failed."""
        steps = len(self._arrays["messages"]) // _EDGES_A_STEP
        return engine.run(loops.sweep_checks, steps, odds=self._odds, **self._graph, **self._arrays)

    def hear(self, odds: Soft) -> None:
        """Take these in place of the odds that it was last given."""
        self._odds /= self._prior
        self._fill(self._prior, odds)
        self._odds *= self._prior
        self._odds.clip(loops.LEAST, loops.MOST, out=self._odds)

    def opinion(self) -> Soft:
        """The odds by the checks alone."""
        checks, flat = self._parity.checks, (self._odds / self._prior).clip(1e-8, 1e8)
        self._allow_misses(flat[-checks.tail :])
        odds = np.ones(self._shape, np.float32)
        body = odds[:, : self._parity.body.size[1]]
        body[:] = flat[: checks.body].reshape(body.shape)
        odds.put(self._parity.tail_places, flat[-checks.tail :])
        return odds


class PatternBeliefs:
    """What the forbidden patterns make of a page. Weights are [symbol, row, column], in proportion to the beliefs."""

    def __init__(self, rules: tuple[Rule, ...], shape: tuple[int, ...]) -> None:
        _, height, width = shape
        self.opinion = np.ones(shape, np.float32)
        self._factors = []  # for each pattern, its arguments of `loops.sweep_rule`
        for rule in (rule for rule in rules if rule.width <= width and rule.height <= height):
            placed = np.zeros((height - rule.height + 1, width), np.uint8)
            placed[:, : width - rule.width + 1] = 1
            placed = placed.ravel()[: placed.size - rule.width + 1]
            spots = np.array([(spot.row * width + spot.column, spot.symbols) for spot in rule.spots])
            messages, scratch = (np.ones(n, np.float32) for n in (len(spots) * len(placed), (len(spots) + 3) * _RUN))
            self._factors.append({"spots": spots, "placed": placed, "messages": messages, "scratch": scratch})

    def sweep(self, others: Soft) -> None:
        """Update `opinion`, given the weights from all else."""
        weights = others * self.opinion
        for factor in self._factors:
            steps = len(factor["messages"]) * len(others) // _EDGES_A_STEP
            engine.run(loops.sweep_rule, steps, weights=weights.reshape(-1), alphabet=len(others), **factor)
        np.divide(weights, others, out=self.opinion)
        self.opinion.clip(1e-18, 1e6, out=self.opinion)


def odds_of(parity: Parity, weights: Soft) -> Soft:
    """From weights of symbols to odds of bits."""
    if parity.depth == 1:
        return np.asarray(weights[:1] / weights[1:])
    ones = parity.spelling.T.astype(np.float32)
    return np.asarray(np.tensordot(1 - ones, weights, 1) / np.tensordot(ones, weights, 1))


def weights_of(parity: Parity, odds: Soft) -> Soft:
    """The other way, for bits that are taken to be independent."""
    one = 1 / (1 + odds)
    either = np.stack([odds * one, one], axis=1)
    weights = either[0].take(parity.spelling[:, 0], axis=0)
    for bit in range(1, parity.depth):
        weights *= either[bit].take(parity.spelling[:, bit], axis=0)
    return np.asarray(weights.clip(min=1e-10))
