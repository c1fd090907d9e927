"""One matrix in memory. A binary one is kept packed, as in a PBM file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from codec.base import MAX_ALPHABET, Cells, Ints, Mask, TilesatError, about_page

Soft = NDArray[np.float32]
FREE_CELL = 254  # in a page that is read as a template
BAD = 255  # an unreadable cell, among cells that are not in a page


@dataclass(frozen=True)
class Page:
    rows: Cells  # a byte to a cell; or, if packed, eight cells to a byte and zeros after a row's last
    width: int
    packed: bool = False
    fingerprint: str | None = None  # of the collection that wrote it, where the file notes that
    mode: str | None = None  # how it was written, likewise: "framed", "raw", or as in "bare fixed transposed"
    flaw: str | None = None  # why some cells are guesses; only a repair or a salvage may go on with such a page
    greys: Ints | None = None  # the pixels of a flawed image, for another reading of it; -1 is transparent
    scale: int = 1  # of the image that it was read from
    guessed: bool = False  # nothing stated that scale
    unscaled: bool = False  # read from an image with no scale that holds, so its cells may be the pixels of a picture
    symbols: str | None = None  # the characters of a text that came with none declared, and holds no levels
    # [row, column], unless it is clean: what each cell seems to hold, on the scale of the symbols' numbers. So 0.5 is
    # no opinion between 0 and 1, and NaN is an unreadable cell. `rows` then has the nearest symbols.
    soft: Soft | None = None
    strand: bool = False  # one read of a pool, which may be a copy, or from the other strand, or rubbish
    gaps: tuple[int, ...] = ()  # the rows of a table before which a line of empty cells was passed over
    empty_columns: int = 0  # at a table's right, which were taken for stray separators

    @property
    def height(self) -> int:
        return len(self.rows)

    def cells(self, top: int = 0, bottom: int | None = None, left: int = 0, right: int | None = None) -> Cells:
        right = self.width if right is None else min(right, self.width)
        if not self.packed:
            return self.rows[top:bottom, left:right]
        octets = self.rows[top:bottom, left // 8 : -(-right // 8)]
        return np.unpackbits(octets, axis=1, count=max(0, left % 8 + right - left))[:, left % 8 :]

    def sure_cells(self) -> Cells:
        """For where no checksum can confirm a guess: a cell in doubt is BAD."""
        cells = self.cells()
        return cells if self.soft is None else np.where(self.soft == cells, cells, np.uint8(BAD))

    def sound(self) -> "Page":
        if self.flaw:
            raise TilesatError(self.flaw)
        return self

    def with_gaps(self) -> "Page":
        """With an unreadable row in the place of each gap."""
        if not self.gaps:
            return self
        soft = self.cells().astype(np.float32) if self.soft is None else self.soft
        rows, soft = np.insert(self.rows, self.gaps, 0, axis=0), np.insert(soft, self.gaps, np.nan, axis=0)
        return replace(self, rows=rows, soft=soft, gaps=(), flaw=self.flaw or f"row {self.gaps[0] + 1} is empty")

    def in_alphabet(self, alphabet: int) -> "Page":
        """This page as the coder wants it: packed when, and only when, the alphabet is binary."""
        if self.packed:
            return self if alphabet == 2 else replace(self, rows=self.cells(), packed=False)
        page = self
        if self.rows.max() >= alphabet:
            wrong = self.rows >= alphabet
            flaw = _flaw(self.rows, wrong, f"outside the alphabet 0 to {alphabet - 1}")
            soft = self.rows.astype(np.float32) if self.soft is None else self.soft.copy()
            soft[wrong & (soft == self.rows)] = np.nan
            page = replace(self, rows=np.where(wrong, nearest(soft, alphabet), self.rows), soft=soft)
            page = replace(page, flaw=self.flaw or flaw)
        return replace(page, rows=np.packbits(page.rows, axis=1), packed=True) if alphabet == 2 else page


def first_place(wrong: Mask) -> str:
    row, column = divmod(int(wrong.argmax()), wrong.shape[1])
    return f"row {row + 1}, column {column + 1}"


def _flaw(values: np.ndarray, wrong: Mask, what: str) -> str:
    return f"the cell at {first_place(wrong)} holds {values.flat[wrong.argmax()]}, which is {what}"


def nearest(soft: Soft, alphabet: int) -> Cells:
    """The symbols that soft cells are nearest to; 0 for an unreadable one."""
    return np.asarray(np.fmin(np.fmax(np.rint(soft), 0), alphabet - 1), np.uint8)


def softened(values: np.ndarray) -> Soft:
    """A fraction is a belief. Infinity, and a whole number that is no symbol, say nothing."""
    with np.errstate(over="ignore"):
        soft = values.astype(np.float32, order="C")
    soft[((soft < 0) | (soft >= MAX_ALPHABET)) & (soft == np.rint(soft))] = np.nan
    return soft


def _is_signal(values: np.ndarray) -> bool:
    """Whether these gather at −1 and +1. Among zeros and ones, −1 rather marks an unreadable cell."""
    marks, low = np.count_nonzero(values == -1), np.count_nonzero(values < -0.5)
    if not low or (values == 2).any() or not (values > 0).any():
        return False
    return bool(low - marks + marks / 10 > np.count_nonzero(np.abs(values) < 0.5))


def page_of(values: np.ndarray) -> Page:
    if values.dtype.kind not in "biuf":
        raise TilesatError(f"cells must be integers, booleans or floats, not {values.dtype}")
    with np.errstate(invalid="ignore"):
        cells = values.astype(np.uint8, order="C", copy=False)
        if cells.max() >= MAX_ALPHABET or (values.dtype not in (np.uint8, bool) and not np.array_equal(cells, values)):
            if _is_signal(values):
                values = (values + 1.0) / 2
                cells = (values > 0.5).view(np.uint8)
                if np.array_equal(cells, values):
                    return Page(np.ascontiguousarray(cells), values.shape[1])
            wrong = (cells >= MAX_ALPHABET) | (cells != values)
            flaw = _flaw(values, wrong, "no symbol")
            soft = softened(values)
            return Page(nearest(soft, MAX_ALPHABET), values.shape[1], flaw=flaw, soft=soft)
    return Page(cells, values.shape[1])


def with_free_cells(page: Page, free: Mask) -> Page:
    return replace(page, rows=np.where(free, np.uint8(FREE_CELL), page.rows))


def sound_pages(pages: Iterable[Page | TilesatError], first: int = 1) -> Iterator[Page]:
    for number, page in enumerate(pages, first):
        with about_page(number):
            if isinstance(page, TilesatError):
                raise page
            page.sound()
        yield page


def only_page(pages: Iterable[Page], fault: str = "this takes one matrix, but the input has several pages") -> Page:
    remaining = iter(pages)
    page = next(remaining)
    if next(remaining, None) is not None:
        raise TilesatError(fault)
    return page
