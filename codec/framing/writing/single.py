"""Writing one matrix that is as tall as its data needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from codec.base import Cells, engine
from codec.framing import frame, header_frame
from codec.framing.header_frame import Frames, Header, Kind
from codec.framing.writing.stalling import StallError, least_band, stalled
from codec.matrices import Page
from codec.tiling import Laying, Layout, TallLaying, Tiler

_SIZING_PASSES = 6
_SQUARE_ENOUGH = 140  # the long side, in hundredths of the short one


@dataclass(frozen=True)
class _Fit:
    laying: TallLaying
    layout: Layout
    used: int  # positions that the data took


def write_single(tiler: Tiler, payload: bytes, width: int | None, fixed: bool) -> Page:
    header = Header(Kind.SINGLE, len(payload))
    frames = Frames.of(header, payload)

    def salt(width: int) -> bytes:
        return header.salt(tiler.fingerprint, (width, 0))

    if not fixed:
        bits = 8 * header.frame_size() + 1
        return write_stream(
            tiler, lambda w, seed: header_frame.weighted_streams(frames, salt(w), seed)[0], bits, width, frame.SEEDS
        )
    positions = -(-8 * header.frame_size(fixed=True) // tiler.fixed_bits)
    width = _checked(tiler, width) or _square_widths(tiler, positions)[0]
    layout = _layout(tiler, width, tiler.rows_for(width, positions))
    capacity = layout.positions * tiler.fixed_bits // 8
    laying = TallLaying(tiler, tiler.lay(header_frame.fixed_streams(frames, salt(width), capacity), width, True), width)
    laying.extend(layout.rows)
    return tiler.page(laying.cells(layout.rows), width)


def write_stream(tiler: Tiler, stream: Callable[[int, int], Cells], bits: int, width: int | None, seeds: int) -> Page:
    """The matrix that carries the first `bits` bits of `stream(width, seed)`, for the first seed that works."""
    engine.expect(3 * bits // 2)
    width, positions = _checked(tiler, width), _guess_positions(tiler, bits)

    def fit_at(width: int) -> _Fit | None:
        layings = (tiler.lay([stream(width, seed)], width, False) for seed in range(seeds))
        tries = (_grow(tiler, TallLaying(tiler, laying, width), bits, width, positions) for laying in layings)
        return next(filter(None, tries), None)

    best = None
    tried: set[int] = set()
    # What a stream needs is known only once it is laid, so near-square widths are tried until one fits snugly.
    for _ in range(1 if width else _SIZING_PASSES):
        chosen = width or next((w for w in _square_widths(tiler, positions) if w not in tried), None)
        if chosen is None or (fit := fit_at(chosen)) is None:
            break
        tried.add(chosen)
        best = min(best or fit, fit, key=_badness)
        if _badness(best)[0] == _SQUARE_ENOUGH and best.layout.positions - best.used <= best.layout.columns // 8:
            break
        positions = fit.used + math.isqrt(fit.used) // 16
    if best is None:
        raise StallError
    return tiler.page(best.laying.cells(best.layout.rows), best.layout.size[0])


def _badness(fit: _Fit) -> tuple[int, int]:
    short, long = sorted(fit.layout.size)
    return max(100 * long // short, _SQUARE_ENOUGH), short * long


def _checked(tiler: Tiler, width: int | None) -> int | None:
    """The width that was asked for, or else the collection's own, if it has one."""
    if width is None:
        return tiler.width
    tiler.check_width(width)
    return width


def _layout(tiler: Tiler, width: int, rows: int) -> Layout:
    return tiler.layout(width, tiler.size_of(1, rows)[1])


def _guess_positions(tiler: Tiler, bits: int) -> int:
    side = min(math.isqrt(bits) // 2 + 1, 128)
    width = tiler.width or tiler.size_of(side, 1)[0]
    layout = _layout(tiler, width, -(-side * side // _layout(tiler, width, 1).columns))
    probe = tiler.lay([frame.keystream(0, 3 * layout.positions)], width, False)  # no position takes over three bytes
    probe.extend(layout.rows)
    return max(1, bits * layout.positions // max(int(probe.carried[0, -1]), side))


def _square_widths(tiler: Tiler, positions: int) -> Sequence[int]:
    """Widths that give a near-square matrix with room for these positions, smallest matrix first."""
    middle = max(1, math.isqrt(positions * tiler.step[1] // tiler.step[0]))
    choices = range(max(1, middle - middle // 16), middle + middle // 16 + 2)
    sizes = [tiler.size_of(columns, -(-positions // columns)) for columns in choices]
    return [width for width, _ in sorted(sizes, key=math.prod)]


def _grow(tiler: Tiler, laying: TallLaying, bits: int, width: int, expected: int) -> _Fit | None:
    """Lay rows until they carry `bits` bits; None if the tiling stalls first."""
    columns = _layout(tiler, width, 1).columns
    least = least_band(columns)
    rows = 0
    while not rows or laying.carried[0, -1] < bits:
        if stalled(tiler, cast(Laying, laying), 0, columns):
            return None
        # Double the rows until the expected end is near, so that a stall is seen early.
        wanted = expected // columns - rows + 2 if rows * columns < expected else rows // 4 + 1
        band = min(wanted, 3 * rows + least + 1)
        _layout(tiler, width, rows + band)
        laying.extend(band, enough=bits)
        rows += band
        if (carried := int(laying.carried[0, -1])) and rows > least:
            expected = rows * columns * bits // carried
    rows = int(np.searchsorted(laying.carried[0], bits)) + 1
    before, after = [0, *laying.carried[0, max(0, rows - 2) : rows].tolist()][-2:]
    used = (rows - 1) * columns + columns * (bits - before) // (after - before)
    return _Fit(laying, _layout(tiler, width, rows), max(1, used))
