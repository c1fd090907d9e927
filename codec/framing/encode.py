"""From a payload to its pages: the one path of `encode`, for the API and the command."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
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
from codec.framing.sizes import default_page
from codec.framing.spare_frame import PLAIN, WITH_PARITY
from codec.framing.writing.options import EncodeOptions
from codec.framing.writing.paged import LOOKAHEAD, plain_quota, write_pages
from codec.framing.writing.pages import PageWriter
from codec.framing.writing.single import needs_pages, page_for_spares, whole_payload, write_single, write_with_parity
from codec.framing.writing.spared import SparedWriter
from codec.matrices import Page, Stack, check_format_holds, check_matrix_target, write_line_file, write_matrix_file
from codec.tiling import Tiler, tiler_for

Remarks = Callable[[], list[str]]
_SMALL_PAGE = 64  # bytes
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
    height = 1 if options.endless and not tiler.width else options.page and options.page[not options.transpose]
    check_format_holds(format, height, tiler.collection.obeys.symbols)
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
    pages = PageWriter(tiler, options.page, options.fixed, options.share) if options.page else None
    start = read_up_to(stream, LOOKAHEAD + 1)  # all the payload, unless it is long
    if options.spare:
        pages = pages or PageWriter(tiler, page_for_spares(tiler, len(start), options.share), share=options.share)
        spared = SparedWriter(pages, options.spare, options.transpose)
        return Encoded(tiler, options, spared.write(start, stream), True, spared.remarks)
    if pages or (options.width is None and needs_pages(tiler, len(start), options.share)):
        pages = pages or PageWriter(tiler, default_page(tiler), options.fixed, options.share)
        return Encoded(tiler, options, write_pages(pages, start, stream), True, partial(_remarks, pages, len(start)))
    payload = start if len(start) <= LOOKAHEAD else whole_payload(start, stream, tiler, options, most_cells)
    return _single_matrix(payload, tiler, options)


def encode_raw(bits: str, tiler: Tiler, options: EncodeOptions) -> Encoded:
    options = options.suited_to(tiler)
    page = write_raw(tiler, bits, options.width)
    return Encoded(tiler, options, [Stack.of(page)], False, lambda: tiler.width_remarks(page.width, False))


def _bare_pages(stream: IO[bytes], pages: BarePages, options: EncodeOptions) -> Encoded:
    holds = f"each bare page holds {plural(pages.page_bytes, 'byte')}; zeros fill the last, and decode gives them too"
    remarks = [holds, *pages.tiler.width_remarks(pages.size[0], options.fixed)]
    return Encoded(pages.tiler, options, write_bare(pages, stream), True, lambda: remarks)


def _single_matrix(payload: bytes, tiler: Tiler, options: EncodeOptions) -> Encoded:
    if options.share:
        stack, remarks = write_with_parity(tiler, payload, options.width, options.share)
    else:
        stack, remarks = Stack.of(write_single(tiler, payload, options.width, options.fixed)), []
    remarks += tiler.width_remarks(stack.like.width, options.fixed)
    return Encoded(tiler, options, [stack], False, lambda: remarks)


def _remarks(pages: PageWriter, length: int) -> list[str]:
    remarks = pages.strength()
    if not pages.fixed and math.prod(pages.size) * math.log2(pages.tiler.alphabet) / 8 < _SMALL_PAGE < length:
        remarks.append(_small_pages(pages, length if length <= LOOKAHEAD else None))
    return remarks


def _small_pages(pages: PageWriter, length: int | None) -> str:
    room = pages.room()
    quota = plain_quota(room, length, pages.share)
    count = "the pages" if length is None else plural(-(-length // quota), "page")
    holds = f"{count} hold {plural(quota, 'byte')} of payload each, out of {room}"
    parts = [f"{holds}: the rest is the frame, a header and a checksum"]
    if (spared := (WITH_PARITY if pages.share else PLAIN).quota(room)) > quota:
        parts.append(f"Pages written with --spare have a shorter frame, and hold about {spared}")
    if not pages.share:
        parts.append("Pages written with --bare have no frame, so nothing checks their data or their order")
    return ". ".join(parts)
