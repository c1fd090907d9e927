"""Bits with no frame, as in the paper. Only a closing 1 bit tells where they end."""

import re
from collections.abc import Callable
from typing import IO

import numpy as np

from codec.base import MAX_RAW_BYTES, TilesatError, decode_text, quoted, read_up_to
from codec.framing.frame import keystream
from codec.framing.writing.options import Raw
from codec.framing.writing.single import write_stream
from codec.matrices import Page, Stack, Stacks, only_page, scale_remark, sound_pages, unstacked
from codec.tiling import Tiler, sound_tiling


def write_raw(tiler: Tiler, bits: str, width: int | None) -> Page:
    bits = "".join(bits.split())
    stray = re.search("[^01]", bits)
    if stray:
        raise TilesatError(f"a bit string holds only 0 and 1, but bit {stray.start() + 1} is {quoted(stray[0])}")
    clear = np.frombuffer(bits.encode(), np.uint8) & 1
    stream = np.packbits(np.append(clear ^ _key_bits(len(bits)), np.uint8(1)))
    return write_stream(tiler, lambda _width, _seed: stream, len(bits) + 1, width, seeds=1)


def read_raw(tiler: Tiler, page: Page, transpose: bool) -> str:
    if tiler.template:
        raise TilesatError("a collection with a template has no raw matrices; leave out --raw and --bits")
    page = Stack.of(page).turned(transpose).page(0)
    interval = sound_tiling(tiler, page).intervals(False)[0]
    scan = tiler.scan(page.width, page.height)
    # The stream is the number in the interval that ends in the most zeros.
    low, total = int.from_bytes(interval.low.tobytes()), 8 * len(interval.low)
    high = low + interval.span - 1
    zeros = ((low - 1) ^ high).bit_length() - 1
    length = total - zeros - 1
    if not low or not interval.carried_before_last_row <= length < interval.carried or scan.cut_row:
        raise TilesatError("the matrix does not end as a raw one does: it is cut, damaged, or not raw")
    stream = np.frombuffer(((high >> zeros) << zeros).to_bytes(total // 8), np.uint8)
    return bytes((np.unpackbits(stream, count=length) ^ _key_bits(length)) + ord("0")).decode() if length else ""


def _key_bits(length: int) -> np.ndarray:
    return np.unpackbits(keystream(0, length // 8 + 1))[:length]


def ascii_to_bits(data: bytes) -> str:
    if not data.isascii():
        place = next(i for i, byte in enumerate(data) if byte > 127)
        raise TilesatError(f"--raw takes 7-bit ASCII, but byte {place + 1} is 0x{data[place]:02X}")
    return "".join(f"{byte:07b}" for byte in data)


def raw_payload(tiler: Tiler, stacks: Stacks, transpose: bool, raw: Raw, tell: Callable[[str], object]) -> bytes:
    """What the one matrix of an input holds, as a line of bits or as ASCII."""
    page = only_page(sound_pages(unstacked(stacks)))
    if page.guessed:
        tell(scale_remark(page))
    bits = read_raw(tiler, page, transpose)
    if raw == "bits":
        return f"{bits}\n".encode()
    if len(bits) % 7:
        raise TilesatError(f"the matrix holds {len(bits)} bits, which is not 7-bit ASCII; add --bits to see them")
    return bytes(int(bits[start : start + 7], 2) for start in range(0, len(bits), 7))


def bits_in(stream: IO[bytes], raw: Raw) -> str:
    data = read_up_to(stream, MAX_RAW_BYTES + 1)
    if len(data) > MAX_RAW_BYTES:
        raise TilesatError(f"--raw is limited to {MAX_RAW_BYTES >> 20} MB of input")
    return decode_text(data) if raw == "bits" else ascii_to_bits(data)
