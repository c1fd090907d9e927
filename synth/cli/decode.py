"""The command `decode`."""

import sys
from typing import Annotated

import typer

from codec.base import DamageError, TilesatError, is_stdout
from codec.collections import DEFAULT
from codec.exporting import Bare
from codec.framing import decode_to
from synth.cli.shared.common import (
    BareOption,
    Bits,
    Force,
    ImageScale,
    Raw,
    WxH,
    checking_usage,
    counted,
    one_standard_input,
    progress_line,
    size_option,
    tell,
)

EXAMPLE = "Example: tilesat encode --text Hello | tilesat decode -"
_NO_COLLECTION = (
    f"with no -c, the built-in {DEFAULT} is used unless an image names another; give the one that encode had"
)


def decode(
    matrices: Annotated[
        list[str], typer.Argument(metavar="MATRIX", help="Files, folders or -. All are read as one input.")
    ],
    given: Annotated[
        str | None,
        typer.Option(
            "--collection",
            "-c",
            metavar="COLLECTION",
            help=f"The one that encode had. [default: the built-in that an image names, or {DEFAULT}]",
        ),
    ] = None,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="Where the payload goes.")] = "-",
    salvage: Annotated[
        bool, typer.Option("--salvage", help="Write what survives damage, and list what is lost.")
    ] = False,
    bare: BareOption = False,
    fixed: Annotated[bool, typer.Option("--fixed", help="With --bare: the pages were written with --fixed.")] = False,
    page: Annotated[WxH | None, size_option("With --bare: the size of a page. [default: the first one's]")] = None,
    stream: Annotated[
        bool,
        typer.Option("--stream", help="With --bare --fixed: the cells are a stream, even if they look like a page."),
    ] = False,
    sync_every: Annotated[
        int | None,
        typer.Option(metavar="BYTES", min=0, help="A stream's blocks have this size; 0 for any. [default: as most do]"),
    ] = None,
    raw: Raw = False,
    bits: Bits = False,
    transpose: Annotated[
        bool,
        typer.Option("--transpose", help="The matrix is transposed. Only --bare, --raw and --bits need to be told."),
    ] = False,
    scale: ImageScale = None,
    force: Force = False,
) -> None:
    """Read a payload back from a matrix, its pages, or a stream."""
    if (raw or bits) and salvage:
        raise typer.BadParameter(f"--salvage needs the frame, which {'--bits' if bits else '--raw'} drops")
    if (raw or bits) and bare:
        raise typer.BadParameter(f"give --bare or {'--bits' if bits else '--raw'}, not both")
    with checking_usage():
        told = Bare.checked(bare, fixed, page, transpose, stream, sync_every)
    one_standard_input(given or DEFAULT, *matrices)
    to_terminal = is_stdout(output) and sys.stdout.isatty()
    remarks: list[str] = []
    try:
        with progress_line(not to_terminal):
            decode_to(
                matrices,
                output,
                given,
                salvage=salvage,
                force=force,
                raw="bits" if bits else "ascii" if raw else None,
                bare=told,
                transpose=transpose,
                scale=scale,
                watch=counted,
                tell=remarks.append,
            )
    except DamageError as error:
        if error.lost is None and given is None:
            raise TilesatError(f"{error}\n{_NO_COLLECTION}") from None
        if error.lost is None:
            raise
        ranges = [f"{start} to {'the end' if stop is None else stop - 1}" for start, stop in error.lost]
        lost = f"lost bytes (counting from 0): {', '.join(ranges)}" if ranges else "no byte of that payload is lost"
        raise TilesatError(f"{error}\nwhat survives is written; {lost}") from None
    else:
        if to_terminal and not bits:
            tell("")  # keeps the prompt off the payload's last line
    finally:
        for remark in remarks:
            tell(remark)
