"""`--proof`: evidence for each verdict of the solver that an answer or its attempts state."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from codec.base import plural
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.sat.evidence import Files
from synth.search.kind import Plan
from synth.search.proof import Found, NoCollectionHas, NoSmallCode, Verdict
from synth.search.result import Progress, Status

_ANSWER, _FOUND = "", ".found"
_WHERE = {
    _ANSWER: "the proof is in {0}.cnf and {0}.drat",
    _FOUND: "the formula and its model are in {0}.found.cnf and {0}.found.model",
}


def verdicts_of(reached: Mapping[Plan, Progress], answer: Plan | None, options: Options) -> dict[str, Verdict]:
    """By what follows the prefix in their files' names. That is nothing for the refutation that the answer states."""
    verdicts: dict[str, Verdict] = {}
    if answer:
        progress = reached[answer]
        if first := next(_refutations(answer, progress, options), None):
            verdicts[_ANSWER] = first
        if progress.draft and progress.draft.decided_by == "solver":
            verdicts[_FOUND] = Found(answer, progress.draft)
    labels = {verdict.label for verdict in verdicts.values()}
    for plan, progress in reached.items():
        if progress.draft or not plan.least:  # the others are not among the attempts
            others = _refutations(plan, progress, options)
            verdicts |= {f".{verdict.label}": verdict for verdict in others if verdict.label not in labels}
    return verdicts


def of_the_answer(verdicts: dict[str, Verdict]) -> dict[str, Verdict]:
    return {middle: verdict for middle, verdict in verdicts.items() if middle in (_ANSWER, _FOUND)}


def _refutations(plan: Plan, progress: Progress, options: Options) -> Iterator[Verdict]:
    if progress.draft and progress.draft.refuted:
        yield NoSmallCode(plan, progress.draft.refuted)
    if progress.status == Status.IMPOSSIBLE and plan.exact:
        yield NoCollectionHas(plan, options.least)
    if progress.no_k:
        yield NoCollectionHas(plan, progress.no_k)


def gathered(
    verdicts: dict[str, Verdict], options: Options, prefix: str, jobs: int, seconds: float, budget: Budget
) -> tuple[Files, str]:
    """The files by their whole names, and a note that says what is where.

    They get so many `seconds` of their own, since the search may have used all that it had.
    """
    budget, done, stopped = replace(budget, deadline=math.inf).within(seconds), {}, None
    budget.report("writing the proofs")

    def work() -> None:
        with Workers(min(jobs, 1), budget) as workers:
            for number, files in workers.results(_evidence, options, list(verdicts.values())):
                done[list(verdicts)[number]] = files

    try:
        budget.run(work)
    except Stopped as stop:
        stopped = "it was interrupted" if budget.interrupt.is_set() else str(stop)
    written = {middle: files for middle, files in dict(done).items() if files}
    notes = [where.format(prefix) for middle, where in _WHERE.items() if middle in written]
    if others := len(written.keys() - _WHERE.keys()):
        notes.append(f"{prefix}.*.cnf and .drat hold {plural(others, 'proof')} for the attempts")
    if not verdicts:
        notes.append("there is no proof to write, since the solver neither refuted anything nor chose a collection")
    for middle in (middle for middle in verdicts if middle not in written):
        why = "the formula is too large" if middle in done else stopped
        what = {_ANSWER: "proof", _FOUND: "model"}.get(middle, f"proof for {verdicts[middle].name}")
        notes.append(f"no {what} was written, because {why}")
    named = {prefix + middle + end: data for middle, files in written.items() for end, data in files.items()}
    return named, "; ".join(notes)


def _evidence(options: Options, verdict: Verdict, budget: Budget) -> Iterator[Files]:
    yield verdict.evidence(options, budget)
