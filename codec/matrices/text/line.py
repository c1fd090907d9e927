"""Reading a line of cells of any length from a text, a piece at a time. Line breaks mean nothing in it."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from codec.base import Cells, TilesatError, encoding_of
from codec.matrices.page import BAD, page_of
from codec.matrices.text.layout import counts
from codec.matrices.text.notation import SURE, Notation, notation_of, notations
from codec.matrices.text.words import COMMENT, SEPARATORS, TextLine

_BREAKS = SEPARATORS + "\r\n"
_PASSED_OVER = _BREAKS + '"[]\x1a'
_PAGE_BREAK = re.compile(r"^(?:-{3,}|/{3,})\s", re.MULTILINE)
_TELLING = 64  # the characters at the start of a line that show how it spells its cells; no cell has more


def read_line(opening: bytes, chunks: Iterable[bytes], symbols: str) -> Iterator[tuple[Cells, bytes]] | None:
    """Pieces of cells, each with its text. An unreadable cell is BAD.

    The `opening` shows how they are spelt. None if it has a title or labels, which only the reader of matrices knows.
    """
    encoding, choices = encoding_of(opening), notations(symbols)
    lines = _without_comments(opening.decode(encoding, "replace"), symbols).splitlines()
    first = next((line for line in lines if line.strip(_PASSED_OVER)), "")
    start = first[:_TELLING].strip(_PASSED_OVER)
    if choices[0].numbers <= 10 and choices[0].readable(start.replace(" ", "")) == 1:
        start = start.replace(" ", "")  # spaces may stand between codewords too
    last_separator = max(map(start.rfind, SEPARATORS))
    is_table = last_separator >= 0
    if is_table and len(first) > _TELLING:
        start = start[:last_separator]
    line = TextLine(1, start, is_bare=not first.strip(symbols))
    notation = notation_of(line, choices)
    cells = _cells_in(line, notation)

    is_cells = BAD not in cells or (not is_table and notation.readable(line.filled) > SURE)
    numbers_the_columns = is_table and counts(line.filled[:3]) and len(cells) > 2 and cells.max() >= len(symbols)
    if start and (not is_cells or numbers_the_columns or first.startswith((",", ";"))):
        return None
    characters = sum(character not in _PASSED_OVER for character in start)
    has_words = characters > len(cells) or (is_table and (notation.numbers > 10 or not notation.symbols))
    return _pieces(chunks, encoding, notation, has_words)


def _pieces(
    chunks: Iterable[bytes], encoding: str, notation: Notation, has_words: bool
) -> Iterator[tuple[Cells, bytes]]:
    decoder, held = codecs.getincrementaldecoder(encoding)("replace"), ""
    has_cells = has_comments = is_after_a_cell = False
    for chunk in chain(chunks, [b""]):
        may_be_plain = encoding == "utf-8-sig" and not (held or has_words or decoder.getstate()[0])
        cells = notation.read_characters(chunk, _PASSED_OVER) if may_be_plain else None
        if cells is None or cells.max(initial=0) == BAD:  # nearly always, there is nothing to decode
            text = held + decoder.decode(chunk, final=not chunk)
            if is_after_a_cell and text[:1].strip() and _comments(notation.symbols).match(text):
                text = "\ufffd" + text[1:]
            text, held = _cut(text, notation.symbols) if chunk else (text, "")
            has_comments = has_comments or "#" in text or "%" in text
            text = _without_comments(text, notation.symbols)
            if any(found[0][0] not in notation.symbols for found in _PAGE_BREAK.finditer(text)):
                raise TilesatError("the text has several pages, so it is no stream; give --page WxH")
            chunk = text.replace("\r", "\n").encode("ascii", "replace")
            cells = _words(text, notation) if has_words else notation.read_characters(chunk, _PASSED_OVER)
        has_cells |= len(cells) > 0
        is_after_a_cell = bool(chunk[-1:].strip())
        yield cells, chunk
    if has_comments and not has_cells:
        raise TilesatError("the text has comments, but no cells")


def _cut(text: str, symbols: str) -> tuple[str, str]:
    """What can be read now, and what may go on in the next chunk: a comment, a word, or the start of a line."""
    line_start = max(text.rfind("\n"), text.rfind("\r")) + 1
    if comment := _comments(symbols).search(text[line_start:]):
        return text[: line_start + comment.start()], "# "
    word_start = max(map(text.rfind, _BREAKS)) + 1
    return (text[:word_start], text[word_start:]) if len(text) - word_start <= _TELLING else (text, "")


def _words(text: str, notation: Notation) -> Cells:
    lines = (line.strip(_PASSED_OVER) for line in text.splitlines())
    rows = (TextLine(1, f"{line}.0" if line.isdigit() else line) for line in lines if line)  # alone, 15 is two cells
    return np.concatenate([np.zeros(0, np.uint8), *(_cells_in(row, notation) for row in rows)])


def _comments(symbols: str) -> re.Pattern[str]:
    """Right after a cell, # is a blot."""
    percent = "" if "%" in symbols else r"|^[ \t]*+%"
    return re.compile(rf"(?:(?<!\S){COMMENT.pattern}{percent})[^\r\n]*+", re.MULTILINE)


def _without_comments(text: str, symbols: str) -> str:
    return _comments(symbols).sub("", unicodedata.normalize("NFKC", text.replace("\ufeff", "")))


def _cells_in(line: TextLine, notation: Notation) -> Cells:
    if cells := notation.symbols_in(line.filled):
        return np.frombuffer(cells, np.uint8)
    return page_of(notation.values(line.filled or [""])[None]).sure_cells().ravel()
