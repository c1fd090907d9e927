"""Matrices of one size, recognised as state tiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask
from codec.collections import Helix
from codec.tiling.range_encoder import recover
from codec.tiling.ranges import FIRST_SPAN, Intervals
from codec.tiling.states.recovery import Recovery
from codec.tiling.states.tables import StateTables
from codec.tiling.states.tracing import Start, Tracer
from codec.tiling.states.walk import recover_bits
from codec.tiling.tall import band_rows
from codec.tiling.tiler import Faults, Layout, Tilings, margin_fault

Grid = NDArray[np.uint32]


@dataclass(frozen=True)
class Matrices:
    """Some matrices, with all that it takes to read them."""

    rows: Cells  # [matrix, row, byte], each like `Page.rows`
    packed: bool
    layout: Layout
    helix: Helix
    weighted: StateTables
    fixed: StateTables | None
    tracer: Tracer

    def cells(self, start: int, stop: int) -> Cells:
        """[matrix, position, cell] for these positions, with 0 for the cells that are hidden."""
        helix, first, last = self.helix, start * self.helix.step, stop * self.helix.step
        top, bottom = first // helix.length, -(-last // helix.length)
        cells = self.rows[:, top:bottom]
        if self.packed:
            cells = np.unpackbits(cells, axis=2, count=helix.width)
        if cells.shape[1:] != (bottom - top, helix.length):
            cells = np.pad(cells, ((0, 0), (0, bottom - top - cells.shape[1]), (0, helix.length - helix.width)))
        stream = cells.reshape(len(cells), -1)[:, first - top * helix.length : last - top * helix.length]
        return stream.reshape(len(cells), -1, helix.step)


class _Band:
    """The tiles of the rows of positions from `top` to `bottom`, traced from what the rows above them leave."""

    def __init__(self, matrices: Matrices, top: int, bottom: int, start: Start) -> None:
        helix, tracer, (_, height) = matrices.helix, matrices.tracer, matrices.layout.size
        self._matrices, self._top, self._bottom, self._start = matrices, top, bottom, start
        self.first = helix.cutoff(top)
        stop = helix.end(height) if bottom == matrices.layout.rows else helix.cutoff(bottom) + helix.ahead
        self.carries = helix.carrying(self.first, stop)
        self.carries[helix.cutoff(matrices.layout.rows) - self.first :] = False
        self._shown = helix.showing(self.first, stop, height)
        self._cells = matrices.cells(self.first, stop)
        self.pieces = tracer.pieces(self._cells, self._shown)
        self.traces = tracer.trace(self.pieces, self.carries, start)
        self.grids, misses = tracer.tiles(self.traces.grids, self.carries, helix)
        self.misses = np.minimum(misses, self.traces.reached)  # each matrix's first position with no tile

    @property
    def complete(self) -> Mask:
        """[matrix]: every position has a tile."""
        return np.asarray(self.misses == self.grids.shape[1])

    @cached_property
    def margin(self) -> tuple[Ints, Mask]:
        """The places in the stream of the shown cells of hidden positions, and in which matrices each is wrong."""
        helix, hidden = self._matrices.helix, np.flatnonzero(~self._shown)
        places = (self.first + hidden)[:, None] * helix.step + np.arange(helix.step)
        shown = (places % helix.length < helix.width) & (places // helix.length < self._matrices.layout.size[1])
        due = self._matrices.tracer.table.cells.take(self.grids[:, hidden], axis=0, mode="clip")
        return places[shown], (due != self._cells[:, hidden])[:, shown]

    @property
    def sound(self) -> Mask:
        return np.asarray(self.complete & ~self.margin[1].any(axis=1))

    def data(self, grids: Grid) -> Grid:
        """[matrix, row, column]: the tiles at the data positions. A row with fewer is filled up with idle ones."""
        helix = self._matrices.helix
        ends = helix.cutoffs(self._top, self._bottom) - self.first
        if helix.in_columns:
            return np.ascontiguousarray(grids[:, : ends[-1]].reshape(len(grids), -1, helix.turn)[:, :, : helix.columns])
        data = grids.take(self.places.clip(min=0), axis=1)
        data[:, self.places < 0] = self._matrices.weighted.idle
        return data

    @cached_property
    def places(self) -> Ints:
        """[row, column]: the position of each entry of `data`, or -1."""
        return self.in_rows(self._matrices.helix.cutoffs(self._top, self._bottom) - self.first)

    def in_rows(self, ends: Ints) -> Ints:
        """The data positions between each two of these, filled up with -1."""
        positions = np.flatnonzero(self.carries[: ends[-1]])
        counts = np.diff(np.searchsorted(positions, ends))
        places = np.full((len(counts), self._matrices.helix.columns), -1)
        places[np.arange(places.shape[1]) < counts[:, None]] = positions
        return places

    def leaves(self) -> Start:
        """In the first matrix, to the next band."""
        count = self._matrices.helix.cutoff(self._bottom) - self.first
        return self._matrices.tracer.after(self._start, self.traces.grids[0, :count])


def bands(matrix: Matrices) -> Iterator[Grid | None]:
    """For `TallTilings`."""
    start, layout = matrix.tracer.start(matrix.helix), matrix.layout
    for top in range(0, layout.rows, band_rows(layout)):
        band = _Band(matrix, top, min(top + band_rows(layout), layout.rows), start)
        if not band.sound[0]:
            yield None
            return
        yield band.data(band.grids)
        start = band.leaves()


class StateTilings(Tilings):
    def __init__(self, matrices: Matrices, links: Ints | None) -> None:
        """With the `links` of the quick loops, the tiles are traced only if they are asked for."""
        self._matrices, self._helix = matrices, matrices.helix
        self._quick: Intervals | None = None
        if links is None:
            self.sound = self._band.sound
            return
        self._quick = recover_bits(links, matrices.weighted.table, self._helix, matrices.rows)
        spans = self._quick.marks[:, :, 0]
        self.sound = spans[:, -1] > 0
        spans[spans == 0] = FIRST_SPAN  # from the damage on, nothing is carried

    @cached_property
    def _band(self) -> _Band:
        matrices = self._matrices
        return _Band(matrices, 0, matrices.layout.rows, matrices.tracer.start(self._helix))

    @cached_property
    def _data(self) -> Grid:
        return self._band.data(self._band.grids)

    @property
    def sound_start(self) -> Mask:
        if self._helix.in_columns:
            return self.sound
        cutoff, (places, wrong) = self._helix.cutoff(self._matrices.layout.rows), self._band.margin
        early = places < cutoff * self._helix.step
        return np.asarray((self._band.misses >= cutoff) & ~wrong[:, early].any(axis=1))

    def intervals(self, fixed: bool) -> Intervals:
        if self._quick and not fixed:
            return self._quick
        tables = self._matrices.fixed if fixed else self._matrices.weighted
        assert tables is not None
        # Only in fixed mode are the bits after a damaged cell of any use.
        data = self._past_damage if fixed and not self._band.complete.all() else self._data
        return recover(tables.slots, data, *data.shape[1:])

    @cached_property
    def _past_damage(self) -> Grid:
        """By a window if one is proved, since then one wrong cell reaches no further than it does."""
        band, tracer, helix = self._band, self._matrices.tracer, self._helix
        damaged = np.flatnonzero(~band.complete)
        window = tracer.window(margins=helix.length > helix.width)
        if window is None:
            for matrix in damaged.tolist():
                Recovery(tracer, tracer.start(helix), band.traces, matrix).run()
            return band.data(tracer.tiles(band.traces.grids, band.carries, helix)[0])
        grids = band.grids.copy()
        for matrix in damaged.tolist():
            grids[matrix] = window.tiles(band.pieces[matrix], band.carries, helix.words)
            if helix.ahead:
                tracer.tell_apart(grids[matrix : matrix + 1], band.carries, helix)
        return band.data(grids)

    def faults(self, matrix: int) -> Faults:
        band = self._band
        if not band.complete[matrix]:
            return Faults(
                f"no tile of the collection fits {self._place(int(band.misses[matrix]))}: a cell {self._near} is "
                "damaged, or the matrix was cropped, or another collection wrote it"
            )
        places, wrong = band.margin
        if wrong[matrix].any():
            return Faults(margin=margin_fault(*divmod(int(places[wrong[matrix].argmax()]), self._helix.length)))
        return Faults()

    @cached_property
    def _strays(self) -> Mask:
        """[matrix, place in `_data`]: the candidate is one that fixed mode never takes."""
        assert self._matrices.fixed is not None
        return self._matrices.fixed.unused.take(self._data).reshape(len(self._data), -1)

    @cached_property
    def _straying(self) -> set[int]:
        return set(np.flatnonzero(self._strays.any(axis=1)).tolist())

    def unfixed(self, matrix: int) -> str | None:
        if matrix not in self._straying:
            return None
        place = self._place(int(self._band.places.flat[self._strays[matrix].argmax()]))
        return f"a cell is damaged at {place}, or {'near it' if self._helix.ahead else 'just before or above'}"

    @property
    def _near(self) -> str:
        return "there or near it" if self._helix.ahead else "there, just before or just above"

    def _place(self, position: int) -> str:
        helix = self._helix
        top, left = divmod(position * helix.step, helix.length)
        bottom, right = divmod((position + 1) * helix.step - 1, helix.length)
        if helix.rows > 1:
            return f"rows {top + 1} to {bottom + 1}"
        if bottom > top:
            return f"row {top + 1}, column {left + 1}, to row {bottom + 1}, column {right + 1}"
        return f"row {top + 1}, " + (f"column {left + 1}" if left == right else f"columns {left + 1} to {right + 1}")

    def candidate_counts(self, matrix: int) -> Ints:
        tables, helix = self._matrices.weighted, self._helix
        # Each position counts to the row that it starts in.
        places = self._band.in_rows(
            np.array([helix.end(n * helix.rows) for n in range(self._matrices.layout.rows + 1)])
        )
        places = places[:, : max(1, np.count_nonzero(places.max(axis=0) >= 0))]
        return np.where(places < 0, 0, tables.counts[tables.context[self._band.grids[matrix, places]]])
