"""Mending one page whose share is known: by its checks alone, then with the patterns, then looking for blots."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Mask
from codec.matrices import Page, Soft
from codec.repair.mending.beliefs import CheckBeliefs, PatternBeliefs, odds_of, weights_of
from codec.repair.mending.blots import BLOTTED, flat_areas, wrong_nearby
from codec.repair.mending.channel import Channel
from codec.repair.mending.finding import tally
from codec.repair.parity import Parity
from codec.repair.patterns import telling_rules
from codec.repair.strength import load_of, wrong_share_stood

_MOST_SWEEPS = 100
_PATIENCE, _PROGRESS = 8, 0.98  # it gives up after so many sweeps in which the failing checks did not fall so far
_STEADY_CHECKS = 1 << 17  # among so many, chance hides no progress, and half the patience will do
_CERTAIN = 100  # odds
_MOST_FLIPS = 16
_IN_DOUBT, _MOST_IN_DOUBT = 0.1, 16  # with more bits whose odds are so even, one flip won't do
_MOST_FAILING = 0.25  # of the checks, for a guess to be worth its checksum: the tail need never come right
_EASY = 0.75  # of what the checks alone can stand
_LEAST_WRONG = 2e-4
_DEEP_IN_A_BLOT = 0.25
_LEAST_BESIDE_A_BLOT = 0.5  # of the share of wrong cells, since the blot accounts for some


class Mended(NamedTuple):
    """A guess at a page's body. Only the frame's checksum can confirm it."""

    cells: Cells
    corrected: int  # cells that were wrong or unreadable
    load: float  # the damage, as a share of what the page stands


def guesses(parity: Parity, page: Page) -> Iterator[Mended]:
    """The cheapest first. The page must be upright, and in the tiler's alphabet."""
    channel = Channel(page, parity.tiler.alphabet)
    apparent = _apparent_wrong(parity, channel)
    wrong = min(max(apparent - channel.doubt, _LEAST_WRONG), wrong_share_stood(parity))
    if apparent < _EASY * wrong_share_stood(parity, patterns=False):
        body = _settled(parity, CheckBeliefs(parity, channel.odds(parity, wrong)), lambda: None)
        yield from [] if body is None else [_judged(parity, channel, body, None)]
    flat = flat_areas(channel.cells)
    for blot in (flat, None) if flat.any() else (None, flat):
        yield from _Exchange(parity, channel, wrong, blot).run()
    if parity.tiler.alphabet > 2:  # nothing says whether the symbols are levels
        yield from _Exchange(parity, Channel(page, parity.tiler.alphabet, levels=False), wrong, None).run()


def _apparent_wrong(parity: Parity, channel: Channel) -> float:
    """The share of wrong cells, from that of the failing checks."""
    unreadable = None if channel.unreadable is None else channel.unreadable.view(np.uint8)
    looked_at, failing = (int(count[0]) for count in tally(parity, parity.planes(channel.cells), unreadable))
    checks = parity.checks
    holding = max(1 - 2 * failing / max(looked_at, 1), 0.01)
    return float(1 - holding ** (checks.z / (checks.body + checks.tail))) / 2 * parity.depth


def _settled(parity: Parity, beliefs: CheckBeliefs, between: Callable[[], None]) -> Cells | None:
    """Sweep until the body is certain, or there is no more progress."""
    fewest, stale, allowed = np.inf, 0, _MOST_FAILING * parity.checks.count
    for _ in range(_MOST_SWEEPS):
        failing = beliefs.sweep()
        if not failing or (failing < allowed and _is_certain(beliefs.body)):
            break
        fewest, stale = (failing, 0) if failing < _PROGRESS * fewest else (fewest, stale + 1)
        if stale == _PATIENCE // (1 + (parity.checks.count > _STEADY_CHECKS)):
            break
        between()
    return parity.cells_of((beliefs.body < 1).view(np.uint8)) if failing < allowed else None


def _is_certain(odds: Soft) -> bool:
    return not ((odds < _CERTAIN) & (odds > 1 / _CERTAIN)).any()


class _Exchange:
    """The checks and the patterns take turns, each hearing what the other and the channel believe.

    With an area that may be a `blot`, even an empty one, it looks for more as it goes.
    """

    def __init__(self, parity: Parity, channel: Channel, wrong: float, blot: Mask | None) -> None:
        self._parity, self._channel, self._blot, self._least = parity, channel, blot, wrong
        self._wrong = np.full(channel.cells.shape, wrong, np.float32)
        if blot is not None:
            self._wrong[blot] = 1 - 1 / parity.tiler.alphabet
        self._read = channel.weights(self._wrong)
        self._by_patterns = PatternBeliefs(telling_rules(parity.tiler.collection), self._read.shape)
        self._by_patterns.sweep(self._read)
        self._by_checks = CheckBeliefs(parity, odds_of(parity, self._read * self._by_patterns.opinion))

    def run(self) -> Iterator[Mended]:
        """Checks that steering missed can hold one cell wrong. So each of the weakest bits is tried the other way."""
        body = _settled(self._parity, self._by_checks, self._turn)
        if body is None:
            return
        blots, odds = self._wrong > BLOTTED, self._by_checks.body
        yield _judged(self._parity, self._channel, body, blots)
        doubts = np.minimum(odds, 1 / odds)
        if np.count_nonzero(doubts > _IN_DOUBT) > _MOST_IN_DOUBT:
            return
        weakest = np.argpartition(-doubts, np.arange(_MOST_FLIPS))[:_MOST_FLIPS]
        for bit in weakest.tolist():
            bits = (odds < 1).view(np.uint8)
            bits[bit] ^= 1
            yield _judged(self._parity, self._channel, self._parity.cells_of(bits), blots)

    def _turn(self) -> None:
        opinion = self._by_checks.opinion()
        by_checks = weights_of(self._parity, opinion)
        if self._blot is not None:
            self._find_blots(by_checks, self._blot)
        self._by_patterns.sweep(self._read * by_checks)
        weights = self._read * self._by_patterns.opinion
        if self._blot is not None:  # inside a blot, the patterns settle on confident nonsense
            weights = np.where(self._wrong > _DEEP_IN_A_BLOT, np.float32(1), weights)
        if self._parity.depth == 1:
            self._by_checks.hear(odds_of(self._parity, weights))
        else:  # each bit of a cell hears what the checks say of the others
            self._by_checks.hear(odds_of(self._parity, weights * by_checks) / opinion)

    def _find_blots(self, by_checks: Soft, blot: Mask) -> None:
        """Trust each cell only as far as those around it seem right."""
        beliefs = self._read * by_checks * self._by_patterns.opinion
        doubted = 1 - np.take_along_axis(beliefs, self._channel.cells[None], axis=0)[0] / beliefs.sum(axis=0)
        doubted[blot if self._channel.unreadable is None else blot | self._channel.unreadable] = 0
        self._wrong = np.where(blot, self._wrong, wrong_nearby(doubted, self._least * _LEAST_BESIDE_A_BLOT))
        self._read = self._channel.weights(self._wrong)


def _judged(parity: Parity, channel: Channel, body: Cells, blots: Mask | None) -> Mended:
    rows = len(body)
    changed, lost = body != channel.cells[:rows], np.zeros(channel.cells.shape, bool)
    for area in channel.unreadable, blots:
        if area is not None:
            lost |= area
    corrected = changed if channel.unreadable is None else changed | channel.unreadable[:rows]
    wrong = np.count_nonzero(changed & ~lost[:rows]) / changed.size
    return Mended(
        body, int(np.count_nonzero(corrected)), load_of(parity, wrong, channel.doubt, int(np.count_nonzero(lost)))
    )
