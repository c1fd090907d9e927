"""PBM and PGM, plain and binary, with any number of images to a file."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from codec.base import TilesatError, bytes_left, check_matrix_size, quoted, read_up_to
from codec.matrices.page import Page, first_place
from codec.matrices.shades import SHADES, enlarge, note, page_of_greys, picture_to_page

_LONGEST_HEADER = 1 << 20


def write_pbm(stream: IO[bytes], pages: Iterable[Page], scale: int) -> None:
    for page in pages:
        if not page.packed:
            raise TilesatError("a PBM holds two symbols only; use .pgm, .png, .npy or .txt for this alphabet")
        picture = enlarge(page, scale)
        stream.write(f"P4\n# {note(page, scale)}\n{picture.width} {picture.height}\n".encode())
        stream.write(picture.rows.data)


def write_pgm(stream: IO[bytes], pages: Iterable[Page], scale: int) -> None:
    for page in pages:
        picture = enlarge(page, scale)
        stream.write(f"P5\n# {note(page, scale)}\n{picture.width} {picture.height}\n255\n".encode())
        stream.write(SHADES[picture.cells()].tobytes())


def read_netpbm(stream: io.BufferedReader, alphabet: int) -> Iterator[Page]:
    comments: list[str] = []
    while magic := _word(stream, comments):
        if magic not in (b"P1", b"P2", b"P4", b"P5"):
            raise TilesatError(f"expected a PBM or PGM image, but found {quoted(magic.decode('latin-1'))}")
        width, height = _number(stream, comments), _number(stream, comments)
        white = _number(stream, comments) if magic in (b"P2", b"P5") else 1
        if not 1 <= white <= 65535:
            raise TilesatError(f"a PGM's largest value must be from 1 to 65535, not {white}")
        check_matrix_size(width, height)
        if magic == b"P4":
            values = _binary(stream, height, -(-width // 8), "u1")
            values[:, -1] &= 0xFF << (-width % 8) & 0xFF
        elif magic == b"P5":
            values = _binary(stream, height, width, "u1" if white < 256 else ">u2")
        else:
            values = _plain(stream, height, width, magic == b"P1")
        picture = Page(values, width, magic == b"P4") if magic in (b"P1", b"P4") else _shaded(values, white, alphabet)
        yield picture_to_page(picture, " ".join(comments))
        comments = []


def _word(stream: io.BufferedReader, comments: list[str]) -> bytes:
    """The next word of a header. The one white-space byte that ends it is read too."""
    word = b""
    for _ in range(_LONGEST_HEADER):
        byte = stream.read(1)
        if byte == b"#":
            comment = bytearray()
            while (byte := stream.read(1)) not in (b"", b"\n", b"\r") and len(comment) < _LONGEST_HEADER:
                comment += byte
            comments.append(comment.decode("latin-1"))
        if not byte or len(word) > 20 or (word and byte.isspace()):
            return word
        word += byte.strip(b" \t\r\n\v\f\x1a")
    raise TilesatError("the image's header does not end")


def _number(stream: io.BufferedReader, comments: list[str]) -> int:
    if not (word := _word(stream, comments)).isdigit():
        found = quoted(word.decode("latin-1")) if word else "the end of the file"
        raise TilesatError(f"the image's header needs a number, but has {found}")
    return int(word)


def _cut(promised: int, held: int, unit: str) -> TilesatError:
    return TilesatError(f"the image is cut short: its header promises {promised:,} {unit}, and {held:,} follow")


def _binary(stream: io.BufferedReader, height: int, width: int, dtype: str) -> np.ndarray:
    size = height * width * np.dtype(dtype).itemsize
    if size > 1 << 22 and (left := bytes_left(stream)) is not None and left < size:
        raise _cut(size, left, "bytes")
    if len(data := read_up_to(stream, size)) < size:
        raise _cut(size, len(data), "bytes")
    return np.frombuffer(bytearray(data), dtype).reshape(height, width)


def _plain(stream: io.BufferedReader, height: int, width: int, bits: bool) -> np.ndarray:
    parts, count = [], 0
    while count < width * height:
        line = re.sub(rb"#[^\r\n]*", b"", raw := stream.readline())
        if not raw or line.lstrip().startswith(b"P"):
            raise _cut(width * height, count, "pixels")
        if stray := re.search(rb"[^01\s]" if bits else rb"[^0-9\s]|[0-9]{6}", line):
            row, column = divmod(count + len(_values(line[: stray.start()], bits)), width)
            found = quoted(stray[0].decode("latin-1"))
            raise TilesatError(f"the pixel at row {row + 1}, column {column + 1} is {found}, which is no value")
        parts.append(_values(line, bits))
        count += len(parts[-1])
    if count > width * height:
        raise TilesatError(f"the image has more pixels than the {width}x{height} that its header promises")
    return np.concatenate(parts).reshape(height, width)


def _values(line: bytes, bits: bool) -> np.ndarray:
    return np.frombuffer(b"".join(line.split()), np.uint8) & 1 if bits else np.array(line.split(), np.uint32)


def _shaded(values: np.ndarray, white: int, alphabet: int) -> Page:
    flaw = None
    if values.max() > white:
        flaw = f"the pixel at {first_place(values > white)} is above the largest value, {white}"
    grey = ((np.arange(white + 1) * 255 + white // 2) // white).astype(np.uint8)
    return page_of_greys(grey[values.clip(max=white)], alphabet, flaw)
