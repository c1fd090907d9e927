"""Reading damaged pages in fixed mode through the window, so that a wrong cell reaches no further than is proved."""

import numpy as np

from codec.base import Cells, Ints
from codec.collections import CROPPED, HIDDEN, IDLE, Window
from codec.tiling.lanes import NOWHERE
from codec.tiling.ranges import Intervals
from codec.tiling.raster import Raster
from codec.tiling.reading import Tilings

_BAND = 1 << 18  # positions


def salvaged(tilings: Tilings, pages: Ints) -> Intervals:
    """The intervals of fixed mode. Any of these pages that the encoder cannot have written is read again.

    With no window, as for the paper's tiles or where none is proved, the walk's own guesses stand.
    """
    intervals, scan = tilings.intervals(True), tilings.scan
    damaged = pages[(tilings.miss[pages] != NOWHERE) | tilings.has_strays[pages]]
    window = tilings.tiler.window(margins=scan.length > scan.width) if len(damaged) else None
    if window is None or not window.proved:
        return intervals
    low = intervals.low.copy()
    for page in damaged.tolist():
        stream = _stream(tilings, page, window)
        low[page, : len(stream)] = stream
    return Intervals(low, intervals.marks)


def _stream(tilings: Tilings, page: int, window: Window) -> Cells:
    """A band at a time, each with the positions around it that its windows hold."""
    tiler, scan = tilings.tiler, tilings.scan
    raster, before = Raster(tiler.parts, scan), len(window.levels) * len(scan.words)
    band, bits = max(_BAND, 4 * before), [np.zeros(0, np.uint8)]
    for first in range(0, scan.cutoff, band):
        last = min(first + band, scan.cutoff)
        start, stop = max(0, first - before), last + scan.ahead
        canvas, top = raster.band(tilings.pages[page : page + 1], start, stop)
        pieces = tiler.decoder.pieces(raster.keys(canvas, top, start, stop, tiler.decoder.factors)[0])
        kinds = scan.kinds(start, stop)
        pieces[kinds & CROPPED > 0] = HIDDEN
        carries = kinds & IDLE == 0

        own = slice(first - start, last - start)
        numbers = window.numbers(pieces, carries, scan.words)[own][carries[own]]
        digits = np.unpackbits(numbers.astype(">u4").view(np.uint8)).reshape(-1, 32)
        bits.append(digits[:, 32 - tiler.fixed_bits :].ravel())
    return np.packbits(np.concatenate(bits))
