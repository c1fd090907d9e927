"""The proof that a collection carries so many bits whatever the payload, and its verifier.

The verifier uses whole numbers only, and shares nothing with the search. It even deals out the slots itself,
as docs/format.md says. docs/method.md has the proof.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from codec.base import Ints, Mask, Size, TilesatError, whole_number
from codec.collections.contexts import Contexts
from codec.collections.values import as_object, whole_numbers

KEY = "worst_case"
_UNIT_BITS = 20
UNIT = 1 << _UNIT_BITS  # a certificate's numbers count in this fraction of a bit
_LARGEST = 1 << 40  # so that no sum of them overflows
_SLOTS = 1 << 24
_REMAINDER = 1 << 10  # slots: more than the last candidate gains by getting what is left of the span
_POINT = 30  # binary places of a power of two
_MILLIONTHS = 10**6
_HALF = _UNIT_BITS // 2


@dataclass(frozen=True, eq=False)
class Certificate:
    """An interior tile's bits, plus the potentials that it leaves, less those that it takes, are at least `bits`."""

    bits: int
    horizontal: Ints = field(repr=False)  # a potential for each member of O_H, or each state
    vertical: Ints = field(repr=False)  # and for each member of O_V, or each word

    def rate(self, step: Size) -> float:
        """In bits a cell, rounded down, where positions lie this far apart."""
        return self.bits * _MILLIONTHS // (UNIT * step[0] * step[1]) / _MILLIONTHS


def certificate_to_json(certificate: Certificate) -> dict[str, Any]:
    potentials = {"horizontal": certificate.horizontal.tolist(), "vertical": certificate.vertical.tolist()}
    return {"bits": certificate.bits, **potentials}


def certificate_from_json(value: object) -> Certificate:
    try:
        keys = as_object(value, "it")
        lists = [whole_numbers(keys.get(name), f'"{name}"', f'"{name}" number') for name in ("horizontal", "vertical")]
        return Certificate(whole_number(keys.get("bits"), '"bits"'), *lists)
    except TilesatError as error:
        raise _refusal(str(error)) from None


def verify_certificate(
    certificate: Certificate, contexts: Contexts, weights: Ints, reached: Mask | None = None
) -> None:
    """The tiles must be in the format's order. If it is known which are `reached`, the claim is of those alone."""
    if not 0 <= certificate.bits <= _LARGEST:
        raise _refusal('"bits" must be from 0 to 2^40')
    tiles = np.flatnonzero(contexts.served[3] >= 0)
    tiles = tiles[np.argsort(contexts.served[3][tiles], kind="stable")]
    needed = np.full(len(tiles), certificate.bits)
    sides = ("horizontal", certificate.horizontal, contexts.across), ("vertical", certificate.vertical, contexts.down)
    for name, potentials, overlaps in sides:
        if potentials.shape != (len(overlaps),):
            raise _refusal(f'"{name}" has {potentials.size:,} potentials, for {len(overlaps):,} overlaps')
        if potentials.dtype != np.int64 or not 0 <= potentials.min() <= potentials.max() <= _LARGEST:
            raise _refusal("each potential must be a whole number from 0 to 2^40")
        needed += potentials[overlaps.incoming[tiles]] - potentials[overlaps.outgoing[tiles]]
    slots, whole = widest_shares(contexts.counts(3), weights[tiles])
    # share <= 2^-needed, as slots * 2^(the fraction of needed) <= whole / 2^(its whole bits).
    bits, fraction = np.divmod(needed.clip(min=0), UNIT)
    short = slots * _powers_of_two(fraction) > (whole << _POINT) >> bits.clip(max=62)
    if reached is not None:
        short &= reached[tiles]
    if short.any():
        raise _refusal(
            f"its claim of {certificate.bits / UNIT:.6f} bit a position is too high: "
            f"{int(short.sum()):,} of the {len(tiles):,} interior tiles carry less"
        )


def _refusal(why: str) -> TilesatError:
    return TilesatError(
        f'the certificate under "{KEY}" does not hold: {why}. Remove that key to use the tiles without it'
    )


def widest_shares(counts: Ints, weights: Ints) -> tuple[Ints, Ints]:
    """For candidates in the order of their contexts: the most of the span that each can get, as a fraction."""
    ends = np.cumsum(counts)
    before = np.concatenate([[0], np.cumsum(weights)])
    base = before[ends - counts]
    total, spare = (before[ends] - base).repeat(counts), (_SLOTS - counts).repeat(counts)
    after = (before[1:] - base.repeat(counts)).astype(object if total.max() >> 38 else np.int64)
    slots = np.asarray(1 + after * spare // total - (after - weights) * spare // total, np.int64)
    remainder = np.zeros(len(weights), np.int64)
    remainder[ends - 1] = _REMAINDER
    return slots + remainder, _SLOTS + remainder


def _powers_of_two(fraction: Ints) -> Ints:
    """2^(fraction / UNIT) in fixed point, rounded upwards."""
    coarse, fine = _power_table(_HALF)[fraction >> _HALF], _power_table(_UNIT_BITS)[fraction % (1 << _HALF)]
    return np.asarray(-((-coarse * fine) >> _POINT))


@cache
def _power_table(roots: int) -> Ints:
    """The first powers of the number that `roots` square roots make of 2, each rounded upwards."""
    places = 2 * _POINT
    root, powers = 2 << places, [1 << places]
    for _ in range(roots):
        root = math.isqrt(root << places) + 1
    while len(powers) < 1 << _HALF:
        powers.append(-((-powers[-1] * root) >> places))
    return np.array([-(-power >> _POINT) for power in powers])
