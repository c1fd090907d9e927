"""The walk for tiles of one binary cell, which needs no division, no search and no hashing. It gives the same.

`pairs` has one number for each context and bit: the slot where the bit 1 starts, then the link downwards, then the
link to the right. Lanes go in groups. At each position a group first fetches from the table, and then does its
arithmetic with no branch, which the compiler vectorizes. A mask has all bits set, or none.
"""

import numpy as np

from codec.base import Buffer, Cells, Ints, engine
from codec.collections import CROPPED, IDLE
from codec.tiling.ranges import INDEX, LEAST_SPAN, SLOTS, step
from codec.tiling.transitions import Transitions
from codec.tiling.walk import (
    GROUP,
    MISS,
    OWN,
    OWN_LINK,
    OWN_OFFSET,
    OWN_READ,
    OWN_SPAN,
    has_carried,
    is_short,
    lowest_lane,
    next_kept,
    put_down,
    refill,
    take_up,
)

_HELD, _ZERO, _ONE = range(OWN_LINK + GROUP, OWN, GROUP)  # the other fields of a group's own state
_RIGHT_BITS, _DOWN_BITS = 22, 16
_SPLIT_SHIFT = _RIGHT_BITS + _DOWN_BITS


def tables_of(transitions: Transitions, cells: Cells) -> dict[str, Ints] | None:
    """None if the links are too large for it."""
    if transitions.down.max() >> _DOWN_BITS:
        return None
    first = transitions.first[:-1]
    split = np.where(cells[first], 0, transitions.end[first])
    # After a bit that is no candidate, any two links may meet, and must stay within the table.
    pairs: Ints = np.pad(split << _SPLIT_SHIFT, (0, transitions.down.max() + 1)).repeat(2)
    pairs[2 * transitions.context + cells] |= transitions.right | transitions.down << _RIGHT_BITS
    return {"pairs": pairs, "first": transitions.first}


def walk_bits(
    alone: Buffer,
    digits: Buffer,
    sums: Buffer,
    coder: Buffer,
    own: Buffer,
    above: Buffer,
    phase: int,
    delay: int,
    kinds: Buffer,
    kept: Buffer,
    ends: Buffer,
    marks: Buffer,
    enough: int,
    canvas: Buffer,
    origin: int,
    pairs: Buffer,
    first: Buffer,
) -> int:
    """With `digits` it writes, and with `sums` it reads. Position t is bit `origin` + t of the canvas."""
    mask = len(above) - 1
    for group in range(0, len(canvas), GROUP):
        lanes = 1 if alone is not None else min(GROUP, len(canvas) - group)
        take_up(own, coder, group, lanes)
        for row in range(len(ends) - 1):
            for at in range(ends[row] & INDEX, ends[row + 1] & INDEX):
                kind, bit = kinds[at], (origin + at) & INDEX
                taking, leaving = (phase + at) & mask & INDEX, (phase + at + delay) & mask & INDEX
                if at == ends[row] or not bit & 7:
                    for lane in range(lanes):
                        own[_HELD + lane] = canvas[(group + lane) & INDEX, bit >> 3]
                for lane in range(lanes):
                    context = (own[OWN_LINK + lane] + above[taking, (group + lane) & INDEX]) & INDEX
                    zero, one = pairs[2 * context], pairs[2 * context + 1]
                    if kind:
                        known = min(context, len(first) - 2)
                        zero = _narrowed(zero, kept, kind, first[known], first[known + 1])
                        if kind & CROPPED and not zero >> _SPLIT_SHIFT:  # it reads as what it must be
                            own[_HELD + lane] |= 0x80 >> (bit & 7)
                    own[_ZERO + lane], own[_ONE + lane] = zero, one

                short = 0
                for lane in range(lanes):
                    zero, offset = own[_ZERO + lane], own[OWN_OFFSET + lane]
                    below = step(own[OWN_SPAN + lane], 0, zero >> _SPLIT_SHIFT)[1]  # the part of the bit 0
                    rest = own[OWN_SPAN + lane] - below
                    if sums is None:
                        one = (below - 1 - offset) >> 63
                        own[_HELD + lane] |= one & (0x80 >> (bit & 7))
                        own[OWN_OFFSET + lane] = offset - (below & one)
                    else:
                        one = -((own[_HELD + lane] >> (7 - (bit & 7))) & 1)
                        own[OWN_OFFSET + lane] = offset + (below & one)
                    own[OWN_SPAN + lane] = (rest & one) | (below & ~one)
                    links = (own[_ONE + lane] & one) | (zero & ~one)
                    own[OWN_LINK + lane] = links & ((1 << _RIGHT_BITS) - 1)
                    above[leaving, (group + lane) & INDEX] = (links >> _RIGHT_BITS) & ((1 << _DOWN_BITS) - 1)
                    short |= is_short(own, lane)

                while short:
                    lane, short = lowest_lane(alone, short)
                    page, place = (group + lane) & INDEX, own[OWN_READ + lane] & INDEX
                    if digits is not None:
                        refill(own, lane, digits[page, min(place, digits.shape[1] - 1) & INDEX])
                    if sums is not None and own[OWN_SPAN + lane]:
                        sums[page, place], own[OWN_OFFSET + lane] = own[OWN_OFFSET + lane], 0
                        refill(own, lane, 0)
                    elif sums is not None:  # the bit is no candidate
                        coder[MISS, page], own[OWN_SPAN + lane] = min(coder[MISS, page], phase + at), LEAST_SPAN
                if sums is None and (bit & 7 == 7 or at == ends[row + 1] - 1):
                    for lane in range(lanes):
                        canvas[(group + lane) & INDEX, bit >> 3] = own[_HELD + lane]
            put_down(own, coder, group, lanes, marks, row)
            if alone is not None and has_carried(own, enough):
                return row + 1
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
