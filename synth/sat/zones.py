"""The zone formula: a model is a tile for each position of a zone, such that neighbours agree on their overlaps.

It is the collection formula with selectors for each position, of which just one state and one word hold. Only tiles
that have the position's pins, and whose overlaps are still allowed there, get a variable.

Variables
    state(t, s)  position t meets the state s
    word(t, w)   position t meets the word w
    tile(t, i)   position t holds the tile i

Clauses
    some     each position holds a tile
    gate     a tile implies the state and the word that it meets, and those that it leaves to later positions
    support  a state or a word implies some tile that has it on that side
    one      each position meets at most one state, and at most one word
"""

from collections.abc import Callable

import numpy as np

from codec.base import Ints
from codec.collections import StateTable
from synth.sat.cnf import Cnf
from synth.sat.solver import Clause, Solver


class ZoneFormula:
    """`tiles` are those that each position may hold. Position t leaves its word to t + `waiting`."""

    def __init__(
        self, table: StateTable, tiles: dict[int, Ints], waiting: int, add: Callable[[list[Clause]], None]
    ) -> None:
        self.cnf = Cnf(__doc__, add)
        self._tiles = tiles
        self._holds = {at: self.cnf.variables("tile", [str(at)], len(held))[0] for at, held in tiles.items()}
        self.cnf.add("some", [holds.tolist() for holds in self._holds.values()])
        for at in tiles:
            if at + 1 in tiles:
                self._agree("state", at + 1, (at, table.next_state), (at + 1, table.state))
            if at + waiting in tiles:
                self._agree("word", at + waiting, (at, table.next_word), (at + waiting, table.word))

    def _agree(self, family: str, position: int, *sides: tuple[int, Ints]) -> None:
        """Each side is a position, and the overlap that each tile of the table has there."""
        overlaps = np.union1d(*(of_tile[self._tiles[at]] for at, of_tile in sides))
        selectors = self.cnf.variables(family, [str(position)], len(overlaps))[0]
        self.cnf.at_least("one", (-selectors).tolist(), len(selectors) - 1)
        for at, of_tile in sides:
            needed = selectors[np.searchsorted(overlaps, of_tile[self._tiles[at]])]
            self.cnf.add("gate", np.stack([-self._holds[at], needed], axis=1).tolist())
            support = {selector: [-selector] for selector in selectors.tolist()}
            for holds, selector in zip(self._holds[at].tolist(), needed.tolist(), strict=True):
                support[selector].append(holds)
            self.cnf.add("support", support.values())

    def laid(self, solver: Solver) -> dict[int, int]:
        """The tile at each position, in the last model."""
        true = solver.true_among(self.cnf.top)
        return {at: int(self._tiles[at][true[holds - 1].argmax()]) for at, holds in self._holds.items()}
