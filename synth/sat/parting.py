"""The parting formula: a model deals tiles of given weights into so many groups, each of which weighs K or more.

Variables
    dealt(t, g)   the tile t belongs to the group g

Clauses
    once     no tile belongs to two groups
    heavy    each group weighs K or more; a tile counts as many times as it weighs
    order    the t-th tile belongs to no group after the t-th, since groups can be renamed
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from codec.base import Ints
from synth.sat.solver import Solver, at_least


def dealt(solver: Solver, weights: Sequence[int], groups: int, least: int, conflicts: float) -> Ints | None:
    """Each tile's group, or -1 for a tile that is in none. None if there is no way, or none within the conflicts."""
    variable = 1 + np.arange(len(weights) * groups).reshape(-1, groups)
    for tile, row in enumerate(variable.tolist()):
        solver.add([-one, -other] for one, other in combinations(row, 2))
        solver.add([-later] for later in row[tile + 1 :])
    top = variable.size
    for column in variable.T:
        clauses, top = at_least(column.repeat(weights).tolist(), least, [], top)
        solver.add(clauses)
    if not solver.solve((), conflicts):
        return None
    member = solver.true_among(variable.size).reshape(variable.shape)
    return np.where(member.any(axis=1), member.argmax(axis=1), -1)
