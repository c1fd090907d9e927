"""The NOM formula: a model is a frame, and n different centres that each make it a valid tile.

Tiles repeat with the step, so each cell stands for one of a torus of that size. The torus's frame
cells come first, and are the variables that all copies share.
"""

from itertools import product

from codec.base import Cells
from synth.sat.copies import Copies
from synth.sat.oracle import CellVariables
from synth.sat.solver import Solver
from synth.tiles.blocks.spec import Placement, TileSpec

Frame = tuple[int, ...]  # the symbols of the frame's own cells


class FrameFormula:
    def __init__(self, spec: TileSpec, solver: Solver) -> None:
        (width, height), (step_x, step_y), (ow, oh) = spec.size, spec.step, spec.constraint.overlap
        self._solver = solver
        torus = sorted(product(range(step_y), range(step_x)), key=lambda at: at[0] >= oh and at[1] >= ow)
        number = {at: index for index, at in enumerate(torus)}
        self.own = [number[y % step_y, x % step_x] for y, x in product(range(height), range(width))]
        self.frame_cells = len(torus) - max(0, step_x - ow) * max(0, step_y - oh)
        self._frame_places = torus[: self.frame_cells]
        self._variables = CellVariables(spec.constraint.symbols, torus)
        self._frame_variables = self.frame_cells * self._variables.each
        wrapped = [
            Placement(tuple((self.own[cell], symbols) for cell, symbols in spots), slack)
            for spots, slack in spec.placements()
        ]
        self._variables.keep_to(wrapped)
        self.copies = Copies(self._variables.cnf, self._frame_variables, self._variables.count, solver.add)

    def frame(self) -> Frame:
        """That of the last model."""
        return tuple(self._variables.symbols(self._solver.true_among(self._frame_variables)[None])[0].tolist())

    def frame_of(self, torus: Cells) -> Frame:
        return tuple(int(torus[at]) for at in self._frame_places)

    def literals(self, frame: Frame) -> list[int]:
        return [self._variables.holds(cell, symbol) for cell, symbol in enumerate(frame)]

    def fixed_cells(self, frame: Frame) -> list[tuple[int, int]]:
        """The frame as (cell, symbol) pairs of a tile."""
        return [(cell, frame[own]) for cell, own in enumerate(self.own) if own < self.frame_cells]
