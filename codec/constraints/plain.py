"""Patterns of plain digits, for the callers that do not read rules yet."""

from collections.abc import Sequence

from codec.constraints.patterns import Pattern


def cells_of(rows: Sequence[str]) -> list[tuple[int, int, int]]:
    """The row, column and symbol of each cell that matters."""
    return [(y, x, int(c)) for y, row in enumerate(rows) for x, c in enumerate(row) if c != "."]


def transpose(pattern: Pattern) -> Pattern:
    return tuple("".join(column) for column in zip(*pattern, strict=True))


def same_when_transposed(patterns: Sequence[Pattern]) -> bool:
    return set(map(transpose, patterns)) == set(patterns)
