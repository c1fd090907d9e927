"""The commands that answer a question: `verify`, `inspect`, `constraint`, `query` and `capacity`."""

import math
from dataclasses import asdict
from typing import Annotated

import typer

from codec.collection_file import built_ins, load_collection
from codec.constraint import constraint_to_json
from codec.drawing import side_by_side
from codec.errors import plural, printable
from codec.presets import PRESETS
from codec.verify import spell
from codec.writing import check_not_input, check_target, write_bytes
from synth.budget import Budget
from synth.cli import common
from synth.cli.common import Alphabet, CollectionArgument, ConstraintArgument, Forbid, Force, Json, Symmetry

_MOST_COUNTED, _MOST_CELLS = 10_000, 1_000_000


def verify(collection: CollectionArgument) -> None:
    """Check that a collection is valid."""
    loaded = load_collection(collection)
    width, height = loaded.tile_size
    print(
        f"valid: {len(loaded):,} tiles of {width}x{height} for {printable(loaded.obeys.name)}, "
        f"K = {loaded.min_candidates}, fingerprint {loaded.fingerprint}"
    )


def inspect(collection: CollectionArgument, as_json: Json = False) -> None:
    """Show a collection's contexts and rate, and whether it can stall."""
    loaded = load_collection(collection)
    from synth.cli import wording
    from synth.summary import run_inspection

    with common.progress_line() as report:
        summary = run_inspection(loaded, Budget(report=report))
    if as_json:
        common.print_json(wording.summary_json(summary))
    else:
        print(wording.summary_text(summary))
    if warning := wording.no_data_warning(summary):
        common.tell(warning)


def constraint(
    source: ConstraintArgument = None,
    forbid: Forbid = None,
    symmetry: Symmetry = None,
    alphabet: Alphabet = None,
    as_json: Json = False,
) -> None:
    """List the presets, or draw a constraint as it was understood."""
    if source is None and not forbid:
        if as_json:
            common.print_json({"presets": PRESETS, "collections": list(built_ins())})
        else:
            print(f"{common.aligned(list(PRESETS.items()))}\n\nBuilt-in collections: {'  '.join(built_ins())}")
        return
    loaded = common.constraint_of(source, forbid, symmetry, alphabet)
    if as_json:
        common.print_json(constraint_to_json(loaded))
        return
    ow, oh = loaded.overlap
    print(
        f"{printable(loaded.name)}: symbols 0 to {loaded.alphabet - 1}; "
        f"overlap {plural(ow, 'column')} and {plural(oh, 'row')}; smallest tile {ow + 1}x{oh + 1}"
    )
    print(f"It forbids:\n\n{side_by_side(loaded.forbidden)}" if loaded.forbidden else "It forbids nothing.")


def query(
    tile: Annotated[str, typer.Option(metavar="WxH", help="The tile size.")],
    constraint: ConstraintArgument = None,
    left: Annotated[str | None, typer.Option(metavar="ROWS", help="The left overlap, like 010/100/001/100.")] = None,
    top: Annotated[str | None, typer.Option(metavar="ROWS", help="The top overlap, like 0101/1000/0010.")] = None,
    min_candidates: Annotated[int, typer.Option(metavar="K", min=1, help="How many candidates to ask for.")] = 1,
    dimacs: Annotated[str | None, typer.Option(metavar="FILE", help="Write the question as a CNF.")] = None,
    most: Annotated[int, typer.Option(metavar="N", min=0, help="Draw at most this many candidates.")] = 24,
    forbid: Forbid = None,
    symmetry: Symmetry = None,
    alphabet: Alphabet = None,
    force: Force = False,
) -> None:
    """Ask which valid tiles fit one context."""
    size = common.size_of(tile, "--tile")
    loaded = common.constraint_of(constraint, forbid, symmetry, alphabet)
    from synth import queries
    from synth.problem import Problem

    if dimacs is not None:
        check_not_input(dimacs, constraint)
        check_target(dimacs, force)
        problem = Problem(loaded, size)
        write_bytes(
            dimacs, queries.context_dimacs(problem, queries.context_cells(problem, left, top), min_candidates), force
        )
    limit = max(min(_MOST_COUNTED, _MOST_CELLS // math.prod(size)), min_candidates, most)
    tiles = queries.query(loaded, size, left=left, top=top, most=limit)
    enough = len(tiles) >= min_candidates
    count = f"{'at least ' * (len(tiles) == limit)}{plural(len(tiles), 'candidate')}"
    answer = f"found: {count}" if enough else f"impossible: {count}, and K = {min_candidates}"
    if dimacs == "-":
        common.tell(answer)
    else:
        print(answer + f"; here are {most}" * (len(tiles) > most > 0))
        if len(tiles) and most:
            print("\n" + side_by_side([spell(found).split("/") for found in tiles[:most]]))
    if not enough:
        raise typer.Exit(common.IMPOSSIBLE)


def capacity(
    constraint: ConstraintArgument = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", callback=common.positive, help="Stop widening the strips then.")
    ] = None,
    as_json: Json = False,
    forbid: Forbid = None,
    symmetry: Symmetry = None,
    alphabet: Alphabet = None,
) -> None:
    """Bound a constraint's capacity from above, and estimate it."""
    loaded = common.constraint_of(constraint, forbid, symmetry, alphabet)
    from synth.rates.capacity import THOROUGH, rounded_up, run_capacity

    with common.progress_line() as report:
        found = run_capacity(loaded, THOROUGH, Budget(report=report).within(time_limit or math.inf))
    if as_json:
        common.print_json(asdict(found))
        return
    caveat = "not proved, and rough: wider strips would still move it" if found.rough else "not proved"
    lines = [
        ("constraint", loaded.name),
        (
            "upper bound",
            f"{rounded_up(found.upper_bound, 6)} bit a cell (proved, from strips up to {found.strip_width} wide)",
        ),
        ("estimate", f"{found.estimate:.6f} bit a cell ({caveat})"),
    ]
    print(common.aligned(lines))
