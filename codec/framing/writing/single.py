"""Sizing a matrix for its payload: one that is as tall as its data needs, or pages when no size is given."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, NamedTuple

import numpy as np

from codec.base import MAX_MATRIX_CELLS, MAX_MATRIX_WIDTH, Cells, Size, TilesatError, bytes_left, engine, read_up_to
from codec.collections import Scan
from codec.framing import frame
from codec.framing.header_frame import Frames, Header, Kind, weighted_streams
from codec.framing.sizes import bits_a_position, default_page
from codec.framing.writing.options import EncodeOptions
from codec.framing.writing.paged import LOOKAHEAD
from codec.framing.writing.pages import PageWriter, StallError, least_band, stalled
from codec.matrices import Page, Stack
from codec.repair import MOST_CELLS, WHOLE, Parity, tail_rows
from codec.tiling import Laying, Tiler

_DOUBT = 1.1  # a sample's rate may be this far below a large matrix's
_SIZING_PASSES = 6
_SNUG = 50  # to lay a matrix again is not worth less than one part in so many
_MOST_SPREAD = 4  # the columns to either side of a square's that are worth a look
_LEAST_RATE = 1 / 128  # bits a position, as a guess where a sample carried none
_SQUARE_ENOUGH = 140  # the long side, in hundredths of the short one
_FEWEST_CHECKS = 128  # a short payload gets a matrix with room for these, since fewer mend next to nothing
_MOST_GROWTH = 2  # past the size that the payload should need, a collection has stalled
_USUAL_PAGES, _LEAST_SIDE = 20, 48

Streams = Callable[[int, int], Cells]  # what a matrix is to carry, from its width and a seed


class _Fit(NamedTuple):
    laying: Laying
    scan: Scan
    used: int  # positions that the data took


def write_single(tiler: Tiler, payload: bytes, options: EncodeOptions) -> tuple[Stack, list[str]]:
    """The matrix, and remarks on its parity."""
    header, width = Header(Kind.SINGLE, len(payload), share=options.share), options.width
    frames = Frames.of(header, payload)

    def stream(width: int, seed: int) -> Cells:
        return np.ravel(weighted_streams(frames, header.salt(tiler.fingerprint, (width, 0)), seed))

    if options.share:
        size = _size_with_parity(tiler, stream, header.frame_size(), width, options.share)
    elif options.fixed:
        positions = -(-8 * header.frame_size(fixed=True) // tiler.fixed_bits)
        width = width or tiler.width or _square_widths(tiler, positions)[0]
        size = _closing(tiler, width, tiler.rows_for(width, positions))
    else:
        return Stack.of(write_stream(tiler, stream, 8 * header.frame_size() + 1, width, frame.SEEDS)), []
    writer = PageWriter(tiler, size, options.fixed, options.share)
    return writer.write_frames(frames), writer.remarks("matrix")


def write_stream(tiler: Tiler, stream: Streams, bits: int, width: int | None, seeds: int) -> Page:
    """The matrix that carries the first `bits` bits of `stream(width, seed)`, for the first seed that works."""
    engine.expect(3 * bits // 2)
    width = width or tiler.width
    positions = math.ceil(bits / max(bits_a_position(tiler, width), _LEAST_RATE))
    best = None
    tried: set[int] = set()
    # What a stream needs is known only once it is laid, so near-square widths are tried until one fits snugly.
    for _ in range(1 if width else _SIZING_PASSES):
        chosen = width or next((w for w in _square_widths(tiler, positions) if w not in tried), None)
        if chosen is None:
            break
        fits = (_grow(tiler, stream(chosen, seed), bits, chosen, positions) for seed in range(seeds))
        fit = next(filter(None, fits), None)
        if fit is None:
            break
        tried.add(chosen)
        best = min(best or fit, fit, key=_badness)
        unused = best.scan.positions - best.used
        if _badness(best)[0] == _SQUARE_ENOUGH and unused <= max(best.scan.columns // 8, best.used // _SNUG):
            break
        positions = fit.used + math.isqrt(fit.used) // 16
    if best is None:
        raise StallError
    return tiler.page(best.laying.cells(best.scan, [0])[0], best.scan.width)


def _badness(fit: _Fit) -> tuple[int, int]:
    short, long = sorted(fit.scan.size)
    return max(100 * long // short, _SQUARE_ENOUGH), short * long


def _closing(tiler: Tiler, width: int, rows: int) -> Size:
    """The least page with these rows of positions or more."""
    return tiler.closing_size(tiler.with_rows(width, rows).size)


def _square_widths(tiler: Tiler, positions: int) -> Sequence[int]:
    """Widths that give a near-square matrix with room for these positions, smallest matrix first."""
    middle = max(1, math.isqrt(positions * tiler.step[1] // tiler.step[0]))
    spread = min(middle // 16, _MOST_SPREAD)
    choices = range(middle - spread, middle + spread + 2)
    sizes = [tiler.size_of(columns, -(-positions // columns)) for columns in choices]
    return [width for width, _ in sorted(sizes, key=math.prod)]


def _grow(tiler: Tiler, stream: Cells, bits: int, width: int, expected: int) -> _Fit | None:
    """Lay rows until they carry `bits` bits; None if the tiling stalls first."""
    scan = tiler.with_rows(width, 1)
    laying, columns = Laying(tiler, [stream], scan), scan.columns
    least = least_band(columns)
    rows = carried = 0
    while carried < bits:
        if stalled(tiler, laying, 0, columns):
            return None
        # Double the rows until the expected end is near, so that a stall is seen early.
        wanted = max(expected // columns - rows, 0) + rows // 16 + least // 8
        laying.extend(min(wanted, 3 * rows + 4 * least), enough=bits)
        rows, carried = laying.carried.shape[1], int(laying.carried[0, -1])
        tiler.with_rows(width, rows)  # it may be past the limit
        if carried and rows > least:
            expected = rows * columns * bits // carried
    before = int(laying.carried[0, -2]) if rows > 1 else 0
    used = scan.with_rows(rows - 1).positions + columns * (bits - before) // (carried - before)
    scan = tiler.scan(*_closing(tiler, width, rows))
    laying.extend(scan.rows - rows)
    return _Fit(laying, scan, max(1, used))


def page_for(tiler: Tiler, length: int, options: EncodeOptions) -> Size | None:
    """Where none is given. None if the payload is short enough to wait for, and parity can cover its one matrix."""
    share = options.share
    if options.spare:  # small enough that a few spares are a small part of the whole
        positions = _positions(tiler, length // _USUAL_PAGES + 32, share)
        width, rows = _near_square(tiler, max(positions, _LEAST_SIDE**2 / math.prod(tiler.step)), None)
        return min(_tall_enough(tiler, width, rows, share), default_page(tiler), key=math.prod)
    if options.width is not None:
        return None
    is_past_parity = share and _DOUBT * _positions(tiler, length, share) * math.prod(tiler.step) > MOST_CELLS
    return default_page(tiler) if length > LOOKAHEAD or is_past_parity else None


def _positions(tiler: Tiler, size: int, share: int, width: int | None = None) -> float:
    """About how many, for a frame of this many bytes."""
    rate = bits_a_position(tiler, width)
    if not rate:
        raise StallError
    bits = (8 * size + 1) / (1 - share / WHOLE)
    fewest_bits = _FEWEST_CHECKS * WHOLE / share if share else 0
    return max(bits, fewest_bits) / rate


def _near_square(tiler: Tiler, positions: float, width: int | None) -> tuple[int, int]:
    """A width, and the rows of positions."""
    width = width or tiler.width or tiler.size_of(math.ceil(math.sqrt(positions * tiler.step[1] / tiler.step[0])), 1)[0]
    return width, math.ceil(positions / tiler.with_rows(width, 1).columns)


def _tall_enough(tiler: Tiler, width: int, rows: int, share: int) -> Size:
    """The least size with these rows or more at which the share gives a tail."""
    while share and width * tiler.size_of(1, rows)[1] <= MOST_CELLS:
        with suppress(TilesatError):
            return Parity(tiler, tiler.closing_size((width, tiler.size_of(1, rows)[1])), share).scan.size
        rows += 1 + rows // 16
    return tiler.closing_size((width, tiler.size_of(1, rows)[1]))


def _size_with_parity(tiler: Tiler, stream: Streams, size: int, width: int | None, share: int) -> Size:
    """For a frame of this `size`."""
    width, guess = _near_square(tiler, _positions(tiler, size, share, width), width)
    # The body is laid once to learn how many rows it takes. The first seed is the one that the page will try first.
    laying = Laying(tiler, [stream(width, 0)], tiler.with_rows(width, 1).opened())
    laying.extend(_MOST_GROWTH * guess, enough=8 * size + 1)
    rows = body = laying.carried.shape[1]
    while rows - tail_rows(rows, share) < body:
        rows += body - rows + tail_rows(rows, share)
    rows = max(rows, _near_square(tiler, _positions(tiler, 0, share, width), width)[1])
    return _tall_enough(tiler, width, rows, share)


def whole_payload(start: bytes, rest: IO[bytes], tiler: Tiler, options: EncodeOptions, most_cells: int) -> bytes:
    """For one matrix. What plainly can't fit is refused before it is read, let alone laid."""
    width = options.width or 1
    tiler.with_rows(width, 1)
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
