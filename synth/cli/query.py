"""The command `query`."""

import math
from typing import Annotated

import typer

from codec.base import check_not_input, check_target, is_stdout, plural
from codec.drawing import draw_blocks
from synth.cli.shared.common import IMPOSSIBLE, Force, WxH, size_option, tell
from synth.cli.shared.constraint_options import ConstraintArgument, Stated, takes_constraint
from synth.runtime.options import proof_paths

_MOST_COUNTED, _MOST_CELLS = 10_000, 1_000_000

EXAMPLE = "Example: tilesat query hard-square --tile 2x2 --left 0/0 --top 00"


@takes_constraint
def query(
    tile: Annotated[WxH, size_option("The tile size.")],
    constraint: ConstraintArgument = None,
    left: Annotated[str | None, typer.Option(metavar="ROWS", help="The left overlap, like 010/100/001/100.")] = None,
    top: Annotated[str | None, typer.Option(metavar="ROWS", help="The top overlap, like 0101/1000/0010.")] = None,
    min_candidates: Annotated[int, typer.Option(metavar="K", min=1, help="How many candidates to ask for.")] = 1,
    dimacs: Annotated[str | None, typer.Option(metavar="FILE", help="Write the question as a CNF.")] = None,
    proof: Annotated[
        str | None, typer.Option(metavar="PREFIX", help="Write it as PREFIX.cnf, with a .drat proof or a .model.")
    ] = None,
    most: Annotated[int, typer.Option(metavar="N", min=0, help="Draw at most this many candidates.")] = 24,
    force: Force = False,
    *,
    stated: Stated,
) -> None:
    """Ask which valid tiles fit one context."""
    loaded = stated.load(constraint)
    from synth.jobs import queries

    for path in proof_paths(proof) if dimacs is None else [dimacs, *proof_paths(proof)]:
        check_not_input(path, constraint)
        check_target(path, force)
    if dimacs is not None or proof is not None:
        written = queries.write_question(loaded, tile, left, top, min_candidates, dimacs, proof, force)
        if written:
            tell(f"wrote {' and '.join(written)}")
    limit = max(min(_MOST_COUNTED, _MOST_CELLS // math.prod(tile)), min_candidates, most)
    tiles = queries.query(loaded, tile, left=left, top=top, most=limit)
    enough = len(tiles) >= min_candidates
    count = f"{'at least ' if len(tiles) == limit else ''}{plural(len(tiles), 'candidate')}"
    answer = f"found: {count}" if enough else f"impossible: {count}, and K = {min_candidates}"
    if dimacs is not None and is_stdout(dimacs):
        tell(answer)
    else:
        print(f"{answer}; here are {most}" if len(tiles) > most > 0 else answer)
        if len(tiles) and most:
            print("\n" + draw_blocks(tiles[:most], loaded.symbols))
    if not enough:
        raise typer.Exit(IMPOSSIBLE)
