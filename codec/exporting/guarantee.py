"""The bits that a page carries in weighted mode, whatever the payload.

That number is part of the format of bare pages. So where a collection has no certificate, this finds some by
whole-number arithmetic, step for step as docs/format.md says. No constant or rounding here may ever change.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from codec.base import Ints, Size
from codec.collections import (
    UNIT,
    Certificate,
    bits_of_slots,
    contexts_of,
    logarithm,
    reached_tiles,
    sure_bits,
    verify_certificate,
)
from codec.tiling import SLOTS, Tiler

_PLACES = 20  # binary ones, of a certificate's numbers
_POINT = 30  # and of a mass
_STAGES = 10
_MOST_ROUNDS, _FEWEST_ROUNDS, _WORK = 64, 4, 1 << 20  # of a stage; its work is tiles times rounds


def guaranteed_bits(tiler: Tiler, size: Size) -> int:
    """The format counts every tile. Only where that proves no byte does it leave out those that are never reached."""
    bits = _best_bits(tiler, size, reached_only=False)
    if bits < 8 and not reached_tiles(tiler.collection).all():
        return _best_bits(tiler, size, reached_only=True)
    return bits


def _best_bits(tiler: Tiler, size: Size, reached_only: bool) -> int:
    """A small page may do best with small potentials, which prove less of a position but lose less at the border."""
    collection, certificates = tiler.collection, _certificates(tiler, reached_only)
    proved = {certificate: sure_bits(collection, certificate, size) for certificate in certificates}
    best = max(proved, key=proved.__getitem__)
    reached = reached_tiles(collection) if reached_only else None
    verify_certificate(best, contexts_of(collection), collection.weights, reached)
    return proved[best]


def proves_a_rate(tiler: Tiler) -> bool:
    """Whether a page that is large enough is sure to carry something."""
    reached_only = not reached_tiles(tiler.collection).all()
    return any(certificate.bits for certificate in _certificates(tiler, reached_only))


@lru_cache(maxsize=2)
def _certificates(tiler: Tiler, reached_only: bool) -> list[Certificate]:
    terms, stored = _Terms(tiler, reached_only), tiler.collection.certificate
    plain = terms.certificate(np.zeros(terms.overlaps, np.int64))
    if stored:
        return [plain, stored]
    found = map(terms.certificate, _annealed(terms))
    return [plain, *(certificate for certificate in found if certificate.bits > 0)]


class _Terms:
    """For each interior candidate: its bits, plus the potentials that it leaves, less those that it takes."""

    def __init__(self, tiler: Tiler, reached_only: bool) -> None:
        contexts, transitions = contexts_of(tiler.collection), tiler.weighted
        interior = transitions.kind == 3
        if reached_only:
            interior &= reached_tiles(tiler.collection)[transitions.tile]
        tile, start, end = transitions.tile[interior], transitions.start[interior], transitions.end[interior]
        self.bits = bits_of_slots(end - start, end == SLOTS)
        # The horizontal potentials and the vertical ones stand in one array.
        self.split, self.overlaps = len(contexts.across), len(contexts.across) + len(contexts.down)
        self.left = contexts.across.outgoing[tile], self.split + contexts.down.outgoing[tile]
        self.taken = contexts.across.incoming[tile], self.split + contexts.down.incoming[tile]

    def under(self, potentials: Ints) -> Ints:
        left = potentials[self.left[0]] + potentials[self.left[1]]
        taken = potentials[self.taken[0]] + potentials[self.taken[1]]
        return np.asarray(self.bits + left - taken)

    def certificate(self, potentials: Ints) -> Certificate:
        horizontal, vertical = np.split(potentials, [self.split])
        return Certificate(int(self.under(potentials).min()), horizontal - horizontal.min(), vertical - vertical.min())


def _annealed(terms: _Terms) -> Iterator[Ints]:
    """The potentials after each stage.

    An adversary puts most mass on the least terms, and more sharply with each stage. A potential rises if more mass
    leaves its overlap than takes it, which raises those terms.
    """
    rounds = min(max(_WORK // len(terms.bits), _FEWEST_ROUNDS), _MOST_ROUNDS)
    potentials, speed = np.zeros((2, terms.overlaps), np.int64)
    for stage in range(1, _STAGES + 1):
        faint = 1 << max(_POINT - (1 << stage), 0)  # so that an overlap with a bit to spare stays where it is
        for _ in range(rounds):
            values = terms.under(potentials + speed)
            mass = _mass((values - values.min()) << stage)
            sums = np.full((2, terms.overlaps), faint)
            for side in range(2):
                np.add.at(sums[0], terms.left[side], mass)
                np.add.at(sums[1], terms.taken[side], mass)
            leaving, taking = logarithm(sums)
            imbalance = np.clip(leaving - taking, -4 * UNIT, 4 * UNIT)
            speed = 7 * (speed + imbalance // ((4 << stage) + 4)) // 8
            potentials = potentials + speed
        yield potentials


def _mass(excess: Ints) -> Ints:
    """About 2^(30 - excess / UNIT), by straight lines between the powers of two."""
    whole, fraction = np.minimum(excess >> _PLACES, _POINT + 1), excess & (UNIT - 1)
    return np.asarray(((2 * UNIT - fraction) << (_POINT - _PLACES - 1)) >> whole)
