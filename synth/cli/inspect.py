"""The command `inspect`."""

from typing import Annotated

import typer

from codec.collections import load_collection
from synth.cli.shared import common
from synth.cli.shared.common import CollectionArgument, Json
from synth.runtime.budget import Budget

EXAMPLE = "Example: tilesat inspect hard-square --page 256x256"


def inspect(
    collection: CollectionArgument,
    page: Annotated[
        str | None,
        typer.Option(metavar="WxH", help="Say how many bytes always fit a page of this size. [default: encode's]"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show a collection's size, rates and guarantees.

    These are its contexts, its mean and worst-case rates, how far one wrong cell reaches with --fixed, and whether it
    can stall.
    """
    size = None if page is None else common.size_of(page, "--page")
    loaded = load_collection(collection)
    from synth.cli.shared import reports
    from synth.jobs.summary import run_inspection

    with common.progress_line() as report:
        summary = run_inspection(loaded, Budget(report=report), size)
    if as_json:
        common.print_json(reports.summary_json(summary, loaded.obeys.symbols))
    else:
        print(reports.summary_text(summary, loaded.obeys.symbols))
    if warning := reports.no_data_warning(summary):
        common.tell(warning)
