"""The solver proposes frames, so that pages abut: first periodic sides, and then whole frames that follow them."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice, product

import numpy as np

from codec.base import Mask, Size
from codec.collections import FREE, Pins
from codec.constraints import Constraint, transposed
from synth.runtime.budget import Budget
from synth.sat.oracle import TooManyClauses
from synth.sat.pages import PageFormula, Thickness, frame_cells
from synth.sat.solver import Solver

_THICKNESSES = 3  # the thinnest that have any side
_LONGEST_PERIOD = 12
_OF_A_PERIOD, _OF_A_THICKNESS = 6, 14  # sides
_SHIFTS = 4  # ways to lay two sides that are tried
_CONFLICTS = 10_000


class Frames:
    """A side is the pins of one period of a frame's left columns, or of its top rows."""

    def __init__(self, constraint: Constraint, pins: Pins, solver_name: str, budget: Budget) -> None:
        self._constraint, self._pins, self._solver_name, self._budget = constraint, pins, solver_name, budget
        self._formulas: dict[Size, PageFormula | None] = {}

    @cached_property
    def left_sides(self) -> list[Pins]:
        return self._sides(self._constraint, self._pins.shape[1])

    @cached_property
    def top_sides(self) -> list[Pins]:
        return [side.T for side in self._sides(transposed(self._constraint), self._pins.shape[0])]

    def free_sides(self) -> tuple[Pins, Pins]:
        """As thick as the overlap, and with every cell left to the solver."""
        columns, rows = np.minimum(self._constraint.overlap, self._pins.shape[::-1])
        return np.full((1, columns), FREE, np.int8), np.full((rows, 1), FREE, np.int8)

    def following(self, left: Pins, top: Pins) -> Iterator[Pins]:
        """The page's pins with a frame. It keeps to the sides where it can, and elsewhere the solver splices them."""
        formula = self._formula((left.shape[1], top.shape[0]))
        if formula is None:
            return
        with self._solver(formula, self._pins) as solver:
            if not solver.solve(conflicts=_CONFLICTS):
                self._formulas[left.shape[1], top.shape[0]] = None
                return
            shifts = list(product(range(left.shape[0]), range(top.shape[1])))
            exact = (shift for shift in shifts if solver.solve(self._kept(formula, left, top, shift), _CONFLICTS))
            count = 0
            for _ in islice(exact, _SHIFTS):
                count += 1
                yield self._framed(formula, solver)
            for shift in [] if count else shifts[:_SHIFTS]:
                kept = self._kept(formula, left, top, shift)
                while (answer := solver.solve(kept, _CONFLICTS)) is False:
                    core = set(solver.core)
                    kept = [literal for literal in kept if literal not in core]
                if answer:
                    yield self._framed(formula, solver)

    def _kept(self, formula: PageFormula, left: Pins, top: Pins, shift: tuple[int, int]) -> list[int]:
        """The literals of the sides, each started so far into its period. The page's own pins come first."""
        height, width = self._pins.shape
        columns = left[(np.arange(height) + shift[0]) % left.shape[0]]
        rows = top[:, (np.arange(width) + shift[1]) % top.shape[1]]
        literals: list[int] = []
        for side in (columns, rows):
            own = self._pins[: side.shape[0], : side.shape[1]]
            literals += formula.literals(np.where(own == FREE, side, own))
        return literals

    def _framed(self, formula: PageFormula, solver: Solver) -> Pins:
        return np.where(formula.on_frame, formula.cells(solver).view(np.int8), self._pins)

    def _formula(self, frame: Size) -> PageFormula | None:
        if frame not in self._formulas:
            self._formulas[frame] = None
            with suppress(TooManyClauses):
                near = _near(self._pins.shape, frame, self._constraint.overlap)
                self._formulas[frame] = PageFormula(self._constraint, near, frame)
        return self._formulas[frame]

    def _solver(self, formula: PageFormula, pins: Pins | None = None) -> Solver:
        solver = Solver(self._solver_name, self._budget)
        solver.add(formula.cnf.clauses)
        solver.add([[literal] for literal in ([] if pins is None else formula.literals(pins))])
        return solver

    def _sides(self, constraint: Constraint, width: int) -> list[Pins]:
        found: list[list[Pins]] = []
        for thickness in range(min(constraint.overlap[0], width) + 1):
            with suppress(TooManyClauses):
                if sides := list(islice(self._periodic(constraint, thickness), _OF_A_THICKNESS)):
                    found.append(sides)
            if len(found) == _THICKNESSES or (found and not thickness):
                break
        return [side for sides in found for side in sides]

    def _periodic(self, constraint: Constraint, thickness: int) -> Iterator[Pins]:
        """The shortest periods first. No side is another one shifted, or repeated."""
        sides: list[Pins] = []
        for period in range(1, _LONGEST_PERIOD + 1):
            shape, frame = (period, thickness + 2 * constraint.overlap[0] + 1), (thickness, None)
            formula = PageFormula(constraint, _near(shape, frame, constraint.overlap), frame)
            with self._solver(formula) as solver:
                for side in sides:
                    _block(side, period, formula, solver)
                for _ in range(_OF_A_PERIOD):
                    if not solver.solve(conflicts=_CONFLICTS):
                        break
                    sides.append(formula.cells(solver)[:, :thickness].astype(np.int8))
                    _block(sides[-1], period, formula, solver)
                    yield sides[-1]


def _block(side: Pins, period: int, formula: PageFormula, solver: Solver) -> None:
    for shift in range(len(side)) if period % len(side) == 0 else ():
        shifted = side[(np.arange(period) + shift) % len(side)]
        solver.add([[-literal for literal in formula.literals(shifted)]])


def _near(shape: tuple[int, ...], frame: Thickness, overlap: Size) -> Mask:
    """The cells of a torus that share a window with the frame."""
    wider = [
        None if thickness is None else thickness + 2 * reach for thickness, reach in zip(frame, overlap, strict=True)
    ]
    return np.roll(frame_cells(shape, (wider[0], wider[1])), (-overlap[1], -overlap[0]), (0, 1))
