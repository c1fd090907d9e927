"""Pages with spares: their three forms of frame, and rebuilding those that are missing."""

import functools
import hashlib
from collections import Counter
from typing import NamedTuple

from tests.naive_decoder.coder import before_closing_bit, bits_of, salt_of, unscramble
from tests.naive_decoder.collection import require

ORDER = 2**16 - 1
TRAILER_BYTES = {"plain": 7, "parity": 6, "short": 4}


class Family(NamedTuple):
    form: str
    q: int
    e: int
    n: int
    s: int  # 1 + the low bits of s - 1
    tag: str


class Spared(NamedTuple):
    family: Family
    index: int
    data: bytes


def form_of(frame, strand):
    if frame[0] >= 192 or (frame[0] < 64 and strand and len(frame) % 2):
        return "short"
    return {3: "plain", 7: "plain", 2: "parity", 11: "parity"}.get(frame[0] // 16)


def field_widths(form, e):
    """Those of e, the index, n - 1, s - 1 and the tag."""
    if form == "short":
        return 0, 10, 10, 3, 9
    return (4, 13 + e, 12, 5, (22 - e) // 2 - 1) if form == "plain" else (4, 11 + e, 10, 5, (18 - e) // 2 - 1)


def read_spared(c, matrix, found):
    """One page, or the body of one with parity."""
    low, span, read, carried = found
    bits = before_closing_bit(low, span, read)
    require(bits and len(bits) % 8 == 0 and len(bits) < carried[-1], "no closing bit after whole bytes")
    frame = unscramble(int(bits, 2).to_bytes(len(bits) // 8))
    strand = len(matrix) == 1 and sorted(c.symbols) in (list("ACGT"), list("ACGU"))
    form = form_of(frame, strand)
    require(form, "wrong lead byte")
    require(strand or form != "short", "the short form on a page that is no strand")
    front, trailer = frame[: -TRAILER_BYTES[form]], bits_of(frame[-TRAILER_BYTES[form] :])
    data = front[2 if form == "parity" else 1 :]
    require(data and len(data) % 2 == 0, "not a whole number of words")

    e = 0 if form == "short" else int(trailer[:4], 2)
    of_e, of_index, of_n, of_s, of_tag = field_widths(form, e)
    index, masked = int(trailer[of_e : of_e + of_index], 2), trailer[of_e + of_index :]
    mask = bits_of(hashlib.sha256(salt_of(c, len(matrix[0]), len(matrix)) + front + index.to_bytes(4)).digest()[:7])
    rest = "".join("01"[a != b] for a, b in zip(masked, mask, strict=False))
    n, s, rest = int(rest[:of_n], 2) + 1, int(rest[of_n : of_n + of_s], 2) + 1, rest[of_n + of_s :]
    require("1" not in rest[of_tag:], "the trailer lacks its zeros")
    if frame[0] < 64:
        pad = hashlib.sha256(index.to_bytes(4)).digest()
        data = bytes(byte ^ pad[place % 32] for place, byte in enumerate(data))
    return Spared(Family(form, len(data), e, n, s, rest[:of_tag]), index, data)


@functools.cache
def field():
    """The powers of x in GF(2^16), and the logarithm of each."""
    powers = [1]
    for _ in range(ORDER - 1):
        doubled = 2 * powers[-1]
        powers.append(doubled ^ (2**16 + 2**12 + 2**3 + 2 + 1) if doubled >= 2**16 else doubled)
    return powers, {power: exponent for exponent, power in enumerate(powers)}


def interpolate(known, wanted):
    """From the pages of some rows, those of others, by Lagrange's formula. To subtract is to XOR."""
    powers, log = field()
    below = {row: sum([log[row ^ other] for other in known if other != row]) for row in known}
    pages = {}
    for x in wanted:
        above, words = sum(log[x ^ row] for row in known), Counter()
        for row, data in known.items():
            factor = above - log[x ^ row] - below[row]
            for place in range(0, len(data), 2):
                word = int.from_bytes(data[place : place + 2])
                words[place] ^= powers[(log[word] + factor) % ORDER] if word else 0
        pages[x] = b"".join(word.to_bytes(2) for word in words.values())
    return pages


def join_spared(found):
    """The payload, from what `read_spared` gave. Each page beyond the n that a group needs is checked too."""
    ((family, _),) = Counter(page.family for page in set(found)).most_common(1)
    groups = [{} for _ in range(2**family.e)]
    for page in found:
        if page.family == family:
            row, group = divmod(page.index, len(groups))
            require(groups[group].setdefault(row, page.data) == page.data, "two pages with one index")
    for rows in groups:
        require(len(rows) >= family.n, "too many pages are missing")
        known = dict(sorted(rows.items())[: family.n])
        for row, data in interpolate(known, {*range(family.n), *rows} - set(known)).items():
            require(rows.setdefault(row, data) == data, "a spare page disagrees")
    data = b"".join(rows[row] for row in range(family.n) for rows in groups)
    length = int.from_bytes(data[-16:-10])
    require(length <= len(data) - 16 and not any(data[length:-16]), "wrong length")
    digest = hashlib.sha256(data[:length]).digest()
    require(data[-10:] == digest[:10] and bits_of(digest[-2:]).startswith(family.tag), "wrong hash")
    return data[:length]
