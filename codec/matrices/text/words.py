"""From lines of text to the words that spell their cells."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import IO

from codec.base import MAX_MATRIX_WIDTH, TilesatError

SEPARATORS = " \t,;"
TELLING_WIDTH = 20  # a title or a comment with no space in it is hardly by chance as wide as such a matrix
LONGEST_LINE = 4 * MAX_MATRIX_WIDTH

Block = tuple[int, str]  # whole lines, after the number of the first
Words = str | list[str]  # a string, if each character is a cell

COMMENT = re.compile(r"#(?!N/A|[A-Z/0]++[!?])")  # a spreadsheet's #N/A or #REF! is a bad cell
_MARKUP = ("%", "```", "sep=", '"sep=')
_BRACKETS = re.compile(r"^[\s\[]*\[|\][\]\s,;]*+$")
_FLOAT = re.compile(r"[-+]?[0-9]{1,2}\.[0-9]*+([eE][-+]?[0-9]++)?")
_COMMA_FLOAT = r"[-+]?[0-9]++,[0-9]++(?:[eE][-+]?[0-9]++)?"
_SPACED_COMMA_FLOATS = re.compile(f"(?:[^ ,0-9]++ ++)*+{_COMMA_FLOAT}(?: ++(?:{_COMMA_FLOAT}|[^ ,]++))++")


@dataclass
class TextLine:
    number: int
    text: str
    may_be_comment: bool = False  # it is a row only if it is as wide as one
    is_bare: bool = False  # it is made of symbols, even if it looks like a fraction

    @cached_property
    def separator(self) -> str:
        """The first of semicolon, tab, comma and space that it has. Any comma left is a decimal comma."""
        inside = self.text.strip(SEPARATORS)
        if " " in inside and _SPACED_COMMA_FLOATS.fullmatch(inside):
            return " "
        unindented = self.text.lstrip("\t")
        return next((mark for text in (inside, unindented, self.text) for mark in ";\t, " if mark in text), " ")

    @cached_property
    def words(self) -> Words:
        """An empty cell is an empty word."""
        inside = self.text.strip(SEPARATORS + '"')
        is_one_word = not any(mark in inside for mark in SEPARATORS) and not self.text.startswith((",", ";", '""'))
        if is_one_word and len(inside) > 1 and (self.is_bare or not _FLOAT.fullmatch(inside)):
            return inside
        text = self.text.strip(SEPARATORS.replace(self.separator, ""))
        if self.separator == "\t" and " " in text:
            text = re.sub(r" *+\t *+| ++", "\t", text)
        try:
            return next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:  # a word is too long for it
            return [text]

    @cached_property
    def filled(self) -> Words:
        """Its words without the empty ones that may be mere layout: those at the end, and any between tabs."""
        if isinstance(self.words, str) or "" not in self.words:
            return self.words
        last = max((column for column, word in enumerate(self.words) if word), default=-1)
        return [word for word in self.words[: last + 1] if word or self.separator != "\t"]


def whole_lines(text: IO[str], size: int) -> Iterator[str]:
    """In chunks of about this size. Each line has its line break."""
    while chunk := text.read(size):
        if len(rest := text.readline(LONGEST_LINE)) == LONGEST_LINE:
            raise TilesatError(f"a line is past the limit of {LONGEST_LINE:,} characters")
        chunk += rest
        yield chunk if chunk.endswith("\n") else chunk + "\n"


def lines_of(blocks: Iterable[Block], symbols: str) -> Iterator[TextLine]:
    """Those that are neither blank nor comments."""
    for first, block in blocks:
        for number, raw in enumerate(block.split("\n"), first):
            if len(raw) >= TELLING_WIDTH and raw[0] in "#% " and raw[0] not in symbols and not raw.strip(raw[0]):
                yield TextLine(number, "," * (len(raw) - 1), may_be_comment=True)  # a ruled line, or a lost row
            elif _is_blotted_by_comment_marks(raw, symbols):
                yield TextLine(number, raw, may_be_comment=raw[0] in "#%")
            elif text := _cleaned(raw, symbols):
                yield TextLine(number, text, is_bare="." in symbols and not text.strip(symbols + SEPARATORS))


def _is_blotted_by_comment_marks(raw: str, symbols: str) -> bool:
    if len(raw) < TELLING_WIDTH or not ("#" in raw or (raw[0] == "%" and "%" not in symbols)):
        return False
    return set(raw).isdisjoint(SEPARATORS) and len(set(raw).difference(symbols)) == 1


def _cleaned(text: str, symbols: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("\ufeff", "").replace("−", "-"))
    if "#" in text:
        text = COMMENT.split(text, maxsplit=1)[0]
    if "[" in text or "]" in text:
        text = _BRACKETS.sub("", text)
    text = text.strip(" \x1a")
    if text.lstrip("\t").startswith(_MARKUP) and text.strip(symbols + SEPARATORS):
        return ""
    is_one_quote = text.startswith('"') and text.find('"', 1) == len(text) - 1  # a spreadsheet took it for one cell
    return text[1:-1].strip(" ") if is_one_quote else text
