"""A certificate for an "impossible": a formula, and a DRAT refutation that any standard checker can replay."""

from collections.abc import Iterator
from contextlib import suppress

from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.sat.oracle import Oracle
from synth.sat.solver import Clause, Solver, dimacs
from synth.search.blocks.kind import BlockPlan
from synth.search.choice import Chooser, NoCollection
from synth.search.kind import Plan

_PROVER = "glucose4"


def refute(options: Options, plan: Plan, budget: Budget) -> Iterator[tuple[bytes, bytes]]:
    """The DIMACS and the DRAT text for a plan that has no collection."""
    least, graph = options.least, plan.listing(Workers(0, budget), budget).graph
    name = f"{plan.local.name!a} with {plan.name}"
    clauses: list[Clause] = []
    if isinstance(plan, BlockPlan) and not len(graph):
        clauses = Oracle(plan.spec, budget).clauses
        comments = [f"tilesat: no block is valid for {name}"]
    else:
        with suppress(NoCollection):
            Chooser(graph, least, options, budget).any(log=clauses)
        across, down = ("O_H", "O_V") if graph.edges else ("states", "words")
        comments = [
            f"tilesat: no {'closed ' * options.closed}collection has K = {least} for {name}",
            f"{len(graph)} valid tiles; variables 1 to {graph.split} select {across}, "
            f"and those up to {graph.overlaps} select {down}",
        ]
    with Solver(_PROVER, budget, proof=True) as solver:
        solver.add(clauses)
        if solver.solve():
            raise RuntimeError("the formula that was to be refuted has a model")
        yield dimacs(clauses, comments), "\n".join([*solver.proof(), ""]).encode()
