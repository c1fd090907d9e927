"""The bits that a candidate's slots are sure to carry. The format fixes every rounding here."""

import numpy as np

from codec.base import Ints, Mask

_PLACES, _POINT = 20, 30  # binary ones: of a logarithm, and of a mantissa
SLOTS = 1 << 24
_REMAINDER = 1 << 10  # the slots that the coder's rounding may add to a context's last candidate


def bits_of_slots(slots: Ints, last: Mask) -> Ints:
    """In units of 2^-20 bit. `last` marks the candidates whose slots end their context's."""
    whole = np.where(last, *logarithm(np.array([SLOTS + _REMAINDER, SLOTS])))
    return np.asarray(np.maximum(whole - logarithm(slots + _REMAINDER * last) - 2, 0))


def logarithm(numbers: Ints) -> Ints:
    """2^20 times the binary logarithm, less under 1.01. Each squaring of the mantissa gives one more place.

    >>> (logarithm(np.array([1, 3, 1 << 40])) / 2**20).round(5).tolist()
    [0.0, 1.58496, 40.0]
    """
    result = np.searchsorted(1 << np.arange(63), numbers, side="right") - 1
    mantissa = (numbers << np.maximum(_POINT - result, 0)) >> np.maximum(result - _POINT, 0)
    for _ in range(_PLACES):
        mantissa = (mantissa * mantissa) >> _POINT
        place = mantissa >> (_POINT + 1)
        mantissa >>= place
        result = 2 * result + place
    return np.asarray(result)
