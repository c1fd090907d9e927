"""A certificate for a refutation: a formula, and a DRAT proof that any standard checker can replay."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.sat.oracle import Oracle
from synth.sat.solver import Clause, Solver, dimacs
from synth.search.blocks.kind import BlockPlan
from synth.search.choice import Chooser, NoCollection
from synth.search.kind import Plan
from synth.search.lookup.small import SmallCodes
from synth.search.result import Refuted
from synth.search.states.kind import StatePlan

_PROVER = "glucose4"


class ToProve(NamedTuple):
    """That a plan has no collection; or, with `fewer_states`, that it has no look-up code so small."""

    plan: Plan
    fewer_states: Refuted | None = None


class _Formula(NamedTuple):
    clauses: list[Clause]
    comments: list[str]


def refute(options: Options, to_prove: ToProve, budget: Budget) -> Iterator[tuple[bytes, bytes]]:
    """The DIMACS and the DRAT text."""
    plan, fewer_states = to_prove
    name = f"{plan.local.name!a} with {plan.name}"
    if fewer_states:
        clauses, comments = _no_small_code(plan, name, fewer_states, options, budget)
    else:
        clauses, comments = _no_collection(plan, name, options, budget)
    with Solver(_PROVER, budget, proof=True) as solver:
        solver.add(clauses)
        if solver.solve():
            raise RuntimeError("the formula that was to be refuted has a model")
        yield dimacs(clauses, comments), "\n".join([*solver.proof(), ""]).encode()


def _no_collection(plan: Plan, name: str, options: Options, budget: Budget) -> _Formula:
    graph = plan.listing(Workers(0, budget), budget).graph
    if isinstance(plan, BlockPlan) and not len(graph):
        return _Formula(Oracle(plan.spec, budget).clauses, [f"tilesat: no block is valid for {name}"])
    clauses: list[Clause] = []
    with suppress(NoCollection):
        Chooser(graph, options.least, options, budget).any(log=clauses)
    across, down = ("O_H", "O_V") if graph.edges else ("states", "words")
    comments = [
        f"tilesat: no {'closed ' * options.closed}collection has K = {options.least} for {name}",
        f"{len(graph)} valid tiles; variables 1 to {graph.split} select {across}, "
        f"and those up to {graph.overlaps} select {down}",
    ]
    return _Formula(clauses, comments)


def _no_small_code(plan: Plan, name: str, refuted: Refuted, options: Options, budget: Budget) -> _Formula:
    assert isinstance(plan, StatePlan)
    listed = plan.listing(Workers(0, budget), budget).tiles
    formula = SmallCodes(listed, refuted.least, options.solver, budget).formula(refuted.form, refuted.states)
    comments = [
        f"tilesat: for {name} and K = {refuted.least}, {refuted}",
        f"variables 1 to {formula.tiles} are the tiles (state, codeword, next state), with the last running fastest",
        "the codewords are those that some state of the matcher allows, in dictionary order",
    ]
    return _Formula(list(formula.clauses()), comments)
