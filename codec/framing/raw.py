"""Bits with no frame, as in the paper. Only a closing 1 bit tells where they end."""

import re

import numpy as np

from codec.base import TilesatError, quoted
from codec.framing.frame import keystream
from codec.framing.recovering.checking import sound_tiling
from codec.framing.writing.single import write_stream
from codec.matrices import Page, Stack
from codec.tiling import Tiler


def write_raw(tiler: Tiler, bits: str, width: int | None) -> Page:
    bits = "".join(bits.split())
    stray = re.search("[^01]", bits)
    if stray:
        raise TilesatError(f"a bit string holds only 0 and 1, but bit {stray.start() + 1} is {quoted(stray[0])}")
    clear = np.frombuffer(bits.encode(), np.uint8) & 1
    stream = np.packbits(np.append(clear ^ _key_bits(len(bits)), np.uint8(1)))
    return write_stream(tiler, lambda _width, _seed: stream, len(bits) + 1, width, seeds=1)


def read_raw(tiler: Tiler, page: Page, transpose: bool) -> str:
    page = Stack.of(page).turned(transpose).page(0)
    interval = sound_tiling(tiler, page).intervals(False)[0]
    layout = tiler.layout(page.width, page.height)
    # The stream is the number in the interval that ends in the most zeros.
    low, total = int.from_bytes(interval.low.tobytes()), 8 * len(interval.low)
    high = low + interval.span - 1
    zeros = ((low - 1) ^ high).bit_length() - 1
    length = total - zeros - 1
    if not low or not interval.carried_before_last_row <= length < interval.carried or layout.cut_row:
        raise TilesatError("the matrix does not end as a raw one does: it is cut, damaged, or not raw")
    stream = np.frombuffer((high >> zeros << zeros).to_bytes(total // 8), np.uint8)
    return bytes((np.unpackbits(stream, count=length) ^ _key_bits(length)) + ord("0")).decode() if length else ""


def _key_bits(length: int) -> np.ndarray:
    return np.unpackbits(keystream(0, length // 8 + 1))[:length]


def ascii_to_bits(data: bytes) -> str:
    if not data.isascii():
        place = next(i for i, byte in enumerate(data) if byte > 127)
        raise TilesatError(f"--raw takes 7-bit ASCII, but byte {place + 1} is 0x{data[place]:02X}")
    return "".join(f"{byte:07b}" for byte in data)


def bits_to_ascii(bits: str) -> bytes:
    if len(bits) % 7:
        raise TilesatError(f"the matrix holds {len(bits)} bits, which is not 7-bit ASCII; add --bits to see them")
    return bytes(int(bits[start : start + 7], 2) for start in range(0, len(bits), 7))
