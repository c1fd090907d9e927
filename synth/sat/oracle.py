"""The context oracle: a CNF whose models are exactly the valid tiles.

Variables
    cell(y, x)       of two symbols: the cell in row y and column x, counted from 0, holds the second
    cell(y, x, s)    of more: it holds the symbol s
    misses(y, x, S)  for a class S that a window counts: the cell holds none of it

Clauses
    symbol   each cell holds exactly one symbol
    pattern  at each place, some cell of a forbidden pattern fails to match; allowed blocks forbid all others
    misses   define those variables
    window   at each place, enough cells miss a window's class, or miss the other symbols, to keep its limit
    context  where one is asked about: the cells of its overlaps hold their symbols

A tile may have several models, which differ only in the helpers. Cells come first, row by row.
"""

from array import array
from collections.abc import Iterable, Sequence
from itertools import combinations, islice, product

import numpy as np

from codec.base import Cells, TilesatError
from synth.runtime.budget import Budget
from synth.sat.cnf import Cnf
from synth.sat.solver import Solver
from synth.tiles.blocks.spec import Placement, TileSpec

_LISTER = "minisat22"  # the quickest to start and to restart, which is all that listing does
_MOST_HELPERS = 1_000_000


class TooManyClauses(TilesatError):
    """A tile's windows are too large to be counted in a CNF."""


class CellVariables:
    """The cells at these places, each a row and a column, and the formula that says which symbols they may hold."""

    def __init__(self, symbols: str, places: Sequence[tuple[int, int]]) -> None:
        self.alphabet, self._symbols = len(symbols), symbols
        self._places = [f"{y}, {x}" for y, x in places]
        self.cnf = Cnf(__doc__)
        self.each = 1 if self.alphabet == 2 else self.alphabet
        self.count = self.cnf.variables("cell", self._places, *([symbols] if self.each > 1 else [])).size
        self._missing: dict[tuple[int, int], int] = {}

    def holds(self, cell: int, symbol: int) -> int:
        """The literal for "this cell holds this symbol"."""
        if self.alphabet == 2:
            return cell + 1 if symbol else -cell - 1
        return cell * self.alphabet + symbol + 1

    def _one_symbol_each(self) -> None:
        for first in range(1, self.count + 1, self.each) if self.each > 1 else ():
            symbols = list(range(first, first + self.each))
            self.cnf.add("symbol", [symbols, *([-a, -b] for a, b in combinations(symbols, 2))])

    def keep_to(self, placements: Sequence[Placement]) -> None:
        """Add the clauses for cells that break none of these."""
        helpers = sum(slack * max(0, len(spots) - slack - 1) for spots, slack in placements)
        if helpers > _MOST_HELPERS:
            raise TooManyClauses(
                f"counting the windows of this tile takes {helpers:,} variables, and the limit is {_MOST_HELPERS:,}; "
                "try a smaller tile"
            )
        self._one_symbol_each()
        for spots, slack in placements:
            if slack:
                self.cnf.at_least("window", [self._misses(*spot) for spot in spots], slack + 1)
            else:
                self.cnf.add("pattern", [[literal for spot in spots for literal in self._ways_to_miss(*spot)]])

    def _ways_to_miss(self, cell: int, symbols: int) -> list[int]:
        if symbols.bit_count() == 1:
            return [-self.holds(cell, symbols.bit_length() - 1)]
        return [self.holds(cell, other) for other in range(self.alphabet) if not (symbols >> other) & 1]

    def _misses(self, cell: int, symbols: int) -> int:
        """One literal for "this cell holds none of these". A new one adds its definition to the clauses."""
        if len(ways := self._ways_to_miss(cell, symbols)) == 1:
            return ways[0]
        if (cell, symbols) not in self._missing:
            members = "".join(symbol for number, symbol in enumerate(self._symbols) if (symbols >> number) & 1)
            misses = self.cnf.variables("misses", [self._places[cell]], [members]).item()
            self._missing[cell, symbols] = misses
            self.cnf.add("misses", [[-misses, *ways], *([misses, -way] for way in ways)])
        return self._missing[cell, symbols]

    def symbols(self, values: np.ndarray) -> Cells:
        """From [model, variable], positive where true, to [model, cell]."""
        true = (values > 0).reshape(len(values), values.shape[1] // self.each, self.each)
        return np.asarray(true[:, :, 0] if self.each == 1 else true.argmax(axis=2), np.uint8)


class Oracle:
    def __init__(self, spec: TileSpec, budget: Budget) -> None:
        self.spec = spec
        width, height = spec.size
        self.variables = CellVariables(spec.constraint.symbols, list(product(range(height), range(width))))
        self.variables.keep_to(spec.placements())
        self.cnf = self.variables.cnf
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
            solver.add([*self.cnf.clauses, [self.cnf.top + 1]])
            values = array("i")  # it takes a list several times as quickly as numpy does
            for model in islice(solver.models(known * each + 1, length * each), most):
                values.fromlist(model)
        return self.variables.symbols(np.asarray(values).reshape(-1, length * each))
