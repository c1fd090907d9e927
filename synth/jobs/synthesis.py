"""A request for a collection, from its plans to a verified answer."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from codec.base import PathLike, Size, as_int, as_size, check_not_input, check_target, cores
from codec.collections import Pins
from codec.constraints import Constraint, load_constraint
from synth.jobs.proofs import gathered, verdicts_of
from synth.jobs.verdicts import answer, attempts_of, refuted, winner
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import (
    SECONDS_WITH_A_TILE,
    SECONDS_WITH_NO_TILE,
    Method,
    Objective,
    Options,
    check_limits,
    proof_paths,
)
from synth.runtime.workers import Workers
from synth.sat.evidence import write_files
from synth.search.attempts import Attempts
from synth.search.families import pursue
from synth.search.lookup.link import marks_of
from synth.search.objectives import OBJECTIVES
from synth.search.proof import Verdict
from synth.search.result import Progress, Status, Synthesis
from synth.search.shrinking import too_many
from synth.templates.search import TemplateSearch, pins_for


def synthesize(
    constraint: Constraint | PathLike,
    tile: Size | None = None,
    *,
    min_candidates: int | Literal["max"] = 1,
    objective: Objective = "rate",
    closed: bool = False,
    method: Method = "auto",
    uniform: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    solver: str = Options.solver,
    proof: PathLike | None = None,
    force: bool = False,
    memory: int | None = None,
    lead: int | None = None,
    step: int | None = None,
    width: int | None = None,
    max_tiles: int | None = None,
    in_cells: bool = False,
    rows: int | None = None,
    look_ahead: bool = True,
    controls: int | None = None,
    sync: str | Sequence[str] = (),
    template: PathLike | ArrayLike | None = None,
    page: Size | None = None,
    abut: bool = False,
) -> Synthesis:
    """Search for a collection. The arguments are those of `tilesat synth`, and `tile` is (width, height).

    A `template` is a file, its rows as strings, or an array in which a free cell is negative.
    A time limit or Ctrl-C gives the best collection so far, or else UNDECIDED.

    >>> paper = synthesize("rll:1,3", (4, 4), objective="tiles")
    >>> paper.status.value, len(paper.collection)
    ('found', 213)
    >>> synthesize("rll:1,3", (4, 4), min_candidates=2).status.value
    'impossible'
    """
    tile = None if tile is None else as_size(tile, "tile")
    least: int | Literal["max"] = "max" if min_candidates == "max" else as_int(min_candidates, "min_candidates")
    given = {"memory": memory, "lead": lead, "step": step, "width": width, "max_tiles": max_tiles, "rows": rows}
    sizes = {name: None if value is None else as_int(value, name) for name, value in given.items()}
    options = Options(
        least,
        objective,
        bool(closed),
        method,
        bool(uniform),
        as_int(seed, "seed"),
        solver,
        in_cells=bool(in_cells),
        look_ahead=bool(look_ahead),
        controls=None if controls is None else as_int(controls, "controls"),
        sync=(sync,) if isinstance(sync, str) else tuple(sync) or None,
        **sizes,
    )
    page = None if page is None else as_size(page, "page")
    options.check_template(template is not None, page, bool(abut), tile)
    check_limits(time_limit, jobs)
    budget = Budget().within(time_limit or default_seconds(tile))
    asked = load_constraint(constraint)
    pins = pins_for(asked, template, page)
    for path in proof_paths(proof):
        check_not_input(path, constraint, template)
    with budget.taking_ctrl_c():
        return run_synthesis(asked, tile, options, jobs or cores(), budget, proof, force, pins, bool(abut))


def default_seconds(tile: Size | None) -> float:
    return SECONDS_WITH_NO_TILE if tile is None else SECONDS_WITH_A_TILE


def run_synthesis(
    constraint: Constraint,
    tile: Size | None,
    options: Options,
    jobs: int,
    budget: Budget,
    proof: PathLike | None = None,
    force: bool = False,
    pins: Pins | None = None,
    abut: bool = False,
) -> Synthesis:
    for path in proof_paths(proof):
        check_target(path, force)
    seconds = budget.left
    if pins is not None:
        plain = partial(search, constraint, None, jobs=jobs)
        result, verdicts = TemplateSearch(constraint, pins, abut, options, plain, budget).answer()
    else:
        result, verdicts = search(constraint, tile, options, jobs, budget)
    if proof is None:
        return result
    files, note = gathered(verdicts, options, os.fspath(proof), jobs, seconds, budget)
    write_files(files, force)
    return replace(result, note="; ".join(filter(None, [result.note, note])))


def search(
    constraint: Constraint, tile: Size | None, options: Options, jobs: int, budget: Budget
) -> tuple[Synthesis, dict[str, Verdict]]:
    """The answer, and what it says that the solver decided."""
    options.check_tile(tile)
    marks_of(options, constraint)
    goal, stopped = OBJECTIVES[options.objective], None
    tried = Attempts(constraint, goal, options, Workers(jobs, budget), budget)
    try:
        with tried.workers:
            budget.run(lambda: pursue(tried, goal, tile))
    except Stopped as stop:
        stopped = str(stop)
    reached = {
        plan: progress or Progress(Status.UNDECIDED, stopped or "no answer in its share of the time")
        for plan, progress in dict(tried.standings).items()
    }
    attempts = attempts_of(reached)
    if plan := winner(reached, options):
        found = answer(constraint, plan, reached[plan], options, budget)
        result = replace(found, stopped=stopped, attempts=attempts, capacity=tried.capacity)
    elif refutation := refuted(reached, options, tile is not None):
        plan, note = refutation
        result = Synthesis(Status.IMPOSSIBLE, note, method=plan.method, attempts=attempts, decided_by="solver")
    else:
        nothing = too_many(options.max_tiles) if options.max_tiles else "none of the attempts found a collection"
        note = attempts[0].note if len(attempts) == 1 else stopped or nothing
        result = Synthesis(Status.UNDECIDED, note, stopped=stopped, attempts=attempts)
    return result, verdicts_of(reached, plan, options)
