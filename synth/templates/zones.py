"""Where scores are stuck, the solver lays one tile at each position around that place."""

from collections.abc import Sequence

import numpy as np

from synth.runtime.budget import Budget
from synth.sat.solver import Solver
from synth.sat.zones import ZoneFormula
from synth.templates.positions import Positions, Selection, Stuck

_MOST_TILES = 200_000  # over all the positions of a zone
_CONFLICTS = 20_000


def zone_around(positions: Positions, stuck: int, radius: int) -> list[int]:
    """The positions within so many rows and so many positions, in order."""
    row = round(positions.length / positions.collection.table.step)
    reach = np.arange(-radius, radius + 1)
    zone = np.unique(stuck + row * reach[:, None] + reach)
    return list(zone[(zone >= 0) & (zone < len(positions))].tolist())


def laid_in(
    zone: Sequence[int], positions: Positions, selection: Selection, stuck: int, solver_name: str, budget: Budget
) -> dict[int, int] | None:
    """Tiles that keep to the selection, or None if there are none. Raises Stuck if the zone is too large to ask."""
    tiles, count = {}, 0
    for at in zone:
        tiles[at] = positions.tiles(selection, at)
        if (count := count + len(tiles[at])) > _MOST_TILES:
            raise Stuck(positions, stuck)
    with Solver(solver_name, budget) as solver:
        formula = ZoneFormula(positions.collection.table, tiles, positions.waiting, solver.add)
        return formula.laid(solver) if solver.solve(conflicts=_CONFLICTS) else None
