"""From a plan to a verified collection, for every objective and both kinds of tile.

    plan      a request -> the shapes and sizes to try                       `schedule.py`
    list      a plan -> a graph of its valid tiles                           `follow`
    choose    a graph -> a model of the collection formula                   `_any_choice`, `_restart`
    reduce    -> with what behaves alike merged, and within --max-tiles      `_reduced`
    weigh     -> weights and a rate, as the objective asks                   `_weighed`
    certify   the best of all plans -> a verified collection                 `certified`

What a step does for a kind of tile is in `kind.py`, and for an objective in `objective.py`. The solver's work goes to
worker processes unless it is small, since only a process can be stopped at once.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from codec.base import MAX_TILES, Mask, TilesatError
from codec.collections import Collection
from codec.constraints import Constraint
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.provenance import versions
from synth.runtime.workers import Workers
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.nom import nom
from synth.search.choice import Chooser, Claim, Known, NoCollection
from synth.search.kind import NO_ROW, Choice, Listing, NoChoice, Plan, TooLarge
from synth.search.objective import Objective
from synth.search.result import NO_DATA, Draft, Progress, Status
from synth.search.shrinking import deepest_cut, too_many

_CONFLICTS_TO_DECIDE = 200_000
_LUCKY_CUT = 1.01  # a part is chosen afresh, and so may beat the whole by a little
_SHARE_FOR_K = 0.6  # of the time that is left, to find the largest K


@dataclass(frozen=True)
class Task:
    """What is asked of one plan. Unless it is `thorough`, a formula that is large or hard is left undecided."""

    objective: Objective
    options: Options
    thorough: bool
    jobs: int = 0  # worker processes for this plan alone; with 0, all runs in this one


@dataclass(frozen=True)
class _Work:
    """What a worker is given."""

    task: Task
    listing: Listing
    least: int
    known: Known | None = None

    @property
    def claims(self) -> tuple[Claim, ...]:
        return self.known.claims if self.known else ()

    def chooser(self, budget: Budget) -> Chooser:
        has_rival = self.listing.plan.to_beat > NO_DATA
        return Chooser(self.listing.graph, self.least, self.task.options, budget, self.task.thorough, has_rival)

    def choice(self, known: Known) -> Choice:
        graph = self.listing.graph.subset(known.usable)
        return Choice(self.listing, graph, known.least, "solver", self.task.objective.caveats)


class _Result(NamedTuple):
    source: int  # a later result from the same source replaces an earlier one
    standing: Progress
    measured: bool


def follow(plan: Plan, task: Task, budget: Budget) -> Iterator[Progress]:
    """A plan's standings, of which each replaces the one before.

    Under `max_tiles` it first runs as if there were no limit, since merging and weighing may leave a table that fits.
    """
    most = task.options.max_tiles
    if not most or task.options.whole_bits or plan.method == "nom":  # their own searches keep to it
        yield from _improved(plan, task, budget)
        return
    whole = fitting = None
    for whole in _improved(plan, replace(task, options=replace(task.options, max_tiles=None)), budget):
        if not whole.draft or len(whole.draft.tiles) <= most:
            yield (fitting := whole)
    if not whole or not whole.draft or whole is fitting:
        return
    uncut = whole.whole or whole.draft
    if plan.to_beat or not fitting or not fitting.draft:
        fitting = Progress(Status.UNDECIDED, too_many(most), listed=whole.listed)
    yield replace(fitting, whole=uncut)
    too_deep = plan.to_beat and len(whole.draft.tiles) > deepest_cut(task.options)
    if not too_deep and _LUCKY_CUT * whole.promise >= plan.to_beat:
        yield from (replace(standing, whole=uncut) for standing in _improved(plan, task, budget) if standing.draft)


def _improved(plan: Plan, task: Task, budget: Budget) -> Iterable[Progress]:
    return task.objective.improved(_standings(plan, task, budget), plan, task.options, task.thorough, budget)


def _standings(plan: Plan, task: Task, budget: Budget) -> Iterator[Progress]:
    if isinstance(plan, BlockPlan) and plan.method == "nom":  # it lists no tiles, and makes its collection whole
        for standing in nom(plan.spec, task.options, task.thorough, budget):
            yield task.objective.of_frame(plan, standing)
        return
    try:
        with Workers(task.jobs, budget) as workers:
            listing = plan.listing(workers, budget)
            work = _Work(task, listing, max(task.options.least, plan.least or 1))
            try:
                for standing in _search(work, workers, budget):
                    yield replace(standing, listed=len(listing.graph))
            except NoCollection:
                yield replace(listing.refutation(work.least, task.options), listed=len(listing.graph))
    except TooLarge as error:
        yield Progress(Status.UNDECIDED, f"too large to list: {error}")


def _search(work: _Work, workers: Workers, budget: Budget) -> Iterator[Progress]:
    """Any choice first, so that a stop finds something. Then good ones; and if none comes, any choice will do."""
    options, objective, listing = work.task.options, work.task.objective, work.listing
    budget.report(f"looking for a collection among {len(listing.graph):,} tiles")
    asked_first = options.min_candidates == "max" or objective.asks_first(listing, work.least)
    for _, (known, standing) in workers.results(_any_choice, work, [_CONFLICTS_TO_DECIDE] if asked_first else []):
        work = replace(work, known=known, least=known.least)
        yield standing

    latest: dict[int, _Result] = {}
    restarts = listing.restarts(work.task.thorough) if objective.by_scores else 1
    for restart, result in workers.results(_restart, work, range(restarts)):
        latest[result.source] = result
        best = max(latest.values(), key=_merit)
        if best.standing.draft or not work.known:
            yield best.standing
        budget.report(f"restart {restart + 1}: best rate {best.standing.rate:.4f}")
    if any(result.measured for result in latest.values()):
        return

    gave_up = any(not result.standing.draft for result in latest.values())
    if not work.known and not gave_up:
        budget.report(f"deciding whether K = {work.least} is possible")
        for _, (known, _) in workers.results(_any_choice, work, [math.inf]):
            work = replace(work, known=known)
        if not work.known:
            yield Progress(Status.UNDECIDED, too_many(options.max_tiles or 0))
    for _, standing in workers.results(_weigh_known, work, [work.known] if work.known else []):
        yield standing


def _merit(result: _Result) -> tuple[bool, bool, float, int]:
    """The source's number breaks ties, so that the order of arrival does not matter."""
    return result.measured, bool(result.standing.draft), result.standing.rate, -result.source


def _any_choice(work: _Work, conflicts: float, budget: Budget) -> Iterator[tuple[Known, Progress]]:
    """The solver's own choices, with no regard to their rate: for the K that was asked, or for ever larger ones."""
    listing, chooser = work.listing, work.chooser(budget)

    def fitted(trial: Chooser, usable: Mask) -> Mask | None:
        part = _cut_down(trial, work.choice(Known(usable, trial.least)), 0)
        return np.isin(listing.graph.ids, part.graph.ids) if part else None

    if work.task.options.min_candidates == "max":
        found = chooser.rising(_SHARE_FOR_K * budget.left, listing.fewest, fitted, listing.plan.exact)
    else:
        found = chooser.first(conflicts, fitted)
    for known in found:
        choice = work.choice(known)
        if draft := listing.equal(choice, None):
            yield known, _found(choice, draft, known.claims)


def _restart(work: _Work, restart: int, budget: Budget) -> Iterator[_Result]:
    """Choose, reduce and weigh. The first restart also looks for a better part, where the tiles fall into parts."""
    chooser, objective = work.chooser(budget), work.task.objective
    last: tuple[Choice, Progress] | None = None
    try:
        for choice in objective.choices(work.listing, chooser, restart, work.known):
            for standing in _weighed(work, chooser, choice, restart):
                yield _Result(2 * restart, standing, not choice.stand_in)
                last = choice, standing
    except NoChoice as reason:
        if not last:
            yield _Result(
                2 * restart, Progress(Status.UNDECIDED, str(reason), fewest=reason.fewest, no_k=reason.no_k), False
            )
    if last and not restart and objective.by_scores:
        with suppress(NoChoice):
            if part := work.listing.best_part(chooser, *last):
                yield from (_Result(1, standing, True) for standing in _weighed(work, chooser, part, restart))


def _weigh_known(work: _Work, known: Known, budget: Budget) -> Iterator[Progress]:
    with suppress(NoChoice):
        yield from _weighed(work, work.chooser(budget), work.choice(known), 0)


def _weighed(work: _Work, chooser: Chooser, choice: Choice, restart: int) -> Iterator[Progress]:
    """Raises NoChoice."""
    most = work.task.options.max_tiles or math.inf
    if choice.stand_in:
        if len(choice.graph) <= most and (draft := choice.listing.equal(choice, None)):
            yield _found(choice, draft, work.claims)
        return
    choice = _reduced(work, chooser, choice, restart)
    draft = None
    for draft in work.task.objective.drafts(chooser, choice):
        yield _found(choice, draft, work.claims)
    if not draft:
        raise NoChoice(NO_ROW)


def _reduced(work: _Work, chooser: Chooser, choice: Choice, restart: int) -> Choice:
    choice = choice.listing.merged(choice, chooser.budget)
    part = _cut_down(chooser, choice, restart)
    if not part:
        raise NoChoice(too_many(chooser.options.max_tiles or MAX_TILES))
    if part is choice:
        return choice
    return replace(part, claims=work.task.objective.caveats)


def _cut_down(chooser: Chooser, choice: Choice, restart: int) -> Choice | None:
    most = chooser.options.max_tiles or MAX_TILES
    if len(choice.graph) <= most:
        return choice
    return choice.listing.cut_down(replace(chooser, least=choice.least), choice, most, restart)


def _found(choice: Choice, draft: Draft, claims: tuple[Claim, ...]) -> Progress:
    claims += choice.claims
    proved = all(claim.proved for claim in claims) if claims else None
    note = "; ".join(claim.text for claim in claims)
    no_k = next((claim.no_k for claim in claims if claim.no_k), None)
    draft = replace(draft, decided_by=choice.decided_by)
    return Progress(Status.FOUND, note, draft, proved, fewest=choice.fewest, no_k=no_k)


def certified(constraint: Constraint, plan: Plan, draft: Draft, options: Options) -> Collection:
    """The verifier shares no logic with the steps above, and sees every collection before anyone else does."""
    given = {name: value for name, value in asdict(options).items() if value is not None}
    provenance: dict[str, Any] = {"options": given, "method": plan.method, "decided_by": draft.decided_by}
    provenance |= {"seed": options.seed, "versions": versions()}
    try:
        return plan.collection(constraint, draft, provenance)
    except TilesatError as error:
        raise RuntimeError(f"the verifier rejects what the search found; please report this: {error}") from error
