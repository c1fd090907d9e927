"""The hot loops of the paper's tiles, run by `codec.base.engine`. Every value stays within int64.

A grid holds a tile's number at each position. Masking with INDEX or WIDE changes no value, but tells
the compiler that it is a signed integer and not negative.
"""

from codec.base import Buffer
from codec.tiling.ranges import DIGIT, FIRST_SPAN, INDEX, LEAST_SPAN, PRECISION, SLOTS, WIDE

# A lane's state, and an entry, are runs of this many numbers in flat arrays: constant strides are quicker.
STATE, OFFSET, SPAN, READ, LINK, SLOT, FOUND = 8, 0, 1, 2, 3, 4, 5
ENTRY, END, TILE, RIGHT, DOWN = 4, 4, 5, 6, 7  # counted from the entry before, whose end is this one's start


def choose(
    each_lane: Buffer,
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
    """The range decoder: let each lane's digits choose one more row of tiles for each row of `marks`.

    Lanes are independent pages. Each phase runs over all of them, so that one lane's division and
    cache misses overlap the next one's. A context's number is the link from the left plus that from
    `above`. `marks` keeps each lane's span and digits read after each row.
    """
    lanes, last_digit = len(each_lane), digits.shape[1] - 1
    for row in range(marks.shape[1]):
        y = (top + row) & INDEX
        for lane in range(lanes):
            state[STATE * lane + LINK] = 0
        for x in range(columns):
            for lane in range(lanes):
                s = (STATE * lane) & INDEX
                unit = (state[s + SPAN] & WIDE) >> PRECISION
                slot = min((state[s + OFFSET] & WIDE) // max(unit, 1), SLOTS - 1)
                context = state[s + LINK] + above[(x * lanes + lane) & INDEX]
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
                grids[lane, y, x] = entries[entry + TILE]
                state[s + LINK] = entries[entry + RIGHT]
                above[(x * lanes + lane) & INDEX] = entries[entry + DOWN]
                span, end = state[s + SPAN], entries[entry + END]
                unit = span >> PRECISION
                below = unit * (entries[entry] & (SLOTS - 1))
                span = (span if end == SLOTS else unit * end) - below
                refill = 1 if span < LEAST_SPAN else 0
                digit = digits[lane, min(state[s + READ], last_digit) & INDEX]
                state[s + OFFSET] = ((state[s + OFFSET] - below) << (DIGIT * refill)) + digit * refill
                state[s + SPAN] = span << (DIGIT * refill)
                state[s + READ] += refill
        for lane in range(lanes):
            marks[lane, row, 0] = state[STATE * lane + SPAN]
            marks[lane, row, 1] = state[STATE * lane + READ]
    return 0


def recover(grid: Buffer, columns: int, slots: Buffer, digits: Buffer, marks: Buffer, octets: Buffer) -> int:
    """The range encoder: write the least stream that chooses this grid to `octets`, and return its length."""
    low = 0
    span = FIRST_SPAN
    last = 1
    digits[0] = 0
    for y in range(marks.shape[0]):
        for x in range(columns):
            kind = (2 if y else 0) + (1 if x else 0)
            tile = grid[y, x]
            end = slots[kind, tile, 1]
            unit = span >> PRECISION
            below = unit * slots[kind, tile, 0]
            low += below
            span = (span if end == SLOTS else unit * end) - below
            refill = 1 if span < LEAST_SPAN else 0
            digits[last & INDEX] = low
            low *= 1 - refill
            span <<= DIGIT * refill
            last += refill
        marks[y, 0] = span
        marks[y, 1] = last + 1
    digits[last] = low
    carry = 0
    for place in range(last, -1, -1):
        carry += digits[place]
        for byte in (2, 1, 0):
            octets[(3 * place + byte) & INDEX] = carry & 0xFF
            carry >>= 8
    return 3 * (last + 1)


def fill_margin(grid: Buffer, rows: int, columns: int, links: Buffer, first: Buffer) -> int:
    """Give each position past the whole `rows` and `columns` its context's first candidate."""
    for y in range(grid.shape[0]):
        for x in range(columns if y < rows else 0, grid.shape[1]):
            if y and x:
                grid[y, x] = first[links[grid[y, x - 1], 0] + links[grid[y - 1, x], 1]]
            elif x:
                grid[y, x] = first[links[grid[y, x - 1], 2]]
            else:
                grid[y, x] = first[links[grid[y - 1, x], 3]]
    return 0


def paint(grid: Buffer, step: int, pieces: Buffer, widths: Buffer, leading: int, words: Buffer) -> int:
    """Pack a grid's cells into rows of 32-bit words.

    Each row of a tile comes in pieces. A tile gives the `leading` ones, up to where its right
    neighbour starts, and the last in a row gives the rest too.
    """
    rows, columns = grid.shape
    for y in range(words.shape[0]):
        row = min(y // step, rows - 1) & INDEX
        line = (y - row * step) & INDEX
        held = bits = at = 0
        quick = columns - 1 if leading == 1 else 0
        width = widths[0] & 31
        for x in range(quick):
            held = ((held & 0xFFFFFFFF) << width) | pieces[line, 0, grid[row, x]]
            bits += width
            if bits >= 32:
                bits -= 32
                words[y, at & INDEX] = (held >> bits) & 0xFFFFFFFF
                at += 1
        for x in range(quick, columns):
            for part in range(leading if x < columns - 1 else widths.shape[0]):
                held = ((held & 0xFFFFFFFF) << widths[part]) | pieces[line, part, grid[row, x]]
                bits += widths[part]
                if bits >= 32:
                    bits -= 32
                    words[y, at] = (held >> bits) & 0xFFFFFFFF
                    at += 1
        words[y, at] = (held & ((1 << bits) - 1)) << (32 - bits)
    return 0


def identify(
    page: Buffer,
    words: Buffer,
    step_bits: int,
    spans: Buffer,
    factors: Buffer,
    table: Buffer,
    keys: Buffer,
    sums: Buffer,
    found: Buffer,
    grid: Buffer,
    columns: int,
) -> int:
    """Find each position's tile by a hash of its cells; return how many are none of the collection's.

    The packed page is first turned into `words`, as [word of a row, row within a step, row of positions]:
    down a column of positions all shifts are alike, so the hashing is vectorized. An unknown tile gets
    the number of the last of `keys`.
    """
    rows, step, length = found.shape[0], words.shape[1], page.shape[1]
    for y in range(page.shape[0]):
        later, phase = (y // step) & INDEX, (y % step) & 63
        for word in range(length >> 2):
            at = (4 * word) & INDEX
            words[word, phase, later] = (
                page[y, at] << 24 | page[y, at + 1] << 16 | page[y, at + 2] << 8 | page[y, at + 3]
            )
        last = 0
        for at in range(length & ~3, length):
            last += page[y, at] * (1 << (24 - 8 * (at & 3)))
        words[length >> 2, phase, later], words[(length >> 2) + 1, phase, later] = last, 0
    unknown = keys.shape[0] - 1
    home = ((table.shape[0] >> 1) - 1) & INDEX
    misses = 0
    for x in range(columns):
        for y in range(rows):
            sums[y] = 0
        for line in range(factors.shape[0]):
            later, phase = (line // step) & 63, (line % step) & 63
            for part in range(spans.shape[0]):
                at = (x * step_bits + spans[part, 0]) & INDEX
                word, mask = at >> 5, 0xFFFFFFFF >> (at & 31)
                shift, factor = (62 - spans[part, 1] - (at & 31)) & 63, factors[line, part]
                for y in range(rows):
                    pair = ((words[word, phase, y + later] & mask) << 30) | (words[word + 1, phase, y + later] >> 2)
                    sums[y] = (sums[y] + ((pair >> shift) & 0xFFFFFF) * factor) & WIDE
        for y in range(rows):
            found[y] = table[(sums[y] >> 12) & home]
        for y in range(rows):
            grid[y, x] = found[y]
            if keys[found[y]] != sums[y]:
                at = (sums[y] >> 12) & home
                while keys[table[at]] != sums[y] and table[at] != unknown:
                    at += 1
                grid[y, x] = table[at]
                misses += table[at] == unknown
    return misses
