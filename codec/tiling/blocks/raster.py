"""From grids of tile numbers to pages of cells, and back."""

import hashlib
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Size, engine
from codec.tiling.blocks import raster_loops
from codec.tiling.ranges import WIDE
from codec.tiling.tiler import Layout

Grid = NDArray[np.uint32]
_PIECE_BITS = 24
_LONG_COLUMN = 256  # positions, for `raster_loops.identify`


class _Brush(NamedTuple):
    """The arguments of `raster_loops.paint` that depend on the tiles alone."""

    pieces: NDArray[np.uint32]
    widths: Ints
    leading: int


class _Index(NamedTuple):
    """Likewise, those of `raster_loops.identify`."""

    spans: Ints
    factors: Ints
    table: NDArray[np.uint32]
    keys: Ints


class Raster:
    def __init__(self, tiles: Cells, alphabet: int, step: Size) -> None:
        self._tiles = tiles
        self._packed = alphabet == 2
        self._depth = 1 if self._packed else 8
        self._step = step

    def _cut(self, start: int, stop: int) -> list[range]:
        cells = _PIECE_BITS // self._depth
        return [range(x, min(x + cells, stop)) for x in range(start, stop, cells)]

    def _pieces(self, parts: list[range]) -> NDArray[np.uint32]:
        """[row, part, tile]: the cells of that part of that row, as one number."""
        count, height, _ = self._tiles.shape
        pieces = np.zeros((height, len(parts), count), np.uint32)
        for number, part in enumerate(parts):
            for x in part:
                pieces[:, number] <<= self._depth
                pieces[:, number] |= self._tiles[:, :, x].T
        return pieces

    @cached_property
    def _brush(self) -> _Brush:
        leading = self._cut(0, self._step[0])
        parts = leading + self._cut(self._step[0], self._tiles.shape[2])
        return _Brush(self._pieces(parts), np.array([len(part) * self._depth for part in parts]), len(leading))

    def paint(self, grids: Grid, pages: Ints, layout: Layout) -> Cells:
        """The cells of these pages of `grids`, cropped to their size."""
        width, height = layout.size
        painted = (grids.shape[2] - 1) * self._step[0] + self._tiles.shape[2]
        words = np.empty((len(pages), height, painted * self._depth // 32 + 1), np.uint32)
        engine.run(
            raster_loops.paint,
            len(pages) * layout.positions,
            grids=grids,
            pages=pages,
            rows=layout.rows + layout.cut_row,
            step=self._step[1],
            words=words,
            **self._brush._asdict(),
        )
        rows = words.astype(">u4").view(np.uint8)[:, :, : -(-width * self._depth // 8)]
        if self._packed and width % 8:
            rows[:, :, -1] &= 0xFF << (-width % 8) & 0xFF
        return np.ascontiguousarray(rows)

    @cached_property
    def _index(self) -> _Index:
        """A hash table with linear probing, under the first salt that keeps all tiles apart."""
        parts = self._cut(0, self._tiles.shape[2])
        pieces = self._pieces(parts)
        lines, _, tiles = pieces.shape
        for salt in count():
            noise = hashlib.shake_128(str(salt).encode()).digest(8 * lines * len(parts))
            factors = (np.frombuffer(noise, ">u8") >> (2 + _PIECE_BITS) | 1).astype(np.int64)
            keys = np.zeros(tiles, np.int64)
            for piece, factor in zip(pieces.reshape(-1, tiles), factors, strict=True):
                keys = (keys + piece * factor) & WIDE
            if np.diff(np.sort(keys)).all():
                break
        size = 1 << (6 * tiles).bit_length()
        home = (keys >> 12) & (size - 1)
        order = np.argsort(home, kind="stable")
        table = np.full(2 * size, tiles, np.uint32)  # the second half takes what overflows the first
        table[np.maximum.accumulate(home[order] - np.arange(tiles)) + np.arange(tiles)] = order
        spans = np.array([(part.start, len(part)) for part in parts]) * self._depth
        return _Index(spans, factors.reshape(lines, len(parts)), table, np.append(keys, -1))

    def identify(self, pages: Cells, layout: Layout) -> tuple[Grid, Ints]:
        """The tiles at the whole positions, in grids with room for the margins; and how many of each are unknown."""
        step_x, step_y = self._step
        pitch = -(-pages.shape[1] // step_y)
        tall = pitch * min(len(pages), _LONG_COLUMN // pitch + 1)
        grids = np.empty((len(pages), pitch, layout.columns + layout.cut_column), np.uint32)
        misses = np.zeros(len(pages), np.int64)
        engine.run(
            raster_loops.identify,
            2 * len(pages) * layout.positions,
            pages=pages,
            words=np.zeros((pages.shape[2] // 4 + 2, step_y, tall), np.uint32),
            step_bits=step_x * self._depth,
            sums=np.empty(tall, np.int64),
            found=np.empty(tall, np.uint32),
            grids=grids,
            rows=layout.rows,
            columns=layout.columns,
            misses=misses,
            **self._index._asdict(),
        )
        return grids, misses

    def margin_strays(self, cells: Cells, grids: Grid, pages: Ints, layout: Layout) -> Ints:
        """[page]: the row and column of a margin's cell that is not its tile's, or -1 twice. Only `pages` count."""
        (width, height), (step_x, step_y), (count, tile_height, tile_width) = layout.size, self._step, self._tiles.shape
        left, top = (layout.columns - 1) * step_x + tile_width, (layout.rows - 1) * step_y + tile_height
        strips = np.mgrid[:height, left:width], np.mgrid[top:height, :left]
        y, x = np.hstack([strip.reshape(2, -1) for strip in strips])
        row = np.minimum(y // step_y, layout.rows + layout.cut_row - 1)
        column = np.minimum(x // step_x, layout.columns + layout.cut_column - 1)
        place = (y - row * step_y) * tile_width + x - column * step_x
        strays = np.full(len(cells), -1, np.int64)
        engine.run(
            raster_loops.check_margins,
            len(pages) * len(y) // 4,
            cells=cells,
            depth=self._depth,
            grids=grids,
            pages=pages,
            spots=np.stack([y, x * self._depth, row, column, place], axis=1),
            tiles=self._tiles.reshape(count, -1),
            strays=strays,
        )
        return np.stack([np.append(y, -1)[strays], np.append(x, -1)[strays]], axis=1)
