"""Making a page of lines of text: telling rows from titles and labels, and, if need be, finding the symbols."""

import re
from dataclasses import replace

import numpy as np

from codec.base import check_matrix_size
from codec.constraints import DIGITS
from codec.matrices.notation import SEPARATORS, Notation, Row, counts, is_word, notations
from codec.matrices.page import Page

_BREAK = re.compile(r"[,;\t]")
_NUMBERS = re.compile(r"(?:-?[0-9.]++[\s,;]++){2,}+[0-9.]++")
_SIGNS = "".join(sign for sign in map(chr, range(33, 127)) if sign not in ',;#/:"[]^{}')
_ANY_SIGN = Notation(_SIGNS, 0, "one character")
_LIKE_DIGITS = [DIGITS.index(letter) for letter in "ilo"]


class Rows:
    """The rows of one page. A bad row is a flaw, and gets a guess, so that the rest keep their places."""

    def __init__(self, choices: tuple[Notation, ...], alphabet: int) -> None:
        self.width = 0
        self.title: Row | None = None  # the last line taken for one
        self.cells = bytearray()
        self.flaw: str | None = None
        self._choices, self._alphabet = choices, alphabet
        self._first_line = 0
        self._labelled = False  # each row starts with a label
        self._names = 0  # the columns that a line with an empty corner named, if the rows have yet to bear that out
        self._label: int | None = None  # the label that is due, if only their counting shows them to be labels
        self._bare_title = self._hopeless = False

    def takes(self, line: str) -> bool:
        """Whether this line, which looks like markup, is made of symbols."""
        return not self._choices[0].read(line).flaw

    def add(self, number: int, line: str) -> None:
        if self._hopeless or (not self.width and self._heads_columns(line)):
            return
        flaw = None
        if self._labelled:
            label, line = _BREAK.split(line, maxsplit=1) if _BREAK.search(line) else ("", line)
            if self._label is not None:
                if label.strip('" ') != str(self._label):
                    flaw = "a line above starts with an empty cell, but the first column does not number the rows"
                self._label += 1
        row = self._choices[0].read(line) if self.width else self._first_row(number, line)
        if row is None:
            return
        if len(row.cells) != self.width:
            self._hopeless = 2 * len(row.cells) < self.width
            if not row.flaw and not self.flaw:
                self.flaw = (
                    f"ragged rows: line {number} has {len(row.cells)} cells, "
                    f"but line {self._first_line} has {self.width}"
                )
        if not self.flaw and (flaw := flaw or row.flaw):
            self.flaw = f"line {number}: {flaw}"
        self.cells += row.cells[: self.width].ljust(self.width, b"\0")
        check_matrix_size(self.width, len(self.cells) // self.width)

    def _heads_columns(self, line: str) -> bool:
        """Whether this line numbers or names the columns, as pandas does. An empty corner means labelled rows."""
        corner, *names = cells = _BREAK.split(line.replace('"', ""))
        if self._names == len(names) > 0 and corner in ("0", "1"):
            self._labelled, self._label = True, int(corner)
        self._names = 0
        if corner or not names:
            # Numbers within the alphabet could be a row of symbols.
            return len(cells) > 10 and counts(cells[:12]) and len(cells) + int(corner) > self._alphabet
        if counts(names[:11]) and len(names) > 2:
            self._labelled = True
        elif counts(names) or all(name[:1].isalpha() for name in names):
            self._names = len(names)
        return self._labelled and self._label is None

    def _first_row(self, number: int, line: str) -> Row | None:
        """None for a title. The first row settles the notation; a table that could be in either holds numbers."""
        choices = self._choices[::-1] if _BREAK.search(line) else self._choices
        row, notation = max(((choice.read(line), choice) for choice in choices), key=lambda pair: pair[0].good)
        if row.flaw and row.good <= 0.9 and not _NUMBERS.fullmatch(line):
            self.title = row._replace(flaw=f"line {number}: {row.flaw}")
            self._bare_title = set(line).isdisjoint(SEPARATORS)
            return None
        self.width, self._first_line, self._choices = len(row.cells), number, (notation,)
        # What looked like a title is a damaged row if it is as wide as the matrix, and mostly symbols or among letters.
        title, among_letters = self.title, self._bare_title and not notation.numbers
        if title and self._label is None and len(title.cells) == self.width and (title.good > 0.5 or among_letters):
            self.cells += title.cells
            self.flaw = title.flaw
        return row

    def page(self) -> Page | None:
        if not self.width:
            return None
        return Page(np.frombuffer(self.cells, np.uint8).reshape(-1, self.width), self.width, flaw=self.flaw)


class UndeclaredRows:
    """Like `Rows`, when nobody has said what the symbols are: decimal digits, or else levels, or else any signs."""

    def __init__(self) -> None:
        self._decimal, self._levels = (Rows(notations(DIGITS[:count]), count) for count in (10, len(DIGITS)))
        self._signs = Rows((_ANY_SIGN,), 0)
        self._titles = True  # all that stands above the first row of decimal digits looks like a title

    @property
    def title(self) -> Row | None:
        return self._decimal.title

    def takes(self, line: str) -> bool:
        signs = self._signs
        if line[0] != "-" or self._decimal.width:
            return False
        return signs.width == len(line) and _SIGNS.index("-") in signs.cells if signs.width else not self._levels.width

    def add(self, number: int, line: str) -> None:
        self._decimal.add(number, line)
        self._levels.add(number, line)
        if not self._decimal.width:
            self._signs.add(number, line)
            words = line.replace(",", " ").replace(";", " ").replace('"', "").split()
            if len(words) > 1:
                self._titles &= (len(words) > 10 and counts(words)) or not any(map(str.isdigit, words))
            else:
                self._titles &= is_word(line)

    def page(self) -> Page | None:
        decimal, levels, signs = self._decimal.page(), self._levels.page(), self._signs.page()
        if decimal:
            if not levels or levels.flaw or (self._titles and not decimal.flaw):
                return levels if levels and decimal.flaw and levels.height > decimal.height else decimal
            high = np.flatnonzero(np.bincount(levels.rows.ravel())[10:]) + 10
            slips = decimal.flaw and re.search("'[iloILO]'", decimal.flaw) and np.isin(high, _LIKE_DIGITS).all()
            return replace(decimal, flaw=f"{decimal.flaw} unless the symbols are given") if slips else levels
        if not signs or (signs.flaw and signs.height == 1):
            return levels if levels and not levels.flaw else None
        used, cells = np.unique(signs.rows, return_inverse=True)
        symbols = "".join(_SIGNS[number] for number in used)
        if symbols == "-" or (self._titles and signs.height == 1 and not symbols.isupper()):
            return None
        if levels and levels.height >= signs.height and not (symbols.isalpha() and symbols.isupper()):
            return levels if not levels.flaw or signs.flaw else _of_signs(signs, cells, symbols)
        return _of_signs(signs, cells, symbols)


def _of_signs(page: Page, cells: np.ndarray, symbols: str) -> Page:
    if len(symbols) > len(DIGITS):
        return replace(page, flaw=page.flaw or f"the text has more than {len(DIGITS)} different symbols")
    return replace(page, rows=cells.astype(np.uint8).reshape(page.rows.shape), symbols=symbols)
