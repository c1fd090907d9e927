"""One very tall matrix, laid or read a band of rows at a time, so that its tiles are never all in memory."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask
from codec.tiling.range_encoder import TallRecovery
from codec.tiling.ranges import Intervals
from codec.tiling.tiler import Faults, Laying, Layout, Tiler, Tilings

Grid = NDArray[np.uint32]

BAND_POSITIONS = 1 << 19
_FEW_BANDS = 8  # a matrix of no more is read whole


def band_rows(layout: Layout) -> int:
    return max(2, BAND_POSITIONS // layout.columns)


def is_tall(matrices: Cells, layout: Layout) -> bool:
    return len(matrices) == 1 and layout.rows > _FEW_BANDS * band_rows(layout)


class TallLaying:
    """Like a `Laying` of one lane, which keeps only the cells of its earlier rows."""

    def __init__(self, tiler: Tiler, laying: Laying, width: int) -> None:
        self._tiler, self._laying, self._width = tiler, laying, width
        self._cells, self._carried = bytearray(), bytearray()  # these grow in place
        self._shed = 0  # rows
        self._last_choice = -1  # the last of those rows that had a choice

    @property
    def carried(self) -> Ints:
        """It must not be kept while more rows are laid."""
        return np.frombuffer(self._carried, np.int64)[None]

    def extend(self, rows: int, enough: int | None = None) -> None:
        """Lay these rows, but stop after the band with which they carry `enough` bits."""
        band = band_rows(self._layout(1))
        for top in range(0, rows, band):
            if self._laying.carried.shape[1] >= max(band, self._laying.open_rows + 1):
                self._shed_rows()
            self._laying.extend(count := min(band, rows - top))
            self._carried += self._laying.carried[0, -count:].tobytes()
            if enough is not None and self._laying.carried[0, -1] >= enough:
                break

    def _shed_rows(self) -> None:
        rows = self._laying.carried.shape[1]
        count = rows - self._laying.open_rows
        if (row := self._laying.last_choice(0)) >= 0:
            self._last_choice = self._shed + row
        self._cells += self._laying.cells(self._layout(rows), [0])[0, : count * self._tiler.step[1]].data
        self._laying.forget(count)
        self._shed += count

    def has_choice(self, lane: int, rows: int) -> bool:
        row = self._laying.last_choice(lane)
        return (self._shed + row if row >= 0 else self._last_choice) >= len(self.carried[lane]) - rows

    def cells(self, rows: int) -> Cells:
        """The matrix of this many rows of positions, which must end in the last band. It lays no more."""
        last: Cells = self._laying.cells(self._layout(rows - self._shed), [0])[0]
        if not self._shed:
            return last
        self._cells += last.data
        return np.frombuffer(self._cells, np.uint8).reshape(-1, last.shape[1])

    def _layout(self, rows: int) -> Layout:
        return self._tiler.layout(self._width, self._tiler.size_of(1, rows)[1])


class TallTilings(Tilings):
    """While the matrix is sound. What is wrong with it only a look at the `whole` can tell.

    `bands` gives the tiles at each band's data positions, and None for one that is not sound.
    """

    def __init__(
        self, tiler: Tiler, layout: Layout, bands: Callable[[], Iterator[Grid | None]], whole: Callable[[], Tilings]
    ) -> None:
        self._tiler, self._layout, self._bands, self._read_whole = tiler, layout, bands, whole
        self._strays: bool | None = None  # whether it has a candidate that fixed mode never takes
        self._weighted = self._recover(False)
        self.sound = np.array([self._weighted is not None])

    @cached_property
    def _whole(self) -> Tilings:
        return self._read_whole()

    def _recover(self, fixed: bool) -> Intervals | None:
        slots, taken = self._tiler.slots(fixed)
        recovery, strays = TallRecovery(slots, self._layout), False
        for number, grid in enumerate(self._bands()):
            if grid is None:
                return None
            recovery.add(grid)
            strays = strays or (fixed and _has_strays(grid[0], taken, not number))
        self._strays = strays if fixed else self._strays
        return recovery.intervals()

    def intervals(self, fixed: bool) -> Intervals:
        sound = self._recover(True) if fixed and self.sound[0] else self._weighted
        return sound or self._whole.intervals(fixed)

    def faults(self, matrix: int) -> Faults:
        return self._whole.faults(matrix)

    def unfixed(self, matrix: int) -> str | None:
        return None if self._strays is False else self._whole.unfixed(matrix)

    def candidate_counts(self, matrix: int) -> Ints:
        return self._whole.candidate_counts(matrix)


def _has_strays(grid: Grid, taken: Mask, at_the_top: bool) -> bool:
    """`taken` is [kind of context, tile]."""
    first, rest = grid[: int(at_the_top)], grid[int(at_the_top) :]
    parts = first[:, :1], first[:, 1:], rest[:, :1], rest[:, 1:]
    return not all(taken[kind][part].all() for kind, part in enumerate(parts))
