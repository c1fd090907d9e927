"""Matrices as text: bare symbols, or numbers with spaces, commas, semicolons or tabs between them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, groupby, islice, tee
from operator import itemgetter
from typing import IO

import numpy as np

from codec.base import Cells, TilesatError
from codec.constraints import DIGITS, Spelling
from codec.matrices.page import Page
from codec.matrices.text.grid import flaw_in, page_in
from codec.matrices.text.guessed_symbols import guessed_layout, guessed_signs, is_word
from codec.matrices.text.layout import Layout, counts, find_layout
from codec.matrices.text.notation import Notations, notation_of, notations
from codec.matrices.text.words import Block, TextLine, lines_of, whole_lines

_BAND_CELLS = 1 << 22
_CHUNK = 1 << 15
_HEAD_BLOCKS, _HEAD_LINES = 256, 4096  # a page's layout is found in no more than these
_COLUMN = re.compile(r'(?:"?[0-9]++\.0"?\n(?:---\n)?)++')  # as write_text spells a table of one column


class NoMatrixError(TilesatError):
    """The file holds something else, such as notes."""


def write_text(stream: IO[bytes], pages: Iterable[Page], paged: bool, separator: str, symbols: str) -> None:
    """Symbols side by side; or, with a separator, their numbers."""
    for number, page in enumerate(pages):
        if number:
            stream.write(b"///\n" if "-" in symbols and not separator else b"---\n")
        words, first = _words(symbols, separator, page.width), 0
        if Spelling(symbols).numbers and _starts_like_a_title(page, paged, separator):
            stream.write((separator or " ").join(f"{cell}.0" for cell in page.rows[0].tolist()).encode() + b"\n")
            first = 1
        band = max(1, _BAND_CELLS // page.width)
        for top in range(first, page.height, band):
            stream.write(_spelt_rows(page.cells(top, top + band), words, separator))


def write_line(stream: IO[bytes], pieces: Iterable[Cells], width: int, separator: str, symbols: str) -> None:
    """In rows of this width, or as one line if it is 0. Each piece reaches the stream before the next is asked for."""
    words, is_in_a_line = _words(symbols, separator, width), False
    for cells in pieces:
        text = _spelt_rows(cells.reshape(-1, width or len(cells)), words, separator)
        stream.write(separator.encode() * is_in_a_line)
        is_in_a_line = not width
        stream.write(text[:-1] if is_in_a_line else text)
        stream.flush()
    stream.write(b"\n" * is_in_a_line)


def _words(symbols: str, separator: str, width: int) -> list[str]:
    """How each symbol is written."""
    if not separator:
        return list(symbols)
    form = "{}"
    if width == 1 and not DIGITS[:10].startswith(symbols):  # alone on a line, 15 would be two cells
        form = '"{}.0"' if {".", "0"} <= set(symbols) else "{}.0"  # and 0.0 might be three
    return [form.format(number) for number in range(len(symbols))]


def _starts_like_a_title(page: Page, paged: bool, separator: str) -> bool:
    """Whether a reader who is not told the symbols might take the first row for a title or for column numbers."""
    if page.packed or (page.height > 1 and page.rows[-1].max() > 9):
        return False
    first = page.rows[0].tolist()
    if separator:
        return page.width > 10 and counts(list(map(str, first[:12])))
    return (paged and page.height == 1 and max(first) > 9) or is_word("".join(DIGITS[cell] for cell in first))


def _spelt_rows(cells: Cells, words: list[str], separator: str) -> memoryview:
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


def read_text_pages(text: IO[str], symbols: str | None, template: bool = False, name: str = "") -> Iterator[Page]:
    """The file's `name` is looked at only if the text could be read in two ways."""
    chunks = whole_lines(text, _CHUNK)
    opening = next(chunks, "")
    signs = None if symbols else guessed_signs(list(_head([(1, opening)], "")))
    symbols = symbols or signs
    choices = notations(symbols or DIGITS, template)
    if symbols and _is_a_column_of_numbers(opening, symbols, name):
        choices = choices[-1:]
    page_break = _page_break(opening, choices)
    paged = bool(page_break.search("\n" + opening))

    def layout_of(blocks: Iterator[Block]) -> Layout | None:
        head = _head(blocks, choices[0].characters)
        return find_layout(head, choices, len(symbols)) if symbols else guessed_layout(head, paged)

    found = False
    for _, numbered in groupby(_blocks(chain([opening], chunks), page_break), key=itemgetter(0)):
        blocks, ahead = tee(block for _, block in numbered)
        layout = layout_of(ahead)
        del ahead  # or else every block would be kept for it
        if layout:
            found = True
            page = page_in(blocks, layout)
            yield replace(page, symbols=signs) if signs else page
    if not found:
        raise _no_matrix(opening, choices)


def _is_a_column_of_numbers(opening: str, symbols: str, name: str) -> bool:
    """Where 0.0 could be three symbols, any line that could not be speaks for all the pages."""
    if "." not in symbols or not _COLUMN.fullmatch(opening):
        return False
    name = name.lower().removesuffix(".gz")
    if name.endswith((".csv", ".tsv")) or not set(opening) <= set(symbols + "-\n"):
        return True
    if not name.endswith(".txt"):
        raise TilesatError(
            f"a line like {opening.split()[0]} may be a row of symbols, or the number of one; "
            "name the file .txt for symbols, or .csv for numbers"
        )
    return False


def _no_matrix(opening: str, choices: Notations) -> NoMatrixError:
    lines = [line for line in _head([(1, opening)], "") if line.filled]
    flaw = lines and flaw_in(lines[-1], lines[-1].filled, notation_of(lines[-1], choices))
    cause = f" ({flaw}); other symbols need their own collection or constraint" if flaw else ""
    return NoMatrixError(f"there is no matrix here: no row of symbols, and no .npy, PBM, PGM or PNG{cause}")


def _head(blocks: Iterable[Block], symbols: str) -> Iterator[TextLine]:
    return islice(lines_of(islice(blocks, _HEAD_BLOCKS), symbols), _HEAD_LINES)


def _page_break(opening: str, choices: Notations) -> re.Pattern[str]:
    """A line of dashes or slashes. Where the rows are spelt with a dash among the symbols, only of slashes."""
    starts = "---|///"
    if "-" in choices[0].symbols:
        first_page = re.split("\n---|\n///", opening)[0]
        layout = find_layout(_head([(1, first_page)], choices[0].characters), choices, len(choices[0].symbols))
        starts = starts if layout and layout.notation is not choices[0] else "///"
    return re.compile(f'\\n[ \\t"\\ufeff]*+(?:{starts})[-/]*+[ \\t",;]*+(?:#.*+)?(?=\\n)')


def _blocks(chunks: Iterable[str], page_break: re.Pattern[str]) -> Iterator[tuple[int, Block]]:
    """The chunks, cut at the page breaks. Each piece comes after the number of its page."""
    page, line = 0, 1
    for chunk in chunks:
        pieces = [chunk]
        if "-" in chunk or "/" in chunk:
            pieces = [(piece + "\n")[1:] for piece in page_break.split("\n" + chunk)]
            pieces[-1] = pieces[-1][:-1]
        for breaks, piece in enumerate(pieces):
            yield page + breaks, (line + breaks, piece)
            line += piece.count("\n")
        page, line = page + breaks, line + breaks
