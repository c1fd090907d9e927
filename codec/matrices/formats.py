"""Choosing a matrix file's reader, by its content."""

import io
import re
from collections.abc import Iterator
from typing import IO

from codec.base import MAX_ALPHABET, TilesatError, encoding_of, picture_format
from codec.matrices.images.netpbm import read_netpbm
from codec.matrices.images.shades import Expected
from codec.matrices.npy import read_npy
from codec.matrices.stack import Stack
from codec.matrices.strands.pools import IsPool, read_pool
from codec.matrices.streams import Gunzipped, looked_at
from codec.matrices.text.file import NoMatrixError, read_text_pages

A_PDF = (
    "a PDF, which tilesat does not read: turn it into a folder of images, as with "
    "`pdftoppm -r 300 -gray -png scan.pdf pages/page`, or have the scanner save PNG or TIFF"
)
_CELLS_AS_BYTES = (
    "the file seems to hold a byte for each cell, as exported code writes them; for text, give the payload "
    "(random.bin) to the C program `example encode --text`, or to `tilesat encode --bare` with the export's options"
)
_HEAD = 1 << 12  # bytes that tell the format
_TEXT_HEAD = 1 << 18  # and those that tell strands from a matrix
_MOST_GZIPS = 3  # one inside the other


def read_stream(
    source: IO[bytes], expected: Expected, is_pool: IsPool | None, gzips: int = 0
) -> Iterator[Stack | TilesatError]:
    head, stream = looked_at(source, _HEAD)
    if head.startswith(b"\x1f\x8b") and gzips < _MOST_GZIPS:
        inside = Gunzipped(stream)
        for stack in read_stream(inside.buffered(), expected, is_pool, gzips + 1):
            if isinstance(stack, Stack) or not inside.fault:  # or else the fault is its cause
                yield stack
        yield from [inside.fault] if inside.fault else []
        return
    try:
        yield from _read_unzipped(head, stream, expected, is_pool)
    except TilesatError as error:
        yield error


def _read_unzipped(
    head: bytes, stream: io.BufferedReader, expected: Expected, is_pool: IsPool | None
) -> Iterator[Stack]:
    encoding = encoding_of(head)
    opening = head.decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    if head.startswith(b"\x93NUMPY"):
        yield from read_npy(stream, expected.template)
    elif _is_netpbm(opening, expected.symbols or ""):
        if not head.startswith(b"P") or encoding != "utf-8-sig":  # an editor saved a plain image again
            text = stream.read().decode(encoding, "replace").lstrip("\ufeff")
            stream = io.BufferedReader(io.BytesIO(text.encode()))
        yield from read_netpbm(stream, expected)
    elif format := "PNG" if head.startswith(b"\x89PNG") else picture_format(head):
        from codec.matrices.images.pictures import read_pictures

        yield from map(Stack.of, read_pictures(stream, format, expected))
    elif opening.startswith("%PDF-"):
        raise TilesatError(f"the file is {A_PDF}")
    elif head.startswith(b"PK\3\4"):
        raise TilesatError("the file is a zip archive, such as .npz or .xlsx; a matrix is text, CSV, .npy or an image")
    elif any(head) and max(head) < MAX_ALPHABET and opening:
        raise NoMatrixError(f"there is no matrix here: {_CELLS_AS_BYTES}")
    elif len(re.findall("[\0-\b\x0e-\x19]", opening)) > 2 + len(opening) // 30:
        raise NoMatrixError("there is no matrix here: the file is not text, and no .npy, PBM, PGM or PNG")
    else:
        yield from _read_text(stream, encoding, expected, is_pool)


def _is_netpbm(opening: str, symbols: str) -> bool:
    """With P among the symbols, P1 may be a row; then the image's size has to follow."""
    size = r"(?:\s|#[^\r\n]*+)++[0-9]++[ \t]" if "P" in symbols else r"[\s#]"
    return bool(re.match(r"(?:#[^\r\n]*+\s++)*+P[1-6]" + size, opening))


def _read_text(source: IO[bytes], encoding: str, expected: Expected, is_pool: IsPool | None) -> Iterator[Stack]:
    head, stream = looked_at(source, _TEXT_HEAD)
    opening = io.TextIOWrapper(io.BytesIO(head), encoding, "replace").read()
    text = io.TextIOWrapper(stream, encoding, "replace")
    pool = read_pool(opening, len(head) < _TEXT_HEAD, text, expected.symbols, is_pool)
    return pool or map(Stack.of, read_text_pages(text, expected.symbols, expected.template))
