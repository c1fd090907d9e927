"""What the commands share: argument types, exit statuses, and the progress line."""

import json
import re
import shutil
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any, NewType, TypeVar

import typer

from codec.base import Size, TilesatError, is_stdin, printable, quoted
from codec.matrices import Stack
from synth.runtime.budget import PROGRESS

BAD_INPUT, WRONG_USAGE, IMPOSSIBLE, UNDECIDED = 1, 2, 3, 4

T = TypeVar("T", bound=Stack | TilesatError)
WxH = NewType("WxH", Size)  # Typer would take a plain tuple for two arguments
CollectionArgument = Annotated[
    str, typer.Argument(metavar="COLLECTION", help="The code: a file from synth -o, or a built-in's name.")
]
CollectionOption = Annotated[
    str,
    typer.Option(
        "--collection", "-c", metavar="COLLECTION", help="The code: a file from synth -o, or a built-in's name."
    ),
]
MatrixArgument = Annotated[str, typer.Argument(metavar="MATRIX", help="A file, a folder of PNG pages, or -.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output that exists.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the search.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, help="Processes to use. [default: one for each core]")]
Transposed = Annotated[bool, typer.Option("--transpose", help="The matrix is transposed: tracks are rows.")]
Raw = Annotated[bool, typer.Option("--raw", help="No frame, so no checksum: 7-bit ASCII, as in the paper.")]
Bits = Annotated[bool, typer.Option("--bits", help="Like --raw, but the payload is a string of 0 and 1.")]
BareOption = Annotated[
    bool,
    typer.Option("--bare", help="No frame or checksum, as in exported code: pages, or with --fixed alone a stream."),
]
ImageScale = Annotated[
    int | None,
    typer.Option(
        "--scale", metavar="N", min=1, help="An image's pixels to a cell's side. [default: as it notes, or a guess]"
    ),
]


def size_option(help: str) -> Any:
    return typer.Option(metavar="WxH", parser=size_of, help=help)


def size_of(text: str, option: str | None = None) -> Size:
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×*]\s*([0-9]{1,9})\s*", text)
    if not match or not int(match[1]) * int(match[2]):
        raise typer.BadParameter(f"{quoted(text)} is not a size; write width x height, like 6x6", param_hint=option)
    return int(match[1]), int(match[2])


def count_of(text: str, option: str) -> int:
    if not re.fullmatch(r"\s*0*[1-9][0-9]{0,8}\s*", text):
        raise typer.BadParameter(f"{quoted(text)} is not a whole number from 1 up", param_hint=option)
    return int(text)


def positive(value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise typer.BadParameter("it must be a positive number of seconds")
    return value


def one_standard_input(collection: str | None, *data: str | None) -> None:
    piped = sum(name is not None and is_stdin(name) for name in data)
    if piped and collection is not None and is_stdin(collection):
        raise typer.BadParameter("standard input can hold the collection or the data, not both")
    if piped > 1:
        raise typer.BadParameter("standard input can be read only once")


@contextmanager
def checking_usage() -> Iterator[None]:
    """What the library refuses in here is wrong usage, and not bad input."""
    try:
        yield
    except TilesatError as error:
        raise typer.BadParameter(str(error)) from None


def tell(text: str) -> None:
    """A remark on standard error, which leaves standard output to the data."""
    print(printable(text), file=sys.stderr)


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value))


@contextmanager
def progress_line(wanted: bool = True) -> Iterator[None]:
    """Show the latest report of progress in one line on standard error, if that is a terminal."""
    if not wanted or not sys.stderr.isatty():
        yield
        return
    started, reports, done = time.monotonic(), deque(["working"], maxlen=1), threading.Event()

    def redraw() -> None:
        shown = ""  # spaces wipe it out, since not every console obeys escape codes
        with suppress(OSError):  # the terminal has gone
            while not done.wait(0.25):
                line = f"[{time.monotonic() - started:.0f} s] {printable(reports[0])}"
                shown = line.ljust(len(shown))[: shutil.get_terminal_size().columns - 1]
                print(f"\r{shown}", end="", file=sys.stderr, flush=True)
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)

    thread, token = threading.Thread(target=redraw, daemon=True), PROGRESS.set(reports.append)
    thread.start()
    try:
        yield
    finally:
        PROGRESS.reset(token)
        done.set()
        thread.join()


def counted(stacks: Iterable[T]) -> Iterator[T]:
    """Reports each to the progress line."""
    count, report = 0, PROGRESS.get()
    for stack in stacks:
        count += len(stack) if isinstance(stack, Stack) else 1
        report(f"{'read' if isinstance(stack, Stack) and stack.like.strand else 'page'} {count:,}")
        yield stack
