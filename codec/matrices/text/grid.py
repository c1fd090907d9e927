"""Rows that were read from text, gathered into a page. Each keeps its place, however damaged it is."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from codec.base import MAX_ALPHABET, Cells, Floats, check_matrix_size, quoted
from codec.matrices.page import Page, Soft, nearest, softened
from codec.matrices.stack import stacks_in
from codec.matrices.text.layout import Layout
from codec.matrices.text.notation import Notation
from codec.matrices.text.words import SEPARATORS, Block, TextLine, Words, lines_of

_SPARE_CELLS = 1 << 20  # short rows are padded by no more than this, plus the cells that are really there


def page_in(blocks: Iterable[Block], layout: Layout) -> Page:
    grid = _Grid(layout)
    for first, block in blocks:
        grid.add(first, block)
    return grid.page()


class _Grid:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._notation, self._width = layout, layout.notation, layout.width
        self._cells = bytearray()
        self._doubts: dict[int, Soft] = {}  # the values of the rows that are not all symbols, by the first of them
        self._ragged: dict[int, Cells] = {}  # what such a row seems to start with, which a salvage goes by
        self._gaps: list[int] = []  # the rows before which a line of empty cells stands
        self._flaw: str | None = None
        self._padding = 0
        self._has_empty_cells = False

    @property
    def _height(self) -> int:
        return len(self._cells) // self._width

    def add(self, first: int, block: str) -> None:
        """The lines are taken at once if they can be: there may be millions."""
        if first < self._layout.top or not self._add_in_bulk(block):
            for line in lines_of([(first, block)], self._notation.characters):
                is_worth_memory = 2 * self._padding <= len(self._cells) + _SPARE_CELLS
                if line.number >= self._layout.top and is_worth_memory:
                    self._add_line(line)
        check_matrix_size(self._width, max(self._height, 1))

    def _add_in_bulk(self, block: str) -> bool:
        if not self._layout.left and (cells := self._notation.plain_rows(block, self._width)):
            self._cells += cells
            return True
        # Until a cell is in doubt, each line is looked at, so that the error can name it.
        has_numbers = self._notation.numbers and (self._layout.is_table or self._width == 1)
        if not (self._doubts and has_numbers and block.strip()) or self._layout.left:
            return False
        separator = next((mark for mark in ";\t," if mark in block), None)
        with suppress(ValueError):
            lines = (block if separator == "," else block.replace(",", ".")).split("\n")
            values = np.loadtxt(lines, comments=None, delimiter=separator, ndmin=2)
            if values.shape[1] == self._width:
                self._add_doubtful(values)
                return True
        return False

    def _add_line(self, line: TextLine) -> None:
        text = line.text.split(line.separator, self._layout.left)[-1] if self._layout.left else line.text
        # In two columns, "15," may be one cell beside an empty one.
        if self._width > 2 and (cells := self._notation.plain_rows(text.rstrip(SEPARATORS) + "\n", self._width)):
            self._cells += cells
            return
        words = self._layout.cells_of(line)
        if not line.filled or (line.may_be_comment and len(words) != self._width):
            if len(words) == self._width:
                self._gaps.append(self._height)
        elif len(words) == self._width and (cells := self._notation.symbols_in(words)):
            self._cells += cells
        else:
            self._add_damaged(line, words)

    def _add_damaged(self, line: TextLine, words: Words) -> None:
        values = self._notation.values(words)
        self._flaw = self._flaw or flaw_in(line, words, self._notation)
        self._has_empty_cells |= not all(words)
        if len(words) != self._width:
            ragged = f"ragged rows: line {line.number} has {len(words)} cells, but line {self._layout.top} has"
            self._flaw = self._flaw or f"{ragged} {self._width}"
            self._padding += max(0, self._width - len(words))
            self._ragged[self._height] = nearest(softened(values[: self._width]), MAX_ALPHABET)
            values = np.full(self._width, np.nan)  # any cell may have moved
        self._add_doubtful(values[None])

    def _add_doubtful(self, values: Floats) -> None:
        with np.errstate(over="ignore"):
            self._doubts[self._height] = values.astype(np.float32)
        self._cells += bytes(values.size)

    def page(self) -> Page:
        """Gaps count as rows only where other cells are in doubt; and the last ones only below a blot of their kind."""
        page = self._without_gaps()
        for row, cells in self._ragged.items():
            page.rows[row, : len(cells)] = cells
        if not page.flaw or page.soft is None:
            return replace(page, gaps=tuple(self._gaps), empty_columns=self._layout.right)
        is_blotted_alike = self._has_empty_cells or not self._layout.is_table
        last = page.height + bool(self._gaps and is_blotted_alike and np.isnan(page.soft).any())
        lost = tuple(gap for gap in self._gaps if gap < last)
        page = replace(page, gaps=lost).with_gaps()
        return replace(page, gaps=(page.height,) * (len(self._gaps) - len(lost)), empty_columns=self._layout.right)

    def _without_gaps(self) -> Page:
        """Values that are no symbols mean what they do in an array."""
        rows = np.frombuffer(self._cells, np.uint8).reshape(-1, self._width)
        if not self._doubts:
            return Page(rows, self._width)
        values = rows.astype(np.float32)
        for top, doubtful in self._doubts.items():
            values[top : top + len(doubtful)] = doubtful
        # A fraction or a mark means the same wherever it stands, so the sound rows need no look. −1 does not.
        if self._flaw and not (values < -0.5).any():
            damaged = np.concatenate([np.arange(top, top + len(band)) for top, band in self._doubts.items()])
            values[damaged] = soft = softened(values[damaged])
            rows[damaged] = nearest(soft, MAX_ALPHABET)
            return Page(rows, self._width, flaw=self._flaw, soft=values)
        page = stacks_in(values[None], template=bool(self._notation.free))[0].page(0)
        return replace(page, flaw=self._flaw or page.flaw)


def flaw_in(line: TextLine, words: Words, notation: Notation) -> str | None:
    """What is wrong with its first cell that is no symbol. Whether −1 is one, only the whole page can tell."""
    values = notation.values(words)
    wrong = np.flatnonzero(~np.isfinite(values) | (values != values.round()))
    if not len(wrong):
        return None
    word = words[wrong[0]]
    held = f"holds {quoted(word, 20)}" if word else "is empty"
    return f"line {line.number}: the cell in column {wrong[0] + 1} {held}, but a cell is {notation.wanted}"
