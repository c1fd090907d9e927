"""The NOM formula: a model is a frame, and n different centres that each make it a valid tile.

Variables
    cell     the frame's cells, shared by all copies; opposite sides of the frame are the same variables
    centre   each copy's own centre
    differs  for two copies and a variable of the centre: they disagree on it

Clauses
    valid     no copy holds a forbidden pattern
    distinct  each two copies differ somewhere
"""

from itertools import product

from synth.problem import Problem
from synth.sat.oracle import CellVariables
from synth.sat.solver import Clause, Solver

Frame = tuple[int, ...]  # the symbols of the frame's own cells


class FrameFormula:
    def __init__(self, problem: Problem, solver: Solver) -> None:
        (width, height), (step_x, step_y), (ow, oh) = problem.size, problem.step, problem.constraint.overlap
        self._solver = solver
        self._placements = problem.placements()
        # Tiles repeat with the step, so every cell stands for one of a step_x by step_y torus.
        torus = sorted(product(range(step_y), range(step_x)), key=lambda at: at[0] >= oh and at[1] >= ow)
        number = {at: index for index, at in enumerate(torus)}
        self.own = [number[y % step_y, x % step_x] for y, x in product(range(height), range(width))]
        self.centre_cells = max(0, step_x - ow) * max(0, step_y - oh)
        self.frame_cells = len(torus) - self.centre_cells
        self._variables = CellVariables(problem.constraint.alphabet, len(torus))
        self._frame_variables = self.frame_cells * self._variables.each
        self._top = self._frame_variables
        self._offsets: list[int] = []

    @property
    def copies(self) -> int:
        return len(self._offsets)

    def add_copy(self) -> None:
        shared, offset = self._frame_variables, self._top - self._frame_variables
        centre = range(shared + 1, self._variables.count + 1)
        self._top += len(centre)
        valid = [self._variables.forbid((self.own[c], s) for c, s in placement) for placement in self._placements]
        clauses: list[Clause] = [
            [v if abs(v) <= shared else v + offset if v > 0 else v - offset for v in clause]
            for clause in self._variables.one_symbol_each() + valid
        ]
        for other in self._offsets:
            differs = range(self._top + 1, self._top + len(centre) + 1)
            self._top += len(centre)
            clauses.append(list(differs))
            for flag, v in zip(differs, centre, strict=True):
                clauses += ([-flag, v + offset, v + other], [-flag, -v - offset, -v - other])
        self._offsets.append(offset)
        self._solver.add(clauses)

    def frame(self) -> Frame:
        """That of the last model."""
        return tuple(self._variables.symbols(self._solver.true_among(self._frame_variables)[None])[0].tolist())

    def literals(self, frame: Frame) -> list[int]:
        return [self._variables.holds(cell, symbol) for cell, symbol in enumerate(frame)]

    def fixed_cells(self, frame: Frame) -> list[tuple[int, int]]:
        """The frame as (cell, symbol) pairs of a tile."""
        return [(cell, frame[own]) for cell, own in enumerate(self.own) if own < self.frame_cells]
