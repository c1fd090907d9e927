"""Patterns, window limits and allowed blocks in one form: no window may match too many of a rule's spots."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Mask
from codec.constraints.allowed import not_allowed
from codec.constraints.constraint import Constraint, from_parts, parts_of
from codec.constraints.parts import Parts
from codec.constraints.patterns import CellSets
from codec.constraints.spelling import ANY, Spelling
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
    is_pattern: bool = False  # then the name is its rows; any other name says in words what is wrong


def holds_one_of(cells: Cells, symbols: int) -> Mask:
    """Which cells match a spot."""
    if symbols.bit_count() == 1:
        return np.asarray(cells == symbols.bit_length() - 1)
    return np.asarray((np.uint32(symbols) >> cells.astype(np.uint32)) & 1, bool)


@lru_cache(maxsize=16)
def rules_of(constraint: Constraint) -> tuple[Rule, ...]:
    """The patterns in their order, then the windows, then the allowed blocks. The rest is in `sums_of`.

    Of the rules for one limit or for one size of allowed blocks, a window can break at most one.
    """
    parts, every = parts_of(constraint), (1 << constraint.alphabet) - 1
    rules = [
        Rule("/".join(rows), len(grid[0]), len(grid), _spots(chain(*grid), len(grid[0]), every), is_pattern=True)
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
    counted = f"a {width}x{height} window with {{}} of its cells holding {spelling.write(symbols)}"
    for name, matching, slack in (
        (counted.format(f"more than {most}"), symbols, window.cells - most - 1),
        (counted.format(f"fewer than {least}"), every & ~symbols, least - 1),
    ):
        if slack >= 0:
            spots = tuple(Spot(y, x, matching) for y, x in product(range(height), range(width)))
            yield Rule(name, width, height, spots, slack)


def constraint_of_rules(rules: Iterable[Rule], symbols: str, name: str) -> Constraint:
    """The way back, for rules whose spots reach their edges. One with slack must have the same spot in every cell."""
    forbidden: list[CellSets] = []
    windows = []
    for rule in rules:
        if len(rule.spots) <= rule.slack:  # always broken
            forbidden += [((1 << symbol,),) for symbol in range(len(symbols))]
        elif rule.slack:
            windows.append(Window(rule.width, rule.height, rule.spots[0].symbols, 0, len(rule.spots) - rule.slack - 1))
        else:
            cells = {(y, x): cell for y, x, cell in rule.spots}
            forbidden.append(
                tuple(tuple(cells.get((y, x), ANY) for x in range(rule.width)) for y in range(rule.height))
            )
    return from_parts(Parts(tuple(forbidden), tuple(windows)), Spelling(symbols), name)
