"""An input that may be the one line of cells of an endless stream, and can still be read as matrices if it is not."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Cells, TilesatError, chunks_of, other_than_text
from codec.matrices.formats import read_stream
from codec.matrices.images.shades import Expected
from codec.matrices.npy import NPY, check_npy_end, read_npy_header, read_npy_values
from codec.matrices.page import Page, page_of
from codec.matrices.stack import Stack, Stacks, stacks_of
from codec.matrices.streams import GZIP, gunzipped, stream_of
from codec.matrices.text.line import read_line

_PIECE = 1 << 21  # cells, or bytes of a file
_PIPEFUL = 1 << 16
_OPENING = 256  # bytes, at least


@dataclass
class Line:
    stacks: Callable[[], Stacks]  # all of it, as matrices
    pieces: Iterator[Cells] | None = None  # its cells, row after row; None if it is plainly not one matrix
    has_rows: bool = False  # the cells that were taken so far stand in several
    page: Page | None = None  # if it had to be read as one whole matrix
    may_be_pages: bool = True  # until this is cleared, the bytes of a file are kept for `stacks`


def line_of_array(matrix: ArrayLike) -> Line:
    values = np.zeros(())
    with suppress(ValueError):  # pages of different sizes
        values = np.asarray(matrix)
    line = Line(lambda: stacks_of(values[None] if values.ndim == 1 else matrix, any_sizes=True))
    if values.ndim in (1, 2):
        line.pieces, line.has_rows = _in_pieces(values.ravel()), values.ndim == 2 and len(values) > 1
    return line


def line_of_pages(stacks: Stacks) -> Line:
    """For what only the readers of whole matrices can read, such as an image."""
    rest = iter(stacks)
    first = list(islice(rest, 2))
    line = Line(lambda: chain(first, rest))
    if len(first) == 1 and isinstance(first[0], Stack) and len(first[0]) == 1:
        line.page = page = first[0].page(0)
        if page.soft is not None or not page.flaw:
            line.pieces, line.has_rows = _in_pieces(page.sure_cells().ravel()), page.height > 1
    return line


def line_of_file(source: IO[bytes], symbols: str, scale: int | None) -> Line:
    """A text, a .npy array or a byte for each cell, gzipped or not, is read as it comes."""
    unread, kept = _gathered(source), list[bytes]()
    line = Line(lambda: read_stream(stream_of(chain(kept, unread)), Expected(len(symbols), symbols, scale)))

    def chunks() -> Iterator[bytes]:
        for chunk in unread:
            if line.may_be_pages:
                kept.append(chunk)
            yield chunk

    with suppress(TilesatError):  # the reader of matrices will meet it again
        line.pieces = _as_it_comes(line, chunks(), symbols)
    return line if line.pieces else line_of_pages(line.stacks())


def _as_it_comes(line: Line, chunks: Iterator[bytes], symbols: str) -> Iterator[Cells] | None:
    opening, chunks = _opened(chunks)
    if opening.startswith(GZIP):
        opening, chunks = _opened(_gunzipped(chunks))
    if opening.startswith(NPY):
        stream = stream_of(chunks)
        shape, by_columns, dtype = read_npy_header(stream)
        line.has_rows = len(shape) == 2 and shape[0] > 1
        is_in_order = len(shape) == 1 or (len(shape) == 2 and (not by_columns or min(shape) == 1))
        return _from_npy(stream, math.prod(shape), dtype) if is_in_order else None
    if opening.strip() and max(opening) < len(symbols):  # as exported C writes them
        return (np.frombuffer(chunk, np.uint8) for chunk in chunks)
    pieces = None if other_than_text(opening) else read_line(opening, chunks, symbols)
    return _noting_rows(line, pieces) if pieces else None


def _from_npy(stream: IO[bytes], count: int, dtype: np.dtype) -> Iterator[Cells]:
    for values in read_npy_values(stream, count, dtype):
        yield from _in_pieces(values)
    check_npy_end(stream)


def _noting_rows(line: Line, pieces: Iterator[tuple[Cells, bytes]]) -> Iterator[Cells]:
    """Each piece comes with the text that it was read from, without comments."""
    last = b""  # the last character so far, and the white space after it
    for cells, text in pieces:
        if line.may_be_pages and not line.has_rows:
            text = last + text
            line.has_rows, last = b"\n" in text.strip(), text[len(text.rstrip()) - 1 :]
        yield cells


def _in_pieces(values: np.ndarray) -> Iterator[Cells]:
    for start in range(0, len(values), _PIECE):
        piece = values[start : start + _PIECE]
        yield piece if piece.dtype == np.uint8 else page_of(piece[None]).sure_cells()[0]


def _gathered(source: IO[bytes]) -> Iterator[bytes]:
    """A pipe holds little at a time. While it comes full, its writer is ahead of us, so we wait for more."""
    held: list[bytes] = []
    for chunk in chunks_of(source, _PIECE):
        held.append(chunk)
        if len(chunk) != _PIPEFUL or len(held) * _PIPEFUL >= _PIECE:
            yield b"".join(held)
            held = []
    yield from [b"".join(held)] if held else []


def _opened(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and chunks that still have them."""
    first = b""
    while len(first) < _OPENING and (chunk := next(chunks, b"")):
        first += chunk
    return first[:_PIPEFUL], chain([first] if first else [], chunks)


def _gunzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    faults: list[TilesatError] = []
    stream = stream_of(gunzipped(stream_of(chunks), faults))
    yield from iter(lambda: stream.read(_PIECE), b"")
    if faults:
        raise faults[0]
