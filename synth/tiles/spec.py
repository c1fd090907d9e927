"""What a tile must satisfy: its size, and each forbidden pattern at each place."""

from dataclasses import dataclass
from itertools import product

from codec.base import Size
from codec.constraints import Constraint, cells_of

Placement = tuple[tuple[int, int], ...]  # pairs of cell and symbol; cells are numbered row by row


@dataclass(frozen=True)
class TileSpec:
    constraint: Constraint
    size: Size
    extra: tuple[Placement, ...] = ()  # forbidden too, but only at that place in the tile

    @property
    def cells(self) -> int:
        return self.size[0] * self.size[1]

    @property
    def step(self) -> Size:
        ow, oh = self.constraint.overlap
        return self.size[0] - ow, self.size[1] - oh

    def placements(self) -> list[Placement]:
        width, height = self.size
        found = list(self.extra)
        for pattern in self.constraint.forbidden:
            spots = cells_of(pattern)
            for y, x in product(range(height - len(pattern) + 1), range(width - len(pattern[0]) + 1)):
                found.append(tuple(((y + dy) * width + x + dx, symbol) for dy, dx, symbol in spots))
        return found
