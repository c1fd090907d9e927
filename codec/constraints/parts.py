"""What a constraint is made of, once its text is read, and the images of that under symmetries."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

from codec.base import MAX_PATTERNS, TilesatError, about, quoted
from codec.constraints.bases import base_partners
from codec.constraints.patterns import CellSets, parse_grid, trimmed
from codec.constraints.spelling import ANY, Spelling
from codec.constraints.sums import Sum, parse_sum
from codec.constraints.windows import Window, parse_window

T = TypeVar("T")
TOO_MANY = f"the constraint is past the limit of {MAX_PATTERNS:,} patterns"
OPTIONS = {"forbidden": "forbid", "windows": "window", "allowed": "allow", "sums": "sum"}  # of each kind of part
_PARSERS: dict[str, Callable[[Any, Spelling], Any]] = {
    "forbidden": lambda rows, spelling: trimmed(parse_grid(rows, spelling)),
    "windows": parse_window,
    "allowed": parse_grid,
    "sums": parse_sum,
}


@dataclass(frozen=True)
class Parts:
    forbidden: tuple[CellSets, ...] = ()
    windows: tuple[Window, ...] = ()
    allowed: tuple[CellSets, ...] = ()
    sums: tuple[Sum, ...] = ()

    def __add__(self, other: "Parts") -> "Parts":
        return Parts(**{kind: own + getattr(other, kind) for kind, own in vars(self).items()})

    def cells(self) -> set[int]:
        """Every set of symbols that is named."""
        rows = (row for grid in self.forbidden + self.allowed for row in grid)
        valued = (symbols for stated in self.sums for symbols, _ in stated.terms)
        return {window.symbols for window in self.windows}.union(valued, *rows) - {ANY}

    def transposed(self) -> "Parts":
        move = _Move(transposes=True)
        return Parts(
            tuple(map(move.of_grid, self.forbidden)),
            tuple(map(move.of_window, self.windows)),
            tuple(map(move.of_grid, self.allowed)),
            tuple(map(move.of_sum, self.sums)),
        )

    def along_rows(self) -> "Parts":
        return Parts(
            tuple(grid for grid in self.forbidden if len(grid) == 1),
            tuple(window for window in self.windows if window.height == 1),
            tuple(grid for grid in self.allowed if len(grid) == 1),
            tuple(stated for stated in self.sums if not stated.down),
        )


def parse_parts(stated: Iterable[tuple[str, str, Any]], spelling: Spelling) -> Parts:
    """From the kind of each part, the place that an error in it names, and its text."""
    parts: dict[str, list[Any]] = {kind: [] for kind in _PARSERS}
    for kind, place, text in stated:
        if len(parts[kind]) == MAX_PATTERNS:
            raise TilesatError(TOO_MANY)
        with about(place):
            parts[kind].append(_PARSERS[kind](text, spelling))
    return Parts(*map(tuple, parts.values()))


class _Move(NamedTuple):
    """A symmetry, as steps that are taken in this order."""

    upside_down: bool = False
    backwards: bool = False
    transposes: bool = False
    partners: tuple[int, ...] = ()  # what each symbol becomes

    def _of_cell(self, cell: int) -> int:
        if cell == ANY or not self.partners:
            return cell
        return sum(((cell >> symbol) & 1) << partner for symbol, partner in enumerate(self.partners))

    def of_grid(self, grid: CellSets) -> CellSets:
        rows = [row[::-1] if self.backwards else row for row in (grid[::-1] if self.upside_down else grid)]
        rows = [tuple(map(self._of_cell, row)) for row in rows] if self.partners else rows
        return tuple(zip(*rows, strict=True) if self.transposes else rows)

    def of_window(self, window: Window) -> Window:
        width, height = (window.height, window.width) if self.transposes else (window.width, window.height)
        return window._replace(width=width, height=height, symbols=self._of_cell(window.symbols))

    def of_sum(self, stated: Sum) -> Sum:
        terms = tuple((self._of_cell(symbols), value) for symbols, value in stated.terms)
        return stated._replace(down=stated.down != self.transposes, terms=terms)


def _moves(name: str, symbols: str) -> list[_Move]:
    turn, end_for_end = _Move(upside_down=True, transposes=True), tuple(reversed(range(len(symbols))))
    moves = {
        "transpose": [_Move(transposes=True)],
        "rotate": [turn],
        "mirror": [_Move(upside_down=True), _Move(backwards=True)],
        "all": [turn, _Move(transposes=True)],
        "complement": [_Move(partners=end_for_end)],
        "reverse-complement": [_Move(backwards=True, partners=base_partners(symbols) or end_for_end)],
    }
    if (key := name.lower().replace("_", "-")) not in moves:
        raise TilesatError(f"unknown symmetry {quoted(name)}; choose from {', '.join(moves)}")
    if key == "reverse-complement" and not (base_partners(symbols) or Spelling(symbols).levels):
        raise TilesatError(f"reverse-complement needs the symbols ACGT or ACGU, or levels; {symbols} have no pairs")
    return moves[key]


def with_images(parts: Parts, names: Iterable[str], symbols: str) -> Parts:
    """The parts and all their images under the named symmetries, combined in any way."""
    closure = partial(_closure, [move for name in names for move in _moves(name, symbols)])
    return Parts(
        closure(parts.forbidden, _Move.of_grid),
        closure(parts.windows, _Move.of_window),
        closure(parts.allowed, _Move.of_grid),
        closure(parts.sums, _Move.of_sum),
    )


def _closure(moves: list[_Move], items: Iterable[T], image_of: Callable[[_Move, T], T]) -> tuple[T, ...]:
    found = list(items)
    seen = set(found)
    for item in found:  # grows until no move gives anything new
        for image in (image_of(move, item) for move in moves):
            if image not in seen:
                seen.add(image)
                found.append(image)
    return tuple(found)
