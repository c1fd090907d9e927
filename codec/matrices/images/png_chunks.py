"""A PNG's chunks: writing them, checking what Pillow does not, and dropping those that it would stumble over."""

import struct
import zlib
from collections.abc import Iterator
from typing import IO

import numpy as np

from codec.base import MAX_PIXELS, TilesatError
from codec.matrices.images.scales import note
from codec.matrices.images.shades import raster
from codec.matrices.page import Page

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_NEEDED = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"eXIf", b"acTL", b"fcTL", b"fdAT", b"IEND")
_LONGEST_NOTE = 1000  # bytes of a text chunk; even deflated, so few stay within Pillow's limit
_PALETTE = 3
_LIKE_ABOVE = 2  # the filter under which a row of zeros repeats the last
_CHANNELS = {0: 1, 2: 3, _PALETTE: 1, 4: 2, 6: 4}  # by colour type
# Each pass's first column and row, and its steps.
_INTERLACED = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_INFLATE_AT_ONCE = 1 << 14


def check_pixels(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise TilesatError(f"a {width}x{height} PNG is past the limit of {MAX_PIXELS:,} pixels")


def write_png(stream: IO[bytes], page: Page, scale: int) -> None:
    """A band at a time. Pillow would need a copy of the whole picture."""

    def write(kind: bytes, body: bytes) -> None:
        stream.writelines([len(body).to_bytes(4), kind, body, zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)])

    check_pixels(width := page.width * scale, height := page.height * scale)
    stream.write(_SIGNATURE)
    write(b"IHDR", struct.pack(">IIBBBBB", width, height, 1 if page.packed else 8, 0, 0, 0, 0))
    write(b"tEXt", b"Comment\0" + note(page, scale).encode())
    deflater, body = zlib.compressobj(1), b""  # higher levels take several times as long, for a small gain
    for band in raster(page, scale, page.packed):
        if body:
            write(b"IDAT", body)
        lines = np.zeros((len(band), 1 + band.shape[1]), np.uint8)  # each starts with the number of its filter
        lines[::scale, 1:] = ~band[::scale] if page.packed else band[::scale]
        lines[np.arange(len(lines)) % scale > 0, 0] = _LIKE_ABOVE
        body = deflater.compress(lines.data)
    write(b"IDAT", body + deflater.flush())
    write(b"IEND", b"")


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each one's kind and all its bytes."""
    at, kind = len(_SIGNATURE), b""
    while at + 8 <= len(data) and kind != b"IEND":
        kind, end = data[at + 4 : at + 8], at + 12 + int.from_bytes(data[at : at + 4])
        yield kind, memoryview(data)[at:end]
        at = end


def bare_png(data: bytes) -> bytes:
    """Without colour profiles and the like, which say nothing of the cells and may be of any size."""

    def is_note(kind: bytes, chunk: memoryview) -> bool:
        longest = _LONGEST_NOTE * (1000 if kind == b"tEXt" else 1)
        return bytes(chunk[8:16]).lower() == b"comment\0" and len(chunk) <= longest

    kept = (chunk for kind, chunk in _chunks(data) if kind in _NEEDED or is_note(kind, chunk))
    return b"".join([data[: len(_SIGNATURE)], *kept])


def deflated_pixels(data: bytes) -> bytes:
    return b"".join(chunk[8 : 8 + int.from_bytes(chunk[:4])] for kind, chunk in _chunks(data) if kind == b"IDAT")


def check_whole(data: bytes) -> None:
    """Pillow makes up the colours of a missing palette, and the pixels after the end of the data."""
    width, height, depth, colour, _, _, interlaced = struct.unpack_from(">IIBBBBB", data, len(_SIGNATURE) + 8)
    if colour == _PALETTE and not any(kind == b"PLTE" for kind, _ in _chunks(data)):
        raise TilesatError("broken PNG (its pixels are numbers in a palette, but it has no PLTE chunk)")
    promised = 0
    for left, top, across, down in _INTERLACED if interlaced else [(0, 0, 1, 1)]:
        if bits := len(range(left, width, across)) * depth * _CHANNELS[colour]:
            promised += len(range(top, height, down)) * (1 + -(-bits // 8))
    inflater, deflated, held = zlib.decompressobj(), deflated_pixels(data), 0
    for at in range(0, len(deflated), _INFLATE_AT_ONCE):
        if held < promised:
            held += len(inflater.decompress(deflated[at : at + _INFLATE_AT_ONCE]))
    if held < promised:
        raise TilesatError(f"broken PNG (its data ends early: {held:,} of the {promised:,} bytes of its pixels)")
