"""The command `encode`."""

import os
import sys
from typing import Annotated, Literal

import typer

from codec.base import is_stdout
from codec.collections import DEFAULT
from codec.framing import EncodedStream, EncodeOptions, encoding
from codec.matrices import FORMATS, pages_in, write_matrix_file
from synth.cli.draw import print_drawing
from synth.cli.shared.common import (
    BareOption,
    Bits,
    CollectionOption,
    Force,
    Raw,
    WxH,
    checking_usage,
    counted,
    one_standard_input,
    progress_line,
    size_option,
    tell,
)

EXAMPLE = "Example: tilesat encode --text Hello -o hello.png --scale 8"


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
    page: Annotated[WxH | None, size_option("As many pages of this size as it needs.")] = None,
    fixed: Annotated[
        bool, typer.Option("--fixed", help="The same bits at every position; damage stays local.")
    ] = False,
    repair: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="Give this share of each page to parity, against wrong cells.")
    ] = None,
    spare: Annotated[
        str | None, typer.Option(metavar="N|N%", help="Add pages, so that any that many may be lost.")
    ] = None,
    bare: BareOption = False,
    sync_every: Annotated[
        int | None, typer.Option(metavar="BYTES", min=1, help="In a stream: a sync mark before each such block.")
    ] = None,
    raw: Raw = False,
    bits: Bits = False,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="Write each matrix transposed: columns become rows.")
    ] = False,
    scale: Annotated[int, typer.Option(metavar="N", min=1, help="Pixels to a cell's side, in images.")] = 1,
    format: Annotated[str | None, typer.Option(metavar="|".join(FORMATS), help="Overrides the suffix.")] = None,
    force: Force = False,
) -> None:
    """Write a payload as a constrained matrix.

    Give your own code with -c, and the same to decode. If it has a template, that sets the size of a page.
    """
    if file is not None and text is not None:
        raise typer.BadParameter("give a FILE or --text, not both")
    if file is None and text is None and sys.stdin and sys.stdin.isatty():
        raise typer.BadParameter("give a FILE, --text, or - for standard input")
    with checking_usage():
        kind: Literal["bits", "ascii"] | None = "bits" if bits else "ascii" if raw else None
        options = EncodeOptions.checked(width, page, fixed, transpose, kind, repair, spare, bare, sync_every)
    path = "-" if file is None else file
    one_standard_input(collection, path if text is None else None)
    source = path if text is None else os.fsencode(text)
    with encoding(source, output, collection, options, format=format, scale=scale, force=force) as encoded:
        if isinstance(encoded, EncodedStream):
            encoded.write(output, format, scale, force)
            return
        if is_stdout(output) and format is None and sys.stdout.isatty():
            print_drawing(pages_in(encoded.stacks), encoded.symbols)
        else:
            with progress_line():
                write_matrix_file(output, counted(encoded.stacks), encoded.paged, format, scale, force, encoded.symbols)
    for remark in encoded.remarks():
        tell(remark)
