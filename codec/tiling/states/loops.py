"""The hot loops of state tiles, run by `codec.base.engine`. Every value stays within int64.

Lanes are independent matrices, interleaved so that one lane's cache misses overlap the next one's. A context's
number is the link from the left plus that from `above`, a ring of the words that wait to be read. A position
that `carries` no data takes its first candidate.
"""

from codec.base import Buffer
from codec.tiling.ranges import DIGIT, INDEX, LEAST_SPAN, PRECISION, SLOTS, WIDE
from codec.tiling.tiler import LANES

# A lane's state, and an entry, are runs of this many numbers in flat arrays: constant strides are quicker.
STATE, OFFSET, SPAN, READ, LINK, SLOT, FOUND = 8, 0, 1, 2, 3, 4, 5
ENTRY, START, END, RIGHT, DOWN = 4, 0, 1, 2, 3
FACT_STATE, FACT_WORD, FACT_NEXT_STATE, FACT_NEXT_WORD, FACT_GROUP_END = range(5)
UNKNOWN = (1 << 32) - 1  # in place of a tile or a link that damage hides


def choose(
    digits: Buffer,
    state: Buffer,
    above: Buffer,
    grids: Buffer,
    marks: Buffer,
    start: int,
    ends: Buffer,
    carries: Buffer,
    guide: Buffer,
    guide_shift: int,
    entries: Buffer,
) -> int:
    """The range decoder: let each lane's digits choose the tiles of `grids` from `start` on, and mark each row.

    `carries` and the rows' `ends` count from `start`, as the ring does.
    """
    lanes, last_digit, ring = digits.shape[0], digits.shape[1] - 1, 0
    for row in range(marks.shape[1]):
        for at in range(ends[row], ends[row + 1]):
            data = carries[at & INDEX]
            for lane in range(lanes):
                s = (STATE * lane) & INDEX
                unit = (state[s + SPAN] & WIDE) >> PRECISION
                slot = min((state[s + OFFSET] & WIDE) // max(unit, 1), SLOTS - 1) if data else 0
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
                grids[lane, (start + at) & INDEX] = entry // ENTRY
                state[s + LINK] = entries[entry + RIGHT]
                above[(ring + lane) & INDEX] = entries[entry + DOWN]
                if data:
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
    sights: Buffer,
    reached: Buffer,
    lefts: Buffer,
    above: Buffer,
    grids: Buffer,
    first: Buffer,
    sight: Buffer,
    links: Buffer,
) -> int:
    """Find each matrix's lines, and move `reached` on to the first position that has none. All start at one.

    `sights` numbers each position's cells as `sight` does each line's, and has -1 where they are hidden.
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
                context = (lefts[matrix] + above[matrix, ring]) & INDEX
                line, wanted = first[context], sights[matrix, at]
                count = first[context + 1] - line
                # Where a context has every sight up to this one, no search is needed.
                if 0 <= wanted < count and sight[(line + wanted) & INDEX] == wanted:
                    line += wanted
                elif wanted >= 0:
                    while count > 1:
                        half = count >> 1
                        line += half & ((sight[(line + half) & INDEX] - wanted - 1) >> 63)
                        count -= half
                    if sight[line & INDEX] != wanted:
                        continue
                grids[matrix, at], reached[matrix], moving = line, at + 1, True
                lefts[matrix] = links[(2 * line) & INDEX]
                above[matrix, ring] = links[(2 * line + 1) & INDEX]
            at, ring = at + 1, ring + 1 if ring + 1 < delay else 0
    return 0


def tell_apart(grids: Buffer, misses: Buffer, carries: Buffer, beside: int, below: int, facts: Buffer) -> int:
    """Move each data position on from the first tile of its group, to the one that leaves what later ones take.

    Those lie `beside` and `below` positions ahead, or either is 0 if a group leaves no choice there. `misses` gets
    each matrix's first position where no tile does.
    """
    unknown = len(facts)
    for matrix in range(len(grids)):
        for at in range(len(carries)):
            tile = grids[matrix, at] & INDEX
            right, lower = grids[matrix, (at + beside) & INDEX], grids[matrix, (at + below) & INDEX]
            if not carries[at] or tile == unknown or right == unknown or lower == unknown:
                continue
            state = facts[right, FACT_STATE] if beside else facts[tile, FACT_NEXT_STATE]
            word = facts[lower, FACT_WORD] if below else facts[tile, FACT_NEXT_WORD]
            wanted, count = ((state & INDEX) << 31) + word, facts[tile, FACT_GROUP_END] - tile
            while count > 1:
                half = count >> 1
                other = (tile + half) & INDEX
                leaves = ((facts[other, FACT_NEXT_STATE] & INDEX) << 31) + facts[other, FACT_NEXT_WORD]
                tile += half & ((leaves - wanted - 1) >> 63)
                count -= half
            grids[matrix, at] = tile
            if facts[tile & INDEX, FACT_NEXT_STATE] != state or facts[tile & INDEX, FACT_NEXT_WORD] != word:
                misses[matrix] = min(misses[matrix], at)
    return 0
