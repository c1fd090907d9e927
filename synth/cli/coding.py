"""The commands `encode`, `decode` and `check`."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import Annotated, TypeVar

import typer

from codec.api import decode_to, encode_stream, only_page, sound_pages
from codec.coder.raw import ascii_to_bits, bits_to_ascii, read_raw, write_raw
from codec.coder.tiler import Tiler
from codec.collection_file import DEFAULT, load_collection
from codec.errors import DamageError, TilesatError, plural
from codec.limits import MAX_RAW_BYTES
from codec.matrices.files import FORMATS, check_matrix_target, read_matrix_file, write_matrix_file
from codec.reading import about, decode_text, input_name, open_input, read_up_to
from codec.violations import scan
from codec.writing import check_not_input, check_target, write_bytes
from synth.cli import common
from synth.cli.common import Alphabet, CollectionOption, Forbid, Force, MatrixArgument, Symmetry
from synth.cli.drawing import print_drawing

T = TypeVar("T")
Raw = Annotated[bool, typer.Option("--raw", help="No frame, so no checksum: 7-bit ASCII, as in the paper.")]
Bits = Annotated[bool, typer.Option("--bits", help="Like --raw, but the payload is a string of 0 and 1.")]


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
    check_not_input(output, file, collection)
    check_matrix_target(output, format, scale, force)
    loaded = load_collection(collection)
    with (
        open_input("-" if file is None else file)
        if text is None
        else nullcontext(io.BytesIO(os.fsencode(text))) as stream
    ):
        if raw or bits:
            if len(data := read_up_to(stream, MAX_RAW_BYTES + 1)) > MAX_RAW_BYTES:
                raise TilesatError(f"--raw is limited to {MAX_RAW_BYTES >> 20} MB of input")
            pages, paged = (
                iter([write_raw(Tiler(loaded), decode_text(data) if bits else ascii_to_bits(data), width)]),
                False,
            )
        else:
            pages, paged = encode_stream(stream, loaded, width, size, fixed)
        if output == "-" and format is None and sys.stdout.isatty():
            print_drawing(pages, loaded.constraint.alphabet)
            return
        with common.progress_line() as report:
            write_matrix_file(output, _counted(pages, report), paged, format, scale, force)


def decode(
    matrix: MatrixArgument,
    collection: CollectionOption = DEFAULT,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="Where the payload goes.")] = "-",
    salvage: Annotated[
        bool, typer.Option("--salvage", help="Write what survives damage, and list what is lost.")
    ] = False,
    raw: Raw = False,
    bits: Bits = False,
    force: Force = False,
) -> None:
    """Read a payload back from a matrix."""
    if (raw or bits) and salvage:
        raise typer.BadParameter("--salvage needs the frame, which --raw drops")
    _one_standard_input(collection, matrix)
    check_not_input(output, matrix, collection)
    check_target(output, force)
    tiler = Tiler(load_collection(collection))
    pages = read_matrix_file(matrix, tiler.alphabet)
    if raw or bits:
        with about(input_name(matrix)):
            found = read_raw(tiler, only_page(sound_pages(pages)))
            payload = f"{found}\n".encode() if bits else bits_to_ascii(found)
        write_bytes(output, payload, force)
    else:
        to_terminal = output == "-" and sys.stdout.isatty()
        try:
            with nullcontext(lambda _: None) if to_terminal else common.progress_line() as report:
                decode_to(tiler, _counted(pages, report), input_name(matrix), output, salvage, force)
        except DamageError as error:
            if error.lost is None:
                raise
            ranges = [f"{start} to {'the end' if stop is None else stop - 1}" for start, stop in error.lost]
            lost = f"lost bytes (counting from 0): {', '.join(ranges)}" if ranges else "no byte is lost"
            raise TilesatError(f"{error}\nwhat survives is written; {lost}") from None
    if output == "-" and sys.stdout.isatty() and not bits:
        common.tell("")  # keeps the prompt off the payload's last line


def check(
    operands: Annotated[
        list[str], typer.Argument(metavar="[CONSTRAINT] MATRIX", help="A preset or a file, then a matrix file or -.")
    ],
    most: Annotated[int, typer.Option(metavar="N", min=0, help="List at most this many violations; 0 for all.")] = 0,
    forbid: Forbid = None,
    symmetry: Symmetry = None,
    alphabet: Alphabet = None,
) -> None:
    """List the forbidden patterns in any matrix."""
    *source, matrix = operands
    if len(source) > 1:
        raise typer.BadParameter("give one CONSTRAINT and one MATRIX")
    constraint = common.constraint_of(source[0] if source else None, forbid, symmetry, alphabet)
    count = pages = 0
    with about(input_name(matrix)):
        for page, found in scan(constraint, sound_pages(read_matrix_file(matrix, constraint.alphabet))):
            pages += 1
            checked = f"{pages:,} pages" if pages > 1 else f"the {page.width}x{page.height} matrix"
            for each in found:
                if (count := count + 1) <= most or not most:
                    print(f"page {pages}, " * (pages > 1) + f"row {each.row}, column {each.column}: {each.pattern}")
    if count:
        raise TilesatError(f"{plural(count, 'violation')} in {checked} ({constraint.name})")
    print(common.aligned([[f"no violation in {checked} ({constraint.name})"]]))


def _one_standard_input(collection: str, data: str | None) -> None:
    if collection == data == "-":
        raise typer.BadParameter("standard input can hold the collection or the data, not both")


def _counted(pages: Iterator[T], report: Callable[[str], None]) -> Iterator[T]:
    for number, page in enumerate(pages, 1):
        report(f"page {number:,}")
        yield page
