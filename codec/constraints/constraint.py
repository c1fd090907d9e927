"""A constraint: an alphabet, with forbidden patterns, limits on windows, lists of allowed blocks and running sums."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from codec.base import MAX_PATTERNS, MAX_TILE_SIDE, Size, TilesatError, quoted
from codec.constraints.parts import TOO_MANY, Parts, parse_parts, with_images
from codec.constraints.patterns import CellSets, Pattern, spell_grid
from codec.constraints.running import RunningSum, check_sum
from codec.constraints.spelling import ANY, Spelling, spelling_for
from codec.constraints.sums import Sum, spell_sum, spell_values
from codec.constraints.windows import spell_window

_NOUNS = {"forbidden": "pattern", "windows": "window", "allowed": "allowed block", "sums": "sum"}
_MOST_SUMS = 64  # their states multiply, so far fewer can be met at once


@dataclass(frozen=True, init=False)
class Constraint:
    """What every matrix must obey. A pattern or a block is its rows, as a list or joined by `/`.

    No matrix may hold a `forbidden` pattern or break a limit in `windows` or `sums`. If any blocks of some size are
    `allowed`, every window of that size must be one of them. `symbols` has one character for each symbol. Without it
    they are digits, and the alphabet defaults to the smallest that has every symbol named, and at least 2.

    >>> diagonal = Constraint(["11", "1./.1"])
    >>> diagonal.forbidden, diagonal.alphabet, diagonal.overlap
    ((('11',), ('1.', '.1')), 2, (1, 1))
    >>> dna = Constraint(["aaaa", "[GC]T"], symbols="ACGT", windows=["10x1:GC:4..6"])
    >>> dna.forbidden, dna.windows, dna.overlap
    ((('AAAA',), ('[CG]T',)), ('10x1:CG:4..6',), (9, 0))
    >>> Constraint(sums=["rows: 0=-1, 1=+1: -6..6"]).sums
    ('rows:1=1,0=-1:-6..6',)
    """

    forbidden: tuple[Pattern, ...]
    alphabet: int
    name: str = field(compare=False)
    symbols: str
    windows: tuple[str, ...]
    allowed: tuple[Pattern, ...]
    sums: tuple[str, ...]
    # The columns and the rows that neighbouring tiles share. A sum has no size, and does not count.
    overlap: Size = field(compare=False, repr=False)
    _parts: Parts = field(compare=False, repr=False)

    def __init__(
        self,
        forbidden: Iterable[str | Sequence[str]] = (),
        alphabet: int | None = None,
        name: str = "custom",
        *,
        symbols: str | Sequence[str] | None = None,
        windows: Iterable[str] = (),
        allowed: Iterable[str | Sequence[str]] = (),
        sums: Iterable[str] = (),
    ) -> None:
        spelling = spelling_for(alphabet, symbols)
        stated = _numbered(forbidden=forbidden, windows=windows, allowed=allowed, sums=sums)
        _fill(self, parse_parts(stated, spelling), spelling, name)


def _numbered(**lists: Iterable[Any]) -> Iterator[tuple[str, str, Any]]:
    for kind, items in lists.items():
        noun = _NOUNS[kind]
        if isinstance(items, str):
            whole = "forbidden pattern" if noun == "pattern" else noun
            raise TilesatError(f"the {whole}s must be a list, not one string")
        yield from ((kind, f"{noun} {number}", item) for number, item in enumerate(items, 1))


def _fill(constraint: Constraint, parts: Parts, spelling: Spelling, name: str) -> None:
    if max(len(parts.forbidden), len(parts.windows), len(parts.allowed)) > MAX_PATTERNS:
        raise TilesatError(TOO_MANY)
    if len(parts.sums) > _MOST_SUMS:
        raise TilesatError(f"the constraint is past the limit of {_MOST_SUMS} sums")
    if not all(grid and grid[0] for grid in parts.allowed):
        raise TilesatError("an allowed block has no cell")
    pictures = [(1, 1), *((len(grid[0]), len(grid)) for grid in parts.forbidden + parts.allowed)]
    if max(map(max, pictures)) > MAX_TILE_SIDE:
        raise TilesatError(f"a pattern is past the limit of {MAX_TILE_SIDE} cells a side")
    width, height = map(max, zip(*pictures, *((window.width, window.height) for window in parts.windows), strict=True))
    needed = max([2, *(max(cell, ~cell).bit_length() for cell in parts.cells())])
    if needed > len(spelling.symbols):
        raise TilesatError(f"the symbol {needed - 1} is outside the alphabet {spelling.described}")
    spelling = spelling if spelling.declared else Spelling(spelling.symbols[:needed])
    parts = _settled(parts, spelling)
    vars(constraint).update(
        forbidden=tuple(spell_grid(grid, spelling) for grid in parts.forbidden),
        alphabet=len(spelling.symbols),
        name=name,
        symbols=spelling.symbols,
        windows=tuple(spell_window(window, spelling) for window in parts.windows),
        allowed=tuple(spell_grid(grid, spelling) for grid in parts.allowed),
        sums=tuple(spell_sum(stated, spelling) for stated in parts.sums),
        _parts=parts,
        overlap=(width - 1, height - 1),
    )


def _settled(parts: Parts, spelling: Spelling) -> Parts:
    """With each class cut down to the alphabet, and with no repeats."""
    every = (1 << len(spelling.symbols)) - 1
    cut = {cell: cell & every for cell in parts.cells()} | {ANY: ANY}
    if not all(cut.values()):
        raise TilesatError(
            f"the class [^{spelling.write(every)[1:]} is empty, since the alphabet is {spelling.described}"
        )

    def settle(grids: Iterable[CellSets]) -> tuple[CellSets, ...]:
        return tuple(dict.fromkeys(tuple(tuple(map(cut.__getitem__, row)) for row in grid) for grid in grids))

    windows = tuple(dict.fromkeys(window._replace(symbols=cut[window.symbols]) for window in parts.windows))
    sums: dict[RunningSum, Sum] = {}
    for stated in (stated.with_values(stated.values(len(spelling.symbols))) for stated in parts.sums):
        check_sum(running := _running(stated, spelling), spell_sum(stated, spelling))
        sums.setdefault(running.reduced(), stated)
    parts = Parts(settle(parts.forbidden), windows, settle(parts.allowed), tuple(sums.values()))
    for grid in parts.forbidden:
        if all(cell in (ANY, every) for row in grid for cell in row):
            spelt = quoted("/".join(spell_grid(grid, spelling)))
            raise TilesatError(f"the pattern {spelt} matches every symbol, so it would forbid everything")
    for window in (window for window in windows if window.symbols == every):
        raise TilesatError(f"the window limit {spell_window(window, spelling)} counts every symbol of the alphabet")
    return parts


def _running(stated: Sum, spelling: Spelling) -> RunningSum:
    values = stated.values(len(spelling.symbols))
    return RunningSum(stated.down, values, stated.least, stated.most, spell_values(stated, spelling))


def sums_of(constraint: Constraint) -> tuple[RunningSum, ...]:
    """All that a constraint asks beyond `rules_of`."""
    return tuple(_running(stated, Spelling(constraint.symbols)) for stated in parts_of(constraint).sums)


def parts_of(constraint: Constraint) -> Parts:
    return constraint._parts


def from_parts(parts: Parts, spelling: Spelling, name: str) -> Constraint:
    constraint = object.__new__(Constraint)
    _fill(constraint, parts, spelling, name)
    return constraint


def renamed(constraint: Constraint, name: str) -> Constraint:
    twin = copy(constraint)
    vars(twin)["name"] = name
    return twin


def with_symmetries(constraint: Constraint, symmetries: Iterable[str], name: str) -> Constraint:
    parts = with_images(parts_of(constraint), symmetries, constraint.symbols)
    return from_parts(parts, Spelling(constraint.symbols), name)


def transposed(constraint: Constraint) -> Constraint:
    """With rows for columns."""
    return from_parts(parts_of(constraint).transposed(), Spelling(constraint.symbols), constraint.name)


def along_rows(constraint: Constraint) -> Constraint:
    """The parts that a single row can break."""
    return from_parts(parts_of(constraint).along_rows(), Spelling(constraint.symbols), constraint.name)


def rows_alone(constraint: Constraint) -> bool:
    """Whether no row depends on another."""
    return parts_of(constraint).along_rows() == parts_of(constraint)


def is_symmetric(constraint: Constraint) -> bool:
    """Whether its transpose has the same parts, in any order."""
    own, turned = parts_of(constraint), parts_of(constraint).transposed()
    return all(set(getattr(own, kind)) == set(getattr(turned, kind)) for kind in vars(own))
