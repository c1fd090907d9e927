"""From a grid of tile numbers to a page of cells, and back."""

import hashlib
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Size, engine
from codec.matrices import Page
from codec.tiling.blocks import loops
from codec.tiling.ranges import WIDE

Grid = NDArray[np.uint32]
_PIECE_BITS = 24


class _Brush(NamedTuple):
    """The arguments of `loops.paint` that depend on the tiles alone."""

    pieces: NDArray[np.uint32]
    widths: Ints
    leading: int


class _Index(NamedTuple):
    """Likewise, those of `loops.identify`."""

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

    def paint(self, grid: Grid, width: int, height: int) -> Page:
        """The grid's cells, cropped to this size."""
        painted = (grid.shape[1] - 1) * self._step[0] + self._tiles.shape[2]
        words = np.empty((height, painted * self._depth // 32 + 1), np.uint32)
        grid = np.ascontiguousarray(grid)
        engine.run(loops.paint, grid.size, grid=grid, step=self._step[1], words=words, **self._brush._asdict())
        rows = words.astype(">u4").view(np.uint8)[:, : -(-width * self._depth // 8)]
        if self._packed:
            rows[:, -1] &= 0xFF << (-width % 8) & 0xFF
        return Page(np.ascontiguousarray(rows), width, self._packed)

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

    def identify(self, page: Page, grid: Grid, rows: int, columns: int) -> int:
        """Fill in the whole positions of `grid`, and return how many hold an unknown tile."""
        step_x, step_y = self._step
        words = np.empty((page.rows.shape[1] // 4 + 2, step_y, -(-page.height // step_y)), np.uint32)
        return engine.run(
            loops.identify,
            2 * rows * columns,
            page=np.require(page.rows, requirements=["C", "W"]),  # one type of array, so that numba compiles once
            words=words,
            step_bits=step_x * self._depth,
            sums=np.empty(rows, np.int64),
            found=np.empty(rows, np.uint32),
            grid=grid,
            columns=columns,
            **self._index._asdict(),
        )
