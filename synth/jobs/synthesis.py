"""A request for a collection, from its plans to a verified answer."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, Literal, NamedTuple

from codec.base import PathLike, Size, TilesatError, as_int, as_size, check_target, cores, open_output
from codec.collections import Collection
from codec.constraints import Constraint, constraint_to_json, load_constraint
from synth.jobs.summary import measure
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import SECONDS_WITH_A_TILE, SECONDS_WITH_NO_TILE, Method, Objective, Options, check_limits
from synth.runtime.provenance import versions
from synth.runtime.workers import Crash, Workers
from synth.search.exact import search
from synth.search.listing import TooManyTiles
from synth.search.nom import nom
from synth.search.plans import plans_at, plans_for
from synth.search.proof import refute
from synth.search.result import Attempt, Plan, Progress, Status, Synthesis

ANY_SIZE = ", so no tile size can work"
_TIE = 0.0005  # a smaller collection is preferred when its rate is within this share of the best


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
) -> Synthesis:
    """Search for a collection. The arguments are those of `tilesat synth`, and `tile` is (width, height).

    A time limit or Ctrl-C gives the best collection so far, or else UNDECIDED.

    >>> paper = synthesize("rll:1,3", (4, 4), objective="tiles")
    >>> paper.status.value, len(paper.collection)
    ('found', 213)
    >>> synthesize("rll:1,3", (4, 4), min_candidates=2).status.value
    'impossible'
    """
    tile = None if tile is None else as_size(tile, "tile")
    least: int | Literal["max"] = "max" if min_candidates == "max" else as_int(min_candidates, "min_candidates")
    options = Options(least, objective, bool(closed), method, bool(uniform), as_int(seed, "seed"), solver)
    check_limits(time_limit, jobs)
    budget = Budget().within(time_limit or default_seconds(tile))
    asked = load_constraint(constraint)
    with budget.taking_ctrl_c():
        return run_synthesis(asked, tile, options, jobs or cores(), budget, proof, force)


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
) -> Synthesis:
    proof_paths = [] if proof is None else [os.fspath(proof) + suffix for suffix in (".cnf", ".drat")]
    for path in proof_paths:
        check_target(path, force)
    reached, stopped = _search(constraint, tile, options, jobs, budget)
    attempts = tuple(_attempt(plan, progress) for plan, progress in reached.items())
    if found := {plan: progress for plan, progress in reached.items() if progress.draft}:
        return replace(_best(constraint, found, options, budget), stopped=stopped, attempts=attempts)
    if refuted := _refuted(reached, tile is not None):
        note = reached[refuted].note + ANY_SIZE * reached[refuted].no_tiles
        if proof_paths:
            note += _write_proof(refuted, options, proof_paths, force, min(jobs, 1), budget)
        return Synthesis(Status.IMPOSSIBLE, note, method="search", attempts=attempts)
    note = attempts[0].note if len(attempts) == 1 else stopped or "none of the attempts found a collection"
    return Synthesis(Status.UNDECIDED, note, stopped=stopped, attempts=attempts)


class _Searched(NamedTuple):
    reached: dict[Plan, Progress]
    stopped: str | None


def _search(constraint: Constraint, tile: Size | None, options: Options, jobs: int, budget: Budget) -> _Searched:
    standings: dict[Plan, Progress | None] = {}
    stopped = None
    try:
        budget.run(lambda: _follow_plans(constraint, tile, options, jobs, budget, standings))
    except Stopped as stop:
        stopped = str(stop)
    reached = {
        plan: progress or Progress(Status.UNDECIDED, stopped or "no answer in its share of the time")
        for plan, progress in dict(standings).items()
    }
    return _Searched(reached, stopped)


def _refuted(reached: dict[Plan, Progress], sized: bool) -> Plan | None:
    """A plan whose refutation answers the request: it has the size that was asked for, or rules out every size."""
    exact = (plan for plan in reached if plan.method == "search" and reached[plan].status == Status.IMPOSSIBLE)
    return next((plan for plan in exact if sized or reached[plan].no_tiles), None)


def _follow_plans(
    constraint: Constraint,
    tile: Size | None,
    options: Options,
    jobs: int,
    budget: Budget,
    standings: dict[Plan, Progress | None],
) -> None:
    """Keep `standings` current, so that whatever has been found outlives a stop."""
    budget.report("estimating tile counts")
    plans = (
        plans_for(constraint, options, budget) if tile is None else plans_at(constraint, tile, options.method, budget)
    )
    standings.update(dict.fromkeys(plans))
    if len(plans) == 1:
        for update in _follow(plans[0], options, jobs, True, budget):
            standings[plans[0]] = update
        return
    # No one plan may take all the time, or a hard small size would keep the larger ones from running.
    tasks = [(plan, budget.left * (0.5 if plan.method != "nom" else 0.25)) for plan in plans]
    with Workers(jobs, budget) as workers:
        for number, progress in workers.stream(_follow_within_share, options, tasks):
            plan = plans[number]
            if isinstance(progress, Crash):
                progress = standings[plan] or Progress(Status.UNDECIDED, f"failed: {progress.error!r}")
            standings[plan] = progress
            best = max((p.draft.rate.value for p in standings.values() if p and p.draft), default=0)
            budget.report(f"plan {number + 1} of {len(plans)}: best rate {best:.4f}")


def _follow(plan: Plan, options: Options, jobs: int, thorough: bool, budget: Budget) -> Iterator[Progress]:
    try:
        if plan.method == "nom":
            yield from nom(plan.spec, options, thorough, budget)
        else:
            yield from search(plan.spec, options, jobs, thorough, budget)
    except TooManyTiles as error:
        advice = "try a smaller --tile, no --tile at all, or --method align, narrow or nom"
        yield Progress(Status.UNDECIDED, f"too large to list: {error}; {advice}")


def _follow_within_share(options: Options, task: tuple[Plan, float], budget: Budget) -> Iterator[Progress]:
    with suppress(Stopped):
        yield from _follow(task[0], options, 0, False, budget.within(task[1]))


def _attempt(plan: Plan, progress: Progress) -> Attempt:
    status, note, draft = progress.status, progress.note, progress.draft
    if status == Status.IMPOSSIBLE and plan.method != "search":
        status, note = Status.UNDECIDED, "the stricter constraint has no such collection"
    note = "; ".join(filter(None, [plan.note, note]))
    attempt = Attempt(plan.method, plan.spec.size, status, note)
    return replace(attempt, tiles=len(draft.tiles), rate=draft.rate) if draft else attempt


def _best(constraint: Constraint, found: dict[Plan, Progress], options: Options, budget: Budget) -> Synthesis:
    drafts = {plan: progress.draft for plan, progress in found.items() if progress.draft}
    if options.min_candidates == "max":
        most = max(draft.least for draft in drafts.values())
        drafts = {plan: draft for plan, draft in drafts.items() if draft.least == most}
    enough = (1 - _TIE) * max(draft.rate.value for draft in drafts.values())
    plan = min((p for p, d in drafts.items() if d.rate.value >= enough), key=lambda p: len(drafts[p].tiles))
    draft = drafts[plan]
    provenance: dict[str, Any] = {"options": asdict(options), "method": plan.method, "seed": options.seed}
    provenance["versions"] = versions()
    if plan.spec.constraint != constraint:
        provenance["asked_for"] = constraint_to_json(constraint)
    try:
        collection = Collection(
            plan.spec.constraint,
            draft.tiles,
            min_candidates=draft.least,
            weights=draft.weights,
            obeys=constraint,
            provenance=provenance,
        )
    except TilesatError as error:
        raise RuntimeError(f"the verifier rejects what the search found; please report this: {error}") from error
    rate = draft.rate
    if plan.method != "nom":
        # The search kept the luckiest of many measurements, so the reported one is made afresh.
        with suppress(Stopped):
            rate = budget.run(lambda: measure(collection, budget))
    note = "; ".join(filter(None, [plan.note, found[plan].note]))
    return Synthesis(Status.FOUND, note, collection, rate, plan.method, found[plan].proved_best)


def _write_proof(plan: Plan, options: Options, paths: list[str], force: bool, jobs: int, budget: Budget) -> str:
    claim = plan.spec, 1 if options.min_candidates == "max" else options.min_candidates
    budget.report("writing the proof")

    def work() -> tuple[bytes, bytes]:
        with Workers(jobs, budget) as workers:
            return next(texts for _, texts in workers.results(refute, options, [claim]))

    try:
        formula, refutation = budget.run(work)
    except Stopped as stop:
        return f"; no proof was written, because {'it was ' * (str(stop) == 'interrupted')}{stop}"
    with open_output(paths[0], force) as first, open_output(paths[1], force) as second:
        first.write(formula)
        first.flush()
        second.write(refutation)
    return f"; the proof is in {paths[0]} and {paths[1]}"
