"""Writing one matrix that is as tall as its data needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from codec import engine
from codec.arrays import Cells
from codec.coder import frame
from codec.coder.frame import Header, Kind
from codec.coder.raster import Grid
from codec.coder.tiler import Layout, Tiler
from codec.coder.walk import Walk
from codec.collection import contexts_of
from codec.errors import TilesatError
from codec.page import Page

# A tiling has stalled once a band this large has no free interior position, or too few bits to be of use.
_BAND_ROWS, _BAND_POSITIONS, _POSITIONS_PER_BIT = 64, 4096, 1000
_SIZING_PASSES = 4


class StallError(TilesatError):
    def __init__(self) -> None:
        super().__init__(
            "the collection stops carrying data: the tiling runs into contexts with one candidate only. "
            "Synthesize one with --min-candidates 2"
        )


@dataclass(frozen=True)
class _Fit:
    grid: Grid
    layout: Layout
    used: int  # positions that the data took


def write_single(tiler: Tiler, payload: bytes, width: int | None, fixed: bool) -> Page:
    header = Header(Kind.SINGLE, len(payload))

    def salt(width: int) -> bytes:
        return frame.salt(tiler.fingerprint, (width, 0), Kind.SINGLE)

    if not fixed:
        bits = 8 * frame.weighted_size(header) + 1
        return write_stream(
            tiler, lambda w, seed: frame.weighted_stream(header, payload, salt(w), seed), bits, width, frame.SEEDS
        )
    positions = -(-8 * frame.fixed_size(header) // tiler.fixed.fixed_bits)
    width = _checked(tiler, width) or _square_widths(tiler, positions)[0]
    layout = _layout(tiler, width, -(-positions // _layout(tiler, width, 1).columns))
    stream = frame.fixed_stream(header, payload, salt(width), layout.positions * tiler.fixed_bits // 8)
    walk = Walk(tiler.fixed, [stream], layout.columns, layout.cut_column)
    walk.extend(layout.rows)
    return tiler.draw(walk.grids[0], layout)


def write_stream(tiler: Tiler, stream: Callable[[int, int], Cells], bits: int, width: int | None, seeds: int) -> Page:
    """The matrix that carries the first `bits` bits of `stream(width, seed)`, for the first seed that works."""
    engine.expect(3 * bits // 2)
    positions = _guess_positions(tiler, bits)
    fits: dict[int, _Fit] = {}
    for _ in range(1 if _checked(tiler, width) else _SIZING_PASSES):
        widths = [width] if width else _square_widths(tiler, positions)
        if widths[0] in fits:
            break
        tries = (_grow(tiler, stream(widths[0], seed), bits, widths[0], positions) for seed in range(seeds))
        if (fit := next(filter(None, tries), None)) is None:
            break
        fits[widths[0]], positions = fit, fit.used + math.isqrt(fit.used) // 2
        # Grids are large, so keep only the best one.
        best = min(fits.values(), key=_badness)
        fits = dict.fromkeys(fits, best)
    if not fits:
        raise StallError
    return tiler.draw(best.grid, best.layout)


def _badness(fit: _Fit) -> tuple[int, int]:
    short, long = sorted(fit.layout.size)
    return max(100 * long // short, 140), short * long


def _checked(tiler: Tiler, width: int | None) -> int | None:
    least = tiler.collection.tile_size[0]
    if width is not None and width < least:
        raise TilesatError(f"the width must be at least {least}, that of one tile, not {width}")
    return width


def _layout(tiler: Tiler, width: int, rows: int) -> Layout:
    return tiler.layout(width, tiler.size_of(1, rows)[1])


def _guess_positions(tiler: Tiler, bits: int) -> int:
    side = min(math.isqrt(bits) // 2 + 1, 128)
    probe = Walk(tiler.weighted, [frame.keystream(0, 3 * side * side)], side)
    probe.extend(side)
    return max(1, bits * side * side // max(int(probe.carried[0, -1]), side))


def _square_widths(tiler: Tiler, positions: int) -> Sequence[int]:
    """Widths that give a near-square matrix with room for these positions, smallest matrix first."""
    middle = max(1, math.isqrt(positions * tiler.step[1] // tiler.step[0]))
    choices = range(max(1, middle - middle // 16), middle + middle // 16 + 2)
    sizes = [tiler.size_of(columns, -(-positions // columns)) for columns in choices]
    return [width for width, _ in sorted(sizes, key=math.prod)]


def _grow(tiler: Tiler, stream: Cells, bits: int, width: int, expected: int) -> _Fit | None:
    """Lay rows until they carry `bits` bits; None if the tiling stalls first."""
    first = _layout(tiler, width, 1)
    columns = first.columns
    least_band = max(_BAND_ROWS, _BAND_POSITIONS // columns)
    walk = Walk(tiler.weighted, [stream], columns, first.cut_column)
    rows = 0
    while not rows or walk.carried[0, -1] < bits:
        if rows > least_band and _stalled(tiler, walk, columns, max(least_band, rows // 8)):
            return None
        # Double the rows until the expected end is near, so that a stall is seen early.
        wanted = expected // columns - rows + 2 if rows * columns < expected else rows // 4 + 1
        band = min(wanted, 3 * rows + least_band + 1)
        _layout(tiler, width, rows + band)
        walk.extend(band)
        rows += band
        if (carried := int(walk.carried[0, -1])) and rows > least_band:
            expected = rows * columns * bits // carried
    ends = [0, *walk.carried[0].tolist()]
    rows = int(np.searchsorted(ends, bits))
    used = (rows - 1) * columns + columns * (bits - ends[rows - 1]) // (ends[rows] - ends[rows - 1])
    return _Fit(walk.grids[0, :rows], _layout(tiler, width, rows), max(1, used))


def _stalled(tiler: Tiler, walk: Walk, columns: int, band: int) -> bool:
    if tiler.fixed_bits:
        return False
    gained = walk.carried[0, -1] - walk.carried[0, -1 - band]
    if gained * _POSITIONS_PER_BIT < band * columns:
        return True
    contexts = contexts_of(tiler.collection)
    free = contexts.counts(3)[contexts.served[3]] > 1
    return columns > 1 and not free[walk.grids[0, -band:, 1:columns]].any()
