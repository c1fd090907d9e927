"""A certificate for an "impossible": a formula, and a DRAT refutation that any standard checker can replay."""

from collections.abc import Iterator
from contextlib import suppress

from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.sat.oracle import Oracle
from synth.sat.solver import Clause, Solver, dimacs
from synth.search.choice import Chooser, NoCollection
from synth.search.listing import expected_tiles, list_tiles
from synth.tiles.graph import OverlapGraph
from synth.tiles.spec import TileSpec

_PROVER = "glucose4"


def refute(options: Options, claim: tuple[TileSpec, int], budget: Budget) -> Iterator[tuple[bytes, bytes]]:
    """The DIMACS and the DRAT text for a tile size that has no collection with this K."""
    spec, least = claim
    tiles = list_tiles(spec, expected_tiles(spec, budget), Workers(0, budget), budget)
    name = "{} with {}x{} tiles".format(ascii(spec.constraint.name), *spec.size)
    clauses: list[Clause] = []
    if len(tiles):
        graph = OverlapGraph.of(tiles, spec.constraint.overlap)
        with suppress(NoCollection):
            Chooser(graph, least, options, budget).any(log=clauses)
        comments = [
            f"tilesat: no {'closed ' * options.closed}collection has K = {least} for {name}",
            f"{len(tiles)} valid tiles; variables 1 to {graph.split} select O_H, "
            f"and those up to {graph.overlaps} select O_V",
        ]
    else:
        clauses, comments = Oracle(spec, budget).clauses, [f"tilesat: no block is valid for {name}"]
    with Solver(_PROVER, budget, proof=True) as solver:
        solver.add(clauses)
        if solver.solve():
            raise RuntimeError("the formula that was to be refuted has a model")
        yield dimacs(clauses, comments), "\n".join([*solver.proof(), ""]).encode()
