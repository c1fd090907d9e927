"""The command `constraint`."""

from codec.base import plural, printable
from codec.collections import built_ins
from codec.constraints import (
    PRESETS,
    constraint_to_json,
    sums_in_words,
    symbols_in_words,
    why_no_blocks,
    windows_in_words,
)
from codec.drawing import aligned, draw_patterns
from synth.cli.shared.common import Json, print_json
from synth.cli.shared.constraint_options import ConstraintArgument, Stated, takes_constraint

EXAMPLE = "Example: tilesat constraint --forbid 11 --symmetry transpose"


@takes_constraint
def constraint(
    source: ConstraintArgument = None,
    as_json: Json = False,
    *,
    stated: Stated,
) -> None:
    """List the presets, or draw a constraint as it was understood."""
    if source is None and not stated.is_constraint():
        if as_json:
            print_json({"presets": PRESETS, "collections": list(built_ins())})
        else:
            print(f"{aligned(list(PRESETS.items()))}\n\nBuilt-in collections: {'  '.join(built_ins())}")
        return
    loaded = stated.load(source)
    if as_json:
        print_json(constraint_to_json(loaded))
        return
    ow, oh = loaded.overlap
    sizes = f"overlap {plural(ow, 'column')} and {plural(oh, 'row')}; smallest tile {ow + 1}x{oh + 1}"
    print(f"{printable(loaded.name)}: {symbols_in_words(loaded)}; {why_no_blocks(loaded) or sizes}")
    parts = {
        "It forbids:": draw_patterns(loaded.forbidden),
        "It limits windows:": "\n".join(f"  {limit}" for limit in windows_in_words(loaded)),
        "It limits running sums:": "\n".join(f"  {limit}" for limit in sums_in_words(loaded)),
        "Among blocks of these sizes, it allows only:": draw_patterns(loaded.allowed),
    }
    print("\n\n".join(f"{title}\n\n{body}" for title, body in parts.items() if body) or "It forbids nothing.")
