"""Choosing overlaps with the solver: by rank, for the most tiles, or any that will do."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from codec.base import Ints, Mask
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import Options
from synth.sat.formula import Formula
from synth.sat.solver import Clause, Solver, maximize
from synth.tiles.graph import OverlapGraph

_BATCH = 1500  # selectors assumed at once; each core costs a pass over them
_CONFLICTS_A_CORE, _CONFLICTS_IN_ALL = 2000, 20_000
_CONFLICTS_FOR_A_HOPE = 3 * _CONFLICTS_A_CORE  # a first batch that takes more has to give up most of its ranks
_KEPT_IF_TOO_HARD = 0.75  # of the assumptions, the best first
_CONFLICTS_FOR_A_K = 30_000
_TILES_A_REFINEMENT = 500  # the whole formula costs about as much as one refinement for this many tiles


class NoCollection(Exception):
    """The collection formula is UNSAT."""


@dataclass(frozen=True)
class Claim:
    """A sentence about a collection."""

    text: str
    proved: bool
    no_k: int | None = None  # the K that it calls impossible, for `--proof`


@dataclass(frozen=True)
class Known:
    """The tiles of a collection that the solver has found, with no regard to its rate."""

    usable: Mask
    least: int
    claims: tuple[Claim, ...] = ()


# Gives a part of a choice that keeps to `max_tiles`, if it finds one.
Fitting = Callable[["Chooser", Mask], Mask | None]


@dataclass(frozen=True)
class Chooser:
    """Each method gives the usable tiles of a valid choice, or raises NoCollection."""

    graph: OverlapGraph
    least: int
    options: Options
    budget: Budget
    thorough: bool = True  # if not, a formula that is large or hard is left undecided
    has_rival: bool = False  # another plan's collection, which a choice that ignores the ranks will not beat

    def by_rank(self, order: Ints, wanted: Mask, unwanted: Ints | None = None) -> Iterator[Mask]:
        """Assume the wanted selectors, best first, and drop the worst of each core until there is a model.

        After those it assumes the absence of the `unwanted`.
        Yields better and better choices, and none if the solver finds the first too hard.
        """
        with Solver(self.options.solver, self.budget) as solver:
            formula = Formula(self.graph, self.least, self.options.closed, solver.add)
            formula.refine(wanted)
            if not self.graph.edges:  # left to itself, the solver would select one state more in each model
                formula.front_load()
            literals = [formula.no_traps, *(order[wanted[order]] + 1).tolist()]
            literals += [] if unwanted is None else (-1 - unwanted).tolist()
            traps, refinements, patience = True, 0, 1 + len(self.graph) // _TILES_A_REFINEMENT
            for start in range(0, len(literals), _BATCH):
                assumed = literals[start : start + _BATCH]
                while True:
                    answer = solver.solve(assumed, _CONFLICTS_A_CORE)
                    if answer:
                        selected = solver.true_among(self.graph.overlaps)
                        if not formula.refine(selected, traps):
                            break
                        if (refinements := refinements + 1) == patience and self.least > 1 and self.graph.edges:
                            formula.front_load()
                    elif answer is False and not solver.core:
                        raise NoCollection
                    elif not assumed or (self.has_rival and not start and solver.conflicts > _CONFLICTS_FOR_A_HOPE):
                        return
                    elif answer is None or solver.conflicts > _CONFLICTS_IN_ALL:
                        del assumed[int(_KEPT_IF_TOO_HARD * len(assumed)) :]
                    else:
                        solver.drop_last_of_core(assumed)
                    traps &= start > 0 or formula.no_traps in assumed[:1]
                solver.add([literal] for literal in assumed)
                yield formula.usable(selected)

    def any(self, conflicts: float = math.inf) -> Mask | None:
        """None if a solve takes more than `conflicts` conflicts."""
        with Solver(self.options.solver, self.budget) as solver:
            formula = Formula(self.graph, self.least, self.options.closed, solver.add)
            answer = formula.decide(solver, conflicts)
            if answer is False:
                raise NoCollection
            return formula.usable(solver.true_among(self.graph.overlaps)) if answer else None

    def first(self, conflicts: float, fitted: Fitting) -> Iterator[Known]:
        """One choice; or none, if it is too hard or cannot be `fitted`."""
        usable = self.any(conflicts)
        if usable is not None:
            usable = fitted(self, usable)
        if usable is not None:
            yield Known(usable, self.least)

    def rising(
        self, seconds: float, fewest: Callable[[Mask, int], int], fitted: Fitting, exact: bool
    ) -> Iterator[Known]:
        """Choices with ever larger K: double, then bisect. Nothing if not even K = 1 keeps to `max_tiles`.

        `fewest` may tell that a choice has more than was asked. A K whose choice cannot be `fitted` is undecided, and
        so is one that is refuted for a graph that is not `exact`.
        """
        share = self.budget.within(seconds)
        best = next(replace(self, least=1).first(math.inf, fitted), None)
        ceiling, refuted = math.inf, False
        while best:
            least = best.least if self.options.closed else fewest(best.usable, best.least)  # it sees no closed contexts
            if ceiling <= least:  # it was only undecided
                ceiling = math.inf
            proved = exact and refuted and ceiling == least + 1
            claim = Claim(
                f"K = {least + 1} is {'proved impossible' if proved else 'undecided'}",
                proved,
                least + 1 if proved else None,
            )
            yield Known(best.usable, least, (claim,))
            if ceiling == least + 1:
                return
            trial = replace(self, least=int(min(2 * least, (least + ceiling) / 2)), budget=share)
            try:
                if better := next(trial.first(_CONFLICTS_FOR_A_K, fitted), None):
                    best = better
                else:
                    ceiling, refuted = trial.least, False
            except NoCollection:
                ceiling, refuted = trial.least, True
            except Stopped:
                self.budget.check()
                return

    def largest(self) -> Mask:
        hard: list[Clause] = []

        def add(clauses: list[Clause]) -> None:
            self.budget.check()
            hard.extend(clauses)

        formula = Formula(self.graph, self.least, self.options.closed, add)
        formula.complete()
        model = maximize(hard, *np.unique(formula.gate_of_tile, return_counts=True), self.budget)
        if model is None:
            raise NoCollection
        return formula.usable(np.array([selector in model for selector in range(1, self.graph.overlaps + 1)]))
