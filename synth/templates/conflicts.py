"""Has any matrix at all those cells? If not, the solver's core names a few pins that conflict."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.collections import FREE, Pins
from codec.constraints import Constraint
from synth.runtime.budget import Budget
from synth.sat.oracle import TooManyClauses
from synth.sat.pages import PageFormula
from synth.sat.solver import Solver

_SIDE, _STRIDE = 64, 48  # of the parts of a large page that are asked about one by one
_CONFLICTS_TO_SHRINK = 2_000


class Conflict(NamedTuple):
    """No matrix of this part of the page has the pins of the `core`."""

    rows: Ints  # those of the page that the part has
    columns: Ints
    torus: bool  # the part is the whole page, and its edges join
    core: Pins  # of the part

    def core_places(self) -> list[list[int]]:
        return list(np.argwhere(self.core != FREE).tolist())

    def places(self) -> list[tuple[int, int]]:
        """The core's cells, as rows and columns of the page."""
        return sorted((int(self.rows[y]), int(self.columns[x])) for y, x in self.core_places())

    def formula(self, constraint: Constraint) -> PageFormula:
        formula = _formula(constraint, self.core.shape, self.torus)
        formula.cnf.add("pin", [[literal] for literal in formula.literals(self.core)])
        return formula


class Conflicts:
    def __init__(self, constraint: Constraint, pins: Pins, abut: bool, solver_name: str) -> None:
        self._constraint, self._pins, self._abut, self._solver_name = constraint, pins, abut, solver_name
        self.has_matrix = False  # the solver has found a whole page

    def find(self, conflicts: float, whole: bool, budget: Budget) -> Conflict | None:
        """In the `whole` page at once, or else in each part. None says nothing, but see `has_matrix`."""
        whole = whole or max(self._pins.shape) <= _SIDE
        parts = [(np.arange(self._pins.shape[0]), np.arange(self._pins.shape[1]))] if whole else list(self._parts())
        torus = whole and self._abut
        with suppress(TooManyClauses), Solver(self._solver_name, budget) as solver:
            formula = _formula(self._constraint, tuple(map(len, parts[0])), torus)
            solver.add(formula.cnf.clauses)
            for rows, columns in parts:
                pins = self._pins[np.ix_(rows, columns)]
                literals = formula.literals(pins)
                answer = solver.solve(literals, conflicts)
                if answer is False:
                    core = np.full_like(pins, FREE)
                    for literal in _shrunk(solver):
                        core[literals[literal]] = pins[literals[literal]]
                    return Conflict(rows, columns, torus, core)
                self.has_matrix |= whole and bool(answer)
        return None

    def _parts(self) -> Iterator[tuple[Ints, Ints]]:
        """They overlap, and no two have the same pins. If pages abut, they lie across the joins too."""
        seen = set()
        for rows, columns in product(*map(self._spans, self._pins.shape)):
            if (key := self._pins[np.ix_(rows, columns)].tobytes()) not in seen:
                seen.add(key)
                yield rows, columns

    def _spans(self, length: int) -> list[Ints]:
        if self._abut:
            return [(first + np.arange(_SIDE)) % length for first in range(0, length, _STRIDE)]
        side = min(_SIDE, length)
        return [min(first, length - side) + np.arange(side) for first in range(0, length, _STRIDE)]


def _formula(constraint: Constraint, shape: tuple[int, ...], torus: bool) -> PageFormula:
    return PageFormula(constraint, np.ones(shape, bool)) if torus else PageFormula.of_matrix(constraint, shape)


def _shrunk(solver: Solver) -> list[int]:
    """The last core, without each literal that it is quickly shown not to need."""
    core = sorted(solver.core, key=abs)
    for literal in core.copy():
        if (
            literal in core
            and solver.solve([other for other in core if other != literal], _CONFLICTS_TO_SHRINK) is False
        ):
            core = sorted(solver.core, key=abs)
    return core
