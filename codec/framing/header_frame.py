"""The frame of a single matrix, or of a page with no spares: a header, the data, and a CRC-32."""

import binascii
import io
import zlib
from bisect import bisect_right
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

import numpy as np

from codec.base import MAX_MATRIX_CELLS, MAX_PAGES, Buffer, Cells, Ints, Mask, Size, engine
from codec.framing import frame
from codec.framing.frame import checks, numbers_in, octets

PLAIN, WITH_PARITY = 1, 2  # the top two bits of the lead byte
LONGEST_HEADER = 40
BLOCK = 128  # payload bytes under one check, in fixed mode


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
    link: int = 0  # a hash of all the payload before this page
    share: int = 0  # of the page for parity, in halves of a percent
    edition: int = frame.EDITION  # it shows only in the salt

    def pack(self, seed: int = 0) -> bytes:
        form = WITH_PARITY if self.share else PLAIN
        lead = (form << 6) | (self.kind << 4) | seed
        packed = bytes([lead, self.share] if self.share else [lead])
        if self.kind != Kind.SINGLE:
            packed += _varint(self.index) + _varint(self.quota) + self.tag.to_bytes(2) + self.link.to_bytes(4)
        return packed if self.kind == Kind.PAGE else packed + _varint(self.length)

    def places(self) -> tuple[slice, slice]:
        """Where the index and the link are, once it is packed."""
        if self.kind == Kind.SINGLE:
            return slice(0, 0), slice(0, 0)
        start = 2 if self.share else 1
        end = start + len(_varint(self.index))
        link = end + len(_varint(self.quota)) + 2
        return slice(start, end), slice(link, link + 4)

    def salt(self, fingerprint: str, size: Size) -> bytes:
        if self.kind == Kind.SINGLE:  # its height follows from its payload
            return frame.salt(fingerprint, (size[0], 0))
        return frame.salt(fingerprint, size) + (b"" if self.edition == 1 else bytes([self.edition]))

    def editions(self) -> list["Header"]:
        """What a header that was read may be, the newest first. Only a check can tell."""
        return [self] if self.kind == Kind.SINGLE else [self, replace(self, edition=1)]

    def frame_size(self, fixed: bool = False) -> int:
        if fixed:
            blocks = -(-self.length // BLOCK)
            return 2 * (len(self.pack()) + 2) + self.length + 2 * blocks + 4
        return len(self.pack()) + self.length + 4


def plain_quota(room: int, length: int | None, share: int = 0, fixed: bool = False) -> int:
    """The payload on each page whose frame has this room. The header grows with the payload's `length`; None is any."""
    return bisect_right(range(1, room + 1), room, key=lambda quota: longest_frame(quota, length, share, fixed))


def longest_frame(quota: int, length: int | None, share: int, fixed: bool) -> int:
    last = MAX_PAGES - 1 if length is None else length // quota
    return Header(Kind.LAST_PAGE, quota, last, quota, share=share).frame_size(fixed)


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([(value & 0x7F) | 0x80]) + _varint(value >> 7)


def parse_header(data: bytes) -> Header | None:
    """The header that these unscrambled bytes start with, if they start with one."""
    source = io.BytesIO(data)

    def number(size: int) -> int:
        return int.from_bytes(source.read(size))  # running off the end is caught when the header is packed again

    def varint() -> int:
        more, low = divmod(number(1), 0x80)
        return low + 0x80 * varint() if more else low

    lead = number(1)
    share = number(1) if lead >> 6 == WITH_PARITY else 0
    kind = (lead >> 4) & 3
    if kind == Kind.SINGLE:
        header = Header(Kind.SINGLE, varint(), share=share)
    elif kind in (Kind.PAGE, Kind.LAST_PAGE):
        index, quota, tag, link = varint(), varint(), number(2), number(4)
        header = Header(Kind(kind), quota if kind == Kind.PAGE else varint(), index, quota, tag, link, share)
        if header.length > quota or index >= MAX_PAGES or quota > MAX_MATRIX_CELLS:
            return None
    else:
        return None
    return header if header.length <= MAX_MATRIX_CELLS and data.startswith(header.pack(lead & 15)) else None


@dataclass(frozen=True)
class Frames:
    """Frames with headers of one length, which differ only in index, link and payload."""

    like: Header
    indices: Ints
    links: Ints
    payloads: Cells  # [frame, byte]

    @staticmethod
    def of(header: Header, payload: bytes) -> "Frames":
        return Frames(header, np.array([header.index]), np.array([header.link]), np.frombuffer(payload, np.uint8)[None])

    @staticmethod
    def under(like: Header, heads: Cells, payloads: Cells) -> "Frames":
        """Those whose unscrambled headers are `heads`."""
        index, link = like.places()
        indices = (heads[:, index] & 0x7F) @ (1 << (7 * np.arange(index.stop - index.start)))
        return Frames(like, indices, numbers_in(heads[:, link]), payloads)

    def __len__(self) -> int:
        return len(self.payloads)

    def part(self, numbers: Ints | Mask) -> "Frames":
        return replace(self, indices=self.indices[numbers], links=self.links[numbers], payloads=self.payloads[numbers])

    def legal(self) -> Mask:
        """Whether each index is within the limit, and needs all its bytes."""
        index = self.like.places()[0]
        size = index.stop - index.start
        least = 128 ** (size - 1) if size > 1 else 0
        return (least <= self.indices) & (self.indices < MAX_PAGES)

    def heads(self) -> Cells:
        """The packed headers, with seed 0."""
        heads = np.tile(np.frombuffer(self.like.pack(), np.uint8), (len(self), 1))
        if self.like.kind != Kind.SINGLE:
            index, link = self.like.places()
            for group, at in enumerate(range(index.start, index.stop)):
                heads[:, at] = (heads[:, at] & 0x80) | ((self.indices >> (7 * group)) & 0x7F)
            heads[:, link] = octets(self.links, 4)
        return heads

    def next_links(self, digests: Ints) -> Ints:
        """Those that the pages after these must have."""
        return checks(zlib.crc32, self.payloads, self.links) if self.like.edition == 1 else self.links ^ digests


def digests(indices: Ints, payloads: Cells) -> Ints:
    """A link is the XOR of these, for all the pages before it. A CRC would miss a changed record that ends in one."""
    return numbers_in(frame.hashes(octets(indices, 4), payloads)[:, :4])


def checksums(clear: Cells, salt: bytes) -> Cells:
    """Of all that stands before them in weighted frames. This copies nothing, and one of them may be huge."""
    return octets(checks(zlib.crc32, clear, zlib.crc32(salt)), 4)


def weighted_streams(frames: Frames, salt: bytes, seed: int) -> Cells:
    clear = np.hstack([frames.heads(), frames.payloads, np.zeros((len(frames), 5), np.uint8)])
    clear[:, 0] |= seed
    clear[:, -5:-1] = checksums(clear[:, :-5], salt)
    streams = frame.scramble(clear, False)
    streams[:, -1] = frame.CLOSING
    return streams


def fixed_heads(frames: Frames, salt: bytes) -> Cells:
    heads = frames.heads()
    return np.hstack([heads, octets(checks(binascii.crc_hqx, heads, binascii.crc_hqx(salt, 0)), 2)])


def fixed_blocks(heads: Cells, payloads: Cells) -> Cells:
    """The payloads with a check after each block."""
    count, whole = len(payloads), payloads.shape[1] // BLOCK
    starts, blocks = numbers_in(heads[:, -2:]), np.empty((count, whole, BLOCK + 2), np.uint8)
    blocks[:, :, :BLOCK] = payloads[:, : whole * BLOCK].reshape(count, whole, BLOCK)
    engine.run(_check_blocks, blocks.size // 4, blocks=blocks, starts=starts, table=_crc_table())
    last = payloads[:, whole * BLOCK :]
    if not last.size:
        return blocks.reshape(count, -1)
    check = octets(checks(binascii.crc_hqx, last, (starts + whole) & 0xFFFF), 2)
    return np.hstack([blocks.reshape(count, -1), last, check])


@cache
def _crc_table() -> Ints:
    """[n, byte]: the CRC-16 of a byte and then n zeros."""
    return np.array([[binascii.crc_hqx(bytes([byte, *[0] * n]), 0) for byte in range(256)] for n in range(4)])


def _check_blocks(blocks: Buffer, starts: Buffer, table: Buffer) -> int:
    """Put each one's CRC-16 at its end, four bytes at a time. A library call for each takes as long as the walk."""
    for page in range(blocks.shape[0]):
        for block in range(blocks.shape[1]):
            crc = (starts[page] + block) & 0xFFFF
            for at in range(0, BLOCK, 4):
                mixed = (
                    table[3, (crc >> 8) ^ blocks[page, block, at]]
                    ^ table[2, (crc & 0xFF) ^ blocks[page, block, at + 1]]
                )
                crc = (mixed ^ table[1, blocks[page, block, at + 2]] ^ table[0, blocks[page, block, at + 3]]) & 0xFFFF
            blocks[page, block, BLOCK], blocks[page, block, BLOCK + 1] = crc >> 8, crc & 0xFF
    return 0


def without_block_checks(blocks: Cells, length: int) -> Cells:
    """The first `length` bytes of payload in these checked blocks, or as many as there are."""
    whole = min(length // BLOCK, blocks.shape[1] // (BLOCK + 2))
    first = blocks[:, : whole * (BLOCK + 2)].reshape(len(blocks), whole, BLOCK + 2)[:, :, :BLOCK]
    last = blocks[:, whole * (BLOCK + 2) :][:, : min(BLOCK, length - whole * BLOCK)]
    return np.hstack([first.reshape(len(blocks), -1), last])


def fixed_streams(frames: Frames, salt: bytes, capacity: int) -> Cells:
    """Blocks have their own checks, and the header comes again at the end, so that damage stays local."""
    heads = fixed_heads(frames, salt)
    sums = checks(zlib.crc32, frames.payloads, checks(zlib.crc32, heads, zlib.crc32(salt)))
    zeros = np.zeros((len(frames), capacity - frames.like.frame_size(True)), np.uint8)
    parts = heads, fixed_blocks(heads, frames.payloads), octets(sums, 4), zeros, heads[:, ::-1]
    return frame.scramble(np.hstack(parts), True)
