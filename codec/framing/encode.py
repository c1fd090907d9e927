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
    read_up_to,
)
from codec.collections import Collection, StateCollection, load_collection
from codec.constraints import rows_alone
from codec.framing.frame import Raw
from codec.framing.sizes import bits_a_position, default_page
from codec.framing.writing.options import EncodeOptions
from codec.framing.writing.paged import LOOKAHEAD, write_pages
from codec.framing.writing.pages import PageWriter
from codec.framing.writing.protected import cells_needed, page_for_spares, write_protected
from codec.framing.writing.raw import ascii_to_bits, write_raw
from codec.framing.writing.single import write_single
from codec.framing.writing.spared import SparedWriter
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
        if options.raw:
            yield encode_raw(_bits(stream, options.raw), tiler, options)
        else:
            yield encode_stream(stream, tiler, options, most_cells)


def encode_stream(
    stream: IO[bytes], tiler: Tiler, options: EncodeOptions, most_cells: int = MAX_MATRIX_CELLS
) -> Encoded:
    options.check_against(tiler)
    width, share = options.width, options.share
    pages = options.page and PageWriter(tiler, options.page, options.fixed, share)
    start = read_up_to(stream, LOOKAHEAD + 1)
    if options.spare:
        pages = pages or PageWriter(tiler, page_for_spares(tiler, len(start), share), share=share)
        strands = pages.size[1] == 1 and is_dna(tiler.collection.obeys.symbols) and not options.transpose
        spared = SparedWriter(pages, options.spare, strands)
        return _encoded(tiler, options, spared.write(start, stream), True, lambda: [spared.summary, *_strength(pages)])
    if width is not None and len(start) > LOOKAHEAD:
        start = _whole_payload(start, stream, tiler, options, most_cells)
    elif (
        pages
        or len(start) > LOOKAHEAD
        or (share and not width and _DOUBT * cells_needed(tiler, len(start), share) > MOST_CELLS)
    ):
        writer = pages or PageWriter(tiler, default_page(tiler), options.fixed, share)
        advice = _long_frames(writer, len(start))
        return _encoded(tiler, options, write_pages(writer, start, stream), True, lambda: _strength(writer) + advice)
    if share:
        stack, single = write_protected(tiler, start, width, share)
    else:
        stack, single = Stack.of(write_single(tiler, start, width, options.fixed)), None
    remarks = _strength(single, "matrix") + _broken_joins(tiler, stack.like.width)
    return _encoded(tiler, options, [stack], False, lambda: remarks)


def encode_raw(bits: str, tiler: Tiler, options: EncodeOptions) -> Encoded:
    page = write_raw(tiler, bits, options.width)
    return _encoded(tiler, options, [Stack.of(page)], False, lambda: _broken_joins(tiler, page.width))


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
    if (
        len(start) + (bytes_left(rest) or 0) > most
        or len(start := start + read_up_to(rest, most + 1 - len(start))) > most
    ):
        raise TilesatError(
            f"one matrix is limited to {int(cells):,} cells here, and holds about {min(most, likely) / 1e6:,.0f} MB of "
            "payload; larger payloads go on pages, so use --page"
        )
    return start


def _strength(pages: PageWriter | None, noun: str = "page") -> list[str]:
    if not pages or not (parity := pages.parity):
        return []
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
    return ["frames take much of such small pages; with --spare they take about half as much"] * small


def _broken_joins(tiler: Tiler, width: int) -> list[str]:
    """Under a constraint on rows alone, people expect one valid stream. Cropped cells break it."""
    collection, step = tiler.collection, tiler.step[0]
    if not (isinstance(collection, StateCollection) and rows_alone(collection.obeys)) or tiler.width:
        return []
    least = (collection.table.lead + 1) * step
    if width >= least and not width % step:
        return []
    return [
        f"warning: at a width of {width} the rows obey the constraint, but not when they are joined end to end; "
        f"use a multiple of {step}, such as {max(least, width + -width % step)}"
    ]


def _bits(stream: IO[bytes], raw: Raw) -> str:
    if len(data := read_up_to(stream, MAX_RAW_BYTES + 1)) > MAX_RAW_BYTES:
        raise TilesatError(f"--raw is limited to {MAX_RAW_BYTES >> 20} MB of input")
    return decode_text(data) if raw == "bits" else ascii_to_bits(data)
