"""Has any matrix at all those cells? If not, the solver's core names a few pins that conflict."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from codec.base import Ints
from codec.collections import FREE, Pins
from codec.constraints import Constraint
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.sat.evidence import Files, Question, refutation
from synth.sat.oracle import TooManyClauses
from synth.sat.pages import PageFormula
from synth.sat.solver import Solver
from synth.search.proof import Verdict

_SIDE, _STRIDE = 64, 48  # of the parts of a large page that are asked about one by one
_FIRST_CONFLICTS, _CONFLICTS_TO_SHRINK = 5_000, 2_000


@dataclass(frozen=True, eq=False)
class Conflict(Verdict):
    """No matrix of this part of the page has the pins of the `core`."""

    constraint: Constraint
    rows: Ints  # those of the page that the part has
    columns: Ints
    torus: bool  # the part is the whole page, and its edges join
    core: Pins  # of the part

    @property
    def name(self) -> str:
        return "the pinned cells"

    def places(self) -> list[tuple[int, int]]:
        """The core's cells, as rows and columns of the page."""
        return sorted((int(self.rows[y]), int(self.columns[x])) for y, x in np.argwhere(self.core != FREE))

    def evidence(self, options: Options, budget: Budget) -> Files:
        (height, width), formula = self.core.shape, _formula(self.constraint, self.core.shape, self.torus)
        formula.cnf.add("pin", [[literal] for literal in formula.literals(self.core)])
        asks = f"has any valid {'torus' if self.torus else 'matrix'} of {width}x{height} cells these pins?"
        data = [f"its cell(0, 0) is the page's row {self.rows[0]} and column {self.columns[0]}"]
        data += (f"pin {y}, {x}: {self.constraint.symbols[self.core[y, x]]}" for y, x in np.argwhere(self.core != FREE))
        return refutation(Question(formula.cnf, self.constraint, asks, data), budget)


def find_matrix(
    constraint: Constraint, pins: Pins, abut: bool, thorough: bool, solver_name: str, budget: Budget
) -> Conflict | bool:
    """True if the solver finds a whole page, and False if that stays open.

    Unless it is `thorough`, it spends few conflicts, and asks about a large page only in parts.
    """
    whole = thorough or max(pins.shape) <= _SIDE
    parts = [(np.arange(pins.shape[0]), np.arange(pins.shape[1]))] if whole else _parts(pins, abut)
    with suppress(TooManyClauses), Solver(solver_name, budget) as solver:
        formula = _formula(constraint, tuple(map(len, parts[0])), whole and abut)
        solver.add(formula.cnf.clauses)
        for rows, columns in parts:
            part = pins[np.ix_(rows, columns)]
            literals = formula.literals(part)
            answer = solver.solve(literals, math.inf if thorough else _FIRST_CONFLICTS)
            if answer is False:
                core = np.full_like(part, FREE)
                for literal in _shrunk(solver):
                    core[literals[literal]] = part[literals[literal]]
                return Conflict(constraint, rows, columns, whole and abut, core)
        return whole and bool(answer)
    return False


def _parts(pins: Pins, abut: bool) -> list[tuple[Ints, Ints]]:
    """They overlap, and no two have the same pins. If pages abut, they lie across the joins too."""
    parts: dict[bytes, tuple[Ints, Ints]] = {}
    for rows, columns in product(*(_spans(length, abut) for length in pins.shape)):
        parts.setdefault(pins[np.ix_(rows, columns)].tobytes(), (rows, columns))
    return list(parts.values())


def _spans(length: int, abut: bool) -> list[Ints]:
    if abut:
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
