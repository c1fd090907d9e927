"""A certificate for an "impossible": a formula, and a DRAT refutation that any standard checker can replay."""

from collections.abc import Iterator
from contextlib import suppress

from synth.budget import Budget
from synth.options import Options
from synth.problem import Problem
from synth.sat.oracle import Oracle
from synth.sat.solver import Clause, Solver, dimacs
from synth.search.choice import Chooser, NoCollection
from synth.search.listing import expected_tiles, list_tiles
from synth.universe import Universe
from synth.workers import Workers

_PROVER = "glucose4"


def refute(options: Options, claim: tuple[Problem, int], budget: Budget) -> Iterator[tuple[bytes, bytes]]:
    """The DIMACS and the DRAT text for a problem that has no collection with this K."""
    problem, least = claim
    tiles = list_tiles(problem, expected_tiles(problem, budget), Workers(0, budget), budget)
    name = "{} with {}x{} tiles".format(ascii(problem.constraint.name), *problem.size)
    clauses: list[Clause] = []
    if len(tiles):
        universe = Universe.of(tiles, problem.constraint.overlap)
        with suppress(NoCollection):
            Chooser(universe, least, options, budget).any(log=clauses)
        comments = [
            f"tilesat: no {'closed ' * options.closed}collection has K = {least} for {name}",
            f"{len(tiles)} valid tiles; variables 1 to {universe.split} select O_H, "
            f"and those up to {universe.overlaps} select O_V",
        ]
    else:
        clauses, comments = Oracle(problem, budget).clauses, [f"tilesat: no block is valid for {name}"]
    with Solver(_PROVER, budget, proof=True) as solver:
        solver.add(clauses)
        if solver.solve():
            raise RuntimeError("the formula that was to be refuted has a model")
        yield dimacs(clauses, comments), "\n".join([*solver.proof(), ""]).encode()
