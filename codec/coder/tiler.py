"""A collection made ready for coding: its tables, its raster, and the geometry of its matrices."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec import engine
from codec.arrays import Size
from codec.coder import loops
from codec.coder.raster import Grid, Raster
from codec.coder.tables import Tables
from codec.collection import Collection, contexts_of, step_of
from codec.errors import TilesatError
from codec.limits import check_matrix_size
from codec.page import Page


@dataclass(frozen=True)
class Layout:
    size: Size
    columns: int  # of whole positions
    rows: int
    cut_column: int  # 1 if a column of cropped tiles follows, else 0
    cut_row: int

    @property
    def positions(self) -> int:
        return self.rows * self.columns


class Tiler:
    def __init__(self, collection: Collection) -> None:
        self.collection = collection
        self.fingerprint = collection.fingerprint
        self.alphabet = collection.constraint.alphabet
        self.overlap = collection.constraint.overlap
        self.step = step_of(collection)
        self.raster = Raster(collection.tiles, self.alphabet, self.step)

    @cached_property
    def fixed_bits(self) -> int:
        return contexts_of(self.collection).sure_bits()

    @cached_property
    def weighted(self) -> Tables:
        return Tables(contexts_of(self.collection), self.collection.weights)

    @cached_property
    def fixed(self) -> Tables:
        if not self.fixed_bits:
            raise TilesatError(
                "--fixed needs two candidates in every context, but this collection has K = 1: some positions "
                "would carry no bit. Synthesize one with --min-candidates 2"
            )
        return Tables(contexts_of(self.collection), self.collection.weights, self.fixed_bits)

    def tables(self, fixed: bool) -> Tables:
        return self.fixed if fixed else self.weighted

    def size_of(self, columns: int, rows: int) -> Size:
        return columns * self.step[0] + self.overlap[0], rows * self.step[1] + self.overlap[1]

    def layout(self, width: int, height: int) -> Layout:
        columns, spare_x = divmod(width - self.overlap[0], self.step[0])
        rows, spare_y = divmod(height - self.overlap[1], self.step[1])
        if columns < 1 or rows < 1:
            tile_width, tile_height = self.collection.tile_size
            raise TilesatError(f"a {width}x{height} matrix is smaller than one {tile_width}x{tile_height} tile")
        check_matrix_size(width, height)
        return Layout((width, height), columns, rows, int(spare_x > 0), int(spare_y > 0))

    def _fill_margin(self, grid: Grid, layout: Layout) -> None:
        tables = self.weighted
        steps = layout.rows + layout.columns
        engine.run(loops.fill_margin, steps, grid, layout.rows, layout.columns, tables.links, tables.first)

    def draw(self, grid: Grid, layout: Layout) -> Page:
        """The page of a grid whose whole positions are chosen."""
        self._fill_margin(grid, layout)
        return replace(self.raster.paint(grid, *layout.size), fingerprint=self.fingerprint)

    def read(self, page: Page, layout: Layout) -> tuple[Grid, int]:
        """A page's grid, and how many of its whole positions hold no tile of the collection."""
        grid = np.empty((layout.rows + layout.cut_row, layout.columns + layout.cut_column), np.uint32)
        return grid, self.raster.identify(page, grid, layout.rows, layout.columns)

    def margin_fault(self, page: Page, grid: Grid, layout: Layout) -> tuple[int, int] | None:
        """The row and column of a cell past the whole positions that the encoder did not write."""
        strips = [(0, layout.columns)] * layout.cut_column + [(layout.rows, 0)] * layout.cut_row
        if strips:
            self._fill_margin(grid, layout)
        for row, column in strips:
            top, left = row * self.step[1], column * self.step[0]
            expected = self.raster.paint(grid[row:, column:], page.width - left, page.height - top)
            if (wrong := expected.cells() != page.cells(top, None, left)).any():
                y, x = np.argwhere(wrong)[0].tolist()
                return top + y, left + x
        return None
