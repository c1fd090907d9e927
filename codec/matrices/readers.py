"""Reading the pages of a file, a pipe or a folder."""

import os
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

from codec.base import MAX_ALPHABET, PathLike, TilesatError, as_int, open_input
from codec.constraints import DIGITS, Constraint, rows_alone
from codec.matrices.folder import ReadStream, read_folder
from codec.matrices.formats import read_stream
from codec.matrices.images.shades import Expected
from codec.matrices.page import Page
from codec.matrices.stack import Stack, unstacked
from codec.matrices.strands.checking import look_like_strands
from codec.matrices.strands.pools import IsPool
from codec.matrices.strands.reads import is_dna
from codec.matrices.streams import seekable


def read_matrix_file(
    path: PathLike, alphabet: int, symbols: str | None = None, scale: int | None = None
) -> Iterator[Page | TilesatError]:
    """A file's or a folder's pages, with an error in the place of each that cannot be read.

    With no symbols and the largest alphabet, a text is taken for what it seems to hold.
    """
    return unstacked(read_stacks(path, alphabet, symbols, scale))


def read_stacks(
    path: PathLike, alphabet: int, symbols: str | None, scale: int | None, is_pool: IsPool | None = None
) -> Iterator[Stack | TilesatError]:
    """Like `read_matrix_file`, with pages kept together where the format has them so.

    Lines of bare symbols may be a matrix's rows, or strands. `is_pool` is shown the first as strands, and decides.
    """
    expected = _expected(alphabet, symbols, scale)
    yield from _read(path, lambda stream: read_stream(stream, expected, is_pool))


def read_to_check(path: PathLike, constraint: Constraint, scale: int | None) -> Iterator[Stack | TilesatError]:
    """For a constraint on rows alone, lines are strands if they differ in length, or if they are DNA with an N."""
    symbols = constraint.symbols
    if not rows_alone(constraint):
        return read_stacks(path, constraint.alphabet, symbols, scale)
    return _read(path, partial(_rows_or_strands, expected=_expected(constraint.alphabet, symbols, scale)))


def _read(path: PathLike, read: ReadStream) -> Iterator[Stack | TilesatError]:
    if path != "-" and os.path.isdir(path):
        yield from read_folder(Path(path), read)
        return
    with open_input(path) as stream:
        yield from read(stream)


def _rows_or_strands(source: IO[bytes], expected: Expected) -> Iterator[Stack | TilesatError]:
    symbols = expected.symbols or DIGITS
    with seekable(source) as stream:
        start, stacks = stream.tell(), read_stream(stream, expected, partial(look_like_strands, symbols=symbols))
        first = next(stacks)
        flaw = None if isinstance(first, TilesatError) or first.like.strand else first.like.flaw
        if flaw and (flaw.startswith("ragged") or is_dna(symbols)):  # that may show only after the first lines
            stream.seek(start)
            yield from read_stream(stream, expected, lambda _: True)
        else:
            yield from chain([first], stacks)


def _expected(alphabet: int, symbols: str | None, scale: int | None) -> Expected:
    if scale is not None and (scale := as_int(scale, "scale")) < 1:
        raise TilesatError(f"the scale is a whole number from 1, not {scale}")
    return Expected(alphabet, symbols or (DIGITS[:alphabet] if alphabet < MAX_ALPHABET else None), scale)
