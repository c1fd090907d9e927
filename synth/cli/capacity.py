"""The command `capacity`."""

import math
from dataclasses import asdict
from typing import Annotated

import typer

from codec.base import rounded_down, rounded_up
from codec.drawing import aligned
from synth.cli.shared.common import Json, positive, print_json, progress_line, tell
from synth.cli.shared.constraint_options import ConstraintArgument, Stated, takes_constraint
from synth.entropy.result import Capacity, estimate_text, is_estimated, is_exact
from synth.runtime.budget import Budget

EXAMPLE = "Example: tilesat capacity tdmr:t --width 3"


@takes_constraint
def capacity(
    constraint: ConstraintArgument = None,
    width: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Give the exact capacity of matrices with N columns.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", callback=positive, help="Stop then, with what is known.")
    ] = None,
    as_json: Json = False,
    *,
    stated: Stated,
) -> None:
    """Bound and estimate the most that any code can store."""
    loaded = stated.load(constraint, announce=True)
    from synth.jobs.capacity import bounded_capacity

    with progress_line():
        budget = Budget().within(time_limit or math.inf)
        found = bounded_capacity(loaded, budget, width)
    if budget.why_stopped:
        tell(f"stopped early: {budget.why_stopped}")
    if as_json:
        print_json(asdict(found))
    else:
        print(aligned([("constraint", loaded.name), *_lines(found, bool(budget.why_stopped))]))


def _lines(found: Capacity, stopped: bool) -> list[tuple[str, str]]:
    lines = [("width", f"{found.width:,}")] if found.width else []
    exact = f"{found.estimate:.6f} bit a cell (exact)"
    if found.width and is_exact(found):
        return [*lines, ("capacity", exact)]
    advice = "" if found.lower_bound or is_exact(found) else "; `synth --objective worst-case` may prove more"
    lines.append(("lower bound", f"{rounded_down(found.lower_bound, 6)} bit a cell (proved){advice}"))
    lines.append(("upper bound", f"{rounded_up(found.upper_bound, 6)} bit a cell (proved)"))
    if not is_estimated(found):
        return [*lines, ("estimate", f"none: {'there was no time' if stopped else 'the matcher has too many states'}")]
    if is_exact(found):
        return [*lines, ("estimate", exact)]
    caveat = "not proved, and rough: it had not settled" if found.rough else "not proved"
    return [*lines, ("estimate", f"{estimate_text(found, 6)} bit a cell ({caveat})")]
