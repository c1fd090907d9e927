"""Patterns of plain digits, for the callers that do not read rules yet."""

from collections.abc import Sequence

from codec.constraints.patterns import Pattern


def transpose(pattern: Pattern) -> Pattern:
    return tuple("".join(column) for column in zip(*pattern, strict=True))


def same_when_transposed(patterns: Sequence[Pattern]) -> bool:
    return set(map(transpose, patterns)) == set(patterns)
