"""The command `export`."""

import dataclasses
from typing import Annotated

import typer

from codec import exporting
from codec.base import plural, rounded_down
from codec.drawing import aligned
from synth.cli.shared.common import CollectionArgument, Json, WxH, checking_usage, print_json, size_option, tell

EXAMPLE = "Example: tilesat export rll:1,3 --to c --page 64x64 --fixed -o firmware"


def export(
    collection: CollectionArgument,
    to: Annotated[str, typer.Option(metavar="|".join(exporting.LANGUAGES), help="The language.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="DIR", help="The folder; it is made if need be.")],
    page: Annotated[WxH | None, size_option("The pages' size. With none: a template's, or else a stream.")] = None,
    fixed: Annotated[
        bool,
        typer.Option("--fixed", help="The same bits at every position. Verilog and streams need it."),
    ] = False,
    lanes: Annotated[int, typer.Option(metavar="N", help="Positions a clock, for a stream in Verilog.")] = 1,
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="Starts the names of the files, functions and modules.")
    ] = exporting.DEFAULT_NAME,
    force: Annotated[bool, typer.Option("--force", help="Replace the files that this writes, and no others.")] = False,
    as_json: Json = False,
) -> None:
    """Write a code's encoder and decoder in C or Verilog.

    They come with test vectors, and write the same pages or stream as `tilesat encode --bare`. For a link, give
    --to verilog --fixed and no --page. The folder's README.md has the commands that build the test bench and run it.
    """
    with checking_usage():
        exporting.check_options(output, to, page, fixed, lanes, name)
    done = exporting.export(collection, output, to=to, page=page, fixed=fixed, lanes=lanes, name=name, force=force)
    if as_json:
        print_json(dataclasses.asdict(done) | {"files": list(map(str, done.files)), "reach": done.reach})
        return
    if done.page_bytes is None:
        holds = "stream", done.codeword
    else:
        rate = rounded_down(done.rate, 5)
        holds = "page", f"{plural(done.page_bytes, 'byte')}, whatever they are: {rate} bit a cell"
    lines = [
        holds,
        ("tables", plural(done.table_bytes, "byte")),
        ("working memory", done.memory),
        ("reach of an error", done.reach),
        *(("note", note) for note in done.notes),
        ("fingerprint", done.fingerprint),
    ]
    print(aligned(lines))
    tell(f"wrote {plural(len(done.files), 'file')} to {output}; its README.md says how to build and test them")
