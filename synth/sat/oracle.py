"""The context oracle: a CNF whose models are exactly the valid tiles.

Variables: a binary cell is one variable, true for 1; any other cell has one variable for each symbol.
Cells are numbered row by row, so a top overlap is a run of first variables.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations, islice

import numpy as np

from codec.base import Cells
from synth.runtime.budget import Budget
from synth.sat.solver import Clause, Solver
from synth.tiles.spec import TileSpec

_LISTER = "minisat22"  # the quickest to start and to restart, which is all that listing does


class CellVariables:
    def __init__(self, alphabet: int, cells: int) -> None:
        self.alphabet = alphabet
        self.each = 1 if alphabet == 2 else alphabet
        self.count = cells * self.each

    def holds(self, cell: int, symbol: int) -> int:
        """The literal for "this cell holds this symbol"."""
        if self.alphabet == 2:
            return cell + 1 if symbol else -cell - 1
        return cell * self.alphabet + symbol + 1

    def one_symbol_each(self) -> list[Clause]:
        clauses: list[Clause] = []
        for first in range(1, self.count + 1, self.each) if self.each > 1 else ():
            symbols = list(range(first, first + self.each))
            clauses += [symbols, *([-a, -b] for a, b in combinations(symbols, 2))]
        return clauses

    def forbid(self, placement: Iterable[tuple[int, int]]) -> Clause:
        return [-self.holds(cell, symbol) for cell, symbol in placement]

    def symbols(self, values: np.ndarray) -> Cells:
        """From [model, variable], positive where true, to [model, cell]."""
        true = (values > 0).reshape(len(values), values.shape[1] // self.each, self.each)
        return np.asarray(true[:, :, 0] if self.each == 1 else true.argmax(axis=2), np.uint8)


class Oracle:
    def __init__(self, spec: TileSpec, budget: Budget) -> None:
        self.spec = spec
        self.variables = CellVariables(spec.constraint.alphabet, spec.cells)
        self.clauses = self.variables.one_symbol_each() + [self.variables.forbid(p) for p in spec.placements()]
        self._budget = budget

    def literals(self, fixed: Iterable[tuple[int, int]]) -> list[int]:
        return [self.variables.holds(cell, symbol) for cell, symbol in fixed]

    def candidates(self, fixed: Iterable[tuple[int, int]], most: int) -> Cells:
        """Up to `most` tiles that have these (cell, symbol) pairs, such as those of a context."""
        width, height = self.spec.size
        return self._list(self.literals(fixed), 0, self.spec.cells, most).reshape(-1, height, width)

    def extensions(self, start: Sequence[int], length: int, most: int) -> Cells:
        """Up to `most` ways in which a valid tile's first `length` cells can go on from `start`."""
        return self._list(self.literals(enumerate(start)), len(start), length, most)

    def _list(self, literals: list[int], known: int, length: int, most: int) -> Cells:
        # Blocking clauses slow a solver down, so each listing gets a fresh one.
        each = self.variables.each
        with Solver(_LISTER, self._budget) as solver:
            solver.add([[literal] for literal in literals])
            solver.add([*self.clauses, [self.variables.count + 1]])
            models = list(islice(solver.models(known * each + 1, length * each), most))
        return self.variables.symbols(np.array(models, np.int32).reshape(len(models), length * each))
