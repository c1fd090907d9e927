"""Giving each codeword one meaning in all states, so that a decoder needs no state.

The states take turns. Each keeps the meanings that its codewords have already, and gives the missing ones to codewords
that have none. That always works for two states. Where it fails, the solver is asked.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.base import Ints
from codec.collections import rank_blocks
from synth.runtime.budget import Budget
from synth.sat.colouring import coloured
from synth.sat.solver import Solver
from synth.tiles.states.listing import StateTiles

NONE = -1
_LARGEST_QUERY, _CONFLICTS = 400_000, 5_000  # codewords times meanings squared


def meanings(tiles: StateTiles, count: int, solver: str, budget: Budget) -> Ints | None:
    """For each tile of the graph its meaning, or NONE if it is spare. Each state gets each of `count` meanings once.

    The tiles have one word, are in the order of their states, and no state has two with the same cells.
    """
    code = _Code(tiles, count, budget)
    for order in (code.poorest_first, code.neighbours_first):
        if (meaning := code.in_turn(order())) is not None:
            return code.of_tiles(meaning)
    if code.codewords * count**2 > _LARGEST_QUERY:
        return None
    with Solver(solver, budget) as asked:
        meaning = coloured(asked, code.written, code.codewords, count, _CONFLICTS)
    return None if meaning is None else code.of_tiles(meaning)


@dataclass(frozen=True)
class _Code:
    tiles: StateTiles
    count: int
    budget: Budget

    @cached_property
    def _numbers(self) -> Ints:
        """[2, tile]: the numbers of its codeword and of that one's complement, in dictionary order."""
        cells = self.tiles.cells[self.tiles.graph.ids]
        both = np.concatenate([cells, cells.max() - cells])
        return rank_blocks(np.ascontiguousarray(both.T)[None], int(cells.max()) + 1).reshape(2, -1)

    @cached_property
    def codewords(self) -> int:
        return int(self._numbers.max()) + 1

    @cached_property
    def written(self) -> list[Ints]:
        """Each state's codewords."""
        return np.split(self._numbers[0], np.flatnonzero(np.diff(self.tiles.graph.left)) + 1)

    @cached_property
    def _writers(self) -> Ints:
        return np.bincount(self._numbers[0], minlength=self.codewords)

    def poorest_first(self) -> list[int]:
        return sorted(range(len(self.written)), key=lambda state: len(self.written[state]))

    def neighbours_first(self) -> list[int]:
        """Next comes the state with the fewest codewords that no earlier one has. That walks up a sum's levels."""
        left, order, seen = self.poorest_first(), [], np.zeros(self.codewords, bool)
        while left:
            self.budget.check()
            order.append(min(left, key=lambda state: np.count_nonzero(~seen[self.written[state]])))
            left.remove(order[-1])
            seen[self.written[order[-1]]] = True
        return order

    def in_turn(self, order: list[int]) -> Ints | None:
        """Each codeword's meaning. Where it can, a codeword means what its complement does, which saves gates."""
        meaning, complement = np.full(self.codewords, NONE), np.full(self.codewords, NONE)
        complement[self._numbers[0]] = self._numbers[1]
        for state in order:
            self.budget.check()
            own = self.written[state]
            missing = np.setdiff1d(np.arange(self.count), meaning[own])
            free = own[meaning[own] == NONE]
            if len(free) < len(missing):
                return None
            paired, mirrored, missed = np.intersect1d(meaning[complement[free]], missing, return_indices=True)
            meaning[free[mirrored]] = paired
            free, missing = np.delete(free, mirrored), np.delete(missing, missed)
            commonest = free[np.argsort(-self._writers[free], kind="stable")[: len(missing)]]
            meaning[np.sort(commonest)] = missing
        return meaning

    def of_tiles(self, meaning: Ints) -> Ints:
        """A state keeps just what a poorer one keeps if it can, since they may then merge; else the commonest."""
        kept: list[Ints] = []
        found = [np.full(len(own), NONE) for own in self.written]
        for state in self.poorest_first():
            own = self.written[state]
            has = np.bincount(own, minlength=self.codewords) > 0
            chosen = next((earlier for earlier in kept if has[earlier].all()), None)
            if chosen is None:
                ranked = own[np.argsort(-self._writers[own], kind="stable")]
                ranked = ranked[meaning[ranked] != NONE]
                chosen = ranked[np.unique(meaning[ranked], return_index=True)[1]]
                kept.append(chosen)
            found[state] = np.where(np.isin(own, chosen), meaning[own], NONE)
        return np.concatenate(found)
