"""From a payload to its pages: the one path of `encode`, for the API and the command."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import chain
from typing import IO

import numpy as np

from codec.base import (
    MAX_MATRIX_CELLS,
    MAX_PIXELS,
    Cells,
    PathLike,
    bytes_left,
    check_not_input,
    chunks_of,
    open_input,
    plural,
    read_up_to,
)
from codec.collections import Collection, load_collection
from codec.exporting import Bare, BarePages, send, stream_for, write_bare
from codec.framing.raw import bits_in, write_raw
from codec.framing.sizes import CHUNK
from codec.framing.writing.options import EncodeOptions
from codec.framing.writing.paged import LOOKAHEAD, write_pages
from codec.framing.writing.pages import PageWriter
from codec.framing.writing.single import page_for, whole_payload, write_single
from codec.framing.writing.spared import write_spared
from codec.matrices import Page, Stack, check_fasta, check_matrix_target, write_line_file, write_matrix_file
from codec.tiling import Tiler, tiler_for

Remarks = Callable[[], list[str]]
_STREAM_CELLS = 1 << 21  # that are made at a time


class Encoded:
    def __init__(
        self, tiler: Tiler, options: EncodeOptions, stacks: Iterable[Stack], paged: bool, remarks: Remarks
    ) -> None:
        bare = Bare(options.fixed, options.page, options.transpose)
        mode = bare.mode if options.bare else "raw" if options.raw else "framed"
        noted = (replace(stack, like=replace(stack.like, mode=mode)) for stack in stacks)
        self.stacks = (stack.turned(options.transpose) for stack in noted)  # made as they are taken
        self.paged, self.symbols = paged, tiler.collection.obeys.symbols
        self.remarks = remarks  # for the user, once all the stacks are taken

    def cells(self) -> Cells:
        first, *others = self.stacks
        rows = np.concatenate([stack.rows for stack in (first, *others)]) if others else first.rows
        cells = Stack(rows, first.like).cells()  # unpacked last, since that is the large array
        return cells if self.paged else cells[0]

    def write(self, target: PathLike, format: str | None, scale: int, force: bool) -> None:
        write_matrix_file(target, self.stacks, self.paged, format, scale, force, self.symbols)


class EncodedStream:
    """With no pages. Its pieces are made as they are taken, each from the bytes that have come by then."""

    def __init__(self, tiler: Tiler, source: IO[bytes], sync_every: int | None) -> None:
        stream = stream_for(tiler)
        self.pieces = send(stream, chunks_of(source, _STREAM_CELLS * stream.data_bits // stream.step // 8), sync_every)
        self.symbols = tiler.collection.obeys.symbols
        self._stream, self._source, self._sync_every = stream, source, sync_every
        mode = Bare(fixed=True, page=None, transpose=False).mode
        self.like = Page(np.zeros((0, 0), np.uint8), tiler.width or 0, fingerprint=tiler.fingerprint, mode=mode)

    def cells(self) -> Cells:
        """The source must be in memory."""
        count = self._stream.cells_for(bytes_left(self._source) or 0, self._sync_every)
        cells, done = np.empty(count, np.uint8), 0
        for piece in self.pieces:
            cells[done : done + len(piece)] = piece
            done += len(piece)
        return cells.reshape(-1, self.like.width) if self.like.width else cells[None]

    def write(self, target: PathLike, format: str | None, scale: int, force: bool) -> None:
        write_line_file(target, self.pieces, self.like, format, scale, force, self.symbols)


@contextmanager
def encoding(
    source: PathLike | bytes,
    target: PathLike,
    collection: Collection | PathLike,
    options: EncodeOptions,
    *,
    format: str | None,
    scale: int,
    force: bool,
) -> Iterator[Encoded | EncodedStream]:
    """The pages of a file or of bytes, once it is clear that `target` could take them."""
    check_not_input(target, source, collection)
    format = check_matrix_target(target, format, scale, force)
    tiler = tiler_for(load_collection(collection))
    options = options.suited_to(tiler)
    if format == "fasta":
        height = 1 if options.endless and not tiler.width else options.page and options.page[not options.transpose]
        check_fasta(height, tiler.collection.obeys.symbols)
    most_cells = (MAX_PIXELS if format in ("png", "folder") else MAX_MATRIX_CELLS) // int(scale) ** 2
    with nullcontext(io.BytesIO(source)) if isinstance(source, bytes) else open_input(source) as stream:
        yield encode_stream(stream, tiler, options, most_cells)


def encode_stream(
    stream: IO[bytes], tiler: Tiler, options: EncodeOptions, most_cells: int = MAX_MATRIX_CELLS
) -> Encoded | EncodedStream:
    """The one place that tells the writers apart."""
    options = options.suited_to(tiler)
    if options.raw:
        return encode_raw(bits_in(stream, options.raw), tiler, options)
    if options.endless:
        return EncodedStream(tiler, stream, options.sync_every)
    if options.bare and options.page:
        return _bare_pages(stream, BarePages(tiler, options.page, options.fixed), options)
    start = read_up_to(stream, LOOKAHEAD + 1)  # all the payload, unless it is long
    if size := options.page or page_for(tiler, len(start), options):
        pages = PageWriter(tiler, size, options.fixed, options.share)
        if options.spare:
            stacks = write_spared(pages, options.spare, options.transpose, chain([start], chunks_of(stream, CHUNK)))
        else:
            stacks = write_pages(pages, start, stream)
        return Encoded(tiler, options, stacks, True, pages.remarks)
    payload = start if len(start) <= LOOKAHEAD else whole_payload(start, stream, tiler, options, most_cells)
    stack, remarks = write_single(tiler, payload, options)
    remarks += tiler.width_remarks(stack.like.width, options.fixed)
    return Encoded(tiler, options, [stack], False, lambda: remarks)


def encode_raw(bits: str, tiler: Tiler, options: EncodeOptions) -> Encoded:
    options = options.suited_to(tiler)
    page = write_raw(tiler, bits, options.width)
    return Encoded(tiler, options, [Stack.of(page)], False, lambda: tiler.width_remarks(page.width, False))


def _bare_pages(stream: IO[bytes], pages: BarePages, options: EncodeOptions) -> Encoded:
    holds = f"each bare page holds {plural(pages.page_bytes, 'byte')}; zeros fill the last, and decode gives them too"
    remarks = [holds, *pages.tiler.width_remarks(pages.size[0], options.fixed)]
    return Encoded(pages.tiler, options, write_bare(pages, stream), True, lambda: remarks)
