"""Patterns as people type them, and their symmetries."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from codec.base import TilesatError, quoted

Pattern = tuple[str, ...]  # rows of digits and ".", with no border of don't-cares
_DONT_CARE = str.maketrans("*?xX", "....")


def parse_row(text: str, alphabet: int | None) -> str:
    row = unicodedata.normalize("NFKC", text).translate(_DONT_CARE).replace('"', "")
    row = row.rstrip(",; \t")
    if re.search(r"(^|[,;])\s*[,;]", row):
        raise TilesatError(f"{quoted(text)} has an empty cell; write . for don't-care")
    cells = re.split(r"[\s,;]+", row.strip())
    row = "".join(cells)
    if stray := re.search(r"[^0-9.]", row):
        raise TilesatError(
            f"{quoted(stray[0])} in {quoted(text)} is no cell; write a digit, or one of . * ? x for don't-care"
        )
    if 1 < len(cells) < len(row):
        raise TilesatError(f"{quoted(text)} may be one row or several patterns; separate all its cells, or none")
    if alphabet is not None and (outside := [c for c in row if c != "." and int(c) >= alphabet]):
        raise TilesatError(f"the symbol {outside[0]} is outside the alphabet 0 to {alphabet - 1}")
    return row


def parse_pattern(value: str | Sequence[str], alphabet: int | None = None) -> Pattern:
    lines = re.split(r"[/\n]", value.strip()) if isinstance(value, str) else value
    if not isinstance(lines, list | tuple) or not all(isinstance(line, str) for line in lines):
        raise TilesatError(f'a pattern must be a list of rows in quotes, like ["1.", ".1"], not {quoted(value)}')
    rows = [parse_row(line, alphabet) for line in lines]
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise TilesatError(f"ragged rows: row {number} has {len(row)} cells, but row 1 has {len(rows[0])}")
    if not cells_of(rows):
        raise TilesatError("it has no symbol, so it would forbid everything")
    return trim(rows)


def cells_of(rows: Sequence[str]) -> list[tuple[int, int, int]]:
    """The row, column and symbol of each cell that matters."""
    return [(y, x, int(c)) for y, row in enumerate(rows) for x, c in enumerate(row) if c != "."]


def trim(rows: Sequence[str]) -> Pattern:
    ys, xs, _ = zip(*cells_of(rows), strict=True)
    return tuple(row[min(xs) : max(xs) + 1] for row in rows[min(ys) : max(ys) + 1])


def transpose(pattern: Pattern) -> Pattern:
    return tuple("".join(column) for column in zip(*pattern, strict=True))


def _flip_rows(pattern: Pattern) -> Pattern:
    return pattern[::-1]


def _flip_columns(pattern: Pattern) -> Pattern:
    return tuple(row[::-1] for row in pattern)


def _turn(pattern: Pattern) -> Pattern:
    return transpose(pattern[::-1])


SYMMETRIES: dict[str, list[Callable[[Pattern], Pattern]]] = {
    "transpose": [transpose],
    "rotate": [_turn],
    "mirror": [_flip_rows, _flip_columns],
    "all": [_turn, transpose],
}


def with_symmetries(patterns: Iterable[Pattern], names: Iterable[str]) -> list[Pattern]:
    """The patterns and all their images under the named symmetries, combined in any way."""
    moves = []
    for name in names:
        if name.lower() not in SYMMETRIES:
            raise TilesatError(f"unknown symmetry {quoted(name)}; choose from {', '.join(SYMMETRIES)}")
        moves += SYMMETRIES[name.lower()]
    found = list(patterns)
    seen = set(found)
    for pattern in found:  # grows until no move gives anything new
        for move in moves:
            if (image := move(pattern)) not in seen:
                seen.add(image)
                found.append(image)
    return found


def same_when_transposed(patterns: Sequence[Pattern]) -> bool:
    return set(map(transpose, patterns)) == set(patterns)
