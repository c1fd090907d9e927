"""A folder of matrix files of any kinds, read as one input."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO

from codec.base import PathLike, TilesatError, matrix_files_among, may_be_text, pages_among
from codec.matrices.formats import A_PDF
from codec.matrices.stack import Stack
from codec.matrices.text.file import NoMatrixError

ReadStream = Callable[[IO[bytes]], Iterator[Stack | TilesatError]]


def read_folder(folder: Path, read: ReadStream) -> Iterator[Stack | TilesatError]:
    stacks = joined(_files(folder, read))
    first = next(stacks, None)
    if first is None:
        pdfs = sorted(name for name in os.listdir(folder) if name.lower().endswith(".pdf"))
        hint = f"; {pdfs[0]} is {A_PDF}" if pdfs else ""
        raise TilesatError(f"the folder holds no PNG pages, and no other matrix files{hint}")
    yield from chain([first], stacks)


def joined(files: Iterable[tuple[str, Iterator[Stack | TilesatError]]]) -> Iterator[Stack | TilesatError]:
    """Named files as one input. Strands are numbered on from file to file, and a fault names its file."""
    count = 0
    for name, stacks in files:
        before = count
        for stack in stacks:
            if isinstance(stack, TilesatError):
                count += 1
                yield TilesatError(f"{name}: {stack}")
                continue
            count += len(stack)
            if stack.records is not None:
                stack.records["number"] += before
            if stack.like.flaw:
                stack = replace(stack, like=replace(stack.like, flaw=f"{name}: {stack.like.flaw}"))
            yield stack


def check_numbering(sources: Sequence[PathLike]) -> None:
    """For pages that only their order joins: files whose names differ only in their last number must count up by 1."""
    latest: dict[str, int] = {}  # of each such series
    for source in map(os.fsdecode, sources):
        paths = [source]
        if os.path.isdir(source):
            paths = [os.path.join(source, name) for name in pages_among(os.listdir(source))]
        for path in paths:
            numbered = re.fullmatch(r"(.*?)([0-9]+)[^0-9/\\]*", path, re.DOTALL)
            if not numbered:
                continue
            series, number = numbered[1], int(numbered[2])
            starts_a_folder = path != source and os.path.basename(series) == "page-"
            due = latest.get(series, 0 if starts_a_folder and number else number - 1) + 1
            if number != due:
                raise TilesatError(
                    f"{path} stands where number {due} is due, and only their order joins bare pages; "
                    "give them all in turn, with an empty file for each that is lost"
                )
            latest[series] = number


def _files(folder: Path, read: ReadStream) -> Iterator[tuple[str, Iterator[Stack | TilesatError]]]:
    """First the files that their names mark as pages. Then any others that hold strands, or pages of the same size."""
    names = matrix_files_among(os.listdir(folder))
    pages = dict.fromkeys(pages_among(names))
    sizes = set()
    for name in [*pages, *(name for name in names if name not in pages)]:
        if may_be_text(name) and (folder / name).is_dir():
            continue
        stacks = _read_file(folder / name, read)
        first = next(stacks, None)
        if isinstance(first, Stack):
            size = frozenset([first.like.width, first.like.height])
            wanted = name in pages or first.like.strand or size in sizes
            if wanted:
                sizes.add(size)
        else:
            wanted = name in pages and not (may_be_text(name) and isinstance(first, NoMatrixError))
        if wanted and first is not None:
            yield name, chain([first], stacks)


def _read_file(file: Path, read: ReadStream) -> Iterator[Stack | TilesatError]:
    """A file that cannot be read is one lost page."""
    try:
        if file.is_fifo():  # opening it would wait for ever
            yield TilesatError("it is a pipe, not a file")
            return
        with open(file, "rb") as stream:
            yield from read(stream)
    except OSError as error:
        dangling = isinstance(error, FileNotFoundError) and file.is_symlink()
        yield TilesatError("it is a link to a file that is not there" if dangling else error.strerror or str(error))
