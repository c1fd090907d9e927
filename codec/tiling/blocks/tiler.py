"""The `Tiler` for the paper's tiles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from codec.base import Cells, Ints, Mask, engine
from codec.collections import Collection, contexts_of
from codec.tiling.blocks import loops
from codec.tiling.blocks.blame import blame_choice, blame_tiles, stray_choices
from codec.tiling.blocks.raster import Grid, Raster
from codec.tiling.blocks.tables import Tables
from codec.tiling.blocks.walk import Walk
from codec.tiling.moves import Frontier, Moves
from codec.tiling.range_encoder import recover
from codec.tiling.ranges import Intervals, Streams
from codec.tiling.tall import TallTilings, band_rows, is_tall
from codec.tiling.tiler import Faults, Laying, Layout, Tiler, Tilings, margin_fault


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

    @cached_property
    def free(self) -> Mask:
        """For each tile: whether its interior context has another candidate."""
        contexts = contexts_of(self.collection)
        return np.asarray(contexts.counts(3)[contexts.served[3]] > 1)

    def lay(self, streams: Streams, width: int, fixed: bool) -> Laying:
        layout = self.layout(width, self.collection.tile_size[1])
        return _Laying(self.fixed if fixed else self.weighted, streams, layout, self)

    def read(self, matrices: Cells, layout: Layout) -> Tilings:
        matrices = np.require(matrices, requirements=["C", "W"])  # one type of array, so that numba compiles once
        if is_tall(matrices, layout):
            return TallTilings(
                self, layout, partial(self._bands, matrices, layout), partial(self._read, matrices, layout)
            )
        return self._read(matrices, layout)

    def _bands(self, matrix: Cells, layout: Layout) -> Iterator[Grid | None]:
        """Each band starts with the last row of the one before, whose margin the next row's depends on."""
        above: Grid | None = None
        for top in range(0, layout.rows - 1, band_rows(layout)):
            rows = min(band_rows(layout) + 1, layout.rows - top)
            end = None if top + rows == layout.rows else self.size_of(1, top + rows)[1]
            cells = matrix[:, top * self.step[1] : end]
            band = self._read(cells, self.layout(layout.size[0], cells.shape[1]), above)
            yield band.grids[:, int(top > 0) : rows] if band.sound[0] else None
            above = band.grids[0, rows - 1]

    def _read(self, matrices: Cells, layout: Layout, first_row: Grid | None = None) -> "_Tilings":
        grids, misses = self.raster.identify(matrices, layout)
        strays = np.full((len(matrices), 2), -1)
        if (layout.cut_row or layout.cut_column) and len(known := np.flatnonzero(misses == 0)):
            if first_row is not None:
                grids[:, 0] = first_row
            self.fill_margins(grids, known, layout, int(first_row is not None))
            strays = self.raster.margin_strays(matrices, grids, known, layout)
        return _Tilings(self, matrices, layout, grids, strays, (misses == 0) & (strays[:, 0] < 0))

    def slots(self, fixed: bool) -> tuple[Grid, Mask]:
        tables = self.fixed if fixed else self.weighted
        return tables.slots, tables.taken

    def moves(self) -> Moves:
        added = self.collection.tiles[:, self.overlap[1] :, self.overlap[0] :]
        return self.weighted.moves(added.reshape(len(added), -1))

    def fill_margins(self, grids: Grid, pages: Ints, layout: Layout, top: int) -> None:
        engine.run(
            loops.fill_margins,
            len(pages) * (layout.rows + layout.columns),
            grids=grids,
            pages=pages,
            top=top,
            rows=layout.rows,
            all_rows=layout.rows + layout.cut_row,
            columns=layout.columns,
            links=self.weighted.links,
            first=self.weighted.first_tiles,
        )


class _Laying(Walk, Laying):
    def __init__(self, tables: Tables, streams: Streams, layout: Layout, tiler: BlockTiler) -> None:
        super().__init__(tables, streams, layout.columns, layout.cut_column)
        self._tiler = tiler
        self._top = 0  # rows whose margins are set for good

    def last_choice(self, lane: int) -> int:
        if self._columns == 1:
            return super().last_choice(lane)
        free = self._tiler.free
        if free[self.grids[lane, -1, 1:]].any():  # as nearly always
            return super().last_choice(lane)
        return int(np.flatnonzero(free[self.grids[lane, :, 1:]].any(axis=1)).max(initial=-1))

    def forget(self, rows: int) -> None:
        self.padded, self.carried, self._top = self.padded[:, rows:].copy(), self.carried[:, rows:], 1

    def cells(self, layout: Layout, lanes: Sequence[int]) -> Cells:
        pages = np.array(lanes, np.int64)
        if layout.cut_row or layout.cut_column:
            self._tiler.fill_margins(self.padded, pages, layout, self._top)
        return self._tiler.raster.paint(self.padded, pages, layout)

    def frontier(self) -> Frontier:
        above = self._above.reshape(-1, self._columns, self._group).swapaxes(1, 2).reshape(-1, self._columns)
        return Frontier(np.zeros(self._lanes, np.int64), above[: self._lanes], self._columns, helix=False)

    def finished(self, layout: Layout, lanes: Sequence[int], moves: Ints) -> Cells:
        top = self.carried.shape[1]
        self.padded = np.pad(self.padded, ((0, 0), (0, moves.shape[1]), (0, 0)))
        self.padded[list(lanes), top:-1, : self._columns] = self._tables.tile[moves]
        return self.cells(layout, lanes)


@dataclass
class _Tilings(Tilings):
    tiler: BlockTiler
    matrices: Cells
    layout: Layout
    grids: Grid
    strays: Ints  # [matrix]: the row and column of a wrong cell in a margin, or -1 twice
    sound: Mask

    def intervals(self, fixed: bool) -> Intervals:
        tables = self.tiler.fixed if fixed else self.tiler.weighted
        return recover(tables.slots, self.grids, self.layout.rows, self.layout.columns)

    def faults(self, matrix: int) -> Faults:
        page = self.tiler.page(self.matrices[matrix], self.layout.size[0])
        if (unknown := self._whole(matrix) == len(self.tiler.collection)).any():
            return Faults(tiles=blame_tiles(self.tiler, page, unknown))
        row, column = self.strays[matrix].tolist()
        return Faults(margin=margin_fault(row, column) if row >= 0 else None)

    def unfixed(self, matrix: int) -> str | None:
        stray = self._stray_choices.get(matrix)
        return None if stray is None else blame_choice(self.tiler, stray)

    @cached_property
    def _stray_choices(self) -> dict[int, Mask]:
        """Found for all matrices at once, since each page in fixed mode is asked about."""
        stray = stray_choices(self.grids[:, : self.layout.rows, : self.layout.columns], self.tiler.fixed.taken)
        return {matrix: stray[matrix] for matrix in np.flatnonzero(stray.any(axis=(1, 2))).tolist()}

    def candidate_counts(self, matrix: int) -> Ints:
        links = self.tiler.weighted.links[self._whole(matrix)]
        context = np.zeros(links.shape[:2], np.int64)
        context[1:, 1:] = links[1:, :-1, 0] + links[:-1, 1:, 1]
        context[0, 1:], context[1:, 0] = links[0, :-1, 2], links[:-1, 0, 3]
        return self.tiler.weighted.counts[context]

    def _whole(self, matrix: int) -> Grid:
        return self.grids[matrix, : self.layout.rows, : self.layout.columns]
