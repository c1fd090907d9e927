"""The hot loop of steering: a beam search along the tail's positions. It is run by `codec.base.engine`.

A path has the link that it leaves to the right, what it still owes to the next checks (the first in the lowest bit),
and a cost. Each position closes some checks. Paths that owe to those are dropped; if all do, one is missed.
"""

from codec.base import Buffer
from codec.collections import AFRESH, IDLE, NARROWED
from codec.tiling import INDEX, keeps, next_kept

LINK, OWED, COST, ORIGIN, FIELDS = 0, 1, 2, 3, 4  # of a path; its origin is its last move and the path before that
PARENT_BITS = 8
MISS = 1 << 40  # outweighs any other cost
_PARENT = (1 << PARENT_BITS) - 1
NOISES = 4096
# The beam is as wide as the constraint needs: a miss widens it by a quarter, and so many checks narrow it as much.
# All of these are multiplied by `care`.
NARROWEST, FIRST_BEAM, WIDEST = 2, 6, 32
_CHECKS_A_MISS = 256
_FINE = 256  # the beam's width is kept in these parts of a path


def steer(
    owed: Buffer,
    links: Buffer,
    above: Buffer,
    chosen: Buffer,
    misses: Buffer,
    first: Buffer,
    table: Buffer,
    ones: Buffer,
    ones_from: Buffer,
    closed: Buffer,
    effects: Buffer,
    mends: Buffer,
    noise: Buffer,
    kinds: Buffer,
    kept: Buffer,
    stretch: int,
    ahead: int,
    moves_a_path: int,
    care: int,
    paths: Buffer,
    candidates: Buffer,
    grown: Buffer,
    trail: Buffer,
    memo: Buffer,
) -> int:
    """Fill `chosen` with each page's moves, and add its missed and searched checks up in `misses`.

    `Steering` says what the tables hold. The links from above are the same for all paths, so a search goes on for
    `stretch` positions only, and then settles on its best path. The last `ahead` positions of that are searched again.
    """
    positions, delay, stamp = chosen.shape[1], above.shape[1], 0
    fine, checks_a_miss = care * _FINE, care * _CHECKS_A_MISS
    for page in range(len(chosen)):
        start, link, debt, width = 0, links[page], 0, FIRST_BEAM * fine
        done = 0  # the positions before `start` that carry checks
        while start < positions:
            stop, beam = min(start + stretch, positions), width // _FINE
            settled = stop if stop == positions else stop - ahead
            paths[LINK], paths[OWED], paths[COST], alive = link, debt, 0, 1
            ring, whole = start % delay, done
            opened = closed[whole]
            for at in range(start, stop):
                check, kind = closed[whole] & INDEX, kinds[at & INDEX]
                free = not kind & IDLE
                closing = (closed[whole + 1] - check if free else 0) & 63
                due, mask, up = 0, (1 << closing) - 1, above[page, ring]
                for bit in range(closing):
                    due |= (1 if owed[page, check + bit] else 0) << bit
                keep_link = 0 if kind & AFRESH else -1
                # These loops have no branch to miss, so all paths wait for a large table's memory at once.
                for path in range(alive):
                    context = ((paths[(FIELDS * path + LINK) & INDEX] & keep_link) + up) & INDEX
                    candidates[path, 0], candidates[path, 1] = first[context], first[context + 1]
                for path in range(alive):
                    candidates[path, 2] = table[(4 * candidates[path, 0]) & INDEX]
                stamp += 1
                count = 0
                for missing in range(2):
                    tried = 0
                    for path in range(alive):
                        p = (FIELDS * path) & INDEX
                        lowest = next_kept(kept, kind, candidates[path, 0], candidates[path, 1])
                        highest = candidates[path, 1] if free else lowest + 1
                        before, cost = paths[p + OWED] ^ due, paths[p + COST]
                        for move in range(lowest, highest):
                            if kept is not None and kind >= NARROWED and not keeps(kept, kind, move):
                                continue
                            m = (4 * move) & INDEX
                            piece = table[m + 2] & INDEX
                            if memo[2 * piece] != stamp:
                                effect = 0
                                for one in range(ones_from[piece], ones_from[piece + 1] if free else 0):
                                    effect ^= effects[whole, ones[one & INDEX]]
                                memo[2 * piece], memo[2 * piece + 1] = stamp, effect
                            left, price = before ^ memo[2 * piece + 1], cost + table[m + 3]
                            if missing:
                                for bit in range(closing):
                                    if (left >> bit) & 1:
                                        left, price = left ^ mends[check + bit], price + MISS
                            g = (FIELDS * count) & INDEX
                            grown[g + LINK], grown[g + OWED] = table[m], left >> closing
                            grown[g + COST] = price + noise[(at * 61 + move) & (NOISES - 1)]
                            grown[g + ORIGIN] = move << PARENT_BITS | path
                            count += 0 if left & mask else 1
                        tried += highest - lowest
                        if tried >= beam * moves_a_path:
                            break
                    if count:
                        break
                alive = min(count, beam)
                for spare in range(alive, count):  # each takes the place of the worst so far, if it is better
                    worst, most = 0, grown[COST]
                    for path in range(1, alive):
                        cost = grown[(FIELDS * path + COST) & INDEX]
                        worst, most = path if cost > most else worst, max(cost, most)
                    g = (FIELDS * spare) & INDEX
                    source = g if grown[g + COST] < most else FIELDS * worst
                    for field in range(FIELDS):
                        grown[(FIELDS * worst + field) & INDEX] = grown[(source + field) & INDEX]
                row = (at - start) & INDEX
                for path in range(alive):
                    p = (FIELDS * path) & INDEX
                    paths[p + LINK], paths[p + OWED] = grown[p + LINK], grown[p + OWED]
                    paths[p + COST], trail[row, 2 * path] = grown[p + COST], grown[p + ORIGIN]
                    trail[row, 2 * path + 1] = grown[p + OWED]
                whole += 1 if free else 0
                ring = ring + 1 if ring + 1 < delay else 0
            best = 0
            for path in range(1, alive):
                best = path if paths[FIELDS * path + COST] < paths[FIELDS * best + COST] else best
            missed, searched = paths[FIELDS * best + COST] // MISS, closed[whole] - opened
            misses[page, 0], misses[page, 1] = misses[page, 0] + missed, misses[page, 1] + searched
            excess = checks_a_miss * missed - searched
            width = min(max(width + width * excess // (4 * checks_a_miss), NARROWEST * fine), WIDEST * fine)
            for at in range(stop - 1, start - 1, -1):
                origin = trail[(at - start) & INDEX, (2 * best) & INDEX]
                move = (origin >> PARENT_BITS) & INDEX
                if at == settled - 1:
                    link, debt = table[4 * move], trail[at - start, 2 * best + 1]
                chosen[page, at], best = move, origin & _PARENT
            ring = start % delay
            for at in range(start, settled):
                above[page, ring & INDEX] = table[(4 * chosen[page, at] + 1) & INDEX]
                ring = ring + 1 if ring + 1 < delay else 0
                done += 0 if kinds[at & INDEX] & IDLE else 1
            start = settled
    return 0
