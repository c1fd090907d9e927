"""The command `synth`."""

import shlex
import sys
from typing import Annotated, Any, Literal

import typer

from codec.base import TilesatError, check_not_input, check_target, cores, printable
from codec.collections import save_collection
from synth.cli import common
from synth.cli.common import Force, Jobs, Json, Seed
from synth.cli.stating import ConstraintArgument, Stated, takes_constraint
from synth.runtime.budget import Budget
from synth.runtime.options import SOLVERS, Method, Objective, Options


@takes_constraint
def synth(
    context: typer.Context,
    constraint: ConstraintArgument = None,
    tile: Annotated[str | None, typer.Option(metavar="WxH", help="The tile size. [default: try several]")] = None,
    min_candidates: Annotated[str, typer.Option(metavar="K|max", help="1 is C2, and 2 is strengthened C2.")] = "1",
    objective: Annotated[Objective, typer.Option(help="The best rate, or the most tiles.")] = "rate",
    closed: Annotated[bool, typer.Option("--closed", help="Ask for the paper's C1 as printed.")] = False,
    method: Annotated[Method, typer.Option(help="How to look for the collection.")] = "auto",
    uniform: Annotated[bool, typer.Option("--uniform", help="Keep equal weights.")] = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", callback=common.positive, help="[default: 60; with --tile, 600]")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(SOLVERS)}.")] = SOLVERS[0],
    proof: Annotated[
        str | None, typer.Option(metavar="PREFIX", help="If it is impossible, write PREFIX.cnf and PREFIX.drat.")
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="The collection file: .json, .json.gz or -.")
    ] = None,
    as_json: Json = False,
    force: Force = False,
    *,
    stated: Stated,
) -> None:
    """Synthesize a collection for a constraint."""
    size = None if tile is None else common.size_of(tile, "--tile")
    least: int | Literal["max"] = (
        "max" if min_candidates.lower() == "max" else common.count_of(min_candidates, "--min-candidates")
    )
    try:
        options = Options(least, objective, closed, method, uniform, seed, solver.lower())
    except TilesatError as error:
        raise typer.BadParameter(str(error)) from None
    if output == "-" and as_json:
        raise typer.BadParameter("--json and -o - would both write to standard output")
    asked = stated.load(constraint)
    if output is not None:
        check_not_input(output, constraint)
        check_target(output, force)

    # Ctrl-C ends the search, but never the verifying and saving of what it found.
    with common.progress_line() as report, (budget := Budget(report=report)).taking_ctrl_c():
        from synth.jobs.summary import quick_capacity, summarise
        from synth.jobs.synthesis import ANY_SIZE, default_seconds, run_synthesis

        budget = budget.within(time_limit or default_seconds(size))
        result = run_synthesis(asked, size, options, jobs or cores(), budget, proof, force)
        summary = None
        if result.collection and result.rate:
            if output is not None:
                result.collection.provenance["command"] = shlex.join(["tilesat", *context.obj])
                save_collection(result.collection, output, force=force)
            summary = summarise(result.collection, result.rate, quick_capacity(result.collection, budget), None)

    from synth.cli import wording

    if as_json:
        facts: dict[str, Any] = {"status": result.status, "note": result.note, "method": result.method}
        facts |= {"proved_best": result.proved_best, "stopped": result.stopped}
        facts |= wording.summary_json(summary) if summary else {}
        common.print_json(facts | {"attempts": list(map(wording.attempt_json, result.attempts))})
    else:
        parts = [wording.attempts_text(result.attempts), ""] if len(result.attempts) > 1 else []
        how = [f"by {result.method}"] * bool(summary) + [result.note] * bool(result.note)
        parts.append(printable(f"{result.status}: {'; '.join(how)}"))
        parts += [wording.summary_text(summary)] if summary else []
        print("\n".join(parts), file=sys.stderr if output == "-" else sys.stdout)
    if not summary:
        if not as_json and size and result.status == "impossible" and ANY_SIZE not in result.note:
            common.tell("this is about that size and K only: try a larger --tile, or none")
        raise typer.Exit(common.IMPOSSIBLE if result.status == "impossible" else common.UNDECIDED)
    if result.stopped:
        common.tell(f"{result.stopped}: this is the best collection so far")
    if warning := wording.no_data_warning(summary):
        common.tell(warning)
    if not as_json and output != "-":
        common.tell("nothing was written: add -o FILE to keep it" if output is None else f"wrote {output}")
