"""The range coder: from a matrix to its candidates' numbers, and from those to the stream."""

import hashlib
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from tests.naive_decoder.collection import DIGITS, SLOTS, require


class Interval(NamedTuple):
    low: int
    span: int
    read: int
    carried: list  # the bits carried before the first row of positions, and after each


def choices(c, matrix):
    """For each row of whole positions, a list of (context, k). The margins are checked on the way."""
    spelling = DIGITS.encode().ljust(256)
    lines = [bytes(row).translate(spelling).decode() for row in matrix]
    require(all(len(line) == len(lines[0]) for line in lines), "ragged rows")
    return c.choices(lines)


def narrowed(span, first, end):
    """What a candidate with the slots from `first` to before `end` skips of `span`, and what it leaves."""
    unit = span // SLOTS
    return unit * first, (span if end == SLOTS else unit * end) - unit * first


def carried_by(span, read):
    return read - (span - 1).bit_length()


def interval(c, rows, fixed=False):
    """Follow the encoder."""
    low, span, read, carried = 0, 2**48, 48, [0]
    for row in rows:
        for context, k in row:
            if fixed:
                require(k < 2**c.b, "a candidate that fixed mode never uses")
                skipped, span = narrowed(span, k * SLOTS >> c.b, (k + 1) * SLOTS >> c.b)
            else:
                skipped, span = narrowed(span, context.starts[k], context.starts[k + 1])
            low += skipped
            if span < 2**38:
                low, span, read = low * SLOTS, span * SLOTS, read + 24
        carried.append(carried_by(span, read))
    return Interval(low, span, read, carried)


def lay(c, width, rows, stream):
    """Encode in weighted mode. Gives the bits carried before the first row of positions and after each."""
    offset, span, read, carried = int.from_bytes(stream[:6]), 2**48, 48, [0] * (rows + 1)

    def choose(context, row):
        nonlocal offset, span, read
        k = bisect_right(context.starts, min(offset // (span // SLOTS), SLOTS - 1)) - 1
        skipped, span = narrowed(span, context.starts[k], context.starts[k + 1])
        offset -= skipped
        if span < 2**38:
            offset = offset * SLOTS + int.from_bytes(stream[read // 8 : read // 8 + 3])
            span, read = span * SLOTS, read + 24
        carried[row + 1] = carried_by(span, read)
        return k

    c.lay(width, rows, choose)
    return list(accumulate(carried, max))  # a row may have no position that carries data


def before_closing_bit(low, span, read):
    """Of the number in the interval that ends in the most zeros, the bits before its last 1."""
    require(low > 0, "no closing 1 bit")
    # Cut the highest number after the first bit where it differs from low - 1.
    high = low + span - 1
    zeros = ((low - 1) ^ high).bit_length() - 1
    return format(high >> zeros, f"0{read - zeros}b")[:-1]


def bits_of(data):
    return "".join(f"{byte:08b}" for byte in data)


def scramble(data, seed):
    keystream = hashlib.shake_128(b"tilesat" + bytes([seed])).digest(len(data))
    return bytes(a ^ b for a, b in zip(data, keystream, strict=True))


def unscramble(stream):
    """A stream of weighted mode, whose lead byte is in the clear and names the seed."""
    return stream[:1] + scramble(stream, stream[0] % (16 if 64 <= stream[0] < 192 else 64))[1:]


def salt_of(c, width, height):
    return bytes.fromhex(c.fingerprint) + width.to_bytes(4) + height.to_bytes(4)
