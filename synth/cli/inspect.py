"""The command `inspect`."""

from typing import Annotated

from codec.collections import load_collection
from synth.cli.shared.common import CollectionArgument, Json, WxH, print_json, progress_line, size_option, tell

EXAMPLE = "Example: tilesat inspect hard-square --page 256x256"


def inspect(
    collection: CollectionArgument,
    page: Annotated[
        WxH | None, size_option("Say how many bytes always fit a page of this size. [default: encode's]")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show a collection's size, rates and guarantees.

    These are its contexts, its mean and worst-case rates, how far one wrong cell reaches with --fixed, and whether it
    can stall.
    """
    loaded = load_collection(collection)
    from synth.cli.shared import reports
    from synth.jobs.summary import inspect

    with progress_line():
        summary = inspect(loaded, page=page)
    if as_json:
        print_json(reports.summary_json(summary, loaded.obeys.symbols))
    else:
        print(reports.summary_text(summary, loaded.obeys.symbols))
    if warning := reports.no_data_warning(summary):
        tell(warning)
