"""The command `compare`."""

from pathlib import Path
from typing import Annotated

import typer

from codec.base import TilesatError, plural
from synth.cli.shared.common import Force, Jobs, Seed, count_of, positive, progress_line, size_of, tell
from synth.cli.shared.constraint_options import Stated, takes_constraint

EXAMPLE = "Example: tilesat compare kings --tile 2x2,3x3 --no-states -o out"


@takes_constraint
def compare(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FOLDER", help="Gets report.md. The same command resumes from here."),
    ],
    constraints: Annotated[list[str] | None, typer.Argument(metavar="CONSTRAINT", help="Presets or files.")] = None,
    tile: Annotated[
        str | None, typer.Option(metavar="WxH,...", help="Sizes of the paper's tiles, like 4x4,5x5. [default: a few]")
    ] = None,
    states: Annotated[
        bool, typer.Option(help="Beside those sizes, search for state tiles and for the best code by any method.")
    ] = True,
    min_candidates: Annotated[str, typer.Option(metavar="K,...", help="1 is C2, and 2 is strengthened C2.")] = "1,2",
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", callback=positive, help="For each case. [default: 300; for the best code, 60]"),
    ] = None,
    pdf: Annotated[bool, typer.Option("--pdf", help="Write the plots as PDF too.")] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Write the tables as LaTeX too.")] = False,
    proof: Annotated[
        bool, typer.Option("--proof", help="Write each row's formula in proofs/, with its proof or its model.")
    ] = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the cases on this Dask cluster.")
    ] = None,
    force: Force = False,
    *,
    stated: Stated,
) -> None:
    """Compare C2 with strengthened C2.

    C2 asks that one tile always fits next. Strengthened C2 asks for two, so that every tile carries data. For each,
    this finds the best code as synth does, and the paper's tiles at a few sizes. The report says how much rate the
    second candidate costs, and what it guarantees in return.

    It can take a few minutes; --tile with --no-states is quick. The exit status is 0 even if some rows are impossible
    or undecided.
    """
    if tile is None and not states:
        raise typer.BadParameter("--no-states needs --tile")
    sizes = [] if tile is None else [size_of(text, "--tile") for text in tile.strip(", ").split(",")]
    ks = [count_of(text, "--min-candidates") for text in min_candidates.strip(", ").split(",")]
    if stated.name and len(constraints or ()) > 1:
        raise typer.BadParameter("--name is for one constraint; for several, give each a JSON file with its name")
    sources: list[str | None] = [*constraints] if constraints else [None]
    asked = [stated.load(source, announce=True) for source in sources]

    from synth.sweep.report import terminal_text
    from synth.sweep.run import Request, check_not_replaced, run_sweep

    check_not_replaced(output, sources)
    request = Request(asked, sizes, ks, states, seed, time_limit, proof, pdf, latex)
    try:
        with progress_line():
            sections, crashed = run_sweep(request, output, jobs, scheduler, force)
    except KeyboardInterrupt:
        tell("interrupted: finished cases are saved, and the same command goes on from there")
        raise
    print(terminal_text(sections))
    tell(f"wrote {output / 'report.md'}, with results.csv, results.json, plots and collections")
    if crashed:
        raise TilesatError(
            "\n".join([f"{plural(len(crashed), 'case')} crashed; the same command tries again", *crashed])
        )
