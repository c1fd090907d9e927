"""A request with a template, from its pins to a verified answer."""

import math
from dataclasses import replace

import numpy as np

from codec.collections import FREE, StateCollection
from codec.constraints import Constraint
from synth.rates.rate import Rate
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import Options
from synth.search.result import Attempt, Status, Synthesis
from synth.templates.conflicts import Conflict, Conflicts
from synth.templates.fitting import Fit, Fitter
from synth.templates.frames import Frames
from synth.templates.proof import NoMatrixHas
from synth.templates.request import Request
from synth.templates.tables import Answer, Search, Tables

_FIRST_CONFLICTS = 5_000  # of the solver, on the pins alone; more are spent only if no table fits
_GAIN = 1.003  # a table is fitted only if it might beat the best page by this factor
_CELLS_TO_FIT = 1 << 21  # once one table fits, others are tried on about so many cells in all
_LARGE_PAGE = 1 << 18  # cells; it gets a larger table only if no smaller one fits
_MOST_NAMED = 8


def search_with_template(
    constraint: Constraint, request: Request, options: Options, search: Search, budget: Budget
) -> Answer:
    """The time limit gives the best so far."""
    searching, stopped = _Searching(constraint, request, options, search, budget), None
    try:
        budget.run(searching.run)
    except Stopped as stop:
        stopped = str(stop)
    return searching.answer(stopped)


class _Searching:
    def __init__(
        self, constraint: Constraint, request: Request, options: Options, search: Search, budget: Budget
    ) -> None:
        self._constraint, self._request, self._options, self._budget = constraint, request, options, budget
        self._conflicts = Conflicts(constraint, request.pins, request.abut, options.solver)
        self._frames = Frames(constraint, request.pins, options.solver, budget)
        self._tables = Tables(search, options, self._needed, request.pins.size > _LARGE_PAGE, budget)
        self._conflict: Conflict | None = None
        self._best: tuple[Fit, Answer] | None = None
        self._attempts: list[Attempt] = []
        self._stuck: tuple[int, int] | None = None

    def run(self) -> None:
        self._budget.report("asking whether any matrix has the pinned cells")
        self._conflict = self._conflicts.find(_FIRST_CONFLICTS, False, self._budget)
        if self._conflict:
            return
        for answer in self._tables:
            self._fit(answer)
            if self._best and len(self._attempts) * self._request.pins.size >= _CELLS_TO_FIT:
                break
        if not self._best and not self._conflicts.has_matrix:
            self._budget.report("asking again whether any matrix has the pinned cells")
            self._conflict = self._conflicts.find(math.inf, True, self._budget)

    def _fit(self, answer: Answer) -> None:
        table = answer[0].collection
        assert isinstance(table, StateCollection)
        self._budget.report(f"fitting {len(table):,} tiles to the template")
        fitter, own = Fitter(table, self._options.solver, self._budget), []
        for fit in fitter.fits(self._request, self._frames):
            own.append(fit.bits)
            if not self._best or fit.worth > self._best[0].worth:
                self._best = fit, answer
        self._stuck = self._stuck or fitter.stuck
        self._attempts.append(
            self._attempt(table, answer[0].note, max(own, key=lambda bits: bits.value, default=None), fitter.stuck)
        )

    def _needed(self) -> float:
        """At best, a pinned cell costs just its own bits."""
        if not self._best or not self._best[0].collection.template:
            return 0.0
        free = np.count_nonzero(self._best[0].collection.template.pins == FREE)
        return _GAIN * self._best[0].worth / free if free else math.inf

    def _attempt(self, table: StateCollection, note: str, bits: Rate | None, stuck: tuple[int, int] | None) -> Attempt:
        """Its rate is that of the whole page."""
        shape, cells = table.provenance["shape"], self._request.pins.size
        attempt = Attempt(
            "states", table.tile_size, Status.FOUND, note, len(table), None, shape["memory"], shape["lead"]
        )
        attempt = replace(attempt, in_cells="in_cells" in shape)
        if bits:
            return replace(attempt, rate=Rate(bits.value / cells, bits.error / cells))
        return replace(attempt, status=Status.UNDECIDED, note=f"{note}; {_failure(stuck)}")

    def answer(self, stopped: str | None) -> Answer:
        attempts, plain = tuple(self._attempts), self._tables.last
        if self._conflict:
            result = Synthesis(Status.IMPOSSIBLE, self._refutation(self._conflict), decided_by="solver")
            return result, {"": NoMatrixHas(self._constraint, self._conflict)}
        stopped = stopped or self._tables.cut_short
        if self._best:
            fit, (result, verdicts) = self._best
            capacity = result.capacity or (plain.capacity if plain else None)
            result = replace(result, collection=fit.collection, stopped=stopped, attempts=attempts, capacity=capacity)
            return result, {key: verdict for key, verdict in verdicts.items() if key == ".found"}
        if attempts:
            note = f"no table that was tried fits the template: {_failure(self._stuck)}"
        else:
            note = stopped or f"there are no state tiles to fit to the template: {plain and plain.note}"
        note += "; the solver did find one matrix that has its cells" * self._conflicts.has_matrix
        return Synthesis(Status.UNDECIDED, note, stopped=stopped, attempts=attempts), {}

    def _refutation(self, conflict: Conflict) -> str:
        places, symbols = conflict.places(), self._constraint.symbols
        what = "no {}x{} matrix".format(*self._request.size) + " that tiles a torus" * self._request.abut
        if not places:
            return f"{what} obeys the constraint, whatever is pinned"
        named = [f"{symbols[self._request.pins[place]]} at {_cell(place)}" for place in places[:_MOST_NAMED]]
        more = f"; and {len(places) - _MOST_NAMED} more" * (len(places) > _MOST_NAMED)
        return f"{what} obeys the constraint and has these pinned cells: {'; '.join(named)}{more}"


def _failure(stuck: tuple[int, int] | None) -> str:
    return f"stuck near {_cell(stuck)}" if stuck else "no frame was found that the tiles can write"


def _cell(place: tuple[int, int]) -> str:
    return f"row {place[0] + 1}, column {place[1] + 1}"
