"""Rows that were read from text, gathered into a page. Each keeps its place, however damaged it is."""

from dataclasses import replace

import numpy as np

from codec.base import Cells, check_matrix_size
from codec.matrices.page import Page, Soft
from codec.matrices.text.notation import BAD, Row

_SPARE_CELLS = 1 << 20  # short rows are padded by no more than this, plus the cells that are really there


class Grid:
    """A row's `room` is its length with the empty cells at its end, which may be only stray separators."""

    def __init__(self) -> None:
        self.width = 0
        self.cells = bytearray()
        self.flaw: str | None = None
        self._first_line = self._room = self._padding = 0
        self._soft: dict[int, Soft] = {}  # some rows, by the first
        self._gaps: list[int] = []
        self._signs: dict[int, int] = {}  # the line of each row of +1 and −1

    @property
    def height(self) -> int:
        return len(self.cells) // max(self.width, 1)

    @property
    def full(self) -> bool:
        """Whether so many rows were short that the rest are not worth their memory."""
        return 2 * self._padding > len(self.cells) + _SPARE_CELLS

    def begin(self, number: int, width: int, room: int) -> None:
        self.width, self._first_line, self._room = width, number, room

    def add(self, number: int, row: Row, room: int) -> None:
        length, flaw = len(row.cells), row.flaw and f"line {number}: {row.flaw}"
        if self.width < length <= self._room:
            self._widen(length)
        if length <= self.width <= room:
            self._room = min(self._room, room)
            if length < self.width:
                flaw = flaw or f"line {number}: the cell in column {length + 1} is empty"
            if row.signs:
                self._signs[self.height] = number
            if row.soft is not None:
                self._soft[self.height] = row.soft[None]
        else:
            flaw = (
                flaw or f"ragged rows: line {number} has {length} cells, but line {self._first_line} has {self.width}"
            )
            self._soft[self.height] = np.full((1, self.width), np.nan, np.float32)  # any cell may have moved
        self.flaw, self._padding = self.flaw or flaw, self._padding + max(0, self.width - length)
        self.cells += row.cells[: self.width].ljust(self.width, bytes([BAD]))
        check_matrix_size(self.width, self.height)

    def add_many(self, cells: bytes, soft: Soft | None = None) -> None:
        self._room = self.width
        if soft is not None:
            self._soft[self.height] = soft
        self.cells += cells
        check_matrix_size(self.width, self.height)

    def add_gap(self) -> None:
        """A line with nothing in its cells: a row that is lost, or only a spreadsheet's empty line."""
        self._gaps.append(self.height)

    def _widen(self, width: int) -> None:
        check_matrix_size(width, self.height)
        self.flaw = self.flaw or f"line {self._first_line}: the cell in column {self.width + 1} is empty"
        rows = np.frombuffer(self.cells, np.uint8).reshape(-1, self.width)
        self.cells = bytearray(np.pad(rows, ((0, 0), (0, width - self.width)), constant_values=BAD).data)
        self.width = width

    def _settle_signs(self, rows: Cells) -> None:
        """Unless the whole page is of +1 and −1, a −1 marks an unreadable cell."""
        signs = list(self._signs)
        if np.isin(np.delete(rows, signs, axis=0), (1, BAD)).all():
            return
        line, column = self._signs[signs[0]], int(rows[signs[0]].argmin()) + 1
        self.flaw = self.flaw or f"line {line}: the cell in column {column} holds -1, which is no symbol"
        rows[signs] = np.where(rows[signs], rows[signs], BAD)
        self._signs.clear()

    def page(self) -> Page:
        """Gaps count as rows only where other cells are in doubt; and the last ones only where some are unreadable."""
        rows = np.frombuffer(self.cells, np.uint8).reshape(-1, self.width)
        if self._signs:
            self._settle_signs(rows)
        empty = self._room - self.width
        if not self.flaw:
            return Page(rows, self.width, gaps=tuple(self._gaps), empty_columns=empty)
        soft = np.where(unreadable := rows == BAD, np.float32(np.nan), rows)
        for top, values in self._soft.items():
            soft[top : top + len(values), : values.shape[1]] = values
        last = self.height + bool(unreadable.any())
        lost = tuple(gap for gap in self._gaps if gap < last)
        page = Page(rows * ~unreadable, self.width, flaw=self.flaw, soft=soft, gaps=lost).with_gaps()
        return replace(page, gaps=(page.height,) * (len(self._gaps) - len(lost)), empty_columns=empty)
