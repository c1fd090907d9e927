"""Choosing a matrix file's reader, by its content."""

import io
import re
from collections.abc import Iterator
from typing import IO

from codec.base import MAX_ALPHABET, TilesatError, encoding_of, picture_format
from codec.matrices.images.netpbm import read_netpbm
from codec.matrices.images.shades import Expected
from codec.matrices.npy import NPY, read_npy
from codec.matrices.stack import Stack
from codec.matrices.strands.pools import IsPool, read_pool
from codec.matrices.streams import GZIP, gunzipped, looked_at, stream_of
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


def read_stream(source: IO[bytes], expected: Expected, is_pool: IsPool | None = None) -> Iterator[Stack | TilesatError]:
    head, stream = looked_at(source, _HEAD)
    gzip_faults: list[TilesatError] = []
    for _ in range(_MOST_GZIPS):
        if head.startswith(GZIP):
            head, stream = looked_at(stream_of(gunzipped(stream, gzip_faults)), _HEAD)
    try:
        yield from _read_unzipped(head, stream, str(getattr(source, "name", "")), expected, is_pool)
    except TilesatError as error:
        if not gzip_faults:  # or else that is its cause
            yield error
    yield from gzip_faults[:1]


def _read_unzipped(
    head: bytes, stream: io.BufferedReader, name: str, expected: Expected, is_pool: IsPool | None
) -> Iterator[Stack]:
    encoding = encoding_of(head)
    opening = head.decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    if head.startswith(NPY):
        yield from read_npy(stream, expected.template)
    elif _is_netpbm(opening, expected.symbols or ""):
        if not head.startswith(b"P") or encoding != "utf-8-sig":  # an editor saved a plain image again
            text = stream.read().decode(encoding, "replace").lstrip("\ufeff")
            stream = stream_of([text.encode()])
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
        head, stream = looked_at(stream, _TEXT_HEAD)
        opening = io.TextIOWrapper(io.BytesIO(head), encoding, "replace").read()
        lines = io.TextIOWrapper(stream, encoding, "replace")
        pool = read_pool(opening, len(head) < _TEXT_HEAD, lines, expected.symbols, is_pool)
        yield from pool or map(Stack.of, read_text_pages(lines, expected.symbols, expected.template, name))


def _is_netpbm(opening: str, symbols: str) -> bool:
    """With P among the symbols, P1 may be a row; then the image's size has to follow."""
    size = r"(?:\s|#[^\r\n]*+)++[0-9]++[ \t]" if "P" in symbols else r"[\s#]"
    return bool(re.match(r"(?:#[^\r\n]*+\s++)*+P[1-6]" + size, opening))
