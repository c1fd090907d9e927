"""What a constraint is made of, once its text is read, and the images of that under symmetries."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from codec.base import TilesatError, quoted
from codec.constraints.patterns import Grid
from codec.constraints.spelling import ANY
from codec.constraints.windows import Window

T = TypeVar("T")
_Move = Callable[[Grid, int], Grid]  # from a grid and the alphabet to its image


@dataclass(frozen=True)
class Parts:
    forbidden: tuple[Grid, ...] = ()
    windows: tuple[Window, ...] = ()
    allowed: tuple[Grid, ...] = ()

    def __add__(self, other: "Parts") -> "Parts":
        return Parts(self.forbidden + other.forbidden, self.windows + other.windows, self.allowed + other.allowed)

    def cells(self) -> set[int]:
        """Every set of symbols that is named."""
        rows = (row for grid in self.forbidden + self.allowed for row in grid)
        return {window.symbols for window in self.windows}.union(*rows) - {ANY}

    def sizes(self) -> Iterator[tuple[int, int]]:
        yield from ((len(grid[0]), len(grid)) for grid in self.forbidden + self.allowed)
        yield from ((window.width, window.height) for window in self.windows)

    def transposed(self) -> "Parts":
        return Parts(
            tuple(_transpose(grid, 0) for grid in self.forbidden),
            tuple(_moved(window, _transpose, 0) for window in self.windows),
            tuple(_transpose(grid, 0) for grid in self.allowed),
        )


def _transpose(grid: Grid, _: int) -> Grid:
    return tuple(zip(*grid, strict=True))


def _flip_rows(grid: Grid, _: int) -> Grid:
    return grid[::-1]


def _flip_columns(grid: Grid, _: int) -> Grid:
    return tuple(row[::-1] for row in grid)


def _turn(grid: Grid, alphabet: int) -> Grid:
    return _transpose(grid[::-1], alphabet)


def _complement(grid: Grid, alphabet: int) -> Grid:
    return tuple(tuple(ANY if cell == ANY else int(f"{cell:0{alphabet}b}"[::-1], 2) for cell in row) for row in grid)


def _moved(window: Window, move: _Move, alphabet: int) -> Window:
    image = move(((window.symbols,) * window.width,) * window.height, alphabet)
    return window._replace(width=len(image[0]), height=len(image), symbols=image[0][0])


SYMMETRIES: dict[str, list[_Move]] = {
    "transpose": [_transpose],
    "rotate": [_turn],
    "mirror": [_flip_rows, _flip_columns],
    "all": [_turn, _transpose],
    "complement": [_complement],
}


def with_symmetries(parts: Parts, names: Iterable[str], alphabet: int) -> Parts:
    """The parts and all their images under the named symmetries, combined in any way."""
    moves = []
    for name in names:
        if name.lower() not in SYMMETRIES:
            raise TilesatError(f"unknown symmetry {quoted(name)}; choose from {', '.join(SYMMETRIES)}")
        moves += SYMMETRIES[name.lower()]
    return Parts(
        _closure(parts.forbidden, lambda grid: (move(grid, alphabet) for move in moves)),
        _closure(parts.windows, lambda window: (_moved(window, move, alphabet) for move in moves)),
        _closure(parts.allowed, lambda grid: (move(grid, alphabet) for move in moves)),
    )


def _closure(items: Iterable[T], images: Callable[[T], Iterable[T]]) -> tuple[T, ...]:
    found = list(items)
    seen = set(found)
    for item in found:  # grows until no move gives anything new
        for image in images(item):
            if image not in seen:
                seen.add(image)
                found.append(image)
    return tuple(found)
