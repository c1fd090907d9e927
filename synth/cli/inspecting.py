"""The commands that look at a collection: `verify` and `inspect`."""

from codec.base import printable
from codec.collections import StateCollection, load_collection
from synth.cli import common
from synth.cli.common import CollectionArgument, Json
from synth.runtime.budget import Budget


def verify(collection: CollectionArgument) -> None:
    """Check that a collection is valid."""
    loaded = load_collection(collection)
    width, height = loaded.tile_size
    kind = "state tiles" if isinstance(loaded, StateCollection) else "tiles"
    print(
        f"valid: {len(loaded):,} {kind} of {width}x{height} for {printable(loaded.obeys.name)}, "
        f"K = {loaded.min_candidates}, fingerprint {loaded.fingerprint}"
    )


def inspect(collection: CollectionArgument, as_json: Json = False) -> None:
    """Show a collection's contexts and rate, and whether it can stall."""
    loaded = load_collection(collection)
    from synth.cli import wording
    from synth.jobs.summary import run_inspection

    with common.progress_line() as report:
        summary = run_inspection(loaded, Budget(report=report))
    if as_json:
        common.print_json(wording.summary_json(summary, loaded.obeys.symbols))
    else:
        print(wording.summary_text(summary, loaded.obeys.symbols))
    if warning := wording.no_data_warning(summary):
        common.tell(warning)
