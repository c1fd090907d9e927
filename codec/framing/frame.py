"""What all frames share: the lead byte, the scrambler, the closing bit, and checks of many pages at once."""

import hashlib
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from codec.base import Buffer, Cells, Ints, Mask, Size, engine
from codec.tiling import Intervals

SEEDS = 16
CLOSING = 0x80  # a 1 bit after a weighted frame keeps a borrow out of it, and tells where it ends
EDITION = 2  # of the frames that are written
_SEED_OF = np.array([lead % (SEEDS if 64 <= lead < 192 else 64) for lead in range(256)])
_keystreams: dict[int, Cells] = {}


def has_parity(leads: Cells) -> Mask:
    """Whether these lead bytes are followed by a share."""
    return np.asarray((leads >> 6 == 2) | (leads >> 4 == 2))


def keystream(seed: int, length: int) -> Cells:
    known = _keystreams.get(seed)
    if known is None or len(known) < length:
        known = np.frombuffer(hashlib.shake_128(b"tilesat" + bytes([seed])).digest(length), np.uint8)
        if length <= 1 << 20:
            _keystreams[seed] = known
    return known[:length]


def scramble(rows: Cells, fixed: bool) -> Cells:
    """Scrambling twice gives the rows back. In weighted mode each row's lead byte holds its seed, and stays clear."""
    if fixed:
        return rows ^ keystream(0, rows.shape[1])
    leads = rows[:, 0]
    seeds = _SEED_OF[leads]
    used = np.bincount(seeds) > 0
    keys = [keystream(seed, rows.shape[1]) for seed in used.nonzero()[0].tolist()]
    scrambled: Cells = rows ^ (keys[0] if len(keys) == 1 else np.stack(keys)[used.cumsum()[seeds] - 1])
    scrambled[:, 0] = leads
    return scrambled


def salt(fingerprint: str, size: Size) -> bytes:
    """What the checks cover beside the frame."""
    return bytes.fromhex(fingerprint) + size[0].to_bytes(4) + size[1].to_bytes(4)


def octets(numbers: Ints, size: int) -> Cells:
    return numbers.astype(f">u{size}")[..., None].view(np.uint8)


def numbers_in(rows: Cells) -> Ints:
    """The reverse of `octets`, for up to seven."""
    return np.asarray(rows @ (1 << (8 * np.arange(rows.shape[1])[::-1])))


def checks(crc: Callable[[Any, int], int], rows: Cells, starts: Ints | int) -> Ints:
    each = repeat(starts) if isinstance(starts, int) else starts.ravel().tolist()
    return np.fromiter(map(crc, _strings(rows), each), np.int64, len(rows))


def hashes(*parts: Cells) -> Cells:
    """[row, byte]: the SHA-256 of each row of these parts, laid side by side."""
    digests = [hashlib.sha256(row).digest() for row in _strings(np.hstack(parts))]
    return np.frombuffer(b"".join(digests), np.uint8).reshape(-1, 32)


def _strings(rows: Cells) -> Any:
    """Short rows are quickest as bytes; long ones are not worth copying."""
    if 0 < rows.shape[1] < 1024:
        return np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel().tolist()
    return map(np.ascontiguousarray, rows)


def carry(marks: Ints, bits: Ints | int) -> Mask:
    """Whether each pair of a span and the digits read, of three bytes each, has carried this many bits."""
    spare = 24 * marks[:, 1] - bits
    return np.asarray((spare >= 0) & (marks[:, 0] <= 1 << spare.clip(0, 62)))


def closed_sizes(intervals: Intervals) -> Ints:
    """For each matrix, the bytes before its closing bit; 0 if that bit does not follow a whole byte.

    The stream is the number in the interval that ends in the most zeros. So a changed cell past the data is noticed.
    """
    marks, sizes = np.ascontiguousarray(intervals.marks[:, -1]), np.zeros(len(intervals.low), np.int64)
    engine.run(_find_closing, 8 * len(sizes), low=np.ascontiguousarray(intervals.low), marks=marks, sizes=sizes)
    return sizes * carry(marks, 8 * sizes + 1)


def _find_closing(low: Buffer, marks: Buffer, sizes: Buffer) -> int:
    """Round `low` up to one more zero byte at a time, for as long as the `gap` to it stays within the span."""
    for page in range(len(sizes)):
        gap, shift, borrow = 0, 0, 0
        for at in range(3 * marks[page, 1] - 1, -1, -1):
            octet = (256 - low[page, at] - borrow) & 0xFF
            room = (marks[page, 0] - 1 - gap) >> shift
            if octet > room:
                sizes[page] = at if octet & 0x7F <= room else 0
                break
            gap += octet << shift
            shift = min(shift + 8, 62)
            borrow = 1 if borrow or octet else 0
    return 0
