"""The command `verify`."""

from codec.base import printable, rounded_down
from codec.collections import StateCollection, load_collection, step_of
from synth.cli.shared.common import CollectionArgument

EXAMPLE = "Example: tilesat verify hard-square"


def verify(collection: CollectionArgument) -> None:
    """Check that a collection is valid.

    Every matrix must obey its constraint and decode, and any worst-case rate that it claims must hold.
    """
    loaded = load_collection(collection)
    width, height = loaded.tile_size
    kind = "state tiles" if isinstance(loaded, StateCollection) else "tiles"
    print(
        f"valid: {len(loaded):,} {kind} of {width}x{height} for {printable(loaded.obeys.name)}, "
        f"K = {loaded.min_candidates}, fingerprint {loaded.fingerprint}"
    )
    if isinstance(loaded, StateCollection) and loaded.table.looks_ahead:
        print("some candidates share their cells, and one position of look-ahead tells them apart")
    if loaded.certificate:
        rate = rounded_down(loaded.certificate.rate(step_of(loaded)), 5)
        where = " away from the pins" if loaded.template else ""
        print(f"its certificate holds: at least {rate} bit a cell{where} for every payload")
    if loaded.template:
        joins = ", and any pages obey the constraint edge to edge" if loaded.template.abuts else ""
        print("its template holds: every page of {}x{} has its pinned cells".format(*loaded.template.size) + joins)
