"""The command `compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from codec.base import TilesatError, plural, printable
from synth.cli.shared import common
from synth.cli.shared.common import Force, Jobs, Seed
from synth.cli.shared.constraint_options import Stated, takes_constraint
from synth.runtime.budget import Budget

if TYPE_CHECKING:
    from synth.sweep.rows import Section
    from synth.sweep.tables import Table

EXAMPLE = "Example: tilesat compare kings --tile 2x2,3x3 --no-states -o out"
_KEY = """\
O_H, O_V         how many different right and bottom overlaps the tiles have
worst case       bits a cell that are proved for every payload, with the tuned weights
best worst case  the same, once the collection is cut down and weighted for that rate"""


@takes_constraint
def compare(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="A rerun of the same sweep resumes from here.")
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
        typer.Option(
            metavar="SECONDS", callback=common.positive, help="For each case. [default: 300; for the best code, 60]"
        ),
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

    For each K, find the best code as synth does, and the paper's tiles at a few sizes. Then write a report of what more
    candidates cost and gain. The exit status is 0 even if some rows are impossible or undecided.
    """
    if tile is None and not states:
        raise typer.BadParameter("--no-states needs --tile")
    sizes = [] if tile is None else [common.size_of(text, "--tile") for text in tile.strip(", ").split(",")]
    ks = [common.count_of(text, "--min-candidates") for text in min_candidates.strip(", ").split(",")]
    if stated.name and len(constraints or ()) > 1:
        raise typer.BadParameter("--name is for one constraint; for several, give each a JSON file with its name")
    sources: list[str | None] = [*constraints] if constraints else [None]
    asked = [stated.load(source, announce=True) for source in sources]

    from synth.sweep.report import Report
    from synth.sweep.run import Request, check_not_replaced, run_sweep

    check_not_replaced(output, sources)
    request = Request(asked, sizes, ks, states, seed, time_limit, proof)
    try:
        with common.progress_line() as progress:
            sweep = run_sweep(request, Report(output, pdf, latex), jobs, scheduler, force, Budget(report=progress))
    except KeyboardInterrupt:
        common.tell("interrupted: finished cases are saved, and the same command goes on from there")
        raise
    _print_sections(sweep.sections)
    common.tell(f"wrote {output / 'report.md'}, with results.csv, results.json, plots and collections")
    for case, outcome in sweep.crashed:
        what = f"{case.label} {case.kind}" if case.tile else case.kind
        if case.least:
            what += f", K = {case.least}"
        common.tell(f"{case.constraint.name}, {what}: {outcome.facts['note']}")
    if sweep.crashed:
        raise TilesatError(f"{plural(len(sweep.crashed), 'case')} crashed; the same command tries again")


def _print_sections(sections: "list[Section]") -> None:
    from synth.entropy.result import capacity_text
    from synth.sweep import tables
    from synth.sweep.conclusion import conclusion
    from synth.sweep.rows import shown_once, technique, tile_of

    if len(sections) > 1:
        _print_table(tables.overview_table(sections))
    for section in sections:
        name = printable(section.constraint.name)
        print(f"{name}: capacity {capacity_text(section.capacity)}" if section.capacity else name)
        _print_table(tables.rows_table(section.rows))
        _print_table(tables.costs_table(section.rows))
        noted = [
            row for row in shown_once(section.rows) if row.note and (row.status == "undecided" or row.method == "best")
        ]
        notes = "\n".join(printable(f"{tile_of(row)}, {technique(row)}: {row.note}") for row in noted)
        for paragraph in filter(None, [notes, conclusion(section.rows)]):
            print(paragraph, end="\n\n")
    print(_KEY)


def _print_table(table: "Table") -> None:
    if table.lines:
        print(common.aligned([table.headings, *table.lines]), end="\n\n")
