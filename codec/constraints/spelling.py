"""How one cell is spelt: a symbol, a class of symbols, or a don't-care.

A cell is read as a set, with one bit for each symbol. Until the alphabet is known, `[^0]` is a negative number.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby

from codec.base import MAX_ALPHABET, TilesatError, as_int, quoted
from codec.constraints.bases import base_codes

DIGITS = "0123456789abcdefghijklmnopqrstuv"  # how levels are spelt
ANY = -1  # a don't-care. A class of all symbols differs from it only in that it is never trimmed.
SEPARATORS = re.compile(r"[\s,;]+")
_DONT_CARES = ".*?xX"
_RESERVED = '#/:"[]^{}'
_NUMBER = re.compile("[0-9]{1,9}")
_RANGE = re.compile("([0-9]{1,9}|[^-])-([0-9]{1,9}|[^-])")


class AmbiguousError(TilesatError):
    """Input that makes sense in two ways. The message shows how to write each."""


@dataclass(frozen=True)
class Spelling:
    symbols: str
    declared: bool = True  # if not, any digit is a symbol, and the largest one used sets the alphabet

    @cached_property
    def levels(self) -> bool:
        return DIGITS.startswith(self.symbols.lower())

    @cached_property
    def numbers(self) -> bool:
        """Whether a cell that stands apart may be a number of two digits."""
        return self.levels and len(self.symbols) > 10

    @cached_property
    def characters(self) -> dict[str, int]:
        """The cell that each character spells."""
        cells = {symbol: 1 << number for number, symbol in enumerate(self.symbols)}
        if len(set(self.symbols.lower())) == len(self.symbols):
            cells |= {symbol.swapcase(): cell for symbol, cell in cells.items()}
        return dict.fromkeys(_DONT_CARES, ANY) | cells

    @property
    def values(self) -> dict[str, int]:
        """The number of the symbol that each character spells. Don't-cares are left out."""
        return {character: cell.bit_length() - 1 for character, cell in self.characters.items() if cell > 0}

    @property
    def described(self) -> str:
        return f"0 to {len(self.symbols) - 1}" if self.levels else self.symbols

    def is_number(self, text: str) -> bool:
        return self.numbers and bool(_NUMBER.fullmatch(text))

    def is_high_level(self, text: str) -> bool:
        """Whether these could be two symbols as well as the number of one."""
        return len(text) == 2 and self.is_number(text) and 10 <= int(text) < len(self.symbols)

    def read(self, text: str, row: str) -> int:
        """One cell of `row`: a character, a number, a code for some bases, or a class."""
        if text in self.characters:
            return self.characters[text]
        if bases := base_codes(self.symbols).get(text):
            return ANY if bases.bit_count() == len(self.symbols) else bases
        if len(text) > 1 and text[0] == "[":
            if self.is_high_level(inside := text[1:-1].removeprefix("^")):
                raise AmbiguousError(
                    f"{text} may name two levels or one: write {text.replace(inside, ','.join(inside))} for "
                    f"{inside[0]} and {inside[1]}, or {text.replace(inside, self.symbols[int(inside)])} for {inside}"
                )
            if len(inside) == 2 and self.is_number(inside):  # a class of one number would need no brackets
                text = text.replace(inside, " ".join(inside))
            return self.read_class(text[1:-1], row)
        return 1 << self._symbol(text, row)

    def read_set(self, text: str, row: str) -> int:
        """A class whose brackets may be left out."""
        return self.read_class(text[1:-1] if text[:1] + text[-1:] == "[]" else text, row)

    def read_class(self, text: str, row: str) -> int:
        """What stands between the brackets: symbols and ranges, perhaps after `^`."""
        members = 0
        for item in filter(None, SEPARATORS.split(text.removeprefix("^"))):
            for first, last in self._ranges(item):
                if first == last and first in base_codes(self.symbols):
                    members |= base_codes(self.symbols)[first]
                    continue
                low, high = self._symbol(first, row), self._symbol(last, row)
                if low > high:
                    raise TilesatError(f"the range {first}-{last} in {quoted(row)} is empty; write {last}-{first}")
                members |= (2 << high) - (1 << low)
        if not members:
            raise TilesatError(f"a class in {quoted(row)} is empty: it names no symbol")
        return ~members if text.startswith("^") else members

    def _ranges(self, item: str) -> list[tuple[str, str]]:
        if "-" in self.symbols:
            return [(symbol, symbol) for symbol in item]
        if self.is_number(item) and len(item) == 2 and item[0] != "0":
            return [(item, item)]
        if self.numbers and (match := _RANGE.fullmatch(item)):
            return [(match[1], match[2])]
        return [(first, last or first) for first, last in re.findall("(.)(?:-(.))?", item)]

    def _symbol(self, text: str, row: str) -> int:
        if self.characters.get(text, ANY) != ANY:
            return self.characters[text].bit_length() - 1
        if self.is_number(text) and int(text) < len(self.symbols):
            return int(text)
        if self.levels and (_NUMBER.fullmatch(text) or (self.numbers and text.lower() in DIGITS)):
            raise TilesatError(f"the symbol {text} is outside the alphabet {self.described}")
        if text in "[]":
            raise TilesatError(f"the brackets in {quoted(row)} do not pair up")
        if text in self.characters:
            raise TilesatError(f"{quoted(text)} in {quoted(row)} is a don't-care, where a symbol is needed")
        advice = f"one of {self.symbols}" if self.declared else "a digit"
        if base_codes(self.symbols):
            advice += " or an IUPAC code"
        if free := " ".join(c for c in _DONT_CARES[:-1] if self.characters[c] == ANY):
            advice += f", or one of {free} for don't-care"
        if text.isalpha() and self.levels:
            advice += "; letters need `symbols`, or an `alphabet` above 10"
        raise TilesatError(f"{quoted(text)} in {quoted(row)} is no cell; write {advice}")

    def write(self, cell: int) -> str:
        return _written(self, cell)


@lru_cache(maxsize=4096)
def _written(spelling: Spelling, cell: int) -> str:
    symbols = spelling.symbols
    if cell == ANY:
        return next(c for c in _DONT_CARES if spelling.characters[c] == ANY)
    if cell.bit_count() == 1:
        return symbols[cell.bit_length() - 1]
    items: list[str] = []
    for inside, group in groupby(symbols, lambda symbol: (cell >> symbols.index(symbol)) & 1):
        run = list(group) * inside
        items += [f"{run[0]}-{run[-1]}"] if spelling.levels and len(run) > 2 else run
    return f"[{(',' * spelling.numbers).join(items)}]"  # commas keep two digits from looking like a number


def spelling_for(alphabet: int | None, symbols: str | Sequence[str] | None) -> Spelling:
    """The spelling that a number of levels declares, or a list of symbols, or neither."""
    if alphabet is not None and not 2 <= (alphabet := as_int(alphabet, "alphabet")) <= MAX_ALPHABET:
        raise TilesatError(f"the alphabet must have 2 to {MAX_ALPHABET} symbols, not {alphabet}")
    if symbols is None:
        return Spelling(DIGITS[: alphabet or 10], alphabet is not None)
    letters = _letters(symbols)
    if alphabet not in (None, len(letters)):
        raise TilesatError(f"the alphabet is {alphabet}, but there are {len(letters)} symbols: {letters}")
    return Spelling(letters)


def _letters(symbols: object) -> str:
    if isinstance(symbols, str):
        words = list(filter(None, SEPARATORS.split(unicodedata.normalize("NFKC", symbols))))
        symbols = list(words[0]) if len(words) == 1 else words
    if not isinstance(symbols, list | tuple) or not all(isinstance(s, str) and len(s) == 1 for s in symbols):
        raise TilesatError(f'the symbols must be one character each, like "ACGT", not {quoted(symbols)}')
    if not 2 <= len(symbols) <= MAX_ALPHABET:
        raise TilesatError(f"there must be 2 to {MAX_ALPHABET} symbols, not {len(symbols)}")
    for symbol in symbols:
        if not "!" <= symbol <= "~" or symbol in _RESERVED + ",;":
            raise TilesatError(
                f"{quoted(symbol)} cannot be a symbol; use ASCII letters, digits and signs other than ,;{_RESERVED}"
            )
        if symbols.count(symbol) > 1:
            raise TilesatError(f"the symbol {symbol} is declared twice")
    if set(".*?x") <= set("".join(symbols).lower()):
        raise TilesatError("the symbols must leave one of . * ? x free for don't-care")
    return "".join(symbols)
