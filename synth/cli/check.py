"""The command `check`: where matrices, or a pool of strands, break a constraint."""

import os
import shlex
from typing import Annotated

import typer

from codec.base import MAX_ALPHABET, TilesatError, input_name, plural, printable
from codec.collections import Pins, pins_in
from codec.constraints import AmbiguousError, is_plainly_constraint, load_constraint, preset
from codec.matrices import Page, read_matrix_file
from synth.cli.shared.common import ImageScale, Transposed, one_standard_input, tell
from synth.cli.shared.constraint_options import Stated, takes_constraint
from synth.jobs.checking import Checker

EXAMPLE = "Example: tilesat encode --text Hello | tilesat check rll:1,3 -"


@takes_constraint
def check(
    operands: Annotated[
        list[str],
        typer.Argument(
            metavar="[CONSTRAINT] MATRIX", help="A preset or a constraint file; then matrices, folders or -."
        ),
    ],
    collection: Annotated[
        str | None,
        typer.Option(
            "--collection",
            "--constraint",
            "-c",
            metavar="FILE",
            help="Take the constraint, and any pinned cells, from this collection or constraint file.",
        ),
    ] = None,
    all_matrices: Annotated[
        bool, typer.Option("--matrices", help="Every operand is a matrix; options state the constraint.")
    ] = False,
    most: Annotated[int, typer.Option(metavar="N", min=0, help="List at most this many violations; 0 for all.")] = 0,
    transpose: Transposed = False,
    scale: ImageScale = None,
    *,
    stated: Stated,
) -> None:
    """List where matrices or strands break a constraint.

    Name a preset first, or give your code with -c, or state the constraint with --forbid and the options after it.
    """
    if collection is None and not all_matrices:
        source, matrices = _source_and_matrices(operands, stated)
    else:
        source, matrices = collection, operands
    constraint, pins = stated.load(source), _pins(source, stated)
    one_standard_input(None, *matrices)
    checker = Checker(constraint, pins, transpose, scale)
    try:
        for matrix in matrices:
            prefix = f"{input_name(matrix)}: " if len(matrices) > 1 else ""
            for violation in checker.violations_in(matrix, prefix):
                if not most or checker.violations <= most:
                    print(prefix + violation)
    finally:
        for remark in checker.remarks:
            tell(remark)
    if checker.violations:
        raise TilesatError(f"{plural(checker.violations, 'violation')} in {checker.checked()} ({constraint.name})")
    also = ", and no wrong pin" if checker.met_all_pins else ""
    print(printable(f"no violation in {checker.checked()} ({constraint.name}){also}"))


def _pins(source: str | None, stated: Stated) -> Pins | None:
    if source and not preset(source) and not os.path.isfile(source):
        tell("the constraint came through a pipe, so if it has pins, they are not checked")
    pins = pins_in(source)
    if pins is not None and (stated.symbols or stated.alphabet):
        tell("the pins are not checked, since --symbols or --alphabet may change their meaning")
        return None
    return pins


def _source_and_matrices(operands: list[str], stated: Stated) -> tuple[str | None, list[str]]:
    """Beside a constraint that the options state, the first operand may add to it, or be the first matrix."""
    first, *rest = operands
    if not rest and not stated.is_constraint():
        raise typer.BadParameter("give a CONSTRAINT and a MATRIX; -c FILE or --forbid may stand for the constraint")
    if not rest or (stated.is_constraint() and _is_a_matrix(first, stated)):
        return None, operands
    return first, rest


def _is_a_matrix(operand: str, stated: Stated) -> bool:
    """Or else it is more of the constraint. It is an error if it could be either."""
    if operand != "-" and (preset(operand) or not os.path.exists(operand)):
        return False
    if os.path.isdir(operand):
        return True
    if operand != "-" and os.path.isfile(operand):  # a pipe can be read only once, and so is not looked into
        if is_plainly_constraint(operand):
            return False
        if not _may_be_patterns(operand, stated):
            return True
        if not any(isinstance(page, Page) for page in read_matrix_file(operand, MAX_ALPHABET)):
            return False
    raise TilesatError(
        f"{input_name(operand)} could be a matrix, or more of the constraint. "
        f"For a matrix, add --matrices; for the constraint, write --constraint {shlex.quote(operand)}"
    )


def _may_be_patterns(file: str, stated: Stated) -> bool:
    try:
        load_constraint(file, alphabet=stated.alphabet, symbols=stated.symbols)
    except TilesatError as error:
        return isinstance(error, AmbiguousError)
    return True
