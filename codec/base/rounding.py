"""Proved figures as text. Rounded to the nearest, a bound might no longer be one."""

import math
from fractions import Fraction


def rounded_up(bound: float, digits: int) -> str:
    return f"{math.ceil(bound * 10**digits) / 10**digits:.{digits}f}"


def rounded_down(bound: float, digits: int) -> str:
    """
    >>> rounded_down(0.921997, 5), rounded_down(4 / 6, 4), rounded_down(0.29, 2)
    ('0.92199', '0.6666', '0.29')
    """
    as_written = Fraction(repr(float(bound)))  # 0.29 * 100 is just below 29
    return f"{math.floor(as_written * 10**digits) / 10**digits:.{digits}f}"
