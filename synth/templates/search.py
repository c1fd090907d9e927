"""A request with a template, from its pins to a verified answer."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from codec.base import PathLike, Size, TilesatError
from codec.collections import FREE, Pins, StateCollection
from codec.constraints import Constraint
from codec.matrices import check_template_size, load_template
from synth.rates.rate import Rate
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import Options
from synth.search.result import Attempt, Status, Synthesis
from synth.templates.conflicts import Conflict, find_matrix
from synth.templates.fitting import Fit, Fitter
from synth.templates.frames import Frames
from synth.templates.tables import Answer, tables

_SHARE_OF_TIME = 1 / 3  # of what is left, for one search for tiles
_GAIN = 1.003  # a table is fitted only if it might beat the best page by this factor
_CELLS_TO_FIT = 1 << 21  # once one table fits, others are tried on about so many cells in all
_LARGE_PAGE = 1 << 18  # cells; it gets a larger table only if no smaller one fits
_MOST_NAMED = 8


def pins_for(constraint: Constraint, template: PathLike | ArrayLike | None, page: Size | None) -> Pins | None:
    """None if pages are plain."""
    if template is not None:
        pins = load_template(template, constraint)
        if page and page != pins.shape[::-1]:
            raise TilesatError("the template is {}x{}, but --page is {}x{}".format(*pins.shape[::-1], *page))
        return pins
    if page is None:
        return None
    check_template_size(*page)
    return np.full(page[::-1], FREE, np.int8)


class TemplateSearch:
    """`search` finds a collection with no template."""

    def __init__(
        self,
        constraint: Constraint,
        pins: Pins,
        abut: bool,
        options: Options,
        search: Callable[..., Answer],
        budget: Budget,
    ) -> None:
        self._constraint, self._pins, self._abut, self._budget = constraint, pins, abut, budget
        self._options, self._search = replace(options, method="states"), search
        self._matrix: Conflict | bool = False  # whether the solver has found one with the pins
        self._searched: list[Synthesis] = []
        self._attempts: dict[str, tuple[float, Attempt]] = {}  # the best of each shape, after its worth
        self._best: tuple[Fit, Answer] | None = None
        self._stuck: tuple[int, int] | None = None

    def answer(self) -> Answer:
        """The time limit gives the best so far."""
        stopped = None
        try:
            self._budget.run(self._run)
        except Stopped as stop:
            stopped = str(stop)
        if isinstance(self._matrix, Conflict):
            return Synthesis(Status.IMPOSSIBLE, self._refutation(self._matrix), decided_by="solver"), {"": self._matrix}
        if any(result.stopped for result in self._searched):
            stopped = stopped or self._budget.why_stopped or "a search for tiles ran out of its share of the time"
        attempts = tuple(attempt for _, attempt in self._attempts.values())
        if self._best:
            fit, (result, verdicts) = self._best
            capacity = next((each.capacity for each in self._searched if each.capacity), None)
            result = replace(result, collection=fit.collection, stopped=stopped, attempts=attempts, capacity=capacity)
            return result, {key: verdict for key, verdict in verdicts.items() if key == ".found"}
        if attempts:
            note = f"no table that was tried fits the template: {_failure(self._stuck)}"
        else:
            note = stopped or f"there are no state tiles to fit to the template: {self._searched[-1].note}"
        if self._matrix:
            note += "; the solver did find one matrix that has its cells"
        return Synthesis(Status.UNDECIDED, note, stopped=stopped, attempts=attempts), {}

    def _run(self) -> None:
        self._ask_for_a_matrix(thorough=False)
        if isinstance(self._matrix, Conflict):
            return
        frames = Frames(self._constraint, self._pins, self._options.solver, self._budget) if self._abut else None
        fitted = set()
        for answer in tables(self._plain, self._options, self._needed, self._pins.size > _LARGE_PAGE):
            table, rate = answer[0].collection, answer[0].rate
            if not isinstance(table, StateCollection) or table.fingerprint in fitted:
                continue
            if rate and rate.value >= self._needed():
                fitted.add(table.fingerprint)
                self._fit(table, frames, answer)
            if self._best and len(fitted) * self._pins.size >= _CELLS_TO_FIT:
                break
        if not self._best and not self._matrix:
            self._ask_for_a_matrix(thorough=True)

    def _ask_for_a_matrix(self, thorough: bool) -> None:
        self._budget.report("asking whether any matrix has the pinned cells")
        self._matrix = find_matrix(
            self._constraint, self._pins, self._abut, thorough, self._options.solver, self._budget
        )

    def _plain(self, options: Options) -> Answer:
        self._budget.check()
        answer = self._search(options=options, budget=self._budget.within(self._budget.left * _SHARE_OF_TIME))
        self._searched.append(replace(answer[0], collection=None))
        return answer

    def _needed(self) -> float:
        """At best, a pinned cell costs just its own bits."""
        if not self._best:
            return 0.0
        fit = self._best[0]
        return _GAIN * fit.worth / fit.free if fit.free else math.inf

    def _fit(self, table: StateCollection, frames: Frames | None, answer: Answer) -> None:
        self._budget.report(f"fitting {len(table):,} tiles to the template")
        fitter, own = Fitter(table, self._options.solver, self._budget), []
        for fit in fitter.fits(self._pins, frames):
            own.append(fit)
            if not self._best or fit.worth > self._best[0].worth:
                self._best = fit, answer
        self._stuck = self._stuck or fitter.stuck
        kept = max(own, key=lambda fit: fit.worth, default=None)
        shape, worth = table.provenance["shape"], kept.worth if kept else -1.0
        if str(shape) not in self._attempts or worth > self._attempts[str(shape)][0]:
            self._attempts[str(shape)] = worth, self._attempt(table, answer[0].note, kept, fitter.stuck)

    def _attempt(self, table: StateCollection, note: str, fit: Fit | None, stuck: tuple[int, int] | None) -> Attempt:
        """Its rate is that of the whole page."""
        shape, cells = table.provenance["shape"], self._pins.size
        return Attempt(
            "states",
            table.tile_size,
            Status.FOUND if fit else Status.UNDECIDED,
            note if fit else f"{note}; {_failure(stuck)}",
            len(table),
            Rate(fit.bits.value / cells, fit.bits.error / cells) if fit else None,
            shape["memory"],
            shape["lead"],
            in_cells="in_cells" in shape,
        )

    def _refutation(self, conflict: Conflict) -> str:
        places, symbols = conflict.places(), self._constraint.symbols
        what = "no {}x{} matrix".format(*self._pins.shape[::-1]) + (" that tiles a torus" if self._abut else "")
        if not places:
            return f"{what} obeys the constraint, whatever is pinned"
        named = [f"{symbols[self._pins[place]]} at {_cell(place)}" for place in places[:_MOST_NAMED]]
        more = f"; and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
        return f"{what} obeys the constraint and has these pinned cells: {'; '.join(named)}{more}"


def _failure(stuck: tuple[int, int] | None) -> str:
    return f"stuck near {_cell(stuck)}" if stuck else "no frame was found that the tiles can write"


def _cell(place: tuple[int, int]) -> str:
    return f"row {place[0] + 1}, column {place[1] + 1}"
