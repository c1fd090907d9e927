"""The walk through a page, for every collection: `write` lets streams choose tiles, and `read` finds them in the cells.

`codec.base.engine` runs both, on one band of positions, whose `kinds` the scan gives. A lane is one page. At each
position a group of lanes takes each small step together, so that one lane's wait for memory overlaps the next one's.

A context's number is the link from the left plus the link from above. Those wait in `above`, a ring that has position
t's at `(phase + t) & mask`. Each position puts its own there for the position that comes `delay` later.

The compiler drops a branch on an argument that is None, such as `kept` where no position has a layer.

A new kind of position is a flag in `codec/collections/scan.py`, which `Scan.kinds` sets; a branch in `write` that says
which candidate it takes; and its reverse in `read`, or in `recover` if it changes the slots.
"""

from codec.base import Buffer, engine
from codec.collections import AFRESH, CROPPED, IDLE, NARROWED, TOP
from codec.tiling.index import TILE, home, near, probe, tile_of
from codec.tiling.ranges import DIGIT, INDEX, LEAST_SPAN, PRECISION, SLOTS, WIDE, share, step

LANES = 16  # as many as it pays to interleave
# The rows of `coder`, which has a column for each lane. When reading, the offset is what the stream has gained since
# its last digit; a miss is the first position with no candidate, and a stray the first that fixed mode never takes.
OFFSET, SPAN, READ, LINK, MISS, STRAY = range(6)
# A group's `own` state has each field for all its lanes in turn, since constant strides are quicker.
GROUP = 32
OWN_OFFSET, OWN_SPAN, OWN_READ, OWN_LINK, CHOSEN, SLOT, KEY, OWN = range(0, 8 * GROUP, GROUP)
# An entry is a run of four numbers. It starts with where its slots end, or with the check of an index, and its tile.
ENTRY, RIGHT, DOWN = 4, 2, 3
EDGES = (AFRESH | TOP) // AFRESH
# The powers of two below 2^36 differ modulo 37.
_PLACE_OF_BIT = tuple(next((n for n in range(GROUP) if 2**n % 37 == rest), 0) for rest in range(37))


def write(
    alone: Buffer,
    digits: Buffer,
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
    laid: Buffer,
    entries: Buffer,
    first: Buffer,
    slot_ends: Buffer,
    fixed_bits: int,
    spare: int,
    guide: Buffer,
    guide_shift: int,
) -> int:
    """The range decoder: let each lane's digits choose the tiles of `laid`. Returns how many rows it has laid.

    Rows stop at `ends`, and `marks` gets each lane's span and digits read after each. A lane that is `alone` stops with
    the row that has carried `enough` bits. In fixed mode every span is 2^`spare`. `Transitions` has the tables.
    """
    mask, last_digit = len(above) - 1, digits.shape[1] - 1
    for group in range(0, len(laid), LANES):
        lanes, bits = 1 if alone is not None else min(LANES, len(laid) - group), spare
        take_up(own, coder, group, lanes)
        for row in range(len(ends) - 1):
            for at in range(ends[row] & INDEX, ends[row + 1] & INDEX):
                kind, taking, leaving = kinds[at], (phase + at) & mask, (phase + at + delay) & mask
                for lane in range(lanes if kind & AFRESH else 0):
                    own[OWN_LINK + lane] = 0

                if kind & IDLE:
                    for lane in range(lanes):
                        context = _context(own, above, taking, group, lane)
                        own[CHOSEN + lane] = next_kept(kept, kind, first[context], first[context + 1])
                elif guide is None:  # fixed mode
                    bits -= fixed_bits
                    for lane in range(lanes):
                        context = _context(own, above, taking, group, lane)
                        rank = own[OWN_OFFSET + lane] >> (bits & 63)
                        own[CHOSEN + lane] = len(slot_ends) + (context << (fixed_bits & 63)) + rank
                        own[OWN_OFFSET + lane] &= (1 << (bits & 63)) - 1
                        own[OWN_SPAN + lane] = 1 << (bits & 63)
                    bits += DIGIT if 1 << (bits & 63) < LEAST_SPAN else 0
                elif kept is not None and kind >= NARROWED:
                    for lane in range(lanes):
                        context = _context(own, above, taking, group, lane)
                        _choose_narrowed(own, lane, slot_ends, kept, kind, first[context], first[context + 1])
                else:
                    for lane in range(lanes):
                        if (
                            alone is not None
                        ):  # fetch the context's lines of the cache while the division takes its time
                            context = _context(own, above, taking, group, lane) & INDEX
                            own[KEY] = guide[((context << PRECISION) >> (guide_shift & 31)) & INDEX]
                            own[KEY] = entries[ENTRY * (own[KEY] & INDEX) + ENTRY]
                        unit = (own[OWN_SPAN + lane] & WIDE) >> PRECISION
                        slot = own[SLOT + lane] = min((own[OWN_OFFSET + lane] & WIDE) // max(unit, 1), SLOTS - 1)
                        place = ((_context(own, above, taking, group, lane) << PRECISION) + slot) >> (guide_shift & 31)
                        own[CHOSEN + lane] = guide[place & INDEX]
                    for lane in range(lanes if alone is None else 0):  # with no branch, which would stop all lanes
                        own[CHOSEN + lane] += entries[ENTRY * (own[CHOSEN + lane] & INDEX) + ENTRY] <= own[SLOT + lane]
                    for lane in range(lanes):
                        chosen = own[CHOSEN + lane] & INDEX
                        while entries[ENTRY * chosen + ENTRY] <= own[SLOT + lane]:
                            chosen = (chosen + 1) & INDEX
                        start, end = entries[ENTRY * chosen] & (SLOTS - 1), entries[ENTRY * chosen + ENTRY] & INDEX
                        below, own[OWN_SPAN + lane] = step(own[OWN_SPAN + lane], start, end)
                        own[OWN_OFFSET + lane] -= below
                        own[CHOSEN + lane] = chosen

                short = 0
                for lane in range(lanes):
                    page, entry = (group + lane) & INDEX, ENTRY * (own[CHOSEN + lane] & INDEX) + ENTRY
                    laid[page, at] = entries[entry + TILE]
                    own[OWN_LINK + lane], above[leaving & INDEX, page] = entries[entry + RIGHT], entries[entry + DOWN]
                    short |= is_short(own, lane)
                while short:
                    lane, short = lowest_lane(alone, short)
                    refill(own, lane, digits[(group + lane) & INDEX, min(own[OWN_READ + lane], last_digit) & INDEX])
            put_down(own, coder, group, lanes, marks, row)
            if alone is not None and has_carried(own, enough):
                return row + 1
    return len(ends) - 1


def read(
    alone: Buffer,
    keys: Buffer,
    coder: Buffer,
    own: Buffer,
    above: Buffer,
    phase: int,
    delay: int,
    kinds: Buffer,
    kept: Buffer,
    found: Buffer,
    skipped: int,
    lines: Buffer,
    shift: int | None,
    context_factor: int,
    links: Buffer,
    openings: Buffer,
    leaders: Buffer,
) -> int:
    """Find the tile at each position from the `keys` of its cells. Under look-ahead it is the first of its group.

    `found` gets them, from its column `skipped` on. With no `lines` it has them already, but for the margins. `Decoder`
    has the tables.
    """
    mask, unknown, last = len(above) - 1, links.shape[1] - 1, len(kinds) - 1
    for group in range(0, len(keys), LANES):
        lanes = 1 if alone is not None else min(LANES, len(keys) - group)
        take_up(own, coder, group, lanes)
        for at in range(len(kinds)):
            kind, taking, leaving = kinds[at], (phase + at) & mask, (phase + at + delay) & mask
            if lines is None and not (kind | kinds[min(at + 1, last)] | kinds[min(at + delay, last)]) & CROPPED:
                continue  # no margin needs its links
            place = (skipped + at) & INDEX
            for lane in range(lanes if kind & AFRESH else 0):
                own[OWN_LINK + lane] = 0

            if kind & CROPPED:
                for lane in range(lanes):
                    opening = openings[_context(own, above, taking, group, lane)]
                    found[group + lane, place] = next_kept(kept, kind, opening, unknown)
            elif lines is not None:
                for lane in range(0 if shift is None else lanes):
                    context = _context(own, above, taking, group, lane)
                    key = own[KEY + lane] = (keys[(group + lane) & INDEX, at] + context * context_factor) & WIDE
                    own[CHOSEN + lane] = near(lines, key, shift, ENTRY) if alone is None else home(key, shift, ENTRY)
                for lane in range(lanes):
                    page = (group + lane) & INDEX
                    if shift is None:  # every key has its place, and the context's factor is 1
                        entry = ENTRY * ((keys[page, at] + _context(own, above, taking, group, lane)) & INDEX)
                    else:
                        entry = probe(lines, own[CHOSEN + lane], own[KEY + lane], shift, unknown, ENTRY)
                    if lines[entry + TILE] == unknown:
                        coder[MISS, page] = min(coder[MISS, page], phase + at)
                    found[page, place] = lines[entry + TILE]
                    own[OWN_LINK + lane], above[leaving & INDEX, page] = lines[entry + RIGHT], lines[entry + DOWN]

            for lane in range(lanes if lines is None or kind & IDLE else 0):  # its links are those of its very tile
                page, tile = group + lane, found[group + lane, place]
                if kind & IDLE and not kind & CROPPED:
                    tile = leaders[tile]
                    if tile == unknown:
                        coder[MISS, page] = min(coder[MISS, page], phase + at)
                        continue
                own[OWN_LINK + lane], above[leaving, page] = links[edges(kind), tile, 0], links[edges(kind), tile, 1]
        for lane in range(lanes):
            coder[LINK, group + lane] = own[OWN_LINK + lane]
    return 0


def name(
    keys: Buffer, coder: Buffer, phase: int, kinds: Buffer, found: Buffer, entries: Buffer, shift: int, unknown: int
) -> int:
    """The cells of the paper's tiles name them, whatever their contexts. So no position waits for another."""
    for lane in range(len(keys)):
        for at in range(len(kinds)):
            tile = found[lane, at] = tile_of(entries, keys[lane, at], shift, unknown)
            if tile == unknown and not kinds[at] & CROPPED:
                coder[MISS, lane] = min(coder[MISS, lane], phase + at)
    return 0


def recover(
    found: Buffer,
    coder: Buffer,
    phase: int,
    kinds: Buffer,
    kept: Buffer,
    ends: Buffer,
    marks: Buffer,
    sums: Buffer,
    slots: Buffer,
    unknown: int,
    first: Buffer,
    contexts: Buffer,
    slot_ends: Buffer,
    fixed_bits: Buffer,
    twins: Buffer,
    roles: Buffer,
    shift: int | None,
    beside: int,
    below: int,
) -> int:
    """The range encoder: `sums` gets what the least stream that chooses the tiles found gains at each of its digits.

    Under look-ahead, the tiles `beside` and `below` positions later first tell which of its group each tile is.
    """
    for lane in range(len(found)):
        gained, span, count = 0, coder[SPAN, lane], 0
        for row in range(len(ends) - 1):
            for at in range(ends[row] & INDEX, ends[row + 1] & INDEX):
                kind, tile = kinds[at], found[lane, at] & INDEX
                if kind & IDLE:
                    continue
                if twins is not None:
                    key = roles[0, tile] + roles[1, found[lane, at + (beside & 1)]]
                    key += roles[2, found[lane, at + (below & INDEX)]]
                    tile = tile_of(twins, key, shift, unknown)
                    if tile == unknown and coder[MISS, lane] > phase + at + below:  # or else earlier damage is to blame
                        coder[MISS, lane] = phase + at
                pair = 2 * (tile if twins is not None else tile + edges(kind) * ((unknown & INDEX) + 1))
                start, end = slots[pair] & INDEX, slots[pair + 1] & INDEX

                if fixed_bits is not None:  # its start is its rank
                    if start >> (fixed_bits & 63):
                        coder[STRAY, lane], start = min(coder[STRAY, lane], phase + at), 0
                    span >>= fixed_bits & 63
                    gained += start * span
                else:
                    if kept is not None and kind >= NARROWED and tile != unknown:
                        lowest, stop = first[contexts[tile]], first[contexts[tile] + 1]
                        start, end = _widened(slot_ends, kept, kind, lowest, stop, tile)
                        if not keeps(kept, kind, tile):
                            coder[MISS, lane] = min(coder[MISS, lane], phase + at)
                    passed, span = step(span, start, end)
                    gained += passed
                if fixed_bits is None or span < LEAST_SPAN:
                    short = (span - LEAST_SPAN) >> 63  # a mask, since a branch would often be guessed wrongly
                    sums[lane, count & INDEX] = gained
                    gained, span, count = gained & ~short, span << (DIGIT & short), count - short
            marks[lane, row, 0], marks[lane, row, 1] = span, count
        coder[OFFSET, lane], coder[SPAN, lane], coder[READ, lane] = gained, span, count
    return 0


@engine.helper
def _context(own: Buffer, above: Buffer, taking: int, group: int, lane: int) -> int:
    context: int = own[OWN_LINK + lane] + above[taking & INDEX, (group + lane) & INDEX]
    return context


@engine.helper
def edges(kind: int) -> int:
    """From 0 in the interior to 3 at the top left of the paper's tiles."""
    return (kind // AFRESH) & EDGES


@engine.helper
def take_up(own: Buffer, coder: Buffer, group: int, lanes: int) -> None:
    for lane in range(lanes):
        for field in range(LINK + 1):
            own[GROUP * field + lane] = coder[field, group + lane]


@engine.helper
def put_down(own: Buffer, coder: Buffer, group: int, lanes: int, marks: Buffer, row: int) -> None:
    for lane in range(lanes):
        for field in range(LINK + 1):
            coder[field, (group + lane) & INDEX] = own[GROUP * field + lane]
        marks[group + lane, row, 0], marks[group + lane, row, 1] = own[OWN_SPAN + lane], own[OWN_READ + lane]


@engine.helper
def is_short(own: Buffer, lane: int) -> int:
    """The lane's bit, if it is due a digit. One loop over such lanes is quicker than a branch for each lane."""
    span: int = own[OWN_SPAN + lane]
    return (((span - LEAST_SPAN) >> 63) & 1) << (lane & 63)


@engine.helper
def lowest_lane(alone: Buffer, lanes: int) -> tuple[int, int]:
    """Of some lanes, which are bits; and the others."""
    if alone is not None:
        return 0, 0
    lowest = lanes & -lanes & INDEX
    return _PLACE_OF_BIT[lowest % 37] & (GROUP - 1), lanes - lowest


@engine.helper
def refill(own: Buffer, lane: int, digit: int) -> None:
    own[OWN_OFFSET + lane] = (own[OWN_OFFSET + lane] << DIGIT) + digit
    own[OWN_SPAN + lane] <<= DIGIT
    own[OWN_READ + lane] += 1


@engine.helper
def has_carried(own: Buffer, bits: int) -> bool:
    spare: int = DIGIT * own[OWN_READ] - bits
    span: int = own[OWN_SPAN]
    return spare >= 0 and span <= 1 << min(spare, 62)


@engine.helper
def keeps(kept: Buffer, kind: int, tile: int) -> int:
    """Whether a narrowed position's layer does. Where there are layers, a transition's number is its tile's."""
    return int((kept[kind // NARROWED - 1, tile >> 3] >> (tile & 7)) & 1)


@engine.helper
def next_kept(kept: Buffer, kind: int, candidate: int, stop: int) -> int:
    """The first candidate from this one on that the position may take, or else `stop`."""
    while kept is not None and kind >= NARROWED and candidate < stop and not keeps(kept, kind, candidate):
        candidate += 1
    return candidate


@engine.helper
def _widened(slot_ends: Buffer, kept: Buffer, kind: int, lowest: int, stop: int, candidate: int) -> tuple[int, int]:
    """Its slots, with those that the layer takes from the candidates after it, or from all before it."""
    is_first = next_kept(kept, kind, lowest, stop) >= candidate
    following = next_kept(kept, kind, candidate + 1, stop)
    return 0 if is_first else slot_ends[candidate - 1], slot_ends[following - 1]


@engine.helper
def _choose_narrowed(
    own: Buffer, lane: int, slot_ends: Buffer, kept: Buffer, kind: int, lowest: int, stop: int
) -> None:
    offset, span = own[OWN_OFFSET + lane], own[OWN_SPAN + lane]
    chosen = next_kept(kept, kind, lowest, stop)
    start, end = _widened(slot_ends, kept, kind, lowest, stop, chosen)
    while share(span, end) <= offset:
        chosen = next_kept(kept, kind, chosen + 1, stop)
        start, end = _widened(slot_ends, kept, kind, lowest, stop, chosen)
    below, own[OWN_SPAN + lane] = step(span, start, end)
    own[OWN_OFFSET + lane], own[CHOSEN + lane] = offset - below, chosen
