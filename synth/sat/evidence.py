"""The files by which anyone can check the solver: a formula, with its DRAT proof or its model."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from codec.base import open_output
from codec.constraints import Constraint, constraint_to_json
from synth.runtime.budget import Budget
from synth.sat.cnf import Cnf
from synth.sat.solver import Solver

_PROVER = "glucose4"

Files = dict[str, bytes]  # by the ends of their names


class Question(NamedTuple):
    """A formula, what it `asks` of a constraint, and lines of any other `data` that it was made from."""

    cnf: Cnf
    constraint: Constraint
    asks: str
    data: Sequence[str] = ()

    def dimacs(self) -> bytes:
        constraint = json.dumps(constraint_to_json(self.constraint))
        return self.cnf.dimacs([f"tilesat: {self.asks}", f"constraint {constraint}", *self.data])


def solved(question: Question, budget: Budget, assumed: Sequence[int] = ()) -> Files:
    """The formula with a `.model` that has the `assumed` literals, or with a `.drat`. Nothing if only those fail."""
    with Solver(_PROVER, budget, proof=True) as solver:
        solver.add(question.cnf.clauses)
        if solver.solve(assumed):
            values = enumerate(solver.true_among(question.cnf.top).tolist(), 1)
            lines = ["s SATISFIABLE", *(f"v {number if true else -number}" for number, true in values), "v 0"]
            return {".cnf": question.dimacs(), ".model": _text(lines)}
        return {} if assumed else {".cnf": question.dimacs(), ".drat": _text(solver.proof())}


def refutation(question: Question, budget: Budget) -> Files:
    files = solved(question, budget)
    if ".drat" not in files:
        raise RuntimeError("the formula that was to be refuted has a model")
    return files


def write_files(files: Files, force: bool) -> None:
    """All of them or, as far as can be, none: a formula is no use without its proof."""
    with ExitStack() as outputs:
        for path, data in files.items():
            stream = outputs.enter_context(open_output(path, force))
            stream.write(data)
            stream.flush()


def _text(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode()
