"""How a line of text spells a row of cells."""

import math
import re
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from codec.base import Cells, quoted
from codec.constraints import ANY, DIGITS, Spelling
from codec.matrices.page import FREE_CELL, Soft, nearest, softened

SEPARATORS = " \t,;"
BAD = 255  # an unreadable cell
_FLOAT = re.compile(r"[-+]?[0-9]{1,2}\.[0-9]*+([eE][-+]?[0-9]++)?")
_COMMA_FLOAT = r"[-+]?[0-9]++,[0-9]++(?:[eE][-+]?[0-9]++)?"
_QUOTED_COMMA = re.compile(f'"({_COMMA_FLOAT})"')
_SPACED_COMMAS = re.compile(f"{_COMMA_FLOAT}(?: ++(?:{_COMMA_FLOAT}|[^ ,]++))++")
_SIGN = re.compile(r"[-+]?1(?:\.0*+)?(?:[eE][-+]?0++)?")
_NEGATIVE = re.compile(r"^\(([0-9]*+\.[0-9]++)\)$|^([0-9]*+\.[0-9]++)-$")  # as accountants write it
_FEW_WORDS = 40  # a row with more different words than this is one of measurements


class Line(NamedTuple):
    number: int
    text: str  # none, if all its cells are empty
    empty: int = 0  # the empty cells that were cut from its end

    def fields(self) -> int:
        """Its cells, if each tab stands between two."""
        return self.text.count("\t") + 1 + self.empty


class Row(NamedTuple):
    cells: bytes  # the nearest symbols, or BAD
    flaw: str | None = None  # what is wrong with the first cell that is no symbol
    good: float = 1  # the share of the cells that are not BAD
    soft: Soft | None = None  # if some are fractions
    signs: bool = False  # its readable cells are +1 and −1, and `cells` has 0 for −1


class Notation:
    """A cell is one of `symbols`; or, where it stands apart, a number below `numbers`.

    In a template it may also be free: that is the character `free`, or a negative number.
    """

    def __init__(self, symbols: str, numbers: int, wanted: str, free: str = "") -> None:
        self.symbols, self.numbers, self._free = symbols, numbers, free
        self._wanted = f"{wanted}, or {free} if it is free" if free else wanted
        # A constraint's don't-cares are no cells of a matrix.
        self._values = {c: cell.bit_length() - 1 for c, cell in Spelling(symbols).characters.items() if cell > 0}
        self._values |= dict.fromkeys(free, FREE_CELL)
        self._table = bytes(self._values.get(chr(code), BAD) for code in range(256))

    def read(self, line: str) -> Row:
        if line.isascii():
            spaced = len(line) % 2 and not line[1::2].strip(SEPARATORS) and not _has_decimal_commas(line)
            cells = (line[::2] if spaced else line).encode().translate(self._table)
            if cells and BAD not in cells:
                return Row(cells)
        words = self.split(line) or [""]
        if isinstance(words, str):
            return self.read_bare(words)
        if len(different := set(words)) > _FEW_WORDS and self.numbers and not self._free:
            with suppress(ValueError):
                return self._measured(np.fromiter(map(float, words), float, len(words)), words)
        values = {word: self._value(word) for word in different}
        signed = self.numbers and not self._free
        signs = {word: float(word[0] != "-") for word in different if signed and _SIGN.fullmatch(word)}
        if 0 in signs.values() and all(math.isnan(values[word]) for word in different - signs.keys()):
            row = self._measured(np.array([signs.get(word, math.nan) for word in words]), words)
            return row._replace(soft=None, signs=True)
        if not all(value.is_integer() for value in values.values()):
            return self._measured(np.fromiter(map(values.__getitem__, words), float, len(words)), words)
        return Row(bytes(map({word: int(value) for word, value in values.items()}.__getitem__, words)))

    def read_line(self, line: Line, width: int) -> Row:
        """Tabs also indent and align, so they stand around empty cells only where a row is otherwise too short."""
        row = self.read(line.text)
        return self.read(line.text.replace("\t", ";")) if len(row.cells) < width == line.fields() else row

    def read_bare(self, line: str) -> Row:
        """Each character is a cell."""
        cells = line.encode("ascii", "replace").translate(self._table)
        if not line.isascii() and "?" in self._values:
            cells = bytes(self._values.get(character, BAD) for character in line)
        column = cells.find(BAD)
        return Row(cells) if column < 0 else Row(cells, self._flaw(line, column), 1 - cells.count(BAD) / len(cells))

    def read_characters(self, text: bytes, passed_over: bytes) -> Cells:
        """Each other character is a cell."""
        return np.frombuffer(text.translate(self._table, passed_over), np.uint8)

    def read_digits(self, text: bytes) -> Cells | None:
        """The same, several times as fast, if all are digits that stand for themselves."""
        digits = min(10, len(self.symbols)) if DIGITS.startswith(self.symbols) else 0
        cells = np.frombuffer(text, np.uint8) - np.uint8(ord("0"))
        return cells if cells.max(initial=0) < digits else None

    def _measured(self, values: np.ndarray, words: list[str]) -> Row:
        free = (values == FREE_CELL) & bool(self._free)
        row = self._nearest(np.where(free, 0, values))
        if not (wrong := (np.frombuffer(row.cells, np.uint8) != values) & ~free | (values == BAD)).any():
            return Row(row.cells)
        return row._replace(flaw=self._flaw(words, int(wrong.argmax())), good=1 - row.cells.count(BAD) / len(values))

    def _nearest(self, values: np.ndarray) -> Row:
        soft = softened(values, alphabet := max(self.numbers, len(self.symbols)))
        return Row(np.where(np.isnan(soft), np.uint8(BAD), nearest(soft, alphabet)).tobytes(), soft=soft)

    def _flaw(self, words: str | list[str], column: int) -> str:
        held = f"holds {quoted(words[column], 20)}" if words[column] else "is empty"
        return f"the cell in column {column + 1} {held}, but a cell is {self._wanted}"

    def read_lines(self, text: str, width: int) -> bytes | None:
        """The cells of many lines at once, if each is just `width` symbols, perhaps with one separator between them."""
        length = text.find("\n") + 1
        if length not in (width + 1, 2 * width) or len(text) % length or not text.isascii():
            return None
        lines = np.frombuffer(text.encode(), np.uint8).reshape(-1, length)
        step = 1 if length == width + 1 else 2
        between = lines[:, 1:-1:2].tobytes().translate(None, SEPARATORS.encode()) if step == 2 else b""
        cells = lines[:, :-1:step].tobytes().translate(self._table)
        return None if between or BAD in cells or (lines[:, -1] != ord("\n")).any() else cells

    def read_fractions(self, text: str, width: int) -> Row | None:
        """Many lines at once, as one, if each is just `width` numbers."""
        separator = next((separator for separator in ";\t," if separator in text), None)
        if not self.numbers or not text.strip():
            return None
        try:
            lines = (text if separator == "," else text.replace(",", ".")).split("\n")
            values = np.loadtxt(lines, comments=None, delimiter=separator, ndmin=2)
        except ValueError:
            return None
        return self._nearest(values) if values.shape[1] == width else None

    def split(self, line: str) -> str | list[str]:
        """The words of a row's cells; a string if each is a character."""
        line = line.strip("[] \t").rstrip("],;")
        if ',"' in line or '",' in line:
            line = _QUOTED_COMMA.sub(lambda cell: cell[1].replace(",", "."), line)
        line = line.replace('"', "")
        if ";" in line or "\t" in line or _SPACED_COMMAS.fullmatch(line):  # then a comma can only be a decimal comma
            line = line.replace(",", ".")
            if ";" not in line:
                return line.split()
        if ";" in line or "," in line:
            words = line.split(";" if ";" in line else ",")
            return list(map(str.strip, words)) if " " in line or "\t" in line else words
        words = line.split()
        return line if len(words) == 1 and not (self.numbers and _FLOAT.fullmatch(line)) else words

    def _value(self, word: str) -> float:
        """NaN for a word that says nothing."""
        if word in self._values:
            return float(self._values[word])
        try:
            value = float({"true": "1", "false": "0"}.get(word.lower()) or _NEGATIVE.sub(r"-\1\2", word))
        except ValueError:
            return math.nan
        if self._free and self.numbers and value < 0:
            return float(FREE_CELL)
        padded = len(word) > 1 and word.isdigit() and value < 10  # "01" may be two cells whose separator is lost
        if padded or not self.numbers or (value.is_integer() and not 0 <= value < self.numbers):
            return math.nan
        return value


def _has_decimal_commas(line: str) -> bool:
    """Whether a line that looks like single cells is rather like 1,0;0,9."""
    return len(line) % 4 == 3 and len(line) > 3 and not line[1::4].strip(",") and "," not in line[3::4]


@cache
def notations(symbols: str, template: bool = False) -> tuple[Notation, ...]:
    """The ways to write these symbols: as themselves first. A page keeps to one."""
    free = free_mark(symbols) if template else ""
    if Spelling(symbols).levels:
        # Levels past the alphabet are read too, so that a row of them is an error, and never a title.
        if len(symbols) <= 10:
            return (Notation(DIGITS[:10], 10, "a symbol from 0 to 9", free),)
        return (Notation(DIGITS, len(DIGITS), f"a symbol from 0 to {symbols[-1]}, or its number", free),)
    digits = "" if re.search("[0-9]", symbols) else DIGITS[:10]
    numbers = Notation(digits, len(symbols), f"a number from 0 to {len(symbols) - 1}, like the first", free)
    return Notation(symbols, 0, f"one of {symbols}", free), numbers


def free_mark(symbols: str) -> str:
    """A full stop, unless that is a symbol: then the first don't-care that is none."""
    return Spelling(symbols).write(ANY)


def is_word(line: str) -> bool:
    """Whether a line of levels above 9 could as well be a title."""
    return line.isalpha() and len(letters := set(line.lower())) > 2 and not letters.isdisjoint("aeiou")


def counts(words: list[str]) -> bool:
    """Whether these are 0, 1, 2 and so on, or the same from 1."""
    return any(all(word == str(number) for number, word in enumerate(words, first)) for first in (0, 1))
