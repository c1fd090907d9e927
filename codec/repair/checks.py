"""The parity checks of a page with parity: which bits each one adds up. docs/format.md specifies them.

The body's bits are cut into blocks of `z`. Each of four layers adds all the blocks up, each rotated by its own amount,
and so gives `z` checks. Each bit of the tail is in four checks that lie close together, so that the tail can be
written from first to last, closing one check after the other.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import isqrt

import numpy as np

from codec.base import Cells, Ints

LAYERS = 4
LEAST_Z = 11  # the least prime under which the layers' points all differ
_POINTS = np.array([1, 2, 4, 8])
_STRIDES = np.array([2654435761, 2246822519, 3266489917, 668265263])  # primes above any z
# A tail bit's other three checks, counted from its first. They go round at periods with no common factor.
_TAPS = [(1, 2, 3, 4), (5, 7, 9, 6, 8), (10, 13, 16, 12, 15, 11, 14)]
REACH = max(map(max, _TAPS))


@lru_cache(maxsize=1024)
def prime_up_to(number: int) -> int:
    """The largest, or 0 if there is none."""
    return next((n for n in range(number, 1, -1) if all(n % d for d in range(2, isqrt(n) + 1))), 0)


@dataclass(frozen=True)
class Checks:
    """Checks are numbered in the order in which the tail closes them. A check's *place* is that in its layer's sum."""

    body: int  # bits
    tail: int
    z: int
    rows: int  # of positions in the tail, or 1 if the tail is taller than it is wide

    @property
    def count(self) -> int:
        return LAYERS * self.z

    @property
    def blocks(self) -> int:
        return -(-self.body // self.z)

    @cached_property
    def shifts(self) -> Ints:
        """[layer, block]: a polynomial, with the block's digits in base z, so that two bits share few checks.

        The digits' reciprocals are out of all order. In order, they would lay a blot evenly over the checks, and leave
        none with just one unknown bit to start from.
        """
        shifts, rest = np.zeros((LAYERS, self.blocks), np.int64), np.arange(self.blocks)
        reciprocals = np.array([pow(digit, self.z - 2, self.z) for digit in range(min(self.z, self.blocks))])
        for power in (1, 2, 3):
            rest, digit = np.divmod(rest, self.z)
            shifts += _POINTS[:, None] ** power * reciprocals[digit]
        return shifts % self.z

    def places(self, checks: Ints) -> Ints:
        """Counted through all the layers. Checks that the tail joins are far apart there.

        Each layer has a quarter of the tail's longer side. So one blot leaves every bit of the body some checks.
        """
        row, short = checks * self.rows // self.count, self.count // self.rows
        start = -(-row * self.count // self.rows)
        by_columns = np.where(
            checks - start < short, (checks - start) * self.rows + row, short * (self.rows - row) + start
        )
        layer, number = np.divmod(by_columns, self.z)
        return np.asarray(layer * self.z + number * _STRIDES[layer] % self.z)

    @cached_property
    def targets(self) -> Cells:
        """What each check must come to. Were that 0, a blank page would pass."""
        noise = hashlib.shake_128(b"tilesat checks").digest(self.count // 8 + 1)
        return np.unpackbits(np.frombuffer(noise, np.uint8), count=self.count)

    def first_bits(self, checks: Ints) -> Ints:
        """The first bit of the tail whose first check is each of these, or a later one."""
        return np.asarray(-(-checks * self.tail // self.count))

    def of_tail(self, bits: Ints) -> Ints:
        """[bit, tap]: the checks that these bits of the tail are in. Numbers from `count` on stand for none."""
        taps = [np.zeros_like(bits), *(np.array(cycle)[bits % len(cycle)] for cycle in _TAPS)]
        return np.asarray((bits * self.count // self.tail)[:, None] + np.stack(taps, axis=1))

    def of_body(self, checks: Ints) -> Ints:
        """[check, block]: the bits of the body that these checks add up. Numbers from `body` on stand for zeros."""
        layer, place = np.divmod(self.places(checks), self.z)
        return np.asarray((place[:, None] - self.shifts[layer]) % self.z + self.z * np.arange(self.blocks))

    @cached_property
    def order(self) -> Ints:
        """The place of every check."""
        return self.places(np.arange(self.count))

    @cached_property
    def last_bits(self) -> Ints:
        """For each check, the tail's last bit in it. Where steering misses the check, that bit counts as wrong."""
        return self.first_bits(np.arange(1, self.count + 1)) - 1

    def owed(self, body: Cells) -> Cells:
        """[page, check]: what the tail must add to each check, for these [page, bit]."""
        sums = np.zeros((LAYERS, len(body), 2 * self.z), np.uint8)  # what a rotation would wrap lies in the second half
        for block, shifts in enumerate(self.shifts.T.tolist()):
            bits = body[:, block * self.z : (block + 1) * self.z]
            for layer, shift in zip(sums, shifts, strict=True):
                layer[:, shift : shift + bits.shape[1]] ^= bits
        return np.asarray(np.hstack(list(sums[..., : self.z] ^ sums[..., self.z :])).take(self.order, 1) ^ self.targets)
