"""What `encode`, `decode` and `check` share."""

from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, TypeVar

import typer

from codec.base import TilesatError, is_stdin
from codec.matrices import (
    Stack,
)

T = TypeVar("T", bound=Stack | TilesatError)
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


def one_standard_input(collection: str | None, *data: str | None) -> None:
    piped = sum(name is not None and is_stdin(name) for name in data)
    if piped and collection is not None and is_stdin(collection):
        raise typer.BadParameter("standard input can hold the collection or the data, not both")
    if piped > 1:
        raise typer.BadParameter("standard input can be read only once")


def counted(stacks: Iterable[T], report: Callable[[str], None]) -> Iterator[T]:
    count = 0
    for stack in stacks:
        count += len(stack) if isinstance(stack, Stack) else 1
        report(f"{'read' if isinstance(stack, Stack) and stack.like.strand else 'page'} {count:,}")
        yield stack
