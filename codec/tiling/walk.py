"""The walk through a page, for every collection: `write` lets streams choose tiles, and `read` finds them again.

`codec.base.engine` runs both. They go through one band of positions, whose `kinds` the scan gives. A lane is one
page. Lanes take turns, each for a `stretch` of positions, so that one lane's cache misses overlap the next one's.

A context's number is the link from the left plus the link from above. Those wait in `above`, a ring that has position
t's at `(phase + t) & mask`. Each position puts its own there for the position that comes `delay` later.

A new kind of position is a flag in `codec/collections/scan.py`, which `Scan.kinds` sets, and a branch in each walk.
"""

from codec.base import Buffer, engine
from codec.collections import AFRESH, CROPPED, IDLE, NARROWED, TOP
from codec.tiling.ranges import DIGIT, INDEX, LEAST_SPAN, PRECISION, SLOTS, WIDE, share, step

LANES = 8  # as many as it pays to interleave
# The rows of `coder`, which has a column for each lane. When reading, the offset is what the stream has gained since
# its last digit; a miss is the first position with no candidate, and a stray the first that fixed mode never takes.
OFFSET, SPAN, READ, LINK, MISS, STRAY = range(6)
# An entry is a run of four numbers. They count from the entry before, whose slots end where this one's start.
# In fixed mode it has its rank in place of its end.
ENTRY, BEFORE, END, RANK, RIGHT, DOWN, LABEL = 4, 0, 4, 4, 5, 6, 7


def write(
    digits: Buffer,
    coder: Buffer,
    above: Buffer,
    phase: int,
    delay: int,
    kinds: Buffer,
    kept: Buffer,
    ends: Buffer,
    marks: Buffer,
    enough: int,
    stretch: int,
    laid: Buffer,
    entries: Buffer,
    first: Buffer,
    fixed_bits: int,
    guide: Buffer,
    guide_shift: int,
) -> int:
    """The range decoder: let each lane's digits choose the tiles of `laid`. Returns how many rows it has laid.

    Rows stop at `ends`, and `marks` gets each lane's span and digits read after each. One lane alone may stop with
    the row that has carried `enough` bits. `Transitions` says what the tables hold.
    """
    mask, last_digit, by_rank = len(above) - 1, digits.shape[1] - 1, first[len(first) - 1]
    for group in range(0, len(laid), LANES):
        lanes = range(group, min(group + LANES, len(laid)))
        for row in range(len(ends) - 1):
            for begin in range(ends[row], ends[row + 1], stretch):
                for each in lanes:
                    lane = each & INDEX
                    offset, span, link = coder[OFFSET, lane], coder[SPAN, lane], coder[LINK, lane]
                    for at in range(begin, min(begin + stretch, ends[row + 1])):
                        kind = kinds[at & INDEX]
                        context = (0 if kind & AFRESH else link) + above[(phase + at) & mask & INDEX, lane]

                        if kind & IDLE:
                            chosen = next_kept(kept, kind, first[context], first[context + 1])
                        elif fixed_bits:
                            span >>= fixed_bits
                            rank = (offset & WIDE) // max(span, 1)
                            offset &= span - 1
                            chosen = by_rank + (context << fixed_bits) + rank
                        else:
                            if kind >= NARROWED:
                                lowest, stop = first[context], first[context + 1]
                                chosen = _kept_holder(entries, kept, kind, lowest, stop, offset, span)
                                start, end = _widened(entries, kept, kind, lowest, stop, chosen)
                            else:
                                if guide is None:  # no context has more than two candidates
                                    chosen = (by_rank + 2 * context) & INDEX
                                    chosen += offset >= share(span, entries[ENTRY * chosen + END])
                                else:
                                    slot = min((offset & WIDE) // max(span >> PRECISION, 1), SLOTS - 1)
                                    chosen = guide[(((context << PRECISION) + slot) >> (guide_shift & 31)) & INDEX]
                                    chosen += entries[ENTRY * chosen + END] <= slot  # a branch would often be missed
                                    while entries[(ENTRY * chosen + END) & INDEX] <= slot:
                                        chosen += 1
                                entry = ENTRY * (chosen & INDEX)
                                start, end = entries[entry + BEFORE] & (SLOTS - 1), entries[entry + END] & INDEX
                            below, span = step(span, start, end)
                            offset -= below

                        entry = ENTRY * (chosen & INDEX)
                        laid[lane, at & INDEX], link = entries[entry + LABEL], entries[entry + RIGHT]
                        above[(phase + at + delay) & mask & INDEX, lane] = entries[entry + DOWN]
                        if span < LEAST_SPAN:
                            offset = (offset << DIGIT) + digits[lane, min(coder[READ, lane], last_digit) & INDEX]
                            span <<= DIGIT
                            coder[READ, lane] += 1
                    coder[OFFSET, lane], coder[SPAN, lane], coder[LINK, lane] = offset, span, link
            for lane in lanes:
                marks[lane, row, 0], marks[lane, row, 1] = coder[SPAN, lane], coder[READ, lane]
            spare = DIGIT * coder[READ, 0] - enough
            if spare >= 0 and coder[SPAN, 0] <= 1 << min(spare, 62):
                return row + 1
    return len(ends) - 1


def read(
    sums: Buffer,
    coder: Buffer,
    above: Buffer,
    phase: int,
    delay: int,
    kinds: Buffer,
    kept: Buffer,
    ends: Buffer,
    marks: Buffer,
    stretch: int,
    found: Buffer,
    entries: Buffer,
    first: Buffer,
    contexts: Buffer,
    fixed_bits: int,
    lines: Buffer,
    serving: Buffer,
    context_factor: int,
    openings: Buffer,
    twins: Buffer,
    seen: Buffer,
    beside: int,
    below: int,
) -> int:
    """The range encoder: turn the keys of the cells in `found` into transitions, and add up the least streams.

    `sums` gets what each stream gains at each of its digits. Under look-ahead a position's data is settled some
    positions later, so `kinds` starts as many before the band. `Decoder` says what the tables hold.
    """
    mask, ahead = len(above) - 1, max(beside, below)
    unknown, any_context = len(entries) // ENTRY - 2, len(openings)
    for group in range(0, len(found), LANES):
        lanes = range(group, min(group + LANES, len(found)))
        for row in range(len(ends) - 1):
            for begin in range(ends[row], ends[row + 1], stretch):
                for each in lanes:
                    lane = each & INDEX
                    gained, span, link = coder[OFFSET, lane], coder[SPAN, lane], coder[LINK, lane]
                    for at in range(begin, min(begin + stretch, ends[row + 1])):
                        kind, key, now = kinds[(at + ahead) & INDEX], found[lane, at & INDEX], phase + at
                        context = (0 if kind & AFRESH else link) + above[now & mask & INDEX, lane]

                        if kind & CROPPED:
                            line = openings[context]
                        elif serving is not None:  # the cells of the paper's tiles name them
                            line = serving[(kind & (AFRESH | TOP)) // AFRESH, _find(lines, key)] & INDEX
                        else:
                            line = _find(lines, key + context * context_factor)
                        if line == unknown:
                            coder[MISS, lane] = min(coder[MISS, lane], now)
                            if serving is None:
                                line = _find(lines, key + any_context * context_factor)

                        taken = line
                        if kind & IDLE and line != unknown:
                            own = contexts[entries[ENTRY * line + LABEL]]
                            taken = next_kept(kept, kind, first[own], first[own + 1])
                            if taken != entries[ENTRY * line + LABEL] and not kind & CROPPED:
                                coder[MISS, lane] = min(coder[MISS, lane], now)
                        entry = ENTRY * (taken & INDEX)
                        found[lane, at & INDEX], link = entries[entry + LABEL], entries[entry + RIGHT]
                        above[(now + delay) & mask & INDEX, lane] = entries[entry + DOWN]

                        if twins is not None:  # go back to the position that this one settles
                            seen[now & mask & INDEX, lane] = line
                            kind, now = kinds[at & INDEX], now - ahead
                        if kind & IDLE:
                            continue
                        if twins is not None:
                            key = twins[0][seen[now & mask & INDEX, lane], 0]
                            key += twins[0][seen[(now + beside) & mask & INDEX, lane], 1]
                            key += twins[0][seen[(now + below) & mask & INDEX, lane], 2]
                            taken = _find(twins[1], key)
                            if taken == unknown and coder[MISS, lane] > now + ahead:  # or else a guess is to blame
                                coder[MISS, lane] = now
                            entry = ENTRY * taken

                        if fixed_bits:
                            rank = entries[entry + RANK] & INDEX
                            if rank >> fixed_bits:
                                coder[STRAY, lane], rank = min(coder[STRAY, lane], now), 0
                            span >>= fixed_bits
                            gained += rank * span
                        else:
                            start, end = entries[entry + BEFORE] & (SLOTS - 1), entries[entry + END] & INDEX
                            if kind >= NARROWED and taken != unknown:
                                lowest, stop = first[contexts[taken]], first[contexts[taken] + 1]
                                start, end = _widened(entries, kept, kind, lowest, stop, taken)
                                if next_kept(kept, kind, taken, stop) != taken:
                                    coder[MISS, lane] = min(coder[MISS, lane], now)
                            passed, span = step(span, start, end)
                            gained += passed
                        if span < LEAST_SPAN:
                            sums[lane, coder[READ, lane] & INDEX], gained = gained, 0
                            span <<= DIGIT
                            coder[READ, lane] += 1
                    coder[OFFSET, lane], coder[SPAN, lane], coder[LINK, lane] = gained, span, link
            for lane in lanes:
                marks[lane, row, 0], marks[lane, row, 1] = coder[SPAN, lane], coder[READ, lane]
    return 0


@engine.helper
def next_kept(kept: Buffer, kind: int, candidate: int, stop: int) -> int:
    """The first candidate from this one on that the position's layer keeps, or else `stop`."""
    while kind >= NARROWED and candidate < stop and not keeps(kept, kind, candidate):
        candidate += 1
    return candidate


@engine.helper
def keeps(kept: Buffer, kind: int, tile: int) -> int:
    """Only state tiles have layers, and there a transition's number is its tile's."""
    return int(kept[kind // NARROWED - 1, tile >> 3] >> (tile & 7) & 1)


@engine.helper
def _widened(entries: Buffer, kept: Buffer, kind: int, lowest: int, stop: int, candidate: int) -> tuple[int, int]:
    """Its slots, with those that the layer takes from the candidates after it, or from all before it."""
    is_first = next_kept(kept, kind, lowest, stop) >= candidate
    following = next_kept(kept, kind, candidate + 1, stop)
    start = 0 if is_first else entries[ENTRY * candidate + BEFORE] & INDEX
    return start, entries[ENTRY * following + BEFORE] & INDEX


@engine.helper
def _kept_holder(entries: Buffer, kept: Buffer, kind: int, lowest: int, stop: int, offset: int, span: int) -> int:
    """The candidate whose widened slots hold the offset."""
    following = holder = next_kept(kept, kind, lowest, stop)
    while following < stop and share(span, entries[ENTRY * following + BEFORE] & (SLOTS - 1)) <= offset:
        holder = following
        following = next_kept(kept, kind, holder + 1, stop)
    return holder


@engine.helper
def _find(index: Buffer, key: int) -> int:
    """In an `Index`."""
    places, keys, shift = index
    key &= WIDE
    place = (key >> (shift & 63)) & INDEX
    number: int = places[place] & INDEX
    while keys[number] != key and number != len(keys) - 1:
        place += 1
        number = places[place & INDEX] & INDEX
    return number
