"""From the standings of a search to its answer."""

import math
from contextlib import suppress
from dataclasses import replace

from codec.constraints import Constraint, rows_alone
from synth.jobs.summary import measure
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import Options
from synth.search.kind import Plan
from synth.search.objectives import OBJECTIVES
from synth.search.pipeline import certified
from synth.search.result import Attempt, Progress, Status, Synthesis

ANY_SIZE = ", so no tile size can work"

Standings = dict[Plan, Progress]


def attempts_of(reached: Standings) -> tuple[Attempt, ...]:
    """A search under a larger K than was asked for counts only if it found something."""
    drafts = {plan: progress.draft for plan, progress in reached.items() if progress.draft}
    unbeaten, best = set(), -math.inf
    for plan in sorted(drafts, key=lambda plan: (len(drafts[plan].tiles), -drafts[plan].rate.value)):
        if drafts[plan].rate.value > best:
            best = drafts[plan].rate.value
            unbeaten.add(plan)
    return tuple(
        replace(_attempt(plan, progress), unbeaten=plan in unbeaten)
        for plan, progress in reached.items()
        if progress.draft or not plan.least
    )


def _attempt(plan: Plan, progress: Progress) -> Attempt:
    status, note, draft = progress.status, progress.note, progress.draft
    if status == Status.IMPOSSIBLE and not plan.exact:
        status, note = Status.UNDECIDED, "the stricter constraint has no such collection"
    attempt = plan.attempt(status, _note(plan, note, "a second try" if plan.again else ""))
    if draft:
        return replace(attempt, tiles=len(draft.tiles), rate=draft.rate, decided_by=draft.decided_by)
    return replace(attempt, decided_by="solver") if status == Status.IMPOSSIBLE else attempt


def _note(plan: Plan, *remarks: str) -> str:
    return "; ".join(filter(None, [plan.note, f"K = {plan.least}" if plan.least else "", *remarks]))


def refuted(reached: Standings, options: Options, sized: bool) -> tuple[Plan, str] | None:
    """With its note, a refutation of the very size or shape that is asked for, or one that rules out every size."""
    for plan, progress in reached.items():
        if progress.status != Status.IMPOSSIBLE or not plan.exact or plan.least:
            continue
        scope = ANY_SIZE if progress.no_tiles else plan.refutes(options, sized)
        if scope is not None:
            return plan, progress.note + scope
    return None


def winner(reached: Standings, options: Options) -> Plan | None:
    """The plan with the smallest of the collections that are near the best."""
    drafts = {plan: progress.draft for plan, progress in reached.items() if progress.draft}
    if not drafts:
        return None
    if options.min_candidates == "max":
        most = max(draft.least for draft in drafts.values())
        drafts = {plan: draft for plan, draft in drafts.items() if draft.least == most}
    return min(OBJECTIVES[options.objective].near_the_best(drafts), key=lambda plan: len(drafts[plan].tiles))


def answer(constraint: Constraint, plan: Plan, progress: Progress, options: Options, budget: Budget) -> Synthesis:
    """For a plan that has found a collection."""
    objective, draft = OBJECTIVES[options.objective], progress.draft
    assert draft
    collection, rate = certified(constraint, plan, draft, options), draft.mean or draft.rate
    if plan.method not in ("nom", "states") or not rate.settled:
        # The paper's tiles keep the luckiest of many restarts, so the reported rate is measured afresh.
        with suppress(Stopped):
            rate = budget.run(lambda: measure(collection, budget))
    return Synthesis(
        Status.FOUND,
        _note(plan, progress.note, "" if collection.line else _joining(constraint, plan)),
        collection,
        rate.as_reported(),
        plan.method,
        progress.proved_best,
        fixed_rate=objective.fixed_rate(plan, draft),
        decided_by=draft.decided_by,
    )


def _joining(constraint: Constraint, plan: Plan) -> str:
    """Rows joined end to end obey a constraint on rows alone, unless this says otherwise."""
    if rows_alone(constraint) and (constraint.overlap[0] or constraint.sums) and not plan.one_stream:
        return "each row starts afresh, so rows joined end to end may break the constraint"
    return ""
