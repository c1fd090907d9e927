"""For the verifier: which state tiles can stand to the left of a tile, and which above it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from codec.base import Ints
from codec.collections.states.table import StateTable


@dataclass(frozen=True)
class Links:
    """From a figure for each tile to the `best` figure of any tile that can stand next to it."""

    table: StateTable
    best: Callable[[np.ndarray, Ints, int], np.ndarray]

    def from_the_left(self, found: np.ndarray) -> np.ndarray:
        return self.best(found, self.table.next_state, len(self.table.upper)).take(self.table.state)

    def from_above(self, found: np.ndarray, cell: int) -> tuple[np.ndarray, int]:
        """For figures at this cell of each tile. Also gives the cell of a tile that lies below it."""
        table = self.table
        if table.one_width:
            further = table.tile_size[0]
        else:
            found = self.best(found, table.next_word, len(table.first)).take(table.word)
            further = table.lead * table.step + table.skew
        positions, below = divmod(cell + further, table.step)
        for _ in range(positions):
            found = self.from_the_left(found)
        return found, below
