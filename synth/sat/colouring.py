"""The colouring formula: a model gives each codeword at most one meaning, so that every state can write every meaning.

Variables
    means(w, c)   the codeword w has the meaning c

Clauses
    one meaning   no codeword has two
    all meanings  for each state and each meaning, one of the state's codewords has it
"""

from itertools import combinations

import numpy as np

from codec.base import Ints
from synth.sat.cnf import Cnf
from synth.sat.solver import Solver


def coloured(solver: Solver, written: list[Ints], codewords: int, meanings: int, conflicts: float) -> Ints | None:
    """From each state's codewords: each codeword's meaning, or -1. None if there is no way within the conflicts."""
    cnf = Cnf(__doc__, solver.add)
    means = cnf.variables("means", codewords, meanings)
    cnf.add("one meaning", ([-one, -other] for row in means.tolist() for one, other in combinations(row, 2)))
    cnf.add("all meanings", (clause for own in written for clause in means[own].T.tolist()))
    if not solver.solve((), conflicts):
        return None
    model = solver.true_among(means.size).reshape(means.shape)
    return np.where(model.any(axis=1), model.argmax(axis=1), -1)
