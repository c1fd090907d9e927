"""The one form in which every algorithm sees a constraint: no window may match too many of a rule's spots."""

from dataclasses import dataclass
from typing import NamedTuple

from codec.constraints.constraint import Constraint
from codec.constraints.patterns import cells_of


class Spot(NamedTuple):
    row: int
    column: int
    symbols: int  # a set: the cell matches if the bit of its symbol is 1


@dataclass(frozen=True)
class Rule:
    """A window that lies wholly inside a matrix breaks the rule if at most `slack` of the spots fail to match.

    A pattern has no slack. The spots are in reading order, and need not reach the window's edges.
    """

    name: str
    width: int
    height: int
    spots: tuple[Spot, ...]
    slack: int = 0


def rules_of(constraint: Constraint) -> tuple[Rule, ...]:
    return tuple(
        Rule("/".join(rows), len(rows[0]), len(rows), tuple(Spot(y, x, 1 << symbol) for y, x, symbol in cells_of(rows)))
        for rows in constraint.forbidden
    )
