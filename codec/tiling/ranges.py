"""The range coder's arithmetic. Every value stays within int64."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codec.base import Buffer, Cells, Ints, engine

PRECISION = 24  # a context's candidates share the slots 0 to 2^24
SLOTS = 1 << PRECISION
DIGIT = 24  # the coder reads and writes three bytes at a time
FIRST_SPAN, FIRST_DIGITS = 1 << 48, 2
LEAST_SPAN = 1 << 38  # between positions, 0 <= offset < span and LEAST_SPAN <= span < 2^62
# Masking with these changes no value, but tells the compiler that it is a signed integer and not negative.
WIDE, INDEX = (1 << 62) - 1, (1 << 40) - 1

Streams = Sequence[bytes | Cells] | Cells  # each is continued by zeros for ever
_POWERS = 1 << np.arange(63)


@engine.helper
def share(span: int, slots: int) -> int:
    """The part of a span that its first so many slots have. The last slot also gets what is left over."""
    left_over = span & (SLOTS - 1) & -(slots >> PRECISION)
    return (span >> PRECISION) * slots + left_over


@engine.helper
def step(span: int, start: int, end: int) -> tuple[int, int]:
    """The coder's step, in either direction: the part of the span that lies below these slots, and their own part."""
    below = (span >> PRECISION) * start
    return below, share(span, end) - below


def in_lanes(lanes: int, count: int, dtype: type) -> np.ndarray:
    """[lane, position], with room for so many."""
    return np.empty((lanes, lane_length(count)), dtype)


def lane_length(count: int) -> int:
    """A few more, so that the lanes lie in different sets of the cache."""
    return count // 32 * 32 + 48


def slot_ends(weight: Ints, context: Ints, counts: Ints) -> Ints:
    """For candidates in the order of their contexts: one past the last slot of each."""
    last = np.cumsum(counts) - 1
    rank = np.arange(len(weight)) - (last + 1 - counts)[context]
    running = np.cumsum(weight)
    running -= np.concatenate([[0], running[last[:-1]]])[context]
    total, spare = running[last][context], (SLOTS - counts)[context]
    if total.max() >> (62 - PRECISION):
        return np.asarray(rank + 1 + running.astype(object) * spare // total, np.int64)
    return np.asarray(rank + 1 + running * spare // total)


def digits_of(streams: Streams) -> NDArray[np.uint32]:
    """[stream, digit], with a zero digit or more at the end."""
    longest = streams.shape[1] if isinstance(streams, np.ndarray) else max(map(len, streams))
    lanes, length = len(streams), longest // 3 + 3
    octets = np.zeros((lanes, 3 * length + 1), np.uint8)
    if isinstance(streams, np.ndarray):
        octets[:, : streams.shape[1]] = streams
    else:
        for lane, stream in enumerate(streams):
            octets[lane, : len(stream)] = np.frombuffer(stream, np.uint8)
    unaligned = np.ndarray((lanes, length), ">u4", octets, strides=(3 * length + 1, 3))
    return np.asarray(unaligned >> 8, np.uint32)


def add_sums(sums: Buffer, places: Buffer, counts: Buffer, octets: Buffer) -> int:
    """Add `counts` + 1 sums to each lane's number: the first at its last digit, `places`, and the rest at new ones."""
    for lane in range(len(sums)):
        carry, first = 0, 3 * places[lane]
        for later in range(counts[lane], 0, -1):
            carry += sums[lane, later & INDEX]
            for byte in (2, 1, 0):
                octets[lane, (first + 3 * later + byte) & INDEX] = carry & 0xFF
                carry >>= 8
        carry += sums[lane, 0]
        at = first + 2
        while carry and at >= 0:
            carry += octets[lane, at]
            octets[lane, at] = carry & 0xFF
            carry, at = carry >> 8, at - 1
    return 0


def carried_bits(marks: Ints) -> Ints:
    """From pairs of a span and the digits read: the largest n with span <= 2^(bits read - n)."""
    return np.asarray(DIGIT * marks[..., 1] - np.searchsorted(_POWERS, marks[..., 0]))


@dataclass(frozen=True)
class Interval:
    """The streams that choose one matrix: those that start with `low`, or with less than `span` more."""

    low: Cells
    span: int
    carried: int
    carried_before_last_row: int


@dataclass(frozen=True)
class Intervals:
    """The intervals of several matrices of one size."""

    low: Cells  # [matrix, byte], of which three count for each digit read
    marks: Ints  # [matrix, 2]: the span and the digits read, before the last row and after it

    def __getitem__(self, matrix: int) -> Interval:
        (span_before, read_before), (span, read) = self.marks[matrix].tolist()
        before = DIGIT * read_before - (span_before - 1).bit_length()
        return Interval(self.low[matrix, : 3 * read], span, DIGIT * read - (span - 1).bit_length(), before)
