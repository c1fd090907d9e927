"""The rasters of plain PBM and PGM images, whose pixels are text."""

import io
import re

import numpy as np

from codec.base import TilesatError, quoted

_STRAY = {True: re.compile(rb"[^01\s]"), False: re.compile(rb"[^0-9\s]|[0-9]{6}")}  # for bits, and for greys
_SPACES = b" \t\r\n\v\f"
_NEXT_IMAGE = re.compile(rb"\s*+P[1-6](?:\s*+(?:#|\Z)|\s++[0-9])")


def cut_short(promised: int, held: int, unit: str) -> TilesatError:
    return TilesatError(f"the image is cut short: its header promises {promised:,} {unit}, and {held:,} follow")


def read_plain(stream: io.BufferedReader, height: int, width: int, bits: bool) -> tuple[np.ndarray, io.BufferedReader]:
    """The pixels, and the rest of the stream from the next image on. Any text may stand between the two."""
    text, rest = _up_to_the_next_image(stream)
    stray, size = _STRAY[bits].search(text), width * height
    end = stray.start() if stray else len(text)
    values = _values(text[:end], bits)
    if stray and (len(values) < size or (len(values) == size and not text[end - 1 : end].isspace())):
        row, column = divmod(min(len(values), size - 1), width)
        found = quoted(stray[0].decode("latin-1"))
        raise TilesatError(f"the pixel at row {row + 1}, column {column + 1} is {found}, which is no value")
    if len(values) < size:
        raise cut_short(size, len(values), "pixels")
    whole_lines = text[: text.rfind(b"\n", 0, end) + 1]  # a line of words may start with a number, as "1 page" does
    if len(values) > size and not (stray and len(_values(whole_lines, bits)) == size):
        raise TilesatError(f"the image has more pixels than the {width}x{height} that its header promises")
    return values[:size].reshape(height, width), rest


def _values(text: bytes, bits: bool) -> np.ndarray:
    if bits:
        return np.frombuffer(text.translate(None, _SPACES), np.uint8) - ord("0")
    return np.fromstring(text.strip(), np.uint32, sep=" ")


def _up_to_the_next_image(stream: io.BufferedReader) -> tuple[bytes, io.BufferedReader]:
    """The text before it, without comments; and a stream that starts with it."""
    lines = []
    while (line := stream.readline()) and not _NEXT_IMAGE.match(line):
        lines.append(re.sub(rb"#[^\r\n]*+|\x1a", b"", line))  # DOS ends a text with that byte
    if not stream.seekable():
        return b"".join(lines), io.BufferedReader(io.BytesIO(line + stream.read()))
    stream.seek(-len(line), io.SEEK_CUR)
    return b"".join(lines), stream
