"""The hot loops, run by `codec.engine`. Every value stays within int64.

A grid holds a tile's number at each position. Masking with INDEX or WIDE changes no value, but tells
the compiler that it is a signed integer and not negative.
"""

from codec.engine import Buffer

PRECISION = 24  # a context's candidates share the slots 0 to 2^24
SLOTS = 1 << PRECISION
DIGIT = 24  # the coder reads and writes three bytes at a time
FIRST_SPAN = 1 << 48
LEAST_SPAN = 1 << 38  # between positions, 0 <= offset < span and LEAST_SPAN <= span < 2^62
WIDE = (1 << 62) - 1
INDEX = (1 << 40) - 1


def choose(
    digits: Buffer,
    state: Buffer,
    grids: Buffer,
    marks: Buffer,
    top: int,
    bottom: int,
    columns: int,
    links: Buffer,
    guide: Buffer,
    guide_bits: int,
    entries: Buffer,
) -> int:
    """The range decoder: let each lane's digits choose the tiles of the rows `top` to `bottom`.

    Lanes are independent pages, interleaved to hide the latency of division and memory. A lane's
    `state` is its offset, its span and its digits read. `marks` keeps the last two after each row.
    """
    lanes = grids.shape[0]
    last_digit = digits.shape[1] - 1
    for y in range(top & INDEX, bottom):
        up = (y - 1) & INDEX
        for x in range(columns):
            back = (x - 1) & INDEX
            for lane in range(lanes):
                if y and x:
                    context = (links[grids[lane, y, back], 0] + links[grids[lane, up, x], 1]) & INDEX
                elif x:
                    context = links[grids[lane, y, back], 2] & INDEX
                elif y:
                    context = links[grids[lane, up, x], 3] & INDEX
                else:
                    context = 0
                offset = state[lane, 0] & WIDE
                span = state[lane, 1] & WIDE
                unit = span >> PRECISION
                slot = min(offset // unit, SLOTS - 1)
                entry = guide[((context << guide_bits) + (slot >> (PRECISION - guide_bits))) & INDEX] & INDEX
                entry += entries[entry, 1] <= slot
                while entries[entry, 1] <= slot:
                    entry += 1
                grids[lane, y, x] = entries[entry, 2]
                below = unit * entries[entry, 0]
                end = entries[entry, 1]
                offset -= below
                span = (span if end == SLOTS else unit * end) - below
                read = state[lane, 2] & INDEX
                refill = 1 if span < LEAST_SPAN else 0
                state[lane, 0] = (offset << (DIGIT * refill)) + digits[lane, min(read, last_digit)] * refill
                state[lane, 1] = span << (DIGIT * refill)
                state[lane, 2] = read + refill
        for lane in range(lanes):
            marks[lane, y, 0] = state[lane, 1]
            marks[lane, y, 1] = state[lane, 2]
    return 0


def recover(grid: Buffer, rows: int, columns: int, slots: Buffer, digits: Buffer, marks: Buffer) -> int:
    """The range encoder: write the least digits that choose this grid, and return how many."""
    low = 0
    span = FIRST_SPAN
    last = 1
    digits[0] = 0
    for y in range(rows):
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
        digits[place] = carry & ((1 << DIGIT) - 1)
        carry >>= DIGIT
    return last + 1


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
    data: Buffer,
    step_bits: int,
    step: int,
    spans: Buffer,
    factors: Buffer,
    table: Buffer,
    keys: Buffer,
    sums: Buffer,
    grid: Buffer,
    rows: int,
    columns: int,
) -> int:
    """Find each position's tile by a hash of its cells; return how many are none of the collection's.

    `data` is packed rows of 32-bit words. An unknown tile gets the number of the last of `keys`.
    """
    unknown = keys.shape[0] - 1
    home = (table.shape[0] >> 1) - 1
    misses = 0
    for y in range(rows):
        for x in range(columns):
            sums[x] = 0
        for line in range(factors.shape[0]):
            row = (y * step + line) & INDEX
            for part in range(spans.shape[0]):
                factor = factors[line, part]
                start = spans[part, 0] & INDEX
                width = spans[part, 1] & 31
                for x in range(columns):
                    at = (start + x * step_bits) & INDEX
                    pair = ((data[row, at >> 5] & (0xFFFFFFFF >> (at & 31))) << 30) | (data[row, (at >> 5) + 1] >> 2)
                    sums[x] = (sums[x] + (pair >> (62 - width - (at & 31))) * factor) & WIDE
        for x in range(columns):
            key = sums[x]
            at = (key >> 12) & home
            tile = table[at]
            while keys[tile] != key and tile != unknown:
                at += 1
                tile = table[at]
            grid[y, x] = tile
            misses += tile == unknown
    return misses
