"""Telling an endless stream from bare pages, since `decode --bare --fixed` takes both. docs/links.md has the rule."""

import io
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from typing import IO

import numpy as np

from codec.base import Cells, DamageError, PathLike, TilesatError, UsageError, open_input
from codec.exporting import Bare, Stream, finder_for, read_bare, receive, stream_for
from codec.framing.recovering.signs import check_mode, unframed
from codec.matrices import Line, Stack, line_of_file, line_of_pages, read_stacks
from codec.tiling import Tiler

_LOOKED_AT = 1 << 22  # cells
_AMBIGUOUS = "these cells are a sound page, and also a sound stream of other bytes; give --page {}x{} or --stream"


def may_be_a_stream(tiler: Tiler, bare: Bare) -> bool:
    if bare.stream:
        stream_for(tiler).check_blocks(bare.sync_every)
    return bare.may_be_a_stream and Stream.suits(tiler)


@contextmanager
def line_in(sources: Sequence[PathLike], tiler: Tiler, scale: int | None, bare: Bare | None) -> Iterator[Line | None]:
    """None if the input can only be pages."""
    symbols = tiler.collection.obeys.symbols
    if bare and bare.stream and len(sources) > 1:
        raise UsageError("a stream is one input; join its files first")
    if not bare or not may_be_a_stream(tiler, bare) or len(sources) > 1:
        yield None
    elif sources[0] != "-" and os.path.isdir(sources[0]):
        yield line_of_pages(read_stacks(sources[0], tiler.alphabet, symbols, scale))
    else:
        with open_input(sources[0]) as source:
            yield line_of_file(source, symbols, scale)


def as_a_stream(tiler: Tiler, line: Line, bare: Bare) -> Iterator[Cells] | None:
    """Its cells, or None if it is pages. Only so much is read as it takes to tell."""
    stream, opening = stream_for(tiler), list[Cells]()
    try:
        is_stream = bare.stream or _by_its_opening(stream, line, opening)
    except TilesatError:
        if bare.stream:
            raise
        return None  # the reader of pages says what is wrong, and salvages what it can
    if is_stream is None:
        is_stream = _by_its_shape(stream, line, opening, bare)
    if not is_stream:
        return None
    if not line.pieces:
        fault = next(iter(line.stacks()))
        why = fault if isinstance(fault, TilesatError) else fault.like.flaw or "it has several pages"
        raise TilesatError(f"this is no stream: {why}")
    if line.page:  # an image notes how it was written
        tiler.check_fingerprint(line.page)
        check_mode(line.page, bare.mode)
    line.may_be_pages = False
    return chain(opening, line.pieces)


def _by_its_opening(stream: Stream, line: Line, opening: list[Cells]) -> bool | None:
    """Take pieces into `opening` until they tell. None if they end first."""
    if not line.pieces:
        return False
    finder, last, count = finder_for(stream) if stream.sync else None, np.zeros(0, np.uint8), 0
    for piece in line.pieces:
        opening.append(piece)
        count += len(piece)
        if finder:  # no page holds a mark
            last = np.append(last[-finder.longest :], np.minimum(piece, stream.tiler.alphabet - 1))
            if len(finder.find(last)[0]):
                return True
        if count > _LOOKED_AT:
            return not line.has_rows or bool(stream.tiler.width and not stream.sync)
    return None if count else True


def _by_its_shape(stream: Stream, line: Line, pieces: list[Cells], bare: Bare) -> bool:
    """For a short input with no mark."""
    tiler, stacks = stream.tiler, list(line.stacks())
    stack = stacks[0]
    if not isinstance(stack, Stack):  # as a byte for each cell is
        return True
    if len(stacks) > 1:
        return False
    list(unframed(tiler, stacks, bare.mode))
    page, as_stream = stack.like, partial(receive, stream, pieces)
    if page.height == 1 and not tiler.width and (stream.data_table.closing or stream.sync):
        return True
    if page.height > 1 and not tiler.width:
        is_wrapped = bool(page.flaw and page.flaw.startswith("ragged"))
        return is_wrapped and _if_sound(as_stream) is not None
    # Pages that do not close have the shape of a stream, and mostly its bytes too.
    of_the_stream, of_the_page = _if_sound(as_stream), _if_sound(partial(read_bare, tiler, stacks, bare=bare))
    if None not in (of_the_stream, of_the_page) and of_the_stream != of_the_page:
        raise TilesatError(_AMBIGUOUS.format(page.width, page.height))
    return of_the_page is None and of_the_stream is not None


def _if_sound(read: Callable[[IO[bytes]], DamageError | None]) -> bytes | None:
    """The bytes that `read` writes, unless it finds damage."""
    with suppress(TilesatError):
        if not read(output := io.BytesIO()):
            return output.getvalue()
    return None
