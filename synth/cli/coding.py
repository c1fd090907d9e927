"""The commands `encode`, `decode` and `check`."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from typing import Annotated, TypeVar

import typer

from codec.base import DamageError, TilesatError, about, input_name, is_stdin, is_stdout, plural
from codec.collections import DEFAULT
from codec.constraints import transposed
from codec.framing import decode_to, encoding
from codec.matrices import (
    FORMATS,
    Page,
    Stack,
    pages_in,
    read_matrix_file,
    scale_remark,
    scan,
    sound_pages,
    write_matrix_file,
)
from synth.cli import common
from synth.cli.common import CollectionOption, Force, MatrixArgument
from synth.cli.drawing import print_drawing
from synth.cli.stating import Stated, takes_constraint

T = TypeVar("T", bound=Stack | TilesatError)
Raw = Annotated[bool, typer.Option("--raw", help="No frame, so no checksum: 7-bit ASCII, as in the paper.")]
Bits = Annotated[bool, typer.Option("--bits", help="Like --raw, but the payload is a string of 0 and 1.")]
ImageScale = Annotated[
    int | None,
    typer.Option(
        "--scale", metavar="N", min=1, help="An image's pixels to a cell's side. [default: as it notes, or a guess]"
    ),
]


def encode(
    file: Annotated[str | None, typer.Argument(metavar="FILE", help="The payload. [default: standard input]")] = None,
    text: Annotated[str | None, typer.Option(help="Encode this text instead of a file.")] = None,
    collection: CollectionOption = DEFAULT,
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="MATRIX", help="The suffix picks the format; none means a folder of PNGs."
        ),
    ] = "-",
    width: Annotated[int | None, typer.Option(metavar="W", min=1, help="One matrix, as tall as it needs.")] = None,
    page: Annotated[str | None, typer.Option(metavar="WxH", help="As many pages of this size as it needs.")] = None,
    fixed: Annotated[
        bool, typer.Option("--fixed", help="The same bits at every position; damage stays local.")
    ] = False,
    raw: Raw = False,
    bits: Bits = False,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="Write each matrix transposed: tracks become rows.")
    ] = False,
    scale: Annotated[int, typer.Option(metavar="N", min=1, help="Pixels to a cell's side, in images.")] = 1,
    format: Annotated[str | None, typer.Option(metavar="|".join(FORMATS), help="Overrides the suffix.")] = None,
    force: Force = False,
) -> None:
    """Write a payload as a constrained matrix."""
    size = None if page is None else common.size_of(page, "--page")
    for clash, message in (
        (file is not None and text is not None, "give a FILE or --text, not both"),
        (file is None and text is None and sys.stdin.isatty(), "give a FILE, --text, or - for standard input"),
        (width and size, "give --width or --page, not both"),
        ((raw or bits) and (size or fixed), "--page and --fixed need the frame, which --raw drops"),
    ):
        if clash:
            raise typer.BadParameter(message)
    _one_standard_input(collection, "-" if file is None and text is None else file)
    source = os.fsencode(text) if text is not None else "-" if file is None else file
    with encoding(
        source,
        output,
        collection,
        width=width,
        page=size,
        fixed=fixed,
        scale=scale,
        force=force,
        transpose=transpose,
        format=format,
        raw="bits" if bits else "ascii" if raw else None,
    ) as encoded:
        if is_stdout(output) and format is None and sys.stdout.isatty():
            print_drawing(pages_in(encoded.stacks), encoded.symbols)
            return
        with common.progress_line() as report:
            stacks = _counted(encoded.stacks, report)
            write_matrix_file(output, stacks, encoded.paged, format, scale, force, encoded.symbols)


def decode(
    matrix: MatrixArgument,
    collection: CollectionOption = DEFAULT,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="Where the payload goes.")] = "-",
    salvage: Annotated[
        bool, typer.Option("--salvage", help="Write what survives damage, and list what is lost.")
    ] = False,
    raw: Raw = False,
    bits: Bits = False,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="The matrix is transposed. Only --raw and --bits need to be told.")
    ] = False,
    scale: ImageScale = None,
    force: Force = False,
) -> None:
    """Read a payload back from a matrix."""
    if (raw or bits) and salvage:
        raise typer.BadParameter("--salvage needs the frame, which --raw drops")
    _one_standard_input(collection, matrix)
    to_terminal = is_stdout(output) and sys.stdout.isatty()
    remarks: list[str] = []
    try:
        with nullcontext(lambda _: None) if to_terminal else common.progress_line() as report:
            decode_to(
                matrix,
                output,
                collection,
                salvage=salvage,
                force=force,
                raw="bits" if bits else "ascii" if raw else None,
                transpose=transpose,
                scale=scale,
                watch=lambda stacks: _counted(stacks, report),
                tell=remarks.append,
            )
    except DamageError as error:
        if error.lost is None:
            raise
        ranges = [f"{start} to {'the end' if stop is None else stop - 1}" for start, stop in error.lost]
        lost = f"lost bytes (counting from 0): {', '.join(ranges)}" if ranges else "no byte is lost"
        raise TilesatError(f"{error}\nwhat survives is written; {lost}") from None
    else:
        if to_terminal and not bits:
            common.tell("")  # keeps the prompt off the payload's last line
    finally:
        for remark in remarks:
            common.tell(remark)


@takes_constraint
def check(
    operands: Annotated[
        list[str], typer.Argument(metavar="[CONSTRAINT] MATRIX", help="A preset or a file, then a matrix file or -.")
    ],
    most: Annotated[int, typer.Option(metavar="N", min=0, help="List at most this many violations; 0 for all.")] = 0,
    transpose: Annotated[bool, typer.Option("--transpose", help="The matrix is transposed: tracks are rows.")] = False,
    scale: ImageScale = None,
    *,
    stated: Stated,
) -> None:
    """List the forbidden patterns in any matrix."""
    *source, matrix = operands
    if len(source) > 1:
        raise typer.BadParameter("give one CONSTRAINT and one MATRIX")
    constraint = stated.load(source[0] if source else None)
    count = pages = 0
    with about(input_name(matrix)):
        read = sound_pages(read_matrix_file(matrix, constraint.alphabet, constraint.symbols, scale))
        # The constraint is transposed instead, so that places and patterns are given as the file has them.
        for page, found in scan(transposed(constraint) if transpose else constraint, _telling_guesses(read)):
            pages += 1
            checked = f"{pages:,} pages" if pages > 1 else f"the {page.width}x{page.height} matrix"
            for each in found:
                if (count := count + 1) <= most or not most:
                    print(f"page {pages}, " * (pages > 1) + f"row {each.row}, column {each.column}: {each.pattern}")
    if count:
        raise TilesatError(f"{plural(count, 'violation')} in {checked} ({constraint.name})")
    print(common.aligned([[f"no violation in {checked} ({constraint.name})"]]))


def _one_standard_input(collection: str, data: str | None) -> None:
    if is_stdin(collection) and data is not None and is_stdin(data):
        raise typer.BadParameter("standard input can hold the collection or the data, not both")


def _telling_guesses(pages: Iterable[Page]) -> Iterator[Page]:
    told = set()
    for page in pages:
        if page.guessed and page.scale not in told:
            told.add(page.scale)
            common.tell(scale_remark(page))
        yield page


def _counted(stacks: Iterable[T], report: Callable[[str], None]) -> Iterator[T]:
    count = 0
    for stack in stacks:
        count += len(stack) if isinstance(stack, Stack) else 1
        report(f"page {count:,}")
        yield stack
