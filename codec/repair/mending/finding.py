"""Finding the share of a damaged page, and which way up it is: under the right ones, most checks hold."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask, Size, TilesatError, distinct
from codec.matrices import VIEWS, Page, Stack, View
from codec.repair.checks import REACH, Checks
from codec.repair.mending.beliefs import PatternBeliefs
from codec.repair.mending.channel import Channel
from codec.repair.parity import SHARES, Parity, tail_rows
from codec.repair.patterns import telling_rules, violation_count
from codec.tiling import Tiler

# Evidence counts in standard deviations of a page that has no parity.
_SURE, _WORTH_A_TRY = 5.5, 3.0
_MOST_TRIES = 3
_RUNS, _RUN = 12, 128  # the checks that are looked at, so that a large page costs little more than a small one
_LADDER = sorted(SHARES, key=lambda share: (share % 10 > 0, share % 2, abs(share - 20)))  # likely ones first
_ROUND_SHARES = _LADDER[:10]
_CLEANING_SWEEPS, _ASSUMED_WRONG = 3, 0.01
_FEW_VIOLATIONS = 8  # so few wrong cells do not blind the checks
_SAMPLE_SIDE = 256
_HUGE, _HOPELESS = 1 << 22, 0.15  # so many cells, with so many violations to each, are not worth the memory


class Effort(IntEnum):
    GLANCE = 0  # sure clues, at multiples of 5%
    QUICK = 1  # sure clues, at any share
    THOROUGH = 2  # doubtful ones too


class Clue(NamedTuple):
    evidence: float
    view: View
    share: int

    @property
    def sure(self) -> bool:
        return self.evidence >= _SURE


class Tally(NamedTuple):
    """Of the checks that were looked at and have no unreadable cell; one number for each reading."""

    looked_at: Ints
    failing: Ints

    @property
    def evidence(self) -> np.ndarray:
        return np.asarray((self.looked_at - 2 * self.failing) / np.sqrt(self.looked_at.clip(min=1)))


class _Sampled(NamedTuple):
    body: Ints  # [block, check]: the bit that it adds up
    tail: Ints  # the tail's bits in all the checks, one check after the other
    tail_from: Ints
    targets: Cells


@lru_cache(maxsize=128)
def _sampled(checks: Checks) -> _Sampled:
    starts = np.arange(_RUNS)[:, None] * checks.count // _RUNS
    numbers = distinct((starts + np.arange(_RUN)) % checks.count)
    ends = checks.first_bits(np.hstack([starts - REACH, starts + _RUN]).clip(0, checks.count))
    bits = distinct(np.concatenate([np.arange(first, end) for first, end in ends.tolist()]))
    taps = checks.of_tail(bits)
    which, tap = np.nonzero(np.isin(taps, numbers))
    order = np.argsort(taps[which, tap], kind="stable")
    body = checks.of_body(numbers).T.clip(max=checks.body).astype(np.int32, order="C")
    tail_from = np.searchsorted(taps[which, tap][order], numbers)
    return _Sampled(body, bits[which[order]], tail_from, checks.targets[numbers] * np.uint8(0xFF))


def tally(parity: Parity, planes: Cells, unreadable: Cells | None) -> Tally:
    """Each bit of the bytes in [bit, row, column] is one reading of the page, so eight are tallied at once."""
    sampled = _sampled(parity.checks)
    tail = parity.places_of(sampled.tail)

    def combined(how: np.ufunc, planes: Cells) -> Cells:
        of_body = how.reduce(np.append(parity.body_bits(planes), np.uint8(0)).take(sampled.body), axis=0)
        return np.asarray(how(of_body, how.reduceat(planes.take(tail), sampled.tail_from)))

    failing = combined(np.bitwise_xor, planes) ^ sampled.targets
    known = np.full_like(failing, 0xFF)
    if unreadable is not None:
        known = ~combined(np.bitwise_or, np.broadcast_to(unreadable, planes.shape))
    return Tally(
        *(np.unpackbits(a[:, None], axis=1, bitorder="little").sum(axis=0, dtype=int) for a in (known, failing & known))
    )


def clues(tiler: Tiler, page: Page, effort: Effort) -> list[Clue]:
    """The readings that are worth repairing, best first."""
    channel = Channel(page, tiler.alphabet)
    thorough = effort is Effort.THOROUGH
    found = _scan(tiler, channel.cells, channel.unreadable, _ROUND_SHARES if effort is Effort.GLANCE else _LADDER)
    if thorough and not (found and found[0].sure):
        for cells in _cleaned(tiler, page):
            found = sorted(found + _scan(tiler, cells, channel.unreadable, _LADDER), reverse=True)
    doubtful = thorough and not (found and found[0].sure)
    best = {clue[1:]: clue for clue in reversed(found) if doubtful or clue.sure}
    return sorted(best.values(), reverse=True)[:_MOST_TRIES]


def _parities(tiler: Tiler, size: Size, shares: list[int]) -> Iterator[Parity]:
    """Those that a page of this size may have, by the rows of their tails: several shares may give the same.

    The largest of those stands for them, since a low page may refuse the smaller ones.
    """
    with suppress(TilesatError):
        rows, largest = tiler.scan(*size).rows, dict[int, int]()
        for share in shares:
            tail = tail_rows(rows, share)
            largest[tail] = max(share, largest.get(tail, 0))
        for share in largest.values():
            with suppress(TilesatError):
                yield Parity(tiler, size, share)


def _scan(tiler: Tiler, cells: Cells, unreadable: Mask | None, shares: list[int]) -> list[Clue]:
    found = []
    for transposed in False, True:
        views, planes = [view for view in VIEWS if view.transposed == transposed], None
        for parity in _parities(tiler, (cells.shape[::-1], cells.shape)[transposed], shares):
            if planes is None:
                planes = _in_lanes([parity.planes(_seen(cells, view, tiler.alphabet)) for view in views])
                unknown = None if unreadable is None else _in_lanes([_seen(unreadable, view, 0) for view in views])
            evidence = tally(parity, planes, unknown).evidence.tolist()
            found += [Clue(e, view, parity.share) for e, view in zip(evidence, views, strict=True) if e >= _WORTH_A_TRY]
            if max(evidence) >= 2 * _SURE:
                return sorted(found, reverse=True)
    return sorted(found, reverse=True)


def _seen(cells: np.ndarray, view: View, alphabet: int) -> np.ndarray:
    turned = (cells.T if view.transposed else cells)[:: view.rows, :: view.columns]
    return alphabet - 1 - turned if view.swapped and alphabet else turned


def _in_lanes(readings: Sequence[np.ndarray]) -> Cells:
    lanes = np.zeros(readings[0].shape, np.uint8)
    for lane, reading in enumerate(readings):
        lanes |= reading.view(np.uint8) << lane
    return lanes


def _violations(tiler: Tiler, page: Page, view: View) -> int:
    corner = page.cells(0, _SAMPLE_SIDE, 0, _SAMPLE_SIDE)
    return violation_count(telling_rules(tiler.collection), _seen(corner, view, tiler.alphabet))


def is_noisy(tiler: Tiler, page: Page, view: View) -> bool:
    """Whether it has wrong cells enough to hide its checks from all but a thorough search."""
    return _violations(tiler, page, view) >= _FEW_VIOLATIONS


def is_hopeless(tiler: Tiler, page: Page) -> bool:
    """Whether it is huge, and breaks the patterns at both ends far more often than a page that can be mended."""
    if page.width * page.height <= _HUGE:
        return False
    corners = page.cells(0, _SAMPLE_SIDE, 0, _SAMPLE_SIDE), page.cells(-_SAMPLE_SIDE, None, 0, _SAMPLE_SIDE)
    rules = telling_rules(tiler.collection)
    seen = (_seen(corner, view, tiler.alphabet) for corner in corners for view in VIEWS)
    return all(violation_count(rules, cells) > _HOPELESS * cells.size for cells in seen)


def _cleaned(tiler: Tiler, page: Page) -> Iterator[Cells]:
    """The page as the patterns alone would mend it, turned so that it breaks the fewest."""
    count, view = min((_violations(tiler, page, view), view) for view in VIEWS)
    if count < _FEW_VIOLATIONS:
        return
    weights = Channel(view.of(Stack.of(page), tiler.alphabet).page(0), tiler.alphabet).weights(_ASSUMED_WRONG)
    patterns = PatternBeliefs(telling_rules(tiler.collection), weights.shape)
    for _ in range(_CLEANING_SWEEPS):
        patterns.sweep(weights)
    cells = _seen(
        (weights * patterns.opinion).argmax(axis=0).astype(np.uint8), view._replace(transposed=False), tiler.alphabet
    )
    yield cells.T if view.transposed else cells
