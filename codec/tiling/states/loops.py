"""The hot loops of state tiles, run by `codec.base.engine`. Every value stays within int64.

Lanes are independent matrices, interleaved so that one lane's cache misses overlap the next one's. A context's
number is the link from the left plus that from `above`, a ring of the words that wait to be read. A row has
`columns` whole positions, and the helix goes round once in `turn` positions.
"""

from codec.base import Buffer
from codec.tiling.ranges import DIGIT, INDEX, LEAST_SPAN, PRECISION, SLOTS, WIDE
from codec.tiling.tiler import LANES

# A lane's state, and an entry, are runs of this many numbers in flat arrays: constant strides are quicker.
STATE, OFFSET, SPAN, READ, LINK, SLOT, FOUND = 8, 0, 1, 2, 3, 4, 5
ENTRY, START, END, RIGHT, DOWN = 4, 0, 1, 2, 3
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
                state[s + SLOT] = slot
                state[s + FOUND] = ENTRY * guide[(((context << PRECISION) + slot) >> (guide_shift & 31)) & INDEX]
            for lane in range(lanes):
                s = (STATE * lane) & INDEX
                entry = state[s + FOUND] & INDEX
                state[s + FOUND] = entry + ENTRY * (entries[entry + END] <= state[s + SLOT])
            for lane in range(lanes):
                s = (STATE * lane) & INDEX
                entry = state[s + FOUND] & INDEX
                while entries[entry + END] <= state[s + SLOT]:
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
    links: Buffer,
    above: Buffer,
    grids: Buffer,
    first: Buffer,
    piece: Buffer,
    entries: Buffer,
) -> int:
    """Find each matrix's tiles, and move `reached` on to the first position that has none. All start at one.

    `pieces` numbers each position's cells as `piece` does each tile's, and has -1 in the margin.
    """
    delay, positions = above.shape[1], grids.shape[1]
    for group in range(0, len(reached), LANES):
        at, moving = reached[group] & INDEX, True
        ring = at % delay
        while moving and at < positions:
            moving = False
            for matrix in range(group, min(group + LANES, len(reached))):
                if reached[matrix] != at or above[matrix, ring] == UNKNOWN:
                    continue
                context = (links[matrix] + above[matrix, ring]) & INDEX
                tile, wanted = first[context], pieces[matrix, at]
                count = first[context + 1] - tile
                # Where a context has every piece up to this one, no search is needed.
                if 0 <= wanted < count and piece[(tile + wanted) & INDEX] == wanted:
                    tile += wanted
                elif wanted >= 0:
                    while count > 1:
                        half = count >> 1
                        tile += half & ((piece[(tile + half) & INDEX] - wanted - 1) >> 63)
                        count -= half
                    if piece[tile & INDEX] != wanted:
                        continue
                grids[matrix, at], reached[matrix], moving = tile, at + 1, True
                links[matrix] = entries[(ENTRY * tile + RIGHT) & INDEX]
                above[matrix, ring] = entries[(ENTRY * tile + DOWN) & INDEX]
            at, ring = at + 1, ring + 1 if ring + 1 < delay else 0
    return 0
