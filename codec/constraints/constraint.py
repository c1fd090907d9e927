"""A constraint: an alphabet and a finite set of forbidden patterns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from codec.base import (
    MAX_ALPHABET,
    MAX_PATTERNS,
    MAX_TILE_SIDE,
    Size,
    TilesatError,
    about,
    as_int,
    quoted,
    whole_number,
)
from codec.constraints.patterns import Pattern, cells_of, parse_pattern

DIGITS = "0123456789abcdefghijklmnopqrstuv"  # how levels are spelt


@dataclass(frozen=True, init=False)
class Constraint:
    """Patterns that no matrix may hold. A pattern is its rows, as a list or joined by `/`.

    The alphabet defaults to the smallest that has every symbol in the patterns, and at least 2.

    >>> diagonal = Constraint(["11", "1./.1"])
    >>> diagonal.forbidden, diagonal.alphabet, diagonal.overlap
    ((('11',), ('1.', '.1')), 2, (1, 1))
    """

    forbidden: tuple[Pattern, ...]
    alphabet: int
    name: str = field(compare=False)

    def __init__(
        self, forbidden: Iterable[str | Sequence[str]], alphabet: int | None = None, name: str = "custom"
    ) -> None:
        if isinstance(forbidden, str):
            raise TilesatError("the forbidden patterns must be a list, not one string")
        if alphabet is not None and not 2 <= (alphabet := as_int(alphabet, "alphabet")) <= MAX_ALPHABET:
            raise TilesatError(f"the alphabet must have 2 to {MAX_ALPHABET} symbols, not {alphabet}")
        patterns = []
        for number, rows in enumerate(forbidden, 1):
            if number > MAX_PATTERNS:
                raise TilesatError(f"the constraint is past the limit of {MAX_PATTERNS:,} patterns")
            with about(f"pattern {number}"):
                patterns.append(parse_pattern(rows, alphabet))
        largest = max((symbol for pattern in patterns for _, _, symbol in cells_of(pattern)), default=0)
        object.__setattr__(self, "forbidden", tuple(dict.fromkeys(patterns)))
        object.__setattr__(self, "alphabet", alphabet or max(2, largest + 1))
        object.__setattr__(self, "name", name)
        if max(self.overlap) >= MAX_TILE_SIDE:
            raise TilesatError(f"a pattern is past the limit of {MAX_TILE_SIDE} cells a side")

    @property
    def symbols(self) -> str:
        """How the symbols 0, 1, 2 and so on are spelt: one character for each."""
        return DIGITS[: self.alphabet]

    @property
    def overlap(self) -> Size:
        """The columns and the rows that neighbouring tiles share."""
        return (
            max((len(pattern[0]) for pattern in self.forbidden), default=1) - 1,
            max((len(pattern) for pattern in self.forbidden), default=1) - 1,
        )


def constraint_to_json(constraint: Constraint) -> dict[str, Any]:
    patterns = [list(pattern) for pattern in constraint.forbidden]
    return {"name": constraint.name, "alphabet": constraint.alphabet, "forbidden": patterns}


def constraint_from_json(value: object, name: str = "custom", alphabet: int | None = None) -> Constraint:
    """`name` is the default; an `alphabet` overrides the object's own."""
    if not isinstance(value, dict) or not isinstance(value.get("forbidden"), list):
        raise TilesatError('a constraint must be an object with a list of patterns under "forbidden"')
    if alphabet is None and value.get("alphabet") is not None:
        alphabet = whole_number(value["alphabet"], '"alphabet"')
    if value.get("name") not in (None, ""):
        name = value["name"]
    if not isinstance(name, str):
        raise TilesatError(f'"name" must be a string, not {quoted(name)}')
    return Constraint(value["forbidden"], alphabet, name)
