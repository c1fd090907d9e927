"""The command `synth`."""

import os
import shlex
import sys
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from codec.base import TilesatError, check_not_input, check_target, cores, is_stdout
from codec.collections import save_collection
from synth.cli.shared import common
from synth.cli.shared.common import Force, Jobs, Json, Seed
from synth.cli.shared.constraint_options import ConstraintArgument, Stated, takes_constraint
from synth.runtime.budget import Budget
from synth.runtime.options import SOLVERS, Method, Objective, Options, proof_paths

EXAMPLE = "Example: tilesat synth --forbid 11 --forbid 1/1 -o mine.json"
_GROUPS = {
    "The constraint": "constraint forbid window sums allow symmetry alphabet symbols name",
    "What to look for": "min_candidates objective max_tiles look_ahead uniform",
    "Pinned cells": "template abut page",
    "For a link": "controls sync",
    "The paper's tiles": "tile method closed",
    "State tiles": "step memory lead in_cells width rows",
    "Effort": "time_limit seed jobs solver",
}


class Grouped(TyperCommand):
    """Its help lists the options by what they are for."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {parameter.name: parameter.get_help_record(ctx) for parameter in self.get_params(ctx)}
        for title, names in _GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([records.pop(name) for name in names.split()])
        with formatter.section("Output"):  # the rest, since Click's own name for --help differs between versions
            formatter.write_dl(list(records.values()))


@takes_constraint
def synth(
    context: typer.Context,
    constraint: ConstraintArgument = None,
    tile: Annotated[
        str | None, typer.Option(metavar="WxH", help="The size of the paper's tiles. [default: try both kinds]")
    ] = None,
    min_candidates: Annotated[str, typer.Option(metavar="K|max", help="1 is C2, and 2 is strengthened C2.")] = "1",
    objective: Annotated[
        Objective,
        typer.Option(
            help="rate: the best mean. tiles: the most tiles. worst-case: the best rate that is proved for any "
            "payload. fixed: the best p bits in q cells, for encode --fixed."
        ),
    ] = "rate",
    max_tiles: Annotated[
        int | None, typer.Option(metavar="N", help="The best among collections of at most N tiles.")
    ] = None,
    closed: Annotated[
        bool, typer.Option("--closed", help="Keep no tile that fits only on an edge: the paper's C1 as printed.")
    ] = False,
    method: Annotated[
        Method,
        typer.Option(
            help="search is exact. For long patterns, narrow and align take a stricter constraint, and nom gives all "
            "tiles one border. states takes state tiles only."
        ),
    ] = "auto",
    step: Annotated[int | None, typer.Option(metavar="S", help="The cells of a position.")] = None,
    memory: Annotated[int | None, typer.Option(metavar="L", help="The steps that are remembered.")] = None,
    lead: Annotated[int | None, typer.Option(metavar="R", help="The steps seen ahead in the row above.")] = None,
    in_cells: Annotated[bool, typer.Option("--in-cells", help="Count --memory and --lead in cells.")] = False,
    width: Annotated[int | None, typer.Option(metavar="N", help="A code for matrices of this width only.")] = None,
    rows: Annotated[int | None, typer.Option(metavar="N", help="With --width: the rows of a position.")] = None,
    look_ahead: Annotated[
        bool, typer.Option(help="With --objective fixed: the decoder may wait for the next position and the one below.")
    ] = True,
    controls: Annotated[
        int | None, typer.Option(metavar="N", help="With --objective fixed: so many codewords that are no data.")
    ] = None,
    sync: Annotated[
        list[str] | None,
        typer.Option(metavar="CELLS", help="A mark that only control 0 writes. Repeat it for several marks."),
    ] = None,
    template: Annotated[
        str | None, typer.Option(metavar="FILE", help="A matrix of the cells that every page has, with . for the free.")
    ] = None,
    abut: Annotated[bool, typer.Option("--abut", help="Pages obey the constraint when laid edge to edge.")] = False,
    page: Annotated[str | None, typer.Option(metavar="WxH", help="With --abut: the size of a page.")] = None,
    uniform: Annotated[bool, typer.Option("--uniform", help="Keep equal weights.")] = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", callback=common.positive, help="[default: 60; with --tile, 600]")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(SOLVERS)}.")] = SOLVERS[0],
    proof: Annotated[
        str | None,
        typer.Option(metavar="PREFIX", help="Write the solver's formulas, each with its proof or its model."),
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="The collection file: .json, .json.gz or -.")
    ] = None,
    as_json: Json = False,
    force: Force = False,
    *,
    stated: Stated,
) -> None:
    """Find a code for a constraint."""
    size = None if tile is None else common.size_of(tile, "--tile")
    page_size = None if page is None else common.size_of(page, "--page")
    least: int | Literal["max"] = (
        "max" if min_candidates.lower() == "max" else common.count_of(min_candidates, "--min-candidates")
    )
    try:
        sizes = memory, lead, step, width, max_tiles, rows
        look_up = look_ahead, controls, tuple(sync) if sync else None
        options = Options(least, objective, closed, method, uniform, seed, solver.lower(), *sizes, in_cells, *look_up)
        options.check_template(template is not None, page_size, abut, size)
        options.check_tile(size)
    except TilesatError as error:
        raise typer.BadParameter(str(error)) from None
    to_stdout = output is not None and is_stdout(output)
    if to_stdout and as_json:
        raise typer.BadParameter("--json and -o - would both write to standard output")
    if template == "-" == constraint:
        raise typer.BadParameter("the constraint and --template would both read standard input")
    asked = stated.load(constraint, announce=True)
    for path in proof_paths(proof):
        check_not_input(path, constraint, template)
        if output is not None and os.path.realpath(path) == os.path.realpath(output):
            raise typer.BadParameter(f"-o and --proof would both write {path}")
    if output is not None:
        check_not_input(output, constraint, template)
        check_target(output, force)

    # Ctrl-C ends the search, but never the verifying and saving of what it found.
    with common.progress_line() as report, (budget := Budget(report=report)).taking_ctrl_c():
        from synth.jobs.summary import summarise_found
        from synth.jobs.synthesis import default_seconds, run_synthesis
        from synth.templates.request import request_for

        request = request_for(asked, template, page_size, abut)
        budget = budget.within(time_limit or default_seconds(size))
        result = run_synthesis(asked, size, options, jobs or cores(), budget, proof, force, request)
        if result.collection and output is not None:
            result.collection.provenance["command"] = shlex.join(["tilesat", *context.obj])
            save_collection(result.collection, output, force=force)
        summary = summarise_found(result, budget)

    from synth.cli.shared import reports

    if as_json:
        common.print_json(reports.synthesis_json(result, summary, asked.symbols))
    else:
        print(reports.synthesis_text(result, summary, asked.symbols), file=sys.stderr if to_stdout else sys.stdout)
    if not summary:
        if not as_json and (advice := reports.next_step(result, options, size is not None, bool(request))):
            common.tell(advice)
        raise typer.Exit(common.IMPOSSIBLE if result.status == "impossible" else common.UNDECIDED)
    if result.stopped:
        common.tell(f"{result.stopped}: this is the best collection so far")
    if warning := reports.no_data_warning(summary):
        common.tell(warning)
    if not as_json and not to_stdout:
        common.tell("nothing was written: add -o FILE to keep it" if output is None else f"wrote {output}")
