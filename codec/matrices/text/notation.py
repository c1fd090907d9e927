"""What the words of a text mean as cells."""

import math
import re
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np

from codec.base import Cells, Floats
from codec.constraints import ANY, DIGITS, Spelling
from codec.matrices.page import BAD
from codec.matrices.text.words import SEPARATORS, TextLine, Words

SURE = 0.9  # a line with more of its cells readable is a row, whatever follows
_NEGATIVE = re.compile(r"^\(([0-9]*+\.[0-9]++)\)$|^([0-9]*+\.[0-9]++)-$")  # as accountants write it
_FEW_WORDS = 40  # a row with more different words than this is one of measurements


class Notation:
    """A cell is one of `symbols`; or, where it stands apart, a number below `numbers`.

    In a template it may also be free: that is the character `free`, or a negative number.
    """

    def __init__(self, symbols: str, numbers: int, wanted: str, free: str = "") -> None:
        self.symbols, self.numbers, self.free = symbols, numbers, free
        self.wanted = f"{wanted}, or {free} if it is free" if free else wanted
        values = Spelling(symbols).values
        self._known = values | dict.fromkeys(free, -1)
        self.characters = "".join(self._known)
        self._table = bytes(values.get(chr(code), BAD) for code in range(256))
        self._values: Floats = np.array([self._known.get(chr(code), math.nan) for code in range(256)])
        self._value, self._symbol = lru_cache(1024)(self._value_of), lru_cache(1024)(self._symbol_of)

    def symbols_in(self, words: Words) -> bytes | None:
        """The cells, if all are symbols."""
        try:
            return bytes(map(self._symbol, words))
        except ValueError:
            return None

    def _symbol_of(self, word: str) -> int:
        """Or else −1, which is no byte."""
        value = float(self._value_of(word))
        return int(value) if value.is_integer() else -1

    def values(self, words: Words) -> Floats:
        """A symbol's number, a fraction, −1, or NaN for a word that says nothing."""
        if isinstance(words, str):
            return self._values.take(np.frombuffer(words.encode("utf-32-le"), np.uint32), mode="clip")
        if self.numbers and len(set(words[: 2 * _FEW_WORDS])) > _FEW_WORDS:
            with suppress(ValueError):
                return np.array(words, float)
        return np.fromiter(map(self._value, words), float, len(words))

    def _value_of(self, word: str) -> float:
        word = word.strip(' "')
        if word in self._known:
            return self._known[word]
        try:
            number = {"true": "1", "false": "0"}.get(word.lower(), word.replace(",", "."))
            value = float(_NEGATIVE.sub(r"-\1\2", number))
        except ValueError:
            return math.nan
        least = -math.inf if self.free else -1
        padded = len(word) > 1 and word.isdigit() and value < 10  # "01" may be two cells whose separator is lost
        if padded or not self.numbers or (value.is_integer() and not least <= value < self.numbers):
            return math.nan
        return value

    def readable(self, words: Words) -> float:
        """The share of them."""
        return np.count_nonzero(np.isfinite(self.values(words))) / max(len(words), 1)

    def plain_rows(self, text: str, width: int) -> bytes | None:
        """The cells of whole lines, if each is just `width` symbols, perhaps with one separator between them."""
        length = text.find("\n") + 1
        if length not in (width + 1, 2 * width) or not text.isascii():
            return None
        data, ends = text.encode(), b"\n" * (len(text) // length)
        if len(data) % length or data[length - 1 :: length] != ends:
            return None
        if length > width + 1:
            if text[1] not in SEPARATORS or data[1::2].translate(None, data[1:2]) != ends:
                return None
            data = data[::2]
        cells = data.replace(b"\n", b"").translate(self._table)
        return cells if len(cells) == len(ends) * width and BAD not in cells else None

    def read_characters(self, text: bytes, passed_over: str) -> Cells:
        """Each other character is a cell."""
        digits = np.frombuffer(text.replace(b"\n", b""), np.uint8) - np.uint8(ord("0"))
        if DIGITS.startswith(self.symbols) and digits.max(initial=0) < min(10, len(self.symbols)):
            return digits  # several times as fast
        return np.frombuffer(text.translate(self._table, passed_over.encode()), np.uint8)


Notations = tuple[Notation, ...]


@cache
def notations(symbols: str, template: bool = False) -> Notations:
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


def notation_of(line: TextLine, choices: Notations, labelled: bool = False) -> Notation:
    """The one that reads the most of it. A table that could be in either holds numbers."""
    if len(choices) == 1:
        return choices[0]
    is_table = isinstance(line.filled, list) and len(line.filled) > 1 and line.separator != " "
    return max(choices[::-1] if is_table else choices, key=lambda each: each.readable(line.filled[labelled:]))


def free_mark(symbols: str) -> str:
    """A full stop, unless that is a symbol: then the first don't-care that is none."""
    return Spelling(symbols).write(ANY)
