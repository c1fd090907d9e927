"""The `tilesat` command. Commands only parse, call and print, and import what is heavy when they run."""

import errno
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from codec.base import TilesatError, UsageError, printable
from synth.cli import (
    capacity,
    check,
    compare,
    constraint,
    decode,
    draw,
    encode,
    export,
    inspect,
    query,
    simulate,
    synth,
    verify,
)
from synth.cli.shared.common import BAD_INPUT, WRONG_USAGE

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# Each command is the function that has its module's name. The first line of its help is shown whole in the list, and
# its module's EXAMPLE ends that help.
_COMMANDS = (synth, compare, encode, decode, export, check, verify, inspect, constraint, query, capacity, simulate)
for _module in _COMMANDS:
    _command = getattr(_module, _module.__name__.rpartition(".")[2])
    app.command(
        cls=synth.Grouped if _module is synth else None,
        short_help=_command.__doc__ and _command.__doc__.splitlines()[0],
        epilog=f"\b\n{_module.EXAMPLE}",  # unwrapped, so that it can be copied
    )(_command)
app.add_typer(draw.app, name="draw")


def _version(wanted: bool) -> None:
    if wanted:
        from synth.runtime.provenance import versions

        print("tilesat", versions()["tilesat"])
        raise typer.Exit


@app.callback()
def _tilesat(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show which release this is.")] = False,
) -> None:
    """Write data so that it avoids the patterns that a medium cannot hold.

    synth finds a code for your constraint, and saves it as a collection of tiles. Other commands take that file.

    \b
    Example: no two ones side by side, or one above the other.
      tilesat synth --forbid 11 --forbid 1/1 --objective worst-case --max-tiles 100 -o mine.json
      tilesat encode --text "Hello world!" -c mine.json -o hello.txt
      tilesat check -c mine.json hello.txt
      tilesat decode hello.txt -c mine.json
      tilesat export mine.json --to c --page 64x64 -o firmware

    `tilesat synth --help` starts a code for a link, or for pages with pinned cells.

    Exit status: 0 done; 1 bad or damaged input; 2 wrong usage; 3 proved impossible; 4 undecided.
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit status."""
    try:
        try:
            app(arguments, prog_name="tilesat", obj=arguments)
        finally:
            sys.stdout.flush()
    except SystemExit as done:
        return int(done.code or 0)
    except BrokenPipeError:
        return BAD_INPUT
    except (TilesatError, OSError, MemoryError) as error:
        print("error:", "\n".join(map(printable, _message(error).split("\n"))), file=sys.stderr)
        return WRONG_USAGE if isinstance(error, UsageError) else BAD_INPUT
    return 0


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and (error.errno, error.filename) == (errno.EBADF, "standard output"):
        return "standard output is closed"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return "out of memory" if isinstance(error, MemoryError) else str(error)
