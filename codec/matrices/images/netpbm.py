"""PBM and PGM, plain and binary, with any number of images to a file."""

import io
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from codec.base import TilesatError, bytes_left, check_matrix_size, quoted, read_up_to
from codec.matrices.images.plain_netpbm import cut_short, read_plain
from codec.matrices.images.scales import note, picture_to_page
from codec.matrices.images.shades import SHADES, Expected, nearest_symbols, page_of_greys, raster
from codec.matrices.page import Page, first_place
from codec.matrices.stack import Stack

_LONGEST_HEADER = 1 << 20
_AHEAD = 1 << 20  # the bytes in which more images like the last are looked for


def write_netpbm(stream: IO[bytes], stacks: Iterable[Stack], bits: bool, scale: int) -> None:
    """PBM if `bits`, else PGM."""
    for stack in stacks:
        if bits and not stack.like.packed:
            raise TilesatError("a PBM holds two symbols only; use .pgm, .png, .npy or .txt for this alphabet")
        header = _header(stack.like, bits, scale)
        if scale == 1 and len(stack) > 1:
            rasters = (stack.rows if bits else SHADES[stack.cells()]).reshape(len(stack), -1)
            headers = np.broadcast_to(np.frombuffer(header, np.uint8), (len(stack), len(header)))
            stream.write(np.hstack([headers, rasters]).data)
            continue
        for page in stack:
            stream.write(header)
            stream.writelines(band.data for band in raster(page, scale, bits))


def _header(page: Page, bits: bool, scale: int) -> bytes:
    check_matrix_size(page.width * scale, page.height * scale)
    opening = f"P{4 if bits else 5}\n# {note(page, scale)}\n{page.width * scale} {page.height * scale}\n"
    return (opening + ("" if bits else "255\n")).encode()


def read_netpbm(stream: io.BufferedReader, expected: Expected) -> Iterator[Stack]:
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
            values = _unpadded(_binary(stream, height, -(-width // 8), "u1"), width)
        elif magic == b"P5":
            values = _binary(stream, height, width, "u1" if white < 256 else ">u2")
        else:
            values, stream = read_plain(stream, height, width, magic == b"P1")
        bits = magic in (b"P1", b"P4")
        picture = Page(values, width, magic == b"P4") if bits else _shaded(values, white, expected.alphabet)
        page = picture_to_page(picture, " ".join(comments), expected)
        yield Stack.of(page)
        comments = []
        if magic in (b"P4", b"P5") and page.scale == 1 and not (page.flaw or page.guessed):
            yield from _more_like(stream, page, bits, expected.alphabet)


def _unpadded(rows: np.ndarray, width: int) -> np.ndarray:
    if width % 8:
        rows[..., -1] &= (0xFF << (-width % 8)) & 0xFF
    return rows


def _more_like(stream: io.BufferedReader, page: Page, bits: bool, alphabet: int) -> Iterator[Stack]:
    """The sound images that follow with the very header that we give this page, which needs no parsing."""
    header = _header(page, bits, 1)
    size = len(header) + page.rows.size
    while 2 * size <= _AHEAD and _peek(stream, len(header)).startswith(header):
        ahead = _peek(stream, _AHEAD)
        images = np.frombuffer(ahead, np.uint8, len(ahead) // size * size).reshape(-1, size)
        alike = (images[:, : len(header)] == np.frombuffer(header, np.uint8)).all(axis=1)
        if not (count := int(np.append(alike, False).argmin())):
            return
        rows = np.array(images[:count, len(header) :]).reshape(count, *page.rows.shape)
        if bits:
            rows = _unpadded(rows, page.width)
        else:
            greys, rows = rows, nearest_symbols(alphabet)[rows]
            if not (count := int(np.append((SHADES[rows] == greys).all(axis=(1, 2)), False).argmin())):
                return
        stream.read(count * size)
        yield Stack(rows[:count], page)


def _peek(stream: io.BufferedReader, size: int) -> bytes:
    """Bytes that stay to be read. A pipe gives what is at hand."""
    if not stream.seekable():
        return stream.peek()
    data = stream.read(size)
    stream.seek(-len(data), io.SEEK_CUR)
    return data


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


def _binary(stream: io.BufferedReader, height: int, width: int, dtype: str) -> np.ndarray:
    size = height * width * np.dtype(dtype).itemsize
    if size > 1 << 22 and (left := bytes_left(stream)) is not None and left < size:
        raise cut_short(size, left, "bytes")
    data = bytearray()
    while chunk := read_up_to(stream, min(size - len(data), _AHEAD)):
        data += chunk
    if len(data) < size:
        raise cut_short(size, len(data), "bytes")
    return np.frombuffer(data, dtype).reshape(height, width)


def _shaded(values: np.ndarray, white: int, alphabet: int) -> Page:
    if white == 255 and values.dtype == np.uint8:
        return page_of_greys(values, alphabet)
    flaw = None
    if values.max() > white:
        flaw = f"the pixel at {first_place(values > white)} is above the largest value, {white}"
    grey = ((np.arange(white + 1) * 255 + white // 2) // white).astype(np.uint8)
    return page_of_greys(grey[values.clip(max=white)], alphabet, flaw)
