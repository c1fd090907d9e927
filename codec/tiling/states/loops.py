"""The hot loops of state tiles, run by `codec.base.engine`. Every value stays within int64.

Lanes are independent matrices, interleaved so that one lane's cache misses overlap the next one's. A context's
number is the link from the left plus that from `above`, a ring of the words that wait to be read. A row has
`columns` whole positions, and the helix goes round once in `turn` positions.

The `_bits` loops are for tiles of one binary cell, which need no division and no search. They read and write
packed rows. Their `links` have one number for each context and bit: the slot where the bit 1 starts, then the link
downwards, then the link to the right. Both links are doubled.
"""

from codec.base import Buffer
from codec.tiling.ranges import DIGIT, FIRST_SPAN, INDEX, LEAST_SPAN, PRECISION, SLOTS, WIDE

# A lane's state, and an entry, are runs of this many numbers in flat arrays: constant strides are quicker.
STATE, OFFSET, SPAN, READ, LINK, HELD, FOUND = 8, 0, 1, 2, 3, 4, 5
ENTRY, START, END, RIGHT, DOWN = 4, 0, 1, 2, 3
RIGHT_BITS, DOWN_BITS = 23, 15
RIGHT_MASK, DOWN_MASK, SPLIT_SHIFT = (1 << RIGHT_BITS) - 1, (1 << DOWN_BITS) - 1, RIGHT_BITS + DOWN_BITS
UNKNOWN = (1 << 32) - 1  # in place of a tile or a link that damage hides


def choose(
    digits: Buffer,
    state: Buffer,
    above: Buffer,
    grids: Buffer,
    marks: Buffer,
    top: int,
    columns: int,
    guide: Buffer,
    guide_shift: int,
    entries: Buffer,
) -> int:
    """The range decoder: let each lane's digits choose one more row of tiles for each row of `marks`."""
    lanes, last_digit, turn = digits.shape[0], digits.shape[1] - 1, grids.shape[2]
    ring = top * turn * lanes % len(above)
    for row in range(marks.shape[1]):
        y = (top + row) & INDEX
        for x in range(turn):
            for lane in range(lanes):
                s = (STATE * lane) & INDEX
                unit = (state[s + SPAN] & WIDE) >> PRECISION
                slot = min((state[s + OFFSET] & WIDE) // max(unit, 1), SLOTS - 1) if x < columns else 0
                context = state[s + LINK] + above[(ring + lane) & INDEX]
                state[s + HELD] = slot
                state[s + FOUND] = ENTRY * guide[(((context << PRECISION) + slot) >> (guide_shift & 31)) & INDEX]
            for lane in range(lanes):
                s = (STATE * lane) & INDEX
                entry = state[s + FOUND] & INDEX
                state[s + FOUND] = entry + ENTRY * (entries[entry + END] <= state[s + HELD])
            for lane in range(lanes):
                s = (STATE * lane) & INDEX
                entry = state[s + FOUND] & INDEX
                while entries[entry + END] <= state[s + HELD]:
                    entry += ENTRY
                grids[lane, y, x] = entry // ENTRY
                state[s + LINK] = entries[entry + RIGHT]
                above[(ring + lane) & INDEX] = entries[entry + DOWN]
                if x < columns:
                    span, end = state[s + SPAN], entries[entry + END]
                    unit = span >> PRECISION
                    below = unit * entries[entry + START]
                    span = (span if end == SLOTS else unit * end) - below
                    refill = 1 if span < LEAST_SPAN else 0
                    digit = digits[lane, min(state[s + READ], last_digit) & INDEX]
                    state[s + OFFSET] = ((state[s + OFFSET] - below) << (DIGIT * refill)) + digit * refill
                    state[s + SPAN] = span << (DIGIT * refill)
                    state[s + READ] += refill
            ring = ring + lanes if ring + lanes < len(above) else 0
        for lane in range(lanes):
            marks[lane, row, 0] = state[STATE * lane + SPAN]
            marks[lane, row, 1] = state[STATE * lane + READ]
    return 0


def follow(
    pieces: Buffer,
    reached: Buffer,
    link: int,
    above: Buffer,
    grids: Buffer,
    first: Buffer,
    piece: Buffer,
    entries: Buffer,
) -> int:
    """Find each matrix's tiles, and move `reached` on to the first position that has none.

    `pieces` numbers each position's cells as `piece` does each tile's, and has -1 in the margin.
    """
    delay, positions = above.shape[1], grids.shape[1]
    for matrix in range(len(reached)):
        at, left = reached[matrix] & INDEX, link
        ring = at % delay
        while at < positions and above[matrix, ring] != UNKNOWN:
            context = (left + above[matrix, ring]) & INDEX
            tile, wanted = first[context], pieces[matrix, at]
            if wanted >= 0:
                count = first[context + 1] - tile
                while count > 1:
                    half = count >> 1
                    tile += half & ((piece[(tile + half) & INDEX] - wanted - 1) >> 63)
                    count -= half
                if piece[tile & INDEX] != wanted:
                    break
            grids[matrix, at] = tile
            left, above[matrix, ring] = entries[(ENTRY * tile + RIGHT) & INDEX], entries[(ENTRY * tile + DOWN) & INDEX]
            at, ring = at + 1, ring + 1 if ring + 1 < delay else 0
        reached[matrix] = at
    return 0


def choose_bits(
    each_lane: Buffer,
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
    """Like `choose`."""
    lanes, last_digit = len(each_lane), digits.shape[1] - 1
    ring = top * turn * lanes % len(above)
    for row in range(marks.shape[1]):
        for byte in range(rows.shape[2]):
            count = min(8, columns - 8 * byte)
            for _ in range(count):
                for lane in range(lanes):
                    s, at = (STATE * lane) & INDEX, (ring + lane) & INDEX
                    context = (state[s + LINK] + above[at]) & INDEX
                    split, span, offset = links[context] >> SPLIT_SHIFT, state[s + SPAN], state[s + OFFSET]
                    cut = (span >> PRECISION) * split + (span & (SLOTS - 1)) * (split >> PRECISION)
                    one = (cut - 1 - offset) >> 63  # all bits set for a 1: a branch here could not be predicted
                    link = links[(context - one) & INDEX]
                    offset -= cut & one
                    span = cut + ((span - 2 * cut) & one)
                    if span < LEAST_SPAN:
                        offset = (offset << DIGIT) + digits[lane, min(state[s + READ], last_digit) & INDEX]
                        span <<= DIGIT
                        state[s + READ] += 1
                    state[s + OFFSET], state[s + SPAN] = offset, span
                    state[s + HELD] = 2 * state[s + HELD] - one
                    state[s + LINK], above[at] = link & RIGHT_MASK, (link >> RIGHT_BITS) & DOWN_MASK
                ring = ring + lanes if ring + lanes < len(above) else 0
            for lane in range(lanes):
                rows[lane, (top + row) & INDEX, byte] = state[STATE * lane + HELD] << (8 - count)
                state[STATE * lane + HELD] = 0
        for _ in range(columns, turn):
            for lane in range(lanes):
                context = state[STATE * lane + LINK] + above[ring + lane]
                link = links[context + (links[context] >> SPLIT_SHIFT == 0)]
                state[STATE * lane + LINK], above[ring + lane] = link & RIGHT_MASK, (link >> RIGHT_BITS) & DOWN_MASK
            ring = ring + lanes if ring + lanes < len(above) else 0
        for lane in range(lanes):
            marks[lane, row, 0] = state[STATE * lane + SPAN]
            marks[lane, row, 1] = state[STATE * lane + READ]
    return 0


def recover_bits(
    each_lane: Buffer,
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
    lanes, last_digit = len(each_lane), digits.shape[1] - 1
    ring = 0
    for lane in range(lanes):
        state[STATE * lane + SPAN], state[STATE * lane + READ], digits[lane, 0] = FIRST_SPAN, 1, 0
    for row in range(marks.shape[1]):
        for byte in range(rows.shape[2]):
            for lane in range(lanes):
                state[STATE * lane + HELD] = rows[lane, row, byte]
            for place in range(min(8, columns - 8 * byte)):
                for lane in range(lanes):
                    s, at = (STATE * lane) & INDEX, (ring + lane) & INDEX
                    bit = (state[s + HELD] >> ((7 - place) & 7)) & 1
                    link = links[(state[s + LINK] + above[at] + bit) & INDEX]
                    split, span = link >> SPLIT_SHIFT, state[s + SPAN]
                    cut = (span >> PRECISION) * split + (span & (SLOTS - 1)) * (split >> PRECISION)
                    low = state[s + OFFSET] + (cut & -bit)
                    span = cut + ((span - 2 * cut) & -bit)
                    if 0 < span < LEAST_SPAN:
                        digits[lane, min(state[s + READ], last_digit) & INDEX] = low
                        low = 0
                        span <<= DIGIT
                        state[s + READ] += 1
                    state[s + OFFSET], state[s + SPAN] = low, span
                    state[s + LINK], above[at] = link & RIGHT_MASK, (link >> RIGHT_BITS) & DOWN_MASK
                ring = ring + lanes if ring + lanes < len(above) else 0
        for _ in range(columns, turn):
            for lane in range(lanes):
                context = state[STATE * lane + LINK] + above[ring + lane]
                link = links[context + (links[context] >> SPLIT_SHIFT == 0)]
                state[STATE * lane + LINK], above[ring + lane] = link & RIGHT_MASK, (link >> RIGHT_BITS) & DOWN_MASK
            ring = ring + lanes if ring + lanes < len(above) else 0
        for lane in range(lanes):
            marks[lane, row, 0] = state[STATE * lane + SPAN]
            marks[lane, row, 1] = state[STATE * lane + READ] + 1
    needed = 0
    for lane in range(lanes):
        needed = max(needed, state[STATE * lane + READ] + 1)
        last = min(state[STATE * lane + READ], last_digit)
        digits[lane, last] = state[STATE * lane + OFFSET]
        carry = 0
        for place in range(last, -1, -1):
            carry += digits[lane, place]
            for byte in (2, 1, 0):
                octets[lane, (3 * place + byte) & INDEX] = carry & 0xFF
                carry >>= 8
    return needed
