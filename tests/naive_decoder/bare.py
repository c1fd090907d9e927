"""The bytes of a bare page in weighted mode, from docs/format.md."""

from collections import Counter

from tests.naive_decoder.collection import SLOTS


def log(x):
    n = x.bit_length() - 1
    m = x * 2**30 // 2**n
    for _ in range(20):
        m, n = m * m // 2**30, 2 * n
        if m >= 2**31:
            m, n = m // 2, n + 1
    return n


def candidates(c):
    """Each one's bits, the overlaps that it takes and leaves, and whether it is its context's first."""
    for left, top in c.interior():
        tiles, _, starts = c.context(left, top)
        for k, tile in enumerate(tiles):
            s, e = starts[k + 1] - starts[k], 2**10 if k == len(tiles) - 1 else 0
            takes, leaves = list(enumerate((left, top))), list(enumerate(c.leaves(tile)))
            yield max(0, log(SLOTS + e) - log(s + e) - 2), takes, leaves, k == 0


def gain(potential, takes, leaves):
    return sum(potential[each] for each in leaves) - sum(potential[each] for each in takes)


def search(listed, overlaps):
    potential, speed = dict.fromkeys(overlaps, 0), dict.fromkeys(overlaps, 0)
    for j in range(1, 11):
        for _ in range(min(64, max(4, 2**20 // len(listed)))):
            tried = {each: potential[each] + speed[each] for each in overlaps}
            terms = [bits + gain(tried, takes, leaves) for bits, takes, leaves, _ in listed]
            least, leaving, taking = min(terms), Counter(), Counter()
            for term, (_, takes, leaves, _) in zip(terms, listed, strict=True):
                x = (term - least) * 2**j
                mass = (2**21 - x % 2**20) * 2**9 >> x // 2**20
                leaving.update(dict.fromkeys(leaves, mass))
                taking.update(dict.fromkeys(takes, mass))
            for each in overlaps:
                push = log(2 ** max(0, 30 - 2**j) + leaving[each]) - log(2 ** max(0, 30 - 2**j) + taking[each])
                speed[each] = 7 * (speed[each] + max(-(2**22), min(push, 2**22)) // (4 * 2**j + 4)) // 8
                potential[each] += speed[each]
        yield dict(potential)


def reached(c, listed):
    states = {(0, c.start)}
    for _ in c.overlaps[0]:
        states |= {leaves[0] for _, takes, leaves, _ in listed if takes[0] in states}
    return [candidate for candidate in listed if candidate[1][0] in states]


def sum_over_stretches(c, bits, h, v):
    count = c.height * c.length // c.s
    carries = [row is not None for row in c.data_rows(c.page_width, c.height)]
    total = t = 0
    while t < count:
        if carries[t] and all(c.context_at(t, pair).tiles == c.contexts[pair].tiles for pair in c.met(t)):
            total, t = total + bits, t + 1
            continue
        least = dict.fromkeys(c.overlaps[0], 0)
        for at in range(t, t := min(t + 32, count)):
            before, least = least, {}
            for state, word in c.met(at):
                tiles, _, starts = c.context_at(at, (state, word))
                shares = zip(tiles, starts, starts[1:], strict=False) if carries[at] else [(tiles[0], 0, SLOTS)]
                for tile, first, end in shares if state in before else []:
                    e = 2**10 * (end == SLOTS)
                    term = max(0, log(SLOTS + e) - log(end - first + e) - 2)
                    term += h[tile.next_state] + v[tile.next_word] - h[state] - v[word]
                    least[tile.next_state] = min(before[state] + term, least.get(tile.next_state, 2**99))
        total += min(least.values())
    return total


def weighted_bytes(c, document, width, height):
    """For the paper's tiles, and for state tiles with no look-ahead, and no skew unless they have a template."""
    every = list(candidates(c))
    if "template" in document:
        return sure_bytes(c, document, width, height, every)
    return sure_bytes(c, document, width, height, every) or sure_bytes(c, document, width, height, reached(c, every))


def sure_bytes(c, document, width, height, listed):
    overlaps = [(side, overlap) for side in (0, 1) for overlap in c.overlaps[side]]
    stored = document.get("worst_case")
    found = [dict.fromkeys(overlaps, 0), *([] if stored else search(listed, overlaps))]
    certificates = [(min(bits + gain(each, *links) for bits, *links, _ in listed), each) for each in found]
    if stored:
        potentials = stored["horizontal"] + stored["vertical"]
        certificates.append((stored["bits"], dict(zip(overlaps, potentials, strict=True))))

    def sure_sum(bits, potential):
        h, v = ([potential[side, overlap] for overlap in c.overlaps[side]] for side in (0, 1))
        rows, columns = (height - c.oh) // c.sh, (width - c.ow) // c.sw
        if document.get("kind") != "states":
            return (
                (rows - 1) * (columns - 1) * bits - (rows - 1) * (max(h) - min(h)) - (columns - 1) * (max(v) - min(v))
            )
        if "template" in document:
            ends = max(h) - h[c.start] + sum(max(v) - v[word] for word in c.words)
            return sum_over_stretches(c, bits, h, v) - ends
        if c.closing:
            positions = sum(row is not None for row in c.data_rows(width, height))
            return positions * bits - (max(h) - h[c.start])
        queue = c.first_queue(width)
        loss = max(-gain(potential, takes, leaves) for _, takes, leaves, first in candidates(c) if first)
        ends = max(h) - h[c.start] + sum(max(v) - v[word] for word in queue)
        return rows * columns * bits - ends - rows * (len(queue) + c.lead - columns) * loss

    return max([0, *(sure_sum(*certificate) for certificate in certificates if certificate[0] > 0)]) // 2**23
