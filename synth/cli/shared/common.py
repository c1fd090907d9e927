"""What the commands share: argument types, exit statuses, and the progress line."""

import json
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Annotated, Any

import typer

from codec.base import Size, printable, quoted

BAD_INPUT, WRONG_USAGE, IMPOSSIBLE, UNDECIDED = 1, 2, 3, 4

CollectionArgument = Annotated[
    str, typer.Argument(metavar="COLLECTION", help="A file, or a built-in collection's name.")
]
CollectionOption = Annotated[
    str,
    typer.Option("--collection", "-c", metavar="COLLECTION", help="A file, or a built-in's name."),
]
MatrixArgument = Annotated[str, typer.Argument(metavar="MATRIX", help="A file, a folder of PNG pages, or -.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output that exists.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the search.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, help="Processes to use. [default: one for each core]")]


def size_of(text: str, option: str) -> Size:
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


def tell(text: str) -> None:
    """A remark on standard error, which leaves standard output to the data."""
    print(printable(text), file=sys.stderr)


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value))


def aligned(lines: Sequence[Sequence[str]]) -> str:
    cells = [list(map(printable, line)) for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """A function that shows one line of progress on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    started, latest, done = time.monotonic(), ["working"], threading.Event()

    def redraw() -> None:
        shown = ""  # spaces wipe it out, since not every console obeys escape codes
        with suppress(OSError):  # the terminal has gone
            while not done.wait(0.25):
                line = f"[{time.monotonic() - started:.0f} s] {printable(latest[0])}"
                shown = line.ljust(len(shown))[: shutil.get_terminal_size().columns - 1]
                print(f"\r{shown}", end="", file=sys.stderr, flush=True)
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=redraw, daemon=True)
    thread.start()
    try:
        yield lambda text: latest.__setitem__(0, text)
    finally:
        done.set()
        thread.join()
