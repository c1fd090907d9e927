"""Patterns and blocks as people type them."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import nullcontext

from codec.base import TilesatError, about, plural, quoted
from codec.constraints.spelling import ANY, AmbiguousError, Spelling

Pattern = tuple[str, ...]  # rows, as they are spelt
CellSets = tuple[tuple[int, ...], ...]  # rows of cells, each a set of symbols or ANY
_WORD = re.compile(r"(?:\[[^\[\]]*\]|[^\s,;])++")  # cells with nothing between them
_CELL = re.compile(r"\[[^\[\]]*\]|.")


def cleaned(text: str) -> str:
    """Without the wide characters of some keyboards, or the quotes and padding of a spreadsheet."""
    return unicodedata.normalize("NFKC", text).replace('"', "").rstrip(",; \t")


def parse_row(text: str, spelling: Spelling) -> tuple[int, ...]:
    row = cleaned(text)
    if re.search(r"(^|[,;])\s*+[,;]", row):
        raise TilesatError(f"{quoted(text)} has an empty cell; write {spelling.write(ANY)} for don't-care")
    words = _WORD.findall(row)
    apart = len(words) > 1
    spelt = [[word] if apart and spelling.is_number(word) else _CELL.findall(word) for word in words]
    cells = tuple(spelling.read(cell, text) for word in spelt for cell in word)
    if apart and len(words) < len(cells):
        numbers = spelling.levels and not spelling.numbers and max(map(len, words)) == 2
        raise TilesatError(
            f"{quoted(text)} may be one row or several patterns; separate all its cells, or none"
            + ". For levels above 9, declare the `alphabet`" * numbers
        )
    return cells


def parse_grid(value: str | Sequence[str], spelling: Spelling, lines: Sequence[int] = ()) -> CellSets:
    """Rows as a list, or joined by `/`. If they come from a file, `lines` has the line of each."""
    texts = re.split(r"[/\n]", value.strip()) if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise TilesatError(f'a pattern must be a list of rows in quotes, like ["1.", ".1"], not {quoted(value)}')
    column = _column_of_numbers(texts, spelling)
    if column and len(set(map(len, column))) == 1:
        place = f"line {lines[0]}: " if lines else ""
        apart = "/".join(map(" ".join, column))
        levels = "/".join(spelling.symbols[int(number)] for number in column)
        raise AmbiguousError(
            f"{place}{quoted('/'.join(column))} may have two cells to a row, or one: "
            f"write {quoted(apart)} for two, or {quoted(levels)} for one"
        )
    rows: list[tuple[int, ...]] = []
    for index, text in enumerate(texts):
        with about(f"line {lines[index]}") if lines else nullcontext():
            rows.append((spelling.read(column[index], text),) if column else parse_row(text, spelling))
            if len(rows[-1]) != len(rows[0]):
                apart = "put a blank line between them" if len(set(lines)) > 1 else "give each by itself"
                raise TilesatError(
                    f"ragged rows: row {len(rows)} has {plural(len(rows[-1]), 'cell')}, but row 1 has {len(rows[0])}. "
                    f"If they are separate patterns, {apart}; "
                    f"if they are one, pad the short rows with {spelling.write(ANY)}"
                )
    return tuple(rows)


def _column_of_numbers(texts: Sequence[str], spelling: Spelling) -> list[str]:
    """The rows, if each could be one cell and some would then be a number of two digits."""
    if not spelling.numbers:
        return []
    words = [cleaned(text).strip() for text in texts]
    single = all(_CELL.fullmatch(w) or (spelling.is_number(w) and int(w) < len(spelling.symbols)) for w in words)
    return words if single and any(map(spelling.is_high_level, words)) else []


def trimmed(grid: CellSets) -> CellSets:
    """A forbidden pattern without its border of don't-cares."""
    ys = [y for y, row in enumerate(grid) if row.count(ANY) < len(row)]
    if not ys:
        raise TilesatError("it has no symbol, so it would forbid everything")
    xs = [x for x, column in enumerate(zip(*grid, strict=True)) if column.count(ANY) < len(column)]
    return tuple(row[xs[0] : xs[-1] + 1] for row in grid[ys[0] : ys[-1] + 1])


def spell_grid(grid: CellSets, spelling: Spelling) -> Pattern:
    rows = tuple("".join(map(spelling.write, row)) for row in grid)
    return tuple(map(" ".join, rows)) if _column_of_numbers(rows, spelling) else rows


def cells_in(row: str) -> list[str]:
    """The spelling of each cell in a row of a `Pattern`."""
    return _CELL.findall(row.replace(" ", ""))
