"""Between tiles and the cells of pages, by way of a canvas: each page's rows as one string of bits, hidden cells too.

A tile is cut into parts, which each lie in one row and have at most 32 bits. A run is positions that follow each
other at one stride: a row of the paper's tiles, or all the state tiles of a band.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.base import Buffer, Cells, Ints, engine
from codec.collections import Scan
from codec.tiling.ranges import INDEX, WIDE, in_lanes

_AT_ONCE = 1024  # positions
_WORD, _HELD = 32, 56  # the bits of a part at most, and those that are read from the canvas at once


class Parts:
    """The tiles, [tile, row, column], cut up. A binary cell has one bit, and any other a byte."""

    def __init__(self, tiles: Cells, alphabet: int) -> None:
        self._tiles, self.depth = tiles, 1 if alphabet == 2 else 8
        (_, height, width), most = tiles.shape, _WORD // self.depth
        cuts = [(row, left, min(most, width - left)) for row in range(height) for left in range(0, width, most)]
        self.row, self.left, self.cells = np.array(cuts).T
        self.widths = self.cells * self.depth  # in bits
        self.bounds = [alphabet << (self.depth * (cells - 1)) for _, _, cells in cuts]  # no page's part reaches its own

    @cached_property
    def values(self) -> NDArray[np.uint32]:
        """[part, tile]: its cells as one number."""
        values = np.zeros((len(self.row), len(self._tiles)), np.uint32)
        for value, row, left, cells in zip(values, self.row, self.left, self.cells, strict=True):
            for column in range(left, left + cells):
                value <<= self.depth
                value |= self._tiles[:, row, column]
        return values


class Raster:
    """Where the parts of a scan's positions lie. A canvas is [page, byte], from some row of the pages on."""

    def __init__(self, parts: Parts, scan: Scan) -> None:
        self._parts, self._scan = parts, scan
        self._row_bits = scan.width * parts.depth
        self._pitch = scan.length * parts.depth
        if scan.afresh:  # no tile runs on into the next row, so rows can start at whole bytes
            self._pitch = -(-(scan.length + scan.overlap[0]) * parts.depth // 8) * 8
        self._offsets = parts.row * self._pitch + parts.left * parts.depth

    def _bit(self, positions: Any) -> Any:
        """At which the tile of a position starts."""
        scan = self._scan
        row, column = divmod(positions * (scan.step // scan.drop), scan.length)
        return row * scan.drop * self._pitch + column * self._parts.depth

    def size(self, stop: int, top: int = 0) -> int:
        """The bytes of a canvas for the positions before `stop`. The loops go a few words past the last."""
        return self._rows(stop, top) * self._pitch // 8 + self._scan.step * self._parts.depth // 8 + 24

    def _rows(self, stop: int, top: int) -> int:
        return int(-(-self._bit(stop) // self._pitch) + self._scan.overlap[1] - top)

    def _runs(self, start: int, count: int, top: int, room: int) -> dict[str, Any]:
        """A `bunch` is as many positions as fit in `room` bits. The length of a tuple is known to the compiler."""
        scan, depth = self._scan, self._parts.depth
        stride = (scan.step // scan.drop if scan.afresh else scan.step) * depth
        fitting = (room - int(self._parts.widths[0])) // stride + 1
        return {
            "bunch": (0,) * next(size for size in (8, 4, 2, 1) if size <= fitting),
            "offsets": self._offsets + (self._bit(start) - top * self._pitch),
            "widths": self._parts.widths,
            "runs": count // scan.turn if scan.afresh else 1,
            "run": scan.turn if scan.afresh else count,
            "run_bits": scan.drop * self._pitch,
            "stride": stride,
        }

    def paint(self, canvas: Cells, start: int, stop: int, laid: NDArray[np.uint32]) -> None:
        """Add the tiles of these positions. `laid` is [page, position], from `start` on."""
        parts = self._parts
        engine.run(
            _paint,
            laid.size * len(parts.row) // 4,
            canvas=canvas,
            laid=laid,
            values=parts.values,
            shared=int(np.count_nonzero(parts.row < self._scan.overlap[1])),
            fresh=int(start == 0),
            **self._runs(start, stop - start, 0, _WORD),
        )

    def crop(self, canvas: Cells, height: int) -> Cells:
        """[page, row, byte], each like `Page.rows`."""
        rows = np.empty((len(canvas), height, -(-self._row_bits // 8)), np.uint8)
        for some, here, after, shift in self._phases(canvas, rows):
            some[:] = here * (1 << shift) | (after >> (8 - shift)) if shift else here
        rows[:, :, -1] &= (0xFF << (-self._row_bits % 8)) & 0xFF
        return rows

    def ending_in(self, pages: Cells, cells: Cells) -> Cells:
        """The last rows of these pages, with these as their last cells: [page, cell]."""
        width, packed = self._scan.width, self._parts.depth == 1
        rows = pages[:, pages.shape[1] - -(-cells.shape[1] // width) :]
        line = (np.unpackbits(rows, axis=2, count=width) if packed else rows.copy()).reshape(len(rows), -1)
        line[:, line.shape[1] - cells.shape[1] :] = cells
        rows = line.reshape(*rows.shape[:2], width)
        return np.packbits(rows, axis=2) if packed else rows

    def band(self, pages: Cells, start: int, stop: int) -> tuple[Cells, int]:
        """A canvas for these positions, from pages as `crop` gives them; and the row that it starts with."""
        top = self._bit(start) // self._pitch
        canvas = np.zeros((len(pages), self.size(stop, top)), np.uint8)
        for some, here, after, shift in self._phases(canvas, pages[:, top : top + self._rows(stop, top)]):
            if not shift:  # these rows come first
                here[:] = some
            else:
                here |= some >> shift
                after |= some * (256 >> shift)  # numpy multiplies bytes far more quickly than it shifts them left
        return canvas, top

    def _phases(self, canvas: Cells, rows: Cells) -> Iterator[tuple[Cells, Cells, Cells, int]]:
        """Rows that start equally far into a byte: the rows, their bytes of the canvas, the next ones, and how far."""
        period = 8 // math.gcd(self._pitch, 8)
        strides = canvas.shape[1], period * self._pitch // 8, 1
        for phase in range(min(period, rows.shape[1])):
            some, (byte, shift) = rows[:, phase::period], divmod(phase * self._pitch, 8)
            here, after = (np.ndarray(some.shape, np.uint8, canvas, at, strides) for at in (byte, byte + 1))
            yield some, here, after, shift

    def keys(self, canvas: Cells, top: int, start: int, stop: int, factors: Ints) -> Ints:
        """[page, position]: the sum of its parts, each times its factor. Some more columns follow."""
        keys, values = in_lanes(len(canvas), stop - start, np.int64), np.zeros(_AT_ONCE, np.int64)
        runs = self._runs(start, stop - start, top, _HELD - 7)
        steps = keys.size * len(factors) // 4
        engine.run(_add_up, steps, canvas=canvas, keys=keys, values=values, factors=factors, **runs)
        return keys

    def wrong_cells(self, canvas: Cells, top: int, positions: Ints, tiles: NDArray[np.uint32]) -> Ints:
        """[page]: a cell that it shows and that is not that of these tiles, as row · width + column; or else -1."""
        scan, depth = self._scan, self._parts.depth
        starts = self._bit(positions)[:, None] + self._offsets
        row, bit = np.divmod(starts[..., None] + np.arange(_WORD), self._pitch)
        shown = (row < scan.height) & (bit < self._row_bits) & (np.arange(_WORD) < self._parts.widths[:, None])
        masks = np.packbits(shown, axis=2).view(">u4")[..., 0].astype(np.int64)
        is_new = (self._parts.row >= scan.overlap[1]) | (positions[:, None] < scan.turn)  # else the tile above has it
        position, part = np.nonzero(masks * is_new)
        wrong = np.full(len(canvas), -1)
        engine.run(
            _compare,
            len(canvas) * len(part) // 2,
            canvas=canvas,
            spots=np.stack([position, part, starts[position, part] - top * self._pitch, masks[position, part]], axis=1),
            tiles=np.ascontiguousarray(tiles),
            values=self._parts.values,
            widths=self._parts.widths,
            wrong=wrong,
        )
        row, bit = np.divmod(wrong, self._pitch)
        return np.where(wrong < 0, -1, (top + row) * scan.width + bit // depth)


def _paint(
    bunch: Buffer,
    canvas: Buffer,
    laid: Buffer,
    values: Buffer,
    shared: int,
    fresh: int,
    offsets: Buffer,
    widths: Buffer,
    runs: int,
    run: int,
    run_bits: int,
    stride: int,
) -> int:
    """Tiles agree where they overlap, so their bits are simply joined. The run above has painted the `shared` parts."""
    for page in range(len(laid)):
        for number in range(runs):
            for part in range(0 if fresh and not number else shared, len(values)):
                start, stop = offsets[part] + number * run_bits, (number + 1) * run
                byte, bit, held, room = start >> 3, start & 7, 0, 63 - widths[part] - stride * (len(bunch) - 1)
                for at in range(number * run, stop, len(bunch)):
                    bits = 0
                    for later in range(len(bunch)):
                        bits <<= stride & 63
                        if at + later < stop:
                            bits |= values[part & INDEX, laid[page, (at + later) & INDEX]]
                    held |= bits << ((room - bit) & 63)
                    bit += stride * len(bunch)
                    while bit >= _WORD:
                        _join_word(canvas, page, byte, held >> 31)
                        byte, bit, held = byte + 4, bit - _WORD, (held & 0x7FFFFFFF) << _WORD
                _join_word(canvas, page, byte, held >> 31)
                _join_word(canvas, page, byte + 4, (held & 0x7FFFFFFF) << 1)
    return 0


def _add_up(
    bunch: Buffer,
    canvas: Buffer,
    keys: Buffer,
    values: Buffer,
    factors: Buffer,
    offsets: Buffer,
    widths: Buffer,
    runs: int,
    run: int,
    run_bits: int,
    stride: int,
) -> int:
    """It takes as many `values` of one part at a time as there is room for, and the compiler vectorizes their sums."""
    for page in range(len(canvas)):
        for number in range(runs):
            for done in range(0, run, len(values)):
                first, count = (number * run + done) & INDEX, min(len(values), run - done)
                for part in range(len(factors)):
                    start, mask = offsets[part] + number * run_bits + done * stride, (1 << widths[part]) - 1
                    room, factor, kept = _HELD - widths[part], factors[part], WIDE if part else 0
                    for at in range(0, count, len(bunch)):
                        held = _word(canvas, page, start >> 3) << 24 | (_word(canvas, page, (start >> 3) + 4) >> 8)
                        held >>= (room - (start & 7) - stride * (len(bunch) - 1)) & 63
                        for later in range(len(bunch) - 1, -1, -1):
                            values[(at & INDEX) + later], held = held, held >> (stride & 63)
                        start += stride * len(bunch)
                    for at in range((count + 7) // 8 * 8):  # whole vectors; the next run wipes what spills into it
                        keys[page, first + at] = ((keys[page, first + at] & kept) + (values[at] & mask) * factor) & WIDE
    return 0


def _compare(canvas: Buffer, spots: Buffer, tiles: Buffer, values: Buffer, widths: Buffer, wrong: Buffer) -> int:
    """A spot is a position, one of its parts, where that starts, and which of the 32 bits from there are shown."""
    for page in range(len(canvas)):
        for spot in range(len(spots)):
            part, start = spots[spot, 1] & INDEX, spots[spot, 2] & INDEX
            held = _word(canvas, page, start >> 3) << 8 | canvas[page, (start >> 3) + 4]
            due = values[part, tiles[page, spots[spot, 0] & INDEX] & INDEX] << (_WORD - widths[part])
            different = ((held >> (8 - (start & 7))) ^ due) & spots[spot, 3]
            if different:
                while not different >> (_WORD - 1):
                    different, start = different << 1, start + 1
                wrong[page] = start
                break
    return 0


@engine.helper
def _word(canvas: Buffer, page: int, byte: int) -> int:
    word = 0
    for later in range(4):
        word = word << 8 | canvas[page, (byte & INDEX) + later]
    return word


@engine.helper
def _join_word(canvas: Buffer, page: int, byte: int, word: int) -> None:
    for later in range(4):
        canvas[page, (byte & INDEX) + later] |= (word >> (24 - 8 * later)) & 0xFF
