"""The frame around a page's payload: header, scrambler and checksums."""

import binascii
import hashlib
import io
import zlib
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from codec.base import MAX_MATRIX_CELLS, MAX_PAGES, Cells, Size

VERSION = 1
SEEDS = 16
BLOCK = 128  # payload bytes under one check, in fixed mode
LONGEST_HEADER = 40
_keystreams: dict[int, Cells] = {}


class Kind(IntEnum):
    SINGLE = 0
    PAGE = 1
    LAST_PAGE = 2


@dataclass(frozen=True)
class Header:
    kind: Kind
    length: int  # of this page's payload
    index: int = 0
    quota: int = 0  # the payload of each page but the last
    tag: int = 0  # the same on all pages of one payload
    link: int = 0  # the CRC-32 of all the payload before this page

    def pack(self, seed: int = 0) -> bytes:
        packed = bytes([VERSION << 6 | self.kind << 4 | seed])
        if self.kind != Kind.SINGLE:
            packed += _varint(self.index) + _varint(self.quota) + self.tag.to_bytes(2) + self.link.to_bytes(4)
        return packed if self.kind == Kind.PAGE else packed + _varint(self.length)


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)


def parse_header(data: bytes) -> Header | None:
    """The header that these unscrambled bytes start with, if they start with one."""
    octets = io.BytesIO(data)

    def number(size: int) -> int:
        return int.from_bytes(octets.read(size))  # running off the end is caught when the header is packed again

    def varint() -> int:
        value = shift = 0
        while (octet := number(1)) >= 0x80:
            value, shift = value | (octet & 0x7F) << shift, shift + 7
        return value | octet << shift

    lead = number(1)
    if (kind := lead >> 4 & 3) == Kind.SINGLE:
        header = Header(Kind.SINGLE, varint())
    elif kind in (Kind.PAGE, Kind.LAST_PAGE):
        index, quota, tag, link = varint(), varint(), number(2), number(4)
        header = Header(Kind(kind), quota if kind == Kind.PAGE else varint(), index, quota, tag, link)
        if header.length > quota or index >= MAX_PAGES or quota > MAX_MATRIX_CELLS:
            return None
    else:
        return None
    return header if header.length <= MAX_MATRIX_CELLS and data.startswith(header.pack(lead & 15)) else None


def keystream(seed: int, length: int) -> Cells:
    known = _keystreams.get(seed)
    if known is None or len(known) < length:
        known = np.frombuffer(hashlib.shake_128(b"tilesat" + bytes([seed])).digest(length), np.uint8)
        if length <= 1 << 20:
            _keystreams[seed] = known
    return known[:length]


def scramble(data: bytes | Cells, seed: int = 0) -> Cells:
    """Scrambling twice gives the data back."""
    return np.frombuffer(data, np.uint8) ^ keystream(seed, len(data))


def salt(fingerprint: str, size: Size, kind: Kind) -> bytes:
    """What the checks cover beside the frame. A single matrix's height follows from its payload."""
    return bytes.fromhex(fingerprint) + size[0].to_bytes(4) + (size[1] if kind else 0).to_bytes(4)


def _checksum(salt: bytes, head: bytes, payload: bytes) -> bytes:
    return zlib.crc32(payload, zlib.crc32(salt + head)).to_bytes(4)


def weighted_size(header: Header) -> int:
    return len(header.pack()) + header.length + 4


def weighted_stream(header: Header, payload: bytes, salt: bytes, seed: int) -> Cells:
    """The lead byte stays clear, since it holds the seed. The closing 1 bit keeps a borrow out of the frame."""
    head = header.pack(seed)
    stream = scramble(b"".join([head, payload, _checksum(salt, head, payload), b"\0"]), seed)
    stream[0], stream[-1] = head[0], 0x80
    return stream


def unscramble_weighted(stream: Cells) -> bytes:
    clear = scramble(stream, int(stream[0]) & 15)
    clear[0] = stream[0]
    return clear.tobytes()


def fixed_head(header: Header, salt: bytes) -> bytes:
    packed = header.pack()
    return packed + binascii.crc_hqx(salt + packed, 0).to_bytes(2)


def fixed_size(header: Header) -> int:
    return 2 * (len(header.pack()) + 2) + header.length + 2 * -(-header.length // BLOCK) + 4


def block_check(head: bytes, number: int, block: bytes) -> bytes:
    return binascii.crc_hqx(block, (int.from_bytes(head[-2:]) + number) & 0xFFFF).to_bytes(2)


def fixed_stream(header: Header, payload: bytes, salt: bytes, capacity: int) -> Cells:
    """Blocks have their own checks, and the header comes again at the end, so that damage stays local."""
    head = fixed_head(header, salt)
    parts = [head]
    for number, start in enumerate(range(0, len(payload), BLOCK)):
        block = payload[start : start + BLOCK]
        parts += (block, block_check(head, number, block))
    parts.append(_checksum(salt, head, payload))
    return scramble(b"".join(parts).ljust(capacity - len(head), b"\0") + head[::-1])
