"""The code across pages: row r is the value at r of a polynomial over GF(2^16), so any n rows give the rest."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from codec.base import Buffer, Ints, engine

Words = NDArray[np.uint16]
_MODULUS = 0x1100B
_UNITS = 0xFFFF
_RUN = 128  # words of a row that are taken together, so that their multiples stay in the nearest cache
_WORDS_A_STEP = 2  # in plain Python, against one step of the tile coder


@cache
def _tables() -> tuple[Words, Ints]:
    """The powers of x, and their logarithms. That of 0 is set to 0, which leaves it out of a product."""
    powers = np.ones(1, np.int64)
    while len(powers) < _UNITS:  # the next as many are these times x^len
        factor, product = int(powers[-1]), np.zeros_like(powers)
        for bit in range(16):
            factor = (factor << 1) ^ (_MODULUS * (factor >> 15))
            product ^= factor * ((powers >> bit) & 1)
        powers = np.append(powers, product)
    logarithms = np.zeros(_UNITS + 1, np.int64)
    logarithms[powers[:_UNITS]] = np.arange(_UNITS)
    return powers[:_UNITS].astype(np.uint16), logarithms


@lru_cache(maxsize=2)
def _distances(count: int) -> Ints:
    """For each of the first `count` points, the logarithm of the product of its differences from the others."""
    logarithms, points = _tables()[1], np.arange(count)
    return np.array([logarithms[points ^ point].sum() for point in range(count)])


def coefficients(known: Ints, wanted: Ints, count: int) -> Words:
    """[known, wanted]: Lagrange's, for rows below `count`. They form a Cauchy matrix with scaled rows and columns."""
    powers, logarithms = _tables()
    apart = logarithms[known[:, None] ^ wanted]
    # Few rows are not known, so each product over the known ones is that over all, less those few.
    weights = _distances(count)[known] - logarithms[known[:, None] ^ np.setdiff1d(np.arange(count), known)].sum(axis=1)
    return np.asarray(powers[(apart.sum(axis=0) - apart - weights[:, None]) % _UNITS])


def combined(rows: Words, factors: Words) -> Words:
    """[wanted, word], from the known [row, word] and their `coefficients`."""
    sums = np.zeros((factors.shape[1], rows.shape[1]), np.uint16)
    engine.run(
        _combine,
        rows.size * (factors.shape[1] + 32) // _WORDS_A_STEP,
        rows=np.require(rows, requirements=["C", "W"]).reshape(-1),
        factors=factors,
        multiples=np.zeros(64 * _RUN, np.uint16),
        sums=sums.reshape(-1),
    )
    return sums


def _combine(rows: Buffer, factors: Buffer, multiples: Buffer, sums: Buffer) -> int:
    """A factor is four hexadecimal digits. Each run of a row is multiplied once by every digit in every place, and
    then any product is the XOR of four of those, which the compiler vectorizes."""
    length = len(rows) // factors.shape[0]
    for first in range(0, length, _RUN):
        count = min(_RUN, length - first)
        for row in range(factors.shape[0]):
            source = rows[row * length + first :]
            for bit in range(16):
                digit, place = 1 << (bit & 3), 16 * (bit >> 2)
                power = multiples[(place + digit) * _RUN :]
                if bit:
                    for at in range(count):
                        power[at] = ((source[at] << 1) & 0xFFFF) ^ ((source[at] >> 15) * (_MODULUS & 0xFFFF))
                else:
                    for at in range(count):
                        power[at] = source[at]
                source = power
                for less in range(1, digit):
                    lower, both = multiples[(place + less) * _RUN :], multiples[(place + digit + less) * _RUN :]
                    for at in range(count):
                        both[at] = lower[at] ^ power[at]
            for wanted in range(factors.shape[1]):
                factor, total = factors[row, wanted], sums[wanted * length + first :]
                a, b = multiples[(factor & 15) * _RUN :], multiples[(16 + ((factor >> 4) & 15)) * _RUN :]
                c, d = multiples[(32 + ((factor >> 8) & 15)) * _RUN :], multiples[(48 + (factor >> 12)) * _RUN :]
                for at in range(count):
                    total[at] ^= a[at] ^ b[at] ^ c[at] ^ d[at]
    return 0
