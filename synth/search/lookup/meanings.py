"""Giving each codeword one meaning in all states, so that a decoder needs no state.

The states take turns. Each keeps the meanings that its codewords have already, and gives the missing ones to codewords
that have none. That always works for two states.
"""

from collections.abc import Iterator

import numpy as np

from codec.base import Cells, Ints
from codec.collections import rank_blocks
from synth.runtime.budget import Budget

NONE = -1


def meanings(state: Ints, cells: Cells, count: int, budget: Budget) -> Ints | None:
    """For each tile its meaning, or NONE if it is spare. Each state gets each of `count` meanings once.

    The tiles are in the order of their states, and no state has two with the same cells.
    """
    both = np.concatenate([cells, cells.max() - cells])
    codeword, of_complement = rank_blocks(np.ascontiguousarray(both.T)[None], int(cells.max()) + 1).reshape(2, -1)
    written = np.split(codeword, np.flatnonzero(np.diff(state)) + 1)
    writers = np.bincount(codeword, minlength=len(both))
    meaning, complement = np.full((2, len(both)), NONE)
    complement[codeword] = of_complement
    for own in _in_turn(written, len(meaning)):
        budget.check()
        missing = np.setdiff1d(np.arange(count), meaning[own])
        free = own[meaning[own] == NONE]
        if len(free) < len(missing):
            return None
        # Where it can, a codeword means what its complement does, which saves gates.
        paired, mirrored, missed = np.intersect1d(meaning[complement[free]], missing, return_indices=True)
        meaning[free[mirrored]] = paired
        free, missing = np.delete(free, mirrored), np.delete(missing, missed)
        commonest = free[np.argsort(-writers[free], kind="stable")[: len(missing)]]
        meaning[np.sort(commonest)] = missing
    return _each_once(written, meaning, writers)


def _in_turn(written: list[Ints], codewords: int) -> Iterator[Ints]:
    """Next comes the state with the fewest codewords that no earlier one has. That walks up a sum's levels."""
    left, seen = sorted(written, key=len), np.zeros(codewords, bool)
    while left:
        own = left.pop(np.argmin([np.count_nonzero(~seen[each]) for each in left]))
        seen[own] = True
        yield own


def _each_once(written: list[Ints], meaning: Ints, writers: Ints) -> Ints:
    """A state keeps just what a poorer one keeps if it can, since they may then merge; else the commonest."""
    kept: list[Ints] = []
    found = list(written)
    for state, own in sorted(enumerate(written), key=lambda pair: len(pair[1])):
        has = np.bincount(own, minlength=len(meaning)) > 0
        chosen = next((earlier for earlier in kept if has[earlier].all()), None)
        if chosen is None:
            chosen = own[first_of_each(meaning[own], writers[own])]
            kept.append(chosen)
        found[state] = np.where(np.isin(own, chosen), meaning[own], NONE)
    return np.concatenate(found)


def first_of_each(meaning: Ints, merit: Ints) -> Ints:
    """For each meaning but NONE, the place that has it with the most merit."""
    ranked = np.argsort(-merit, kind="stable")
    ranked = ranked[meaning[ranked] != NONE]
    return np.asarray(ranked[np.unique(meaning[ranked], return_index=True)[1]])
