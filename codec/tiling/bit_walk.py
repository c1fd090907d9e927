"""The walk for many pages of tiles of one binary cell. It is two to four times as quick as `walk`, and gives the same.

`pairs` has one number for each context and bit: the slot where the bit 1 starts, then the link downwards, then the
link to the right. Lanes go in groups. At each position a group first fetches from the table, and then does its
arithmetic with no branch, which the compiler vectorizes. A mask has all bits set, or none.
"""

import numpy as np

from codec.base import Buffer, Cells, Ints, engine
from codec.collections import CROPPED, IDLE
from codec.tiling.ranges import DIGIT, FIRST_SPAN, INDEX, LEAST_SPAN, SLOTS, share, step
from codec.tiling.transitions import Transitions
from codec.tiling.walk import LINK, MISS, OFFSET, READ, SPAN, next_kept

GROUP = 32
FEWEST_LANES = 4  # for which it pays
# A group's `own` state has each field for all its lanes in turn. The first four are those of `coder`.
_OFFSET, _SPAN, _READ, _LINK, _HELD, _ZERO, _ONE, OWN = range(0, 8 * GROUP, GROUP)
_RIGHT_BITS, _DOWN_BITS = 22, 16
_SPLIT_SHIFT = _RIGHT_BITS + _DOWN_BITS
# The powers of two below 2^36 differ modulo 37.
_PLACE_OF_BIT = tuple(next((n for n in range(GROUP) if 2**n % 37 == rest), 0) for rest in range(37))


def pairs_of(transitions: Transitions, cells: Cells) -> Ints | None:
    """None if the links are too large for it."""
    if transitions.down.max() >> _DOWN_BITS:
        return None
    first = transitions.first[:-1]
    split = np.where(cells[first], 0, transitions.end[first])
    # After a bit that is no candidate, any two links may meet, and must stay within the table.
    pairs: Ints = np.pad(split << _SPLIT_SHIFT, (0, transitions.down.max() + 1)).repeat(2)
    pairs[2 * transitions.context + cells] |= transitions.right | transitions.down << _RIGHT_BITS
    return pairs


def walk_bits(
    digits: Buffer,
    sums: Buffer,
    coder: Buffer,
    above: Buffer,
    phase: int,
    delay: int,
    kinds: Buffer,
    kept: Buffer,
    ends: Buffer,
    marks: Buffer,
    canvas: Buffer,
    origin: int,
    own: Buffer,
    pairs: Buffer,
    first: Buffer,
) -> int:
    """With `digits` it is `write`, and with `sums` it is `read`. Position t is bit `origin` + t of the canvas."""
    mask = len(above) - 1
    for group in range(0, len(canvas), GROUP):
        lanes = min(GROUP, len(canvas) - group)
        for lane in range(lanes):
            for field in (OFFSET, SPAN, READ, LINK):
                own[GROUP * field + lane] = coder[field, group + lane]
            own[_HELD + lane] = 0
        for row in range(len(ends) - 1):
            for at in range(ends[row], ends[row + 1]):
                kind, bit = kinds[at], origin + at
                taking, leaving = (phase + at) & mask & INDEX, (phase + at + delay) & mask & INDEX
                for lane in range(lanes):
                    context = (own[_LINK + lane] + above[taking, (group + lane) & INDEX]) & INDEX
                    own[_ZERO + lane], own[_ONE + lane] = pairs[2 * context], pairs[2 * context + 1]
                for lane in range(lanes if kind else 0):
                    context = min(own[_LINK + lane] + above[taking, group + lane], len(first) - 2)
                    own[_ZERO + lane] = _narrowed(own[_ZERO + lane], kept, kind, first[context], first[context + 1])
                if sums is not None and (at == 0 or not bit & 7):
                    for lane in range(lanes):
                        own[_HELD + lane] = canvas[(group + lane) & INDEX, (bit >> 3) & INDEX]

                shown, short = 0 if kind & CROPPED else -1, 0
                for lane in range(lanes):
                    zero, span, offset = own[_ZERO + lane], own[_SPAN + lane], own[_OFFSET + lane]
                    split = zero >> _SPLIT_SHIFT
                    if sums is None:
                        one = (share(span, split) - 1 - offset) >> 63
                        own[_HELD + lane] |= one & (0x80 >> (bit & 7))
                    else:
                        one = -(own[_HELD + lane] >> (7 - (bit & 7)) & 1) & shown | (split - 1) >> 63 & ~shown
                    below, span = step(span, split & one, SLOTS if one else split)
                    own[_OFFSET + lane] = offset - below if sums is None else offset + below
                    own[_SPAN + lane] = span
                    short |= ((span - LEAST_SPAN) >> 63 & 1) << lane
                    links = own[_ONE + lane] if one else zero
                    own[_LINK + lane] = links & ((1 << _RIGHT_BITS) - 1)
                    above[leaving, (group + lane) & INDEX] = links >> _RIGHT_BITS & ((1 << _DOWN_BITS) - 1)

                while short:  # each lane that is due a digit, from the lowest
                    lowest = short & -short
                    short -= lowest
                    lane = _PLACE_OF_BIT[lowest % 37] & (GROUP - 1)
                    page, place = (group + lane) & INDEX, own[_READ + lane] & INDEX
                    if digits is not None:
                        digit = digits[page, min(place, digits.shape[1] - 1) & INDEX]
                        own[_OFFSET + lane] = (own[_OFFSET + lane] << DIGIT) + digit
                    if sums is not None:
                        if not own[_SPAN + lane]:  # the bit is no candidate
                            coder[MISS, page], own[_SPAN + lane] = min(coder[MISS, page], phase + at), FIRST_SPAN
                            continue
                        sums[page, place], own[_OFFSET + lane] = own[_OFFSET + lane], 0
                    own[_SPAN + lane] <<= DIGIT
                    own[_READ + lane] += 1
                if sums is None and (bit & 7 == 7 or at == len(kinds) - 1):
                    for lane in range(lanes):
                        canvas[(group + lane) & INDEX, (bit >> 3) & INDEX] |= own[_HELD + lane]
                        own[_HELD + lane] = 0
            for lane in range(lanes):
                marks[group + lane, row, 0], marks[group + lane, row, 1] = own[_SPAN + lane], own[_READ + lane]
        for lane in range(lanes):
            for field in (OFFSET, SPAN, READ, LINK):
                coder[field, group + lane] = own[GROUP * field + lane]
    return len(ends) - 1


@engine.helper
def _narrowed(zero: int, kept: Buffer, kind: int, lowest: int, stop: int) -> int:
    """A context's number for the bit 0, with all the slots for one bit if the position may take only that."""
    links = zero & ((1 << _SPLIT_SHIFT) - 1)
    if stop - lowest == 1:
        return zero
    if next_kept(kept, kind, lowest, stop) > lowest:
        return links
    if kind & IDLE or next_kept(kept, kind, lowest + 1, stop) == stop:
        return links | SLOTS << _SPLIT_SHIFT
    return zero
