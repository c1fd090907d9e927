"""Matrices as text: bare digits, or numbers with spaces, commas, semicolons or tabs between them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from codec.base import MAX_MATRIX_WIDTH, TilesatError, check_matrix_size, quoted
from codec.matrices.page import Page

_BAND_CELLS = 1 << 22
_LONGEST_LINE = 4 * MAX_MATRIX_WIDTH
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's #N/A or #REF! is a bad cell, not a comment
_SEPARATORS = " \t,;"


def write_text(stream: IO[bytes], pages: Iterable[Page], separator: str = "") -> None:
    for number, page in enumerate(pages):
        if number:
            stream.write(b"---\n")
        band = max(1, _BAND_CELLS // page.width)
        for top in range(0, page.height, band):
            cells = page.cells(top, top + band)
            length = 2 * page.width if separator else page.width + 1
            lines = np.full((len(cells), length), ord(separator or "\n"), np.uint8)
            lines[:, : length - 1 : 2 if separator else 1] = cells + ord("0")
            lines[:, -1] = ord("\n")
            stream.write(lines.data)


class _Rows:
    """The rows of one page. A bad row is a flaw, and gets a guess, so that the rest keep their places."""

    def __init__(self) -> None:
        self.digits = bytearray()
        self.width = self.first_line = 0
        self.labelled = False  # each row starts with a label
        self.title: tuple[str, str, float] | None = None  # the last line taken for one: as a row, its flaw, its digits
        self.flaw: str | None = None
        self.hopeless = False

    def add(self, number: int, line: str) -> None:
        if not self.width and (labels := _labels(line)) is not None:
            self.labelled = labels
            return
        row, flaw, digits = _parse_row(re.sub(r"^[^,;\t]*[,;\t]", "", line) if self.labelled else line)
        flaw = flaw and f"line {number}: {flaw}"
        if not self.width:
            if flaw and digits <= 0.9 and not re.fullmatch(r"(-?[0-9.]+[\s,;]+){2,}[0-9.]+", line):
                self.title = row, flaw, digits
                return
            self.width, self.first_line = len(row), number
            # What looked like a title is a damaged row if it is mostly digits, and as wide as the matrix.
            if self.title and self.title[2] > 0.5 and len(self.title[0]) == len(row):
                self.digits += self.title[0].encode()
                self.flaw = self.title[1]
        elif len(row) != self.width:
            flaw = (
                flaw or f"ragged rows: line {number} has {len(row)} cells, but line {self.first_line} has {self.width}"
            )
            self.hopeless = 2 * len(row) < self.width
        self.flaw = self.flaw or flaw
        self.digits += row[: self.width].ljust(self.width, "0").encode()
        check_matrix_size(self.width, len(self.digits) // self.width)

    def pages(self) -> list[Page]:
        if not self.width:
            return []
        cells = np.frombuffer(self.digits, np.uint8).reshape(-1, self.width)
        cells -= ord("0")
        return [Page(cells, self.width, flaw=self.flaw)]


def read_text_pages(text: IO[str]) -> Iterator[Page]:
    rows, found = _Rows(), False
    for number, raw in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
        if len(raw) == _LONGEST_LINE:
            raise TilesatError(f"line {number} is past the limit of {_LONGEST_LINE:,} characters")
        line = raw if raw.isascii() else unicodedata.normalize("NFKC", raw.replace("\ufeff", ""))
        line = (_COMMENT.split(line)[0] if "#" in line else line).rstrip(_SEPARATORS + "\n\x1a").lstrip(" ")
        bare = line.strip(_SEPARATORS + '"[]')
        if bare.startswith("---") and not bare.strip("-"):
            found |= bool(rows.width)
            yield from rows.pages()
            rows = _Rows()
        elif bare and not bare.startswith(("%", "```")) and not rows.hopeless:
            rows.add(number, line)
    if not (found or rows.width):
        cause = f" ({rows.title[1]})" if rows.title else ""
        raise TilesatError(f"there is no matrix here: no row of digits, and no .npy, PBM, PGM or PNG{cause}")
    yield from rows.pages()


def _labels(line: str) -> bool | None:
    """If this line numbers the columns, as pandas does, whether the rows are labelled too; else None."""
    cells = re.split("[,;\t]", line[:100].replace('"', ""))[:12]
    labelled = not cells[0]
    numbers = cells[labelled:]
    # Ten numbers or fewer, with no empty corner, could be a row of symbols.
    counts = any(numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1))
    return labelled if counts and len(numbers) > (2 if labelled else 10) else None


def _split(line: str) -> list[str]:
    line = line.strip("[] \t").rstrip("],;").replace('"', "")
    if ";" in line or "\t" in line:  # then a comma can only be a decimal comma
        return [cell.strip().replace(",", ".") for cell in re.split(";" if ";" in line else r"\s+", line)]
    if "," in line:
        return [cell.strip() for cell in line.split(",")]
    cells = line.split()
    return list(line) if len(cells) == 1 and not re.fullmatch(r"[-+]?[0-9]\.[0-9]*([eE][-+]?[0-9]+)?", line) else cells


def _symbol(cell: str) -> str | None:
    try:
        value = float({"true": "1", "false": "0"}.get(cell.lower(), cell))
    except ValueError:
        return None
    padded = len(cell) > 1 and cell.isdigit()  # "01" may be two cells whose separator is lost
    return str(int(value)) if value in range(10) and not padded else None


def _parse_row(line: str) -> tuple[str, str | None, float]:
    """The row's digits, with 0 for a bad cell; what is wrong with the first such; and the share of good cells."""
    if line.isascii() and line.encode().isdigit():
        return line, None, 1
    if len(line) % 2 and not line[1::2].strip(_SEPARATORS) and line.isascii() and line[::2].encode().isdigit():
        return line[::2], None, 1
    cells = _split(line) or [""]
    symbols = {cell: _symbol(cell) for cell in set(cells)}
    row = "".join(symbols[cell] or "0" for cell in cells)
    if None not in symbols.values():
        return row, None, 1
    bad = [column for column, cell in enumerate(cells) if symbols[cell] is None]
    held = f"holds {quoted(cells[bad[0]], 20)}" if cells[bad[0]] else "is empty"
    return row, f"the cell in column {bad[0] + 1} {held}, but a cell is a symbol from 0 to 9", 1 - len(bad) / len(cells)
