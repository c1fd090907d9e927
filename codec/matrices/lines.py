"""An input that may be the one line of cells of an endless stream, and can still be read as matrices if it is not."""

import io
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Cells, chunks_of, other_than_text
from codec.matrices.formats import read_stream
from codec.matrices.images.shades import Expected
from codec.matrices.npy import read_npy_header, read_npy_line
from codec.matrices.page import Page, page_of
from codec.matrices.stack import Stack, Stacks, stacks_of
from codec.matrices.streams import Gunzipped
from codec.matrices.text.line import LineText, sure_cells

_PIECE = 1 << 21  # cells, or bytes of a file
_PIPEFUL = 1 << 16
_OPENING = 256  # bytes, at least


class Line(ABC):
    page: Page | None = None  # if `pieces` had to read it as one whole matrix

    @abstractmethod
    def pieces(self) -> Iterator[Cells] | None:
        """Its cells, row after row, of which an unreadable one is BAD. None if it is plainly not one matrix."""

    @property
    @abstractmethod
    def has_rows(self) -> bool:
        """Whether the cells that were taken so far stand in several."""

    @abstractmethod
    def stacks(self) -> Stacks:
        """All of it, as matrices."""

    def keep_nothing(self) -> None:  # noqa: B027
        """`stacks` will not be asked for."""


class ArrayLine(Line):
    def __init__(self, matrix: ArrayLike) -> None:
        self._matrix, self._values = matrix, np.zeros(())
        with suppress(ValueError):  # pages of different sizes
            self._values = np.asarray(matrix)

    def pieces(self) -> Iterator[Cells] | None:
        if self._values.ndim not in (1, 2):
            return None
        values = self._values.ravel()
        return (_cells_of(values[start : start + _PIECE]) for start in range(0, len(values), _PIECE))

    @property
    def has_rows(self) -> bool:
        return self._values.ndim == 2 and len(self._values) > 1

    def stacks(self) -> Stacks:
        return stacks_of(self._values[None] if self._values.ndim == 1 else self._matrix, any_sizes=True)


class PagesLine(Line):
    """What only the readers of whole matrices can read, such as an image."""

    def __init__(self, stacks: Stacks) -> None:
        self._rest = iter(stacks)
        self._first = list(islice(self._rest, 2))
        only = self._first[0] if len(self._first) == 1 else None
        self.page = only.page(0) if isinstance(only, Stack) and len(only) == 1 else None

    def pieces(self) -> Iterator[Cells] | None:
        if not (page := self.page) or (page.flaw and page.soft is None):
            return None
        return ArrayLine(sure_cells(page)).pieces()

    @property
    def has_rows(self) -> bool:
        return bool(self.page and self.page.height > 1)

    def stacks(self) -> Stacks:
        return chain(self._first, self._rest)


class FileLine(Line):
    """A text, a .npy array or a byte for each cell, gzipped or not, is read as it comes."""

    def __init__(self, source: IO[bytes], symbols: str, scale: int | None) -> None:
        self._symbols, self._expected = symbols, Expected(len(symbols), symbols, scale)
        self._source, self._kept, self._keeps = _gathered(source), list[bytes](), True
        self._has_rows: Callable[[], bool] = lambda: False
        self._pages: PagesLine | None = None

    def pieces(self) -> Iterator[Cells] | None:
        opening, chunks = _opened(self._chunks())
        if opening.startswith(b"\x1f\x8b"):
            opening, chunks = _opened(_gunzipped(chunks))
        pieces = self._as_it_comes(opening, chunks)
        if pieces:
            return pieces
        self._pages = pages = PagesLine(self.stacks())
        self.page, self._has_rows = pages.page, lambda: pages.has_rows
        return pages.pieces()

    def _as_it_comes(self, opening: bytes, chunks: Iterator[bytes]) -> Iterator[Cells] | None:
        if opening.startswith(b"\x93NUMPY"):
            shape, by_columns, dtype = read_npy_header(stream := _as_stream(chunks))
            if len(shape) not in (1, 2) or (by_columns and min(shape) > 1 < len(shape)):
                return None
            self._has_rows = lambda: len(shape) == 2 and shape[0] > 1
            return map(_cells_of, read_npy_line(stream, math.prod(shape), dtype))
        if opening.strip() and max(opening) < len(self._symbols):  # as exported C writes them
            return (np.frombuffer(chunk, np.uint8) for chunk in chunks)
        if other_than_text(opening) or not (text := LineText(opening, self._symbols)).is_plain:
            return None
        self._has_rows = lambda: text.has_rows
        return text.pieces(chunks)

    def _chunks(self) -> Iterator[bytes]:
        for chunk in self._source:
            if self._keeps:
                self._kept.append(chunk)
            yield chunk

    @property
    def has_rows(self) -> bool:
        return self._has_rows()

    def stacks(self) -> Stacks:
        if self._pages:
            return self._pages.stacks()
        return read_stream(_as_stream(chain(self._kept, self._source)), self._expected, None)

    def keep_nothing(self) -> None:
        self._kept, self._keeps = [], False


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._left = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._left = self._left or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._left))
        buffer[:count], self._left = self._left[:count], self._left[count:]
        return count


def _as_stream(chunks: Iterable[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Chunks(iter(chunks)))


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
    inside = Gunzipped(_as_stream(chunks))
    stream = inside.buffered()
    yield from iter(lambda: stream.read(_PIECE), b"")
    if inside.fault:
        raise inside.fault


def _cells_of(values: np.ndarray) -> Cells:
    return values if values.dtype == np.uint8 else sure_cells(page_of(values[None]))[0]
