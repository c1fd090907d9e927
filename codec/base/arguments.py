"""Numbers from a caller, as plain Python integers: numpy's would overflow in the coder, and JSON refuses them."""

from operator import index
from typing import Any

from codec.base.arrays import Size
from codec.base.errors import quoted


def as_int(value: Any, what: str) -> int:
    try:
        return index(value)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {quoted(value)}") from None


def as_size(value: Any, what: str) -> Size:
    try:
        width, height = map(index, value)
    except (TypeError, ValueError):
        raise TypeError(f"{what} must be a pair of integers, (width, height), not {quoted(value)}") from None
    return width, height
