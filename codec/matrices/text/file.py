"""Matrices as text: bare symbols, or numbers with spaces, commas, semicolons or tabs between them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from codec.base import MAX_MATRIX_WIDTH, Cells, TilesatError
from codec.constraints import DIGITS, Spelling
from codec.matrices.page import Page
from codec.matrices.text.guessed_symbols import UndeclaredRows
from codec.matrices.text.notation import SEPARATORS, Line, counts, is_word, notations
from codec.matrices.text.rows import Rows

_BAND_CELLS = 1 << 22
_CHUNK = 1 << 14
_LONGEST_LINE = 4 * MAX_MATRIX_WIDTH
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]++[!?])")  # a spreadsheet's #N/A or #REF! is a bad cell, not a comment


class NoMatrixError(TilesatError):
    """The file holds something else, such as notes."""


def write_text(stream: IO[bytes], pages: Iterable[Page], paged: bool, separator: str, symbols: str) -> None:
    """Symbols side by side; or, with a separator, their numbers."""
    numbers = [str(number) for number in range(len(symbols))]
    levels = Spelling(symbols).levels
    for number, page in enumerate(pages):
        if number:
            stream.write(b"///\n" if "-" in symbols and not separator else b"---\n")
        words, first = numbers if separator else list(symbols), 0
        if separator and page.width == 1 and not (levels and page.cells().max() < 10):
            words = [f"{word}.0" for word in words]  # alone on a line, 15 would be two cells
        elif levels and len(symbols) > 10 and _starts_like_a_title(page, paged, separator):
            stream.write((separator or " ").join(f"{cell}.0" for cell in page.rows[0].tolist()).encode() + b"\n")
            first = 1
        band = max(1, _BAND_CELLS // page.width)
        for top in range(first, page.height, band):
            stream.write(spelt_rows(page.cells(top, top + band), words, separator))


def _starts_like_a_title(page: Page, paged: bool, separator: str) -> bool:
    """Whether a reader who is not told the symbols might take the first row for a title or for column numbers."""
    if page.packed or (page.height > 1 and page.rows[-1].max() > 9):
        return False
    first = page.rows[0].tolist()
    if separator:
        return page.width > 10 and counts(list(map(str, first[:12])))
    return (paged and page.height == 1 and max(first) > 9) or is_word("".join(DIGITS[cell] for cell in first))


def spelt_rows(cells: Cells, words: list[str], separator: str) -> memoryview:
    """As lines of text, with one of the words for each cell."""
    if not separator and DIGITS[:10].startswith("".join(words)):
        lines = np.empty((len(cells), cells.shape[1] + 1), np.uint8)
        np.add(cells, np.uint8(ord("0")), out=lines[:, :-1])
        lines[:, -1] = ord("\n")
        return lines.ravel().data
    spelt = np.array([word + separator for word in words], "S")  # the short ones are padded with zeros
    lines = np.zeros((len(cells), cells.shape[1] * spelt.itemsize + (not separator)), np.uint8)
    lines[:, : lines.shape[1] - (not separator)] = spelt[cells].view(np.uint8)
    if len(words[0]) == len(words[-1]):
        lines[:, -1] = ord("\n")
        return lines.ravel().data
    lines[:, -spelt.itemsize :] = np.array([word + "\n" for word in words], "S")[cells[:, -1:]].view(np.uint8)
    return memoryview(lines.tobytes().replace(b"\0", b""))


def read_text_pages(text: IO[str], symbols: str | None, template: bool = False) -> Iterator[Page]:
    found, doubtful, title = False, [], None
    for rows in _sections(text, symbols, template):
        if isinstance(rows, Rows):
            rows.take_blotted()
        page, title = rows.page(), rows.title
        if page and rows.doubtful:
            doubtful.append(page)
        elif page:
            found = True
            yield page
    if not (found or doubtful):
        cause = f" ({title.flaw}); other symbols need their own collection or constraint" if title else ""
        raise NoMatrixError(f"there is no matrix here: no row of symbols, and no .npy, PBM, PGM or PNG{cause}")
    yield from [] if found else doubtful


def _sections(text: IO[str], symbols: str | None, template: bool) -> Iterator[Rows | UndeclaredRows]:
    def begin() -> Rows | UndeclaredRows:
        return Rows(notations(symbols, template), len(symbols)) if symbols else UndeclaredRows()

    rows = begin()

    def lines() -> Iterator[tuple[int, str]]:
        """Those that the rows so far cannot take in bulk."""
        count = 0
        while chunk := text.read(_CHUNK) + text.readline(_LONGEST_LINE):
            if not (isinstance(rows, Rows) and rows.add_plain(chunk)):
                yield from enumerate(chunk.removesuffix("\n").split("\n"), count + 1)
            count += chunk.count("\n")

    for number, raw in lines():
        if len(raw) >= _LONGEST_LINE - 1:
            raise TilesatError(f"line {number} is past the limit of {_LONGEST_LINE:,} characters")
        if isinstance(rows, Rows) and rows.add_bare(number, raw):
            continue
        line = raw if raw.isascii() else unicodedata.normalize("NFKC", raw.replace("\ufeff", "").replace("−", "-"))
        whole = (COMMENT.split(line, maxsplit=1)[0] if "#" in line else line).rstrip(" \x1a")
        line = whole.rstrip(SEPARATORS).lstrip(" ")
        bare = line.strip(SEPARATORS + '"[]')
        if not bare.startswith(("---", "///", "%", "```")) or rows.takes(bare):
            if not (number == 1 and bare.lower() == "sep="):  # a spreadsheet's note of its separator
                rows.add(Line(number, line if bare else "", _empty_cells(whole, bool(bare))))
        elif not bare.strip("-/"):
            yield rows
            rows = begin()
        elif bare[0] in "-/":
            rows.add(Line(number, line))
    yield rows


def _empty_cells(line: str, after_others: bool) -> int:
    """How many a line ends with."""
    end = line[len(line.rstrip(SEPARATORS)) :] if after_others else line
    count = max(map(end.count, ",;\t")) if end else 0
    return count + bool(count and not after_others)
