"""From a grid of tile numbers to a page of cells, and back."""

import hashlib
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import NDArray

from codec import engine
from codec.arrays import Cells, Ints, Size
from codec.coder import loops
from codec.page import Page

Grid = NDArray[np.uint32]
_PIECE_BITS = 24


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
    def _brush(self) -> tuple[NDArray[np.uint32], Ints, int]:
        leading = self._cut(0, self._step[0])
        parts = leading + self._cut(self._step[0], self._tiles.shape[2])
        return self._pieces(parts), np.array([len(part) * self._depth for part in parts]), len(leading)

    def paint(self, grid: Grid, width: int, height: int) -> Page:
        """The grid's cells, cropped to this size."""
        painted = (grid.shape[1] - 1) * self._step[0] + self._tiles.shape[2]
        words = np.empty((height, painted * self._depth // 32 + 1), np.uint32)
        engine.run(loops.paint, grid.size, np.ascontiguousarray(grid), self._step[1], *self._brush, words)
        rows = words.astype(">u4").view(np.uint8)[:, : -(-width * self._depth // 8)]
        if self._packed:
            rows[:, -1] &= 0xFF << (-width % 8) & 0xFF
        return Page(np.ascontiguousarray(rows), width, self._packed)

    @cached_property
    def _index(self) -> tuple[Ints, Ints, Grid, Ints]:
        """A hash table with linear probing, under the first salt that keeps all tiles apart."""
        parts = self._cut(0, self._tiles.shape[2])
        pieces = self._pieces(parts)
        lines, _, tiles = pieces.shape
        for salt in count():
            noise = hashlib.shake_128(str(salt).encode()).digest(8 * lines * len(parts))
            factors = (np.frombuffer(noise, ">u8") >> (2 + _PIECE_BITS) | 1).astype(np.int64)
            keys = np.zeros(tiles, np.int64)
            for piece, factor in zip(pieces.reshape(-1, tiles), factors, strict=True):
                keys = (keys + piece * factor) & loops.WIDE
            if np.diff(np.sort(keys)).all():
                break
        size = 1 << (6 * tiles).bit_length()
        home = (keys >> 12) & (size - 1)
        order = np.argsort(home, kind="stable")
        table = np.full(2 * size, tiles, np.uint32)  # the second half takes what overflows the first
        table[np.maximum.accumulate(home[order] - np.arange(tiles)) + np.arange(tiles)] = order
        spans = np.array([(part.start, len(part)) for part in parts]) * self._depth
        return spans, factors.reshape(lines, len(parts)), table, np.append(keys, -1)

    def identify(self, page: Page, grid: Grid, rows: int, columns: int) -> int:
        """Fill in the whole positions of `grid`, and return how many hold an unknown tile."""
        step_x, step_y = self._step
        words = np.empty((page.rows.shape[1] // 4 + 2, step_y, -(-page.height // step_y)), np.uint32)
        cells = np.require(
            page.rows, requirements=["C", "W"]
        )  # one type of array, so that numba compiles the loop once
        work = np.empty(rows, np.int64), np.empty(rows, np.uint32), grid, columns
        return engine.run(loops.identify, 2 * rows * columns, cells, words, step_x * self._depth, *self._index, *work)
