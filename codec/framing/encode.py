"""From a payload to its pages: the one path of `encode`, for the API and the command."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import IO

from codec.base import (
    MAX_MATRIX_CELLS,
    MAX_MATRIX_WIDTH,
    MAX_PIXELS,
    MAX_RAW_BYTES,
    PathLike,
    TilesatError,
    bytes_left,
    check_not_input,
    decode_text,
    open_input,
    plural,
    read_up_to,
)
from codec.collections import Collection, load_collection
from codec.exporting import BarePages
from codec.framing.bare import write_bare
from codec.framing.raw import ascii_to_bits, write_raw
from codec.framing.sizes import bits_a_position, default_page
from codec.framing.writing.options import EncodeOptions, Raw, Spare
from codec.framing.writing.paged import LOOKAHEAD, write_pages
from codec.framing.writing.pages import PageWriter
from codec.framing.writing.single import write_single
from codec.framing.writing.spared import SparedWriter
from codec.framing.writing.with_parity import cells_needed, page_for_spares, write_with_parity
from codec.matrices import Stack, check_format_holds, check_matrix_target, is_dna
from codec.repair import MOST_CELLS, WHOLE, safe_count
from codec.tiling import Tiler, tiler_for

_DOUBT = 1.1  # a sample's rate may be this far below a large matrix's
_SMALL_PAGE = 64  # bytes


@dataclass(frozen=True)
class Encoded:
    stacks: Iterator[Stack]  # made as they are taken
    paged: bool
    symbols: str
    remarks: Callable[[], list[str]]  # for the user, once all the stacks are taken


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
) -> Iterator[Encoded]:
    """The pages of a file or of bytes, once it is clear that `target` could take them."""
    check_not_input(target, source, collection)
    format = check_matrix_target(target, format, scale, force)
    tiler = tiler_for(load_collection(collection))
    check_format_holds(format, options.page and options.page[not options.transpose], tiler.collection.obeys.symbols)
    most_cells = (MAX_PIXELS if format in ("png", "folder") else MAX_MATRIX_CELLS) // int(scale) ** 2
    with nullcontext(io.BytesIO(source)) if isinstance(source, bytes) else open_input(source) as stream:
        yield encode_stream(stream, tiler, options, most_cells)


def encode_stream(
    stream: IO[bytes], tiler: Tiler, options: EncodeOptions, most_cells: int = MAX_MATRIX_CELLS
) -> Encoded:
    """The one place that tells the writers apart."""
    options.check_against(tiler)
    if options.raw:
        return encode_raw(_bits(stream, options.raw), tiler, options)
    if options.bare and options.page:
        return _bare_pages(stream, BarePages(tiler, options.page, options.fixed), options)
    pages = PageWriter(tiler, options.page, options.fixed, options.share) if options.page else None
    start = read_up_to(stream, LOOKAHEAD + 1)  # all the payload, unless it is long
    if options.spare:
        return _pages_with_spares(start, stream, tiler, options, pages, options.spare)
    if pages or (options.width is None and _needs_pages(tiler, len(start), options.share)):
        return _linked_pages(start, stream, tiler, options, pages)
    payload = start if len(start) <= LOOKAHEAD else _whole_payload(start, stream, tiler, options, most_cells)
    return _single_matrix(payload, tiler, options)


def encode_raw(bits: str, tiler: Tiler, options: EncodeOptions) -> Encoded:
    page = write_raw(tiler, bits, options.width)
    return _encoded(tiler, options, [Stack.of(page)], False, lambda: tiler.width_remarks(page.width, False))


def _bare_pages(stream: IO[bytes], pages: BarePages, options: EncodeOptions) -> Encoded:
    remarks = [
        f"each bare page holds {plural(pages.page_bytes, 'byte')}; zeros fill the last, and decode gives them too"
    ]
    remarks += pages.tiler.width_remarks(pages.size[0], options.fixed)
    return _encoded(pages.tiler, options, write_bare(pages, stream), True, lambda: remarks)


def _pages_with_spares(
    start: bytes, rest: IO[bytes], tiler: Tiler, options: EncodeOptions, pages: PageWriter | None, spare: Spare
) -> Encoded:
    pages = pages or PageWriter(tiler, page_for_spares(tiler, len(start), options.share), share=options.share)
    strands = pages.size[1] == 1 and is_dna(tiler.collection.obeys.symbols) and not options.transpose
    spared = SparedWriter(pages, spare, strands)
    return _encoded(tiler, options, spared.write(start, rest), True, lambda: [spared.summary, *_strength(pages)])


def _linked_pages(
    start: bytes, rest: IO[bytes], tiler: Tiler, options: EncodeOptions, pages: PageWriter | None
) -> Encoded:
    pages = pages or PageWriter(tiler, default_page(tiler), options.fixed, options.share)
    advice = _long_frames(pages, len(start))
    return _encoded(tiler, options, write_pages(pages, start, rest), True, lambda: _strength(pages) + advice)


def _single_matrix(payload: bytes, tiler: Tiler, options: EncodeOptions) -> Encoded:
    if options.share:
        stack, writer = write_with_parity(tiler, payload, options.width, options.share)
    else:
        stack, writer = Stack.of(write_single(tiler, payload, options.width, options.fixed)), None
    remarks = _strength(writer, "matrix") + tiler.width_remarks(stack.like.width, options.fixed)
    return _encoded(tiler, options, [stack], False, lambda: remarks)


def _needs_pages(tiler: Tiler, length: int, share: int) -> bool:
    return length > LOOKAHEAD or bool(share and _DOUBT * cells_needed(tiler, length, share) > MOST_CELLS)


def _encoded(
    tiler: Tiler, options: EncodeOptions, stacks: Iterable[Stack], paged: bool, remarks: Callable[[], list[str]]
) -> Encoded:
    return Encoded(
        (stack.turned(options.transpose) for stack in stacks), paged, tiler.collection.obeys.symbols, remarks
    )


def _whole_payload(start: bytes, rest: IO[bytes], tiler: Tiler, options: EncodeOptions, most_cells: int) -> bytes:
    """For one matrix. What plainly can't fit is refused before it is read, let alone laid."""
    width = options.width or 1
    tiler.layout(width, tiler.size_of(1, 1)[1])
    cells = min(
        most_cells,
        MOST_CELLS if options.share else math.inf,
        width * MAX_MATRIX_WIDTH if options.transpose else math.inf,
    )
    rate = tiler.fixed_bits if options.fixed else bits_a_position(tiler, width)
    likely = cells / math.prod(tiler.step) * rate * (1 - options.share / WHOLE) / 8
    most = min(MAX_MATRIX_CELLS // 8, int(_DOUBT * likely) if rate else MAX_MATRIX_CELLS)
    known = len(start) + (bytes_left(rest) or 0)
    if known <= most:
        start += read_up_to(rest, most + 1 - len(start))
    if max(known, len(start)) > most:
        raise TilesatError(
            f"one matrix is limited to {int(cells):,} cells here, and holds about {min(most, likely) / 1e6:,.0f} MB of "
            "payload; larger payloads go on pages, so use --page"
        )
    return start


def _strength(pages: PageWriter | None, noun: str = "page") -> list[str]:
    if not pages or not pages.parity:
        return []
    parity = pages.parity
    count, rows = safe_count(parity, pages.missed), parity.layout.rows
    if not count:
        return [
            f"warning: this collection left so little choice that a {noun} misses {pages.missed:.0%} of its parity "
            "checks, and may stand no wrong cell; a larger size or a collection with a higher rate does better"
        ]
    return [
        f"parity takes {parity.tail_rows / rows:.1%} of the {noun}, which should stand about {count:,} wrong "
        f"cell{'s' * (count > 1)} ({count / math.prod(parity.layout.size):.2%}); `tilesat simulate` measures that"
    ]


def _long_frames(pages: PageWriter, length: int) -> list[str]:
    small = not pages.fixed and math.prod(pages.size) * math.log2(pages.tiler.alphabet) / 8 < _SMALL_PAGE < length
    return ["frames take much of such small pages; with --spare they take about half as much"] if small else []


def _bits(stream: IO[bytes], raw: Raw) -> str:
    data = read_up_to(stream, MAX_RAW_BYTES + 1)
    if len(data) > MAX_RAW_BYTES:
        raise TilesatError(f"--raw is limited to {MAX_RAW_BYTES >> 20} MB of input")
    return decode_text(data) if raw == "bits" else ascii_to_bits(data)
