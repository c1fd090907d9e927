"""The paper's tiles behind the seam."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.base import Cells, Ints, Mask, engine
from codec.collections import Collection, contexts_of
from codec.matrices import Page
from codec.tiling.blocks import loops
from codec.tiling.blocks.blame import blame_choice, blame_tiles
from codec.tiling.blocks.raster import Grid, Raster
from codec.tiling.blocks.tables import Tables
from codec.tiling.blocks.walk import Walk, recover
from codec.tiling.ranges import Intervals, Streams
from codec.tiling.tiler import Faults, Laying, Layout, Tiler, Tilings

_MARGIN = "the cell at row {}, column {} is damaged: it is not what the encoder puts in a margin"


class BlockTiler(Tiler):
    def __init__(self, collection: Collection) -> None:
        super().__init__(collection)
        self.raster = Raster(collection.tiles, self.alphabet, self.step)

    @cached_property
    def weighted(self) -> Tables:
        return Tables(contexts_of(self.collection), self.collection.weights)

    @cached_property
    def fixed(self) -> Tables:
        self.check_fixed()
        return Tables(contexts_of(self.collection), self.collection.weights, self.fixed_bits)

    def lay(self, streams: Streams, width: int, fixed: bool) -> Laying:
        layout = self.layout(width, self.collection.tile_size[1])
        return _Laying(self.fixed if fixed else self.weighted, streams, layout, self)

    def read(self, matrices: Cells, layout: Layout) -> Tilings:
        shape = len(matrices), layout.rows + layout.cut_row, layout.columns + layout.cut_column
        grids, sound = np.empty(shape, np.uint32), np.empty(len(matrices), bool)
        for matrix, rows in enumerate(matrices):
            page = self.page(rows, layout.size[0])
            unknown = self.raster.identify(page, grids[matrix], layout.rows, layout.columns)
            sound[matrix] = not unknown and not self.margin_fault(page, grids[matrix], layout)
        return _Tilings(self, matrices, layout, grids, sound)

    def fill_margin(self, grid: Grid, layout: Layout) -> None:
        tables, rows, columns = self.weighted, layout.rows, layout.columns
        engine.run(
            loops.fill_margin,
            rows + columns,
            grid=grid,
            rows=rows,
            columns=columns,
            links=tables.links,
            first=tables.first,
        )

    def margin_fault(self, page: Page, grid: Grid, layout: Layout) -> tuple[int, int] | None:
        """The row and column of a cell past the whole positions that the encoder did not write."""
        strips = [(0, layout.columns)] * layout.cut_column + [(layout.rows, 0)] * layout.cut_row
        if strips:
            self.fill_margin(grid, layout)
        for row, column in strips:
            top, left = row * self.step[1], column * self.step[0]
            expected = self.raster.paint(grid[row:, column:], page.width - left, page.height - top)
            if (wrong := expected.cells() != page.cells(top, None, left)).any():
                y, x = np.argwhere(wrong)[0].tolist()
                return top + y, left + x
        return None


class _Laying(Walk, Laying):
    def __init__(self, tables: Tables, streams: Streams, layout: Layout, tiler: BlockTiler) -> None:
        super().__init__(tables, streams, layout.columns, layout.cut_column)
        self._tiler = tiler

    def has_choice(self, lane: int, rows: int) -> bool:
        contexts = contexts_of(self._tiler.collection)
        free = contexts.counts(3)[contexts.served[3]] > 1
        return self._columns == 1 or bool(free[self.grids[lane, -rows:, 1:]].any())

    def cells(self, layout: Layout, lanes: Sequence[int]) -> Cells:
        painted = []
        for lane in lanes:
            grid = self.padded[lane, : layout.rows + layout.cut_row]
            self._tiler.fill_margin(grid, layout)
            painted.append(self._tiler.raster.paint(grid, *layout.size).rows)
        return np.stack(painted)


@dataclass
class _Tilings(Tilings):
    tiler: BlockTiler
    matrices: Cells
    layout: Layout
    grids: Grid
    sound: Mask

    def intervals(self, fixed: bool) -> Intervals:
        tables = self.tiler.fixed if fixed else self.tiler.weighted
        return recover(tables, self.grids, self.layout.rows, self.layout.columns)

    def faults(self, matrix: int) -> Faults:
        page = self.tiler.page(self.matrices[matrix], self.layout.size[0])
        if (unknown := self._whole(matrix) == len(self.tiler.collection)).any():
            return Faults(tiles=blame_tiles(self.tiler, page, unknown))
        place = self.tiler.margin_fault(page, self.grids[matrix], self.layout)
        return Faults(margin=_MARGIN.format(place[0] + 1, place[1] + 1) if place else None)

    def unfixed(self, matrix: int) -> str | None:
        return blame_choice(self.tiler, self._whole(matrix), self.tiler.fixed.taken)

    def candidate_counts(self, matrix: int) -> Ints:
        links = self.tiler.weighted.links[self._whole(matrix)]
        context = np.zeros(links.shape[:2], np.int64)
        context[1:, 1:] = links[1:, :-1, 0] + links[:-1, 1:, 1]
        context[0, 1:], context[1:, 0] = links[0, :-1, 2], links[:-1, 0, 3]
        return self.tiler.weighted.counts[context]

    def _whole(self, matrix: int) -> Grid:
        return self.grids[matrix, : self.layout.rows, : self.layout.columns]
