"""The command `capacity`."""

import math
from dataclasses import asdict
from typing import Annotated

import typer

from synth.cli import common
from synth.cli.common import Json
from synth.cli.stating import ConstraintArgument, Stated, takes_constraint
from synth.runtime.budget import Budget


@takes_constraint
def capacity(
    constraint: ConstraintArgument = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", callback=common.positive, help="Stop widening the strips then.")
    ] = None,
    as_json: Json = False,
    *,
    stated: Stated,
) -> None:
    """Bound a constraint's capacity from above, and estimate it."""
    loaded = stated.load(constraint)
    from synth.entropy.capacity import THOROUGH, run_capacity
    from synth.entropy.result import rounded_up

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
