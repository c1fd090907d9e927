"""The hot loops between grids of tiles and pages of cells. The rules of `loops` hold here too."""

from codec.base import Buffer
from codec.tiling.ranges import INDEX, WIDE


def paint(
    grids: Buffer, pages: Buffer, rows: int, step: int, pieces: Buffer, widths: Buffer, leading: int, words: Buffer
) -> int:
    """Pack the cells of these pages' first `rows` rows of tiles into rows of 32-bit words.

    Each row of a tile comes in pieces. A tile gives the `leading` ones, up to where its right
    neighbour starts, and the last in a row gives the rest too.
    """
    columns = grids.shape[2]
    quick = columns - 1 if leading == 1 else 0
    width = widths[0] & 31
    for number in range(words.shape[0]):
        page = pages[number] & INDEX
        row = line = 0
        for y in range(words.shape[1]):
            if line == step and row < rows - 1:
                row, line = row + 1, 0
            held = bits = at = 0
            for x in range(quick):
                held = ((held & 0xFFFFFFFF) << width) | pieces[line & INDEX, 0, grids[page, row & INDEX, x]]
                bits += width
                if bits >= 32:
                    bits -= 32
                    words[number, y, at & INDEX] = (held >> bits) & 0xFFFFFFFF
                    at += 1
            for x in range(quick, columns):
                for part in range(leading if x < columns - 1 else widths.shape[0]):
                    held = ((held & 0xFFFFFFFF) << widths[part]) | pieces[line, part, grids[page, row, x]]
                    bits += widths[part]
                    if bits >= 32:
                        bits -= 32
                        words[number, y, at] = (held >> bits) & 0xFFFFFFFF
                        at += 1
            words[number, y, at] = (held & ((1 << bits) - 1)) << (32 - bits)
            line += 1
    return 0


def identify(
    pages: Buffer,
    words: Buffer,
    step_bits: int,
    spans: Buffer,
    factors: Buffer,
    table: Buffer,
    keys: Buffer,
    sums: Buffer,
    found: Buffer,
    grids: Buffer,
    rows: int,
    columns: int,
    misses: Buffer,
) -> int:
    """Find each position's tile by a hash of its cells, and count each page's that are none of the collection's.

    Packed pages are first turned into `words`, as [word of a row, row within a step, row of positions]:
    down a column of positions all shifts are alike, so the hashing is vectorized. Short pages stand one below
    the other there, to make the columns long. An unknown tile gets the number of the last of `keys`.
    """
    step, length, pitch = words.shape[1], pages.shape[2], grids.shape[1]
    together = words.shape[2] // pitch
    unknown = keys.shape[0] - 1
    home = ((table.shape[0] >> 1) - 1) & INDEX
    for first in range(0, pages.shape[0], together):
        count = min(together, pages.shape[0] - first)
        for member in range(count):
            page, later, phase = (first + member) & INDEX, (member * pitch) & INDEX, 0
            for y in range(pages.shape[1]):
                for word in range(length >> 2):
                    at = (4 * word) & INDEX
                    high = pages[page, y, at] << 24 | pages[page, y, at + 1] << 16
                    words[word, phase, later] = high | pages[page, y, at + 2] << 8 | pages[page, y, at + 3]
                last = 0
                for at in range(length & ~3, length):
                    last += pages[page, y, at] * (1 << (24 - 8 * (at & 3)))
                words[length >> 2, phase, later] = last
                later, phase = ((later + 1) & INDEX, 0) if phase == step - 1 else (later, (phase + 1) & 63)
        tall = (count - 1) * pitch + rows
        for x in range(columns):
            for y in range(tall):
                sums[y] = 0
            for line in range(factors.shape[0]):
                later, phase = (line // step) & 63, (line % step) & 63
                for part in range(spans.shape[0]):
                    at = (x * step_bits + spans[part, 0]) & INDEX
                    word, mask = at >> 5, 0xFFFFFFFF >> (at & 31)
                    shift, factor = (62 - spans[part, 1] - (at & 31)) & 63, factors[line, part]
                    for y in range(tall):
                        pair = ((words[word, phase, y + later] & mask) << 30) | (words[word + 1, phase, y + later] >> 2)
                        sums[y] = (sums[y] + ((pair >> shift) & 0xFFFFFF) * factor) & WIDE
            for y in range(tall):
                found[y] = table[(sums[y] >> 12) & home]
            for member in range(count):
                page, top = (first + member) & INDEX, (member * pitch) & INDEX
                for y in range(rows):
                    key = sums[top + y]
                    grids[page, y, x] = found[top + y]
                    if keys[found[top + y]] != key:
                        at = (key >> 12) & home
                        while keys[table[at]] != key and table[at] != unknown:
                            at += 1
                        grids[page, y, x] = table[at]
                        misses[page] += 1 if table[at] == unknown else 0
    return 0


def check_margins(
    cells: Buffer, depth: int, grids: Buffer, pages: Buffer, spots: Buffer, tiles: Buffer, strays: Buffer
) -> int:
    """For each of these pages, set `strays` to the first of `spots` whose cell is not that of its tile.

    A spot is a cell's row and first bit, the row and column of a position that covers it, and its place in that tile.
    """
    for spot in range(spots.shape[0] - 1, -1, -1):
        y, bit, place = spots[spot, 0] & INDEX, spots[spot, 1] & INDEX, spots[spot, 4] & INDEX
        row, column, shift = spots[spot, 2] & INDEX, spots[spot, 3] & INDEX, (8 - depth - (bit & 7)) & 7
        for page in pages:
            cell = (cells[page & INDEX, y, bit >> 3] >> shift) & ((1 << depth) - 1)
            if cell != tiles[grids[page & INDEX, row, column], place]:
                strays[page] = spot
    return 0
