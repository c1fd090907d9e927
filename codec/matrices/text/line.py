"""A line of cells of any length as text, a piece at a time. Line breaks mean nothing in it."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

import numpy as np

from codec.base import Cells, TilesatError, encoding_of
from codec.matrices.page import Page, page_of
from codec.matrices.text.file import spelt_rows
from codec.matrices.text.layout import counts
from codec.matrices.text.notation import BAD, Notation, notation_of, notations
from codec.matrices.text.words import COMMENT, SEPARATORS, Line

_BREAKS = SEPARATORS + "\r\n"
_PASSED_OVER = _BREAKS + '"[]\x1a'
_COMMENT = re.compile(rf"(?:(?<!\S){COMMENT.pattern}|^[ \t]*+%)[^\r\n]*+", re.MULTILINE)  # among cells, # is a blot
_PAGE_BREAK = re.compile(r"^(?:-{3,}|/{3,})\s", re.MULTILINE)
_TELLING = 64  # the characters at the start of a line that show how it spells its cells; no cell has more


def write_line(stream: IO[bytes], pieces: Iterable[Cells], separator: str, symbols: str) -> None:
    """Each piece reaches the stream before the next is asked for."""
    words, before = [str(number) for number in range(len(symbols))] if separator else list(symbols), None
    for cells in pieces:
        stream.write(before or b"")
        stream.write(spelt_rows(cells[None], words, separator)[:-1])
        stream.flush()
        before = separator.encode()
    stream.write(b"" if before is None else b"\n")


class LineText:
    def __init__(self, opening: bytes, symbols: str) -> None:
        """The `opening` of the text shows how it spells its cells."""
        self._encoding = encoding_of(opening)
        text = opening.decode(self._encoding, "replace")
        self._is_blank = not text.strip(_PASSED_OVER + "\ufeff")
        lines = _without_comments(text).splitlines()
        first = next((line for line in lines if line.strip(_PASSED_OVER)), "")
        start = first[:_TELLING].strip(_PASSED_OVER)
        if notations(symbols)[0].numbers <= 10 and notations(symbols)[0].symbols_in(start.replace(" ", "")):
            start = start.replace(" ", "")  # spaces may stand between codewords too
        is_table = any(separator in start for separator in SEPARATORS)
        if is_table and len(first) > _TELLING:
            start = start[: max(map(start.rfind, SEPARATORS))]
        line = Line(1, start)
        self._notation = notation_of(line, notations(symbols))
        cells = _sure(self._notation, line)

        is_cells = BAD not in cells or (not is_table and self._notation.readable(line.filled) > 0.9)
        numbers_the_columns = is_table and counts(line.filled[:3]) and len(cells) > 2 and cells.max() >= len(symbols)
        # Otherwise it has a title or labels, which only the reader of whole matrices passes over.
        self.is_plain = not start or (is_cells and not numbers_the_columns and not first.startswith((",", ";")))
        characters = sum(character not in _PASSED_OVER for character in start)
        self._has_words = characters > len(cells) or (is_table and self._notation.numbers > 10)
        self.has_rows = False  # whether the cells so far stand on several lines
        self._has_ended_a_line = False

    def pieces(self, chunks: Iterable[bytes]) -> Iterator[Cells]:
        """An unreadable cell is BAD."""
        count = 0
        for cells in self._pieces(chunks):
            count += len(cells)
            yield cells
        if not (count or self._is_blank):
            raise TilesatError("the text has comments, but no cells")

    def _pieces(self, chunks: Iterable[bytes]) -> Iterator[Cells]:
        decoder, held = codecs.getincrementaldecoder(self._encoding)("replace"), ""
        for chunk in chain(chunks, [b""]):
            if self._encoding == "utf-8-sig" and not (held or self._has_words or decoder.getstate()[0]):
                cells = self._characters(chunk)
                if not len(cells) or cells.max() < BAD:  # as nearly always, so there is nothing to decode
                    self._note_lines(cells, b"\n" in chunk.strip(), chunk.endswith(b"\n"))
                    yield cells
                    continue
            text = held + decoder.decode(chunk, final=not chunk)
            text, held = self._cut(text) if chunk else (text, "")
            text = _without_comments(text)
            if any(found[0][0] not in self._notation.symbols for found in _PAGE_BREAK.finditer(text)):
                raise TilesatError("the text has several pages, so it is no stream; give --page WxH")
            cells = self._words(text) if self._has_words else self._characters(text.encode("ascii", "replace"))
            self._note_lines(cells, len(text.strip().splitlines()) > 1, text.endswith("\n"))
            yield cells

    def _note_lines(self, cells: Cells, are_on_several: bool, end_a_line: bool) -> None:
        if len(cells):
            self.has_rows |= are_on_several or self._has_ended_a_line
            self._has_ended_a_line = end_a_line

    def _cut(self, text: str) -> tuple[str, str]:
        """What can be read now, and what may go on in the next chunk: a comment, a word, or the start of a line."""
        line_start = max(text.rfind("\n"), text.rfind("\r")) + 1
        if comment := _COMMENT.search(text[line_start:]):
            return text[: line_start + comment.start()], "# "
        word_start = max(map(text.rfind, _BREAKS)) + 1
        return (text[:word_start], text[word_start:]) if len(text) - word_start <= _TELLING else (text, "")

    def _characters(self, text: bytes) -> Cells:
        return self._notation.read_characters(text, _PASSED_OVER.encode())

    def _words(self, text: str) -> Cells:
        lines = (line.strip(_PASSED_OVER) for line in text.splitlines())
        rows = (Line(1, f"{line}.0" if line.isdigit() else line) for line in lines if line)  # alone, 15 is two cells
        return np.concatenate([np.zeros(0, np.uint8), *(_sure(self._notation, row) for row in rows)])


def _without_comments(text: str) -> str:
    return _COMMENT.sub("", unicodedata.normalize("NFKC", text.replace("\ufeff", "")))


def _sure(notation: Notation, line: Line) -> Cells:
    if cells := notation.symbols_in(line.filled):
        return np.frombuffer(cells, np.uint8)
    return sure_cells(page_of(notation.values(line.filled or [""])[None])).ravel()


def sure_cells(page: Page) -> Cells:
    """With no checksum to confirm a guess, a cell in doubt is unreadable."""
    cells = page.cells()
    return cells if page.soft is None else np.where(page.soft == cells, cells, np.uint8(BAD))
