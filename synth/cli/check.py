"""The command `check`: where matrices, or a pool of strands, break a constraint."""

import os
import shlex
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Annotated

import typer

from codec.base import MAX_ALPHABET, TilesatError, about, input_name, plural
from codec.collections import Pins, pins_in
from codec.constraints import AmbiguousError, Constraint, is_plainly_constraint, load_constraint, preset, transposed
from codec.matrices import (
    Page,
    PoolScan,
    Stack,
    Stacks,
    pins_unchecked,
    read_matrix_file,
    read_to_check,
    scale_remark,
    scan,
    sound_pages,
    takes_pins,
    unstacked,
)
from synth.cli.shared import common
from synth.cli.shared.coding import ImageScale, one_standard_input
from synth.cli.shared.constraint_options import Stated, takes_constraint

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
    transpose: Annotated[bool, typer.Option("--transpose", help="The matrix is transposed: tracks are rows.")] = False,
    scale: ImageScale = None,
    *,
    stated: Stated,
) -> None:
    """List where matrices or strands break a constraint."""
    if collection is None and not all_matrices:
        source, matrices = _source_and_matrices(operands, stated)
    else:
        source, matrices = collection, operands
    constraint = stated.load(source)
    pins = _pins(source, stated)
    one_standard_input(None, *matrices)
    # The constraint is transposed instead, so that places and patterns are given as the file has them.
    listing = _Listing(transposed(constraint) if transpose else constraint, most)
    listing.pins = pins.T if transpose and pins is not None else pins
    for matrix in matrices:
        listing.prefix = f"{input_name(matrix)}: " if len(matrices) > 1 else ""
        with about(input_name(matrix)):
            listing.check(read_to_check(matrix, listing.constraint, scale))
    if listing.pins is not None and listing.unpinned:
        common.tell(pins_unchecked(listing.pins))
    if listing.violations:
        raise TilesatError(f"{plural(listing.violations, 'violation')} in {listing.checked()} ({constraint.name})")
    also = ", and no wrong pin" if pins is not None and not listing.unpinned else ""
    print(common.aligned([[f"no violation in {listing.checked()} ({constraint.name}){also}"]]))


def _pins(source: str | None, stated: Stated) -> Pins | None:
    if source and not preset(source) and not os.path.isfile(source):
        common.tell("the constraint came through a pipe, so if it has pins, they are not checked")
    pins = pins_in(source)
    if pins is not None and (stated.symbols or stated.alphabet):
        common.tell("the pins are not checked, since --symbols or --alphabet may change their meaning")
        return None
    return pins


def _source_and_matrices(operands: list[str], stated: Stated) -> tuple[str | None, list[str]]:
    """Beside a constraint that the options state, the first operand may add to it, or be the first matrix."""
    first, *rest = operands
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


class _Listing:
    def __init__(self, constraint: Constraint, most: int) -> None:
        self.constraint, self._most, self.prefix = constraint, most, ""
        self.violations = self._pages = self._strands = 0
        self.pins: Pins | None = None
        self.unpinned = False  # something had a size that the pins don't fit
        self._size = ""  # of the last page
        self._told_scales: set[int] = set()

    def check(self, stacks: Stacks) -> None:
        """One input. A folder may hold both pages and strands."""
        before = self._pages
        for strands, alike in groupby(stacks, lambda stack: isinstance(stack, Stack) and stack.like.strand):
            if strands:
                self._check_strands(alike)
            else:
                self._check_pages(alike, self._pages - before + 1)

    def checked(self) -> str:
        parts = [plural(self._strands, "strand")] if self._strands else []
        if self._pages:
            parts.insert(0, f"{self._pages:,} pages" if self._pages > 1 else f"the {self._size} matrix")
        return " and ".join(parts)

    def _add(self, place: str, pattern: str) -> None:
        self.violations += 1
        if self.violations <= self._most or not self._most:
            print(f"{self.prefix}{place}: {pattern}")

    def _check_pages(self, stacks: Stacks, first: int) -> None:
        pages = self._telling_guesses(sound_pages(unstacked(stacks), first))
        for number, (page, found) in enumerate(scan(self.constraint, pages, self.pins), first):
            self.unpinned |= self.pins is not None and not takes_pins(page, self.pins)
            self._pages, self._size = self._pages + 1, f"{page.width}x{page.height}"
            where = f"page {number}, " if number > 1 else ""
            for each in found:
                self._add(f"{where}row {each.row}, column {each.column}", each.pattern)

    def _check_strands(self, stacks: Stacks) -> None:
        pool = PoolScan(self.constraint)
        for each in pool.violations(stacks):
            self._add(f"{each.record}, position {each.position}", each.pattern)
        self._strands += pool.count
        self.unpinned = True
        if pool.flawed:
            flawed = plural(pool.flawed, "strand")
            common.tell(f"{self.prefix}{flawed} could be checked only between unreadable letters; {pool.flaw}")

    def _telling_guesses(self, pages: Iterable[Page]) -> Iterator[Page]:
        for page in pages:
            if page.guessed and page.scale not in self._told_scales:
                self._told_scales.add(page.scale)
                common.tell(scale_remark(page))
            yield page
