"""The hot loops for state tiles of one binary cell. They need no division and no search, and work on packed rows.

`links` has one number for each context and bit: the slot where the bit 1 starts, then the link downwards, then the
link to the right. Both links are doubled. Lanes go in groups, and at each position a group first fetches from the
tables, and then does its arithmetic with no branch, which the compiler vectorizes. A mask has all bits set, or none.
"""

from codec.base import Buffer
from codec.tiling.ranges import DIGIT, INDEX, LEAST_SPAN, PRECISION, SLOTS

GROUP, FIELDS = 32, 7
# A group's state has each field for all its lanes in turn.
OFFSET, SPAN, READ, LINK, HELD, ZERO, ONE = range(0, FIELDS * GROUP, GROUP)
RIGHT_BITS, DOWN_BITS = 23, 15
RIGHT_MASK, DOWN_MASK, SPLIT_SHIFT = (1 << RIGHT_BITS) - 1, (1 << DOWN_BITS) - 1, RIGHT_BITS + DOWN_BITS
NO_ONE = 2 * SLOTS - 1  # as the slot where 1 starts: past any span
# The powers of two below 2^36 differ modulo 37.
_PLACE_OF_BIT = tuple(next((n for n in range(GROUP) if 2**n % 37 == rest), 0) for rest in range(37))


def choose_bits(
    digits: Buffer,
    state: Buffer,
    above: Buffer,
    rows: Buffer,
    marks: Buffer,
    top: int,
    columns: int,
    turn: int,
    links: Buffer,
) -> int:
    """The range decoder: lay one more row for each row of `marks`."""
    last_digit = digits.shape[1] - 1
    for first in range(0, above.shape[1], GROUP):
        lanes, s = min(GROUP, above.shape[1] - first), (FIELDS * first) & INDEX
        ring = (top * turn % len(above)) & INDEX
        for row in range(marks.shape[1]):
            for x in range(turn):
                for lane in range(lanes):
                    context = (state[s + LINK + lane] + above[ring, (first + lane) & INDEX]) & INDEX
                    state[s + ZERO + lane], state[s + ONE + lane] = links[context], links[context + 1]
                data, empty = -1 if x < columns else 0, 0  # the margin takes first candidates, and reads nothing
                for lane in range(lanes):
                    zero, span, offset = state[s + ZERO + lane], state[s + SPAN + lane], state[s + OFFSET + lane]
                    cut = min(span, (span >> PRECISION) * (zero >> SPLIT_SHIFT))
                    one = (cut - 1 - (offset & data)) >> 63
                    link = zero ^ ((zero ^ state[s + ONE + lane]) & one)
                    span -= ((cut & one) + ((span - cut) & ~one)) & data
                    refill = (span - LEAST_SPAN) >> 63
                    empty |= (refill & 1) << lane
                    state[s + OFFSET + lane] = (offset - (cut & one)) << (DIGIT & refill)
                    state[s + SPAN + lane] = span << (DIGIT & refill)
                    state[s + HELD + lane] = (2 * state[s + HELD + lane] - one) & 0xFF
                    state[s + LINK + lane] = link & RIGHT_MASK
                    above[ring, (first + lane) & INDEX] = (link >> RIGHT_BITS) & DOWN_MASK
                ring = (ring + 1 if ring + 1 < len(above) else 0) & INDEX
                while empty:  # each lane that needs a digit, from the lowest
                    lowest = empty & -empty
                    lane = _PLACE_OF_BIT[lowest % 37] & (GROUP - 1)
                    place = min(state[s + READ + lane], last_digit) & INDEX
                    state[s + OFFSET + lane] += digits[(first + lane) & INDEX, place]
                    state[s + READ + lane] += 1
                    empty -= lowest
                if x < columns and (x & 7 == 7 or x == columns - 1):
                    for lane in range(lanes):
                        byte = (state[s + HELD + lane] << (7 - (x & 7))) & 0xFF
                        rows[(first + lane) & INDEX, (top + row) & INDEX, x >> 3] = byte
            for lane in range(lanes):
                marks[first + lane, row, 0] = state[s + SPAN + lane]
                marks[first + lane, row, 1] = state[s + READ + lane]
    return 0


def recover_bits(
    rows: Buffer,
    state: Buffer,
    above: Buffer,
    digits: Buffer,
    marks: Buffer,
    octets: Buffer,
    columns: int,
    turn: int,
    links: Buffer,
) -> int:
    """The range encoder: write the least stream that chooses each lane's rows to `octets`.

    A bit that is no candidate leaves a span of 0. Returns the most digits that a lane needs: if `digits` has room
    for fewer, the result is of no use.
    """
    needed, last_digit = 0, digits.shape[1] - 1
    for first in range(0, above.shape[1], GROUP):
        lanes, s, ring = min(GROUP, above.shape[1] - first), (FIELDS * first) & INDEX, 0
        for row in range(marks.shape[1]):
            for x in range(turn):
                if x < columns and not x & 7:
                    for lane in range(lanes):
                        state[s + HELD + lane] = rows[(first + lane) & INDEX, row, x >> 3]
                for lane in range(lanes):
                    context = (state[s + LINK + lane] + above[ring, (first + lane) & INDEX]) & INDEX
                    state[s + ZERO + lane], state[s + ONE + lane] = links[context], links[context + 1]
                data, shift, full = -1 if x < columns else 0, 7 - (x & 7), 0
                for lane in range(lanes):
                    zero, span = state[s + ZERO + lane], state[s + SPAN + lane]
                    cut = min(span, (span >> PRECISION) * (zero >> SPLIT_SHIFT))
                    one = (-((state[s + HELD + lane] >> shift) & 1) & data) | (((cut - 1) >> 63) & ~data)
                    link = zero ^ ((zero ^ state[s + ONE + lane]) & one)
                    span -= ((cut & one) + ((span - cut) & ~one)) & data
                    refill = ((span - LEAST_SPAN) & -span) >> 63
                    full |= (refill & 1) << lane
                    state[s + OFFSET + lane] += cut & one
                    state[s + SPAN + lane] = span << (DIGIT & refill)
                    state[s + LINK + lane] = link & RIGHT_MASK
                    above[ring, (first + lane) & INDEX] = (link >> RIGHT_BITS) & DOWN_MASK
                ring = (ring + 1 if ring + 1 < len(above) else 0) & INDEX
                while full:  # each lane whose digit is whole, from the lowest
                    lowest = full & -full
                    lane = _PLACE_OF_BIT[lowest % 37] & (GROUP - 1)
                    place = min(state[s + READ + lane], last_digit) & INDEX
                    digits[(first + lane) & INDEX, place], state[s + OFFSET + lane] = state[s + OFFSET + lane], 0
                    state[s + READ + lane] += 1
                    full -= lowest
            for lane in range(lanes):
                marks[first + lane, row, 0] = state[s + SPAN + lane]
                marks[first + lane, row, 1] = state[s + READ + lane] + 1
        for lane in range(lanes):
            needed, last = max(needed, state[s + READ + lane] + 1), min(state[s + READ + lane], last_digit)
            digits[first + lane, 0], digits[first + lane, last] = 0, state[s + OFFSET + lane]
            carry = 0
            for place in range(last, -1, -1):
                carry += digits[(first + lane) & INDEX, place & INDEX]
                for byte in (2, 1, 0):
                    octets[(first + lane) & INDEX, (3 * place + byte) & INDEX] = carry & 0xFF
                    carry >>= 8
    return needed
