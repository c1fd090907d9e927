"""The one form in which every algorithm sees a constraint: no window may match too many of a rule's spots."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from codec.constraints.allowed import not_allowed
from codec.constraints.constraint import Constraint, parts_of
from codec.constraints.spelling import Spelling
from codec.constraints.windows import Window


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


@lru_cache(maxsize=16)
def rules_of(constraint: Constraint) -> tuple[Rule, ...]:
    """The patterns in their order, then the windows, then the allowed blocks.

    Of the rules for one limit or for one size of allowed blocks, a window can break at most one.
    """
    parts, every = parts_of(constraint), (1 << constraint.alphabet) - 1
    rules = [
        Rule("/".join(rows), len(grid[0]), len(grid), _spots(sum(grid, ()), len(grid[0]), every))
        for rows, grid in zip(constraint.forbidden, parts.forbidden, strict=True)
    ]
    for window in parts.windows:
        rules += _limits(window, Spelling(constraint.symbols), every)
    lists: dict[tuple[int, int], list[tuple[int, ...]]] = {}
    for grid in parts.allowed:
        lists.setdefault((len(grid[0]), len(grid)), []).append(tuple(cell & every for row in grid for cell in row))
    for (width, height), blocks in lists.items():
        name = f"a {width}x{height} block that is not allowed"
        rules += [Rule(name, width, height, _spots(start, width, every)) for start in not_allowed(blocks, every)]
    return tuple(rules)


def _spots(cells: Iterable[int], width: int, every: int) -> tuple[Spot, ...]:
    return tuple(_spot(*divmod(at, width), cell) for at, cell in enumerate(cells) if cell & every != every)


_spot = lru_cache(maxsize=4096)(Spot)  # long lists share their spots


def _limits(window: Window, spelling: Spelling, every: int) -> Iterator[Rule]:
    width, height, symbols, least, most = window
    counted = f"of {spelling.write(symbols)} in a {width}x{height} window"
    for name, matching, slack in (
        (f"more than {most} {counted}", symbols, window.cells - most - 1),
        (f"fewer than {least} {counted}", every & ~symbols, least - 1),
    ):
        if slack >= 0:
            spots = tuple(Spot(y, x, matching) for y, x in product(range(height), range(width)))
            yield Rule(name, width, height, spots, slack)
