"""The range coder's arithmetic, as far as it is the same for every kind of tile."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints

PRECISION = 24  # a context's candidates share the slots 0 to 2^24
SLOTS = 1 << PRECISION
DIGIT = 24  # the coder reads and writes three bytes at a time
FIRST_SPAN = 1 << 48
LEAST_SPAN = 1 << 38  # between positions, 0 <= offset < span and LEAST_SPAN <= span < 2^62
WIDE = (1 << 62) - 1
INDEX = (1 << 40) - 1

Streams = Sequence[bytes | Cells] | Cells  # each is continued by zeros for ever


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


def guide_of(start: Ints, end: Ints, shift: int) -> NDArray[np.uint32]:
    """For each context and each leading part of a slot, the first candidate that could hold the slot."""
    first, last = (-(-bound >> shift) for bound in (start, end))
    return np.arange(len(first), dtype=np.uint32).repeat(last - first)


def digits_of(streams: Streams) -> NDArray[np.uint32]:
    """[stream, digit], with a zero digit or more at the end."""
    lanes, length = len(streams), max(map(len, streams)) // 3 + 3
    octets = np.zeros((lanes, 3 * length + 1), np.uint8)
    if isinstance(streams, np.ndarray):
        octets[:, : streams.shape[1]] = streams
    else:
        for lane, stream in enumerate(streams):
            octets[lane, : len(stream)] = np.frombuffer(stream, np.uint8)
    unaligned = np.ndarray((lanes, length), ">u4", octets, strides=(3 * length + 1, 3))
    return np.asarray(unaligned >> 8, np.uint32)


def first_offsets(digits: NDArray[np.uint32]) -> Ints:
    """Each stream's offset within FIRST_SPAN, which takes two digits."""
    return np.asarray((digits[:, 0].astype(np.int64) << DIGIT) + digits[:, 1])


def carried_bits(marks: Ints) -> Ints:
    """From pairs of a span and the digits read: the largest n with span <= 2^(bits read - n)."""
    span = marks[..., 0] - 1
    length = np.zeros_like(span)
    for shift in (32, 16, 8, 4, 2, 1):
        length += shift * (span >> (length + shift) > 0)
    return np.asarray(DIGIT * marks[..., 1] - (length + 1))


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
    marks: Ints  # [matrix, row]: the span and the digits read after that row; of a huge matrix, the last two only

    def __getitem__(self, matrix: int) -> Interval:
        last_rows = self.marks[matrix, -2:].tolist()
        carried = [0, *(DIGIT * read - (span - 1).bit_length() for span, read in last_rows)]
        span, read = last_rows[-1]
        return Interval(self.low[matrix, : 3 * read], span, carried[-1], carried[-2])
