"""The command `synth`."""

import os
import shlex
import sys
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from codec.base import check_not_input, check_target, cores, is_stdout
from codec.collections import save_collection
from synth.cli.shared.common import (
    IMPOSSIBLE,
    UNDECIDED,
    Force,
    Jobs,
    Json,
    Seed,
    WxH,
    checking_usage,
    count_of,
    positive,
    print_json,
    progress_line,
    size_option,
    tell,
)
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
    tile: Annotated[WxH | None, size_option("The size of the paper's tiles. [default: try both kinds]")] = None,
    min_candidates: Annotated[
        str,
        typer.Option(metavar="K|max", help="The tiles that must always fit next: 1 is C2, and 2 is strengthened C2."),
    ] = "1",
    objective: Annotated[
        Objective,
        typer.Option(
            help="rate: the best mean. tiles: the most tiles. worst-case: the best rate that is proved for any "
            "payload, for firmware. fixed: the best p bits in q cells, for links, Verilog and encode --fixed."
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
    step: Annotated[int | None, typer.Option(metavar="S", help="The cells of a position, or of a codeword.")] = None,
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
        typer.Option(
            metavar="CELLS",
            help="With --objective fixed: a mark, like 0011111, that shows where codewords start. Only control 0 "
            "writes it, in one codeword or a few; with no --controls, that one is added. May be repeated.",
        ),
    ] = None,
    template: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A whole page: a symbol for each pinned cell, and . for each free one."),
    ] = None,
    abut: Annotated[bool, typer.Option("--abut", help="Pages obey the constraint when laid edge to edge.")] = False,
    page: Annotated[WxH | None, size_option("With --abut and no template: the size of a page.")] = None,
    uniform: Annotated[bool, typer.Option("--uniform", help="Keep equal weights.")] = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", callback=positive, help="[default: 60; with --tile, 600]")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(SOLVERS)}.")] = SOLVERS[0],
    proof: Annotated[
        str | None,
        typer.Option(metavar="PREFIX", help="Write the solver's formulas, each with its proof or its model."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The collection file: .json, .json.gz or -. With none, nothing is kept.",
        ),
    ] = None,
    as_json: Json = False,
    force: Force = False,
    *,
    stated: Stated,
) -> None:
    """Find a code for a constraint.

    Name a preset, or state your own with --forbid and the options after it. Add -o FILE to keep the code.

    \b
    For a link, with 4 bits in 6 cells; then `export --to verilog --fixed` writes it with a test bench:
      tilesat synth rll:h=1,7 --objective fixed --step 6 -o link.json
    For pages with pinned cells. pins.txt draws a whole page, with a few hundred dots for the free cells:
      tilesat synth no-isolated-bits --template pins.txt -o pinned.json
    """
    least: int | Literal["max"] = (
        "max" if min_candidates.lower() == "max" else count_of(min_candidates, "--min-candidates")
    )
    with checking_usage():
        sizes = memory, lead, step, width, max_tiles, rows
        look_up = look_ahead, controls, tuple(sync) if sync else None
        options = Options(least, objective, closed, method, uniform, seed, solver.lower(), *sizes, in_cells, *look_up)
        options.check_template(template is not None, page, abut, tile)
        options.check_tile(tile)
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
    with progress_line(), (budget := Budget()).taking_ctrl_c():
        from synth.jobs.summary import summarise_found
        from synth.jobs.synthesis import default_seconds, run_synthesis
        from synth.templates.search import pins_for

        pins = pins_for(asked, template, page)
        budget = budget.within(time_limit or default_seconds(tile))
        result = run_synthesis(asked, tile, options, jobs or cores(), budget, proof, force, pins, abut)
        if result.collection and output is not None:
            result.collection.provenance["command"] = shlex.join(["tilesat", *context.obj])
            save_collection(result.collection, output, force=force)
        summary = summarise_found(result, budget)

    from synth.cli.shared import reports

    if as_json:
        print_json(reports.synthesis_json(result, summary, asked.symbols))
    else:
        print(reports.synthesis_text(result, summary, asked.symbols), file=sys.stderr if to_stdout else sys.stdout)
    if not summary:
        if not as_json and (advice := reports.next_step(result, options, tile is not None, pins is not None)):
            tell(advice)
        raise typer.Exit(IMPOSSIBLE if result.status == "impossible" else UNDECIDED)
    if result.stopped:
        tell(f"{result.stopped}: this is the best collection so far")
    if warning := reports.no_data_warning(summary):
        tell(warning)
    if not as_json and not to_stdout:
        tell("nothing was written: add -o FILE to keep it" if output is None else f"wrote {output}")
