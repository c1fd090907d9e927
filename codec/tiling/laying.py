"""Laying streams of bits as pages."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, engine
from codec.collections import Scan
from codec.tiling import bit_walk, walk
from codec.tiling.lanes import Lanes, with_room
from codec.tiling.ranges import DIGIT, FIRST_DIGITS, INDEX, WIDE, Streams, carried_bits, digits_of, in_lanes
from codec.tiling.raster import Raster
from codec.tiling.tiler import Tiler
from codec.tiling.transitions import Transitions

Laid = NDArray[np.uint32]  # [lane, position]: the tiles


class Choosing(Lanes):
    """Each stream chooses the tiles of one lane."""

    laid: Laid  # in the last band, with the columns to spare

    def __init__(self, transitions: Transitions, scan: Scan, streams: Streams) -> None:
        super().__init__(scan, len(streams), scan.link)
        self._transitions, self._digits = transitions, digits_of(streams)
        self.coder[walk.OFFSET] = (self._digits[:, 0].astype(np.int64) << DIGIT) + self._digits[:, 1]
        self.coder[walk.READ] = FIRST_DIGITS

    def choose(self, scan: Scan, ends: Ints, enough: int = WIDE) -> tuple[Laid, Ints]:
        """The tiles of the rows that stop at these positions, and the marks of those rows."""
        table, start = self._transitions, self.position
        self.laid = in_lanes(len(self._digits), int(ends[-1]) - start, np.uint32)
        marks = self.run(
            walk.write,
            scan,
            ends,
            enough=enough,
            laid=self.laid,
            entries=table.entries,
            first=table.first,
            slot_ends=table.end,
            fixed_bits=table.fixed_bits,
            spare=int(self.coder[walk.SPAN, 0]).bit_length() - 1,
            guide=None if table.fixed_bits else table.guide,
            guide_shift=table.guide_shift,
        )
        return self.laid[:, : self.position - start], marks

    def run(self, loop: Callable[..., int], scan: Scan, ends: Ints, **own: Any) -> Ints:
        """Run either walk, with the arguments that are its `own`. Gives the marks of the rows that it has laid."""
        kinds, rows = scan.kinds(self.position, int(ends[-1])), self.rows(ends)
        band = self.band(int(ends[-1]), kinds)
        count = engine.run(loop, 2 * len(self._digits) * len(kinds), digits=self._digits, **own, **rows, **band)
        self.position = int(ends[count - 1])
        return rows["marks"][:, :count]


class Laying:
    """One page for each stream, all of one width, and growing downwards on request. A lane is one of them."""

    def __init__(self, tiler: Tiler, streams: Streams, scan: Scan, fixed: bool = False) -> None:
        """The height of the scan does not count."""
        self._tiler, self._endless = tiler, scan.with_rows(INDEX)
        self._raster = Raster(tiler.parts, self._endless)
        self._bit_tables = tiler.bit_tables(fixed)
        self.lanes = Choosing(tiler.mode(fixed), self._endless, streams)
        self._canvas = np.zeros((len(streams), 0), np.uint8)
        self.carried: Ints = np.empty((len(streams), 0), np.int64)  # [lane, row]: the whole bits so far
        self._last_choice = np.full(len(streams), -1)  # the last row that had one off the edges

    def extend(self, rows: int, enough: int = WIDE) -> None:
        """Lay more rows of positions. A single lane may stop with the row by which it has carried `enough` bits."""
        top = self.carried.shape[1]
        bottom, band = top + rows, self.lanes.band_rows(bool(self._bit_tables))
        self._canvas = with_room(self._canvas, self._raster.size(self._endless.with_rows(bottom + 1).opened().end))
        carried = [self.carried]
        for row in range(top, bottom, band):
            ends = self._endless.cutoffs(np.arange(row, min(row + band, bottom)) + 1)
            carried.append(carried_bits(self._lay(self._endless, ends, enough)))
            if carried[-1][0, -1] >= enough:
                break
        self.carried = np.hstack(carried)

    def _lay(self, scan: Scan, ends: Ints, enough: int = WIDE) -> Ints:
        start = self.lanes.position
        if self._bit_tables:  # straight onto the canvas
            given = {"sums": None, "canvas": self._canvas, "origin": start, "enough": enough}
            return self.lanes.run(bit_walk.walk_bits, scan, ends, **given, **self._bit_tables)
        laid, marks = self.lanes.choose(scan, ends, enough)
        self._raster.paint(self._canvas, start, self.lanes.position, self.lanes.laid)
        if self._has_edges:
            self._note_choices(start // scan.turn, laid.reshape(len(laid), -1, scan.turn)[:, :, 1 : scan.columns])
        return marks

    @property
    def _has_edges(self) -> bool:
        """Whether bits may be carried on the edges alone, as by the paper's tiles when all others are forced."""
        return self._endless.afresh and self._endless.columns > 1 and not self._tiler.fixed_bits

    def _note_choices(self, top: int, grid: Laid) -> None:
        free, rows = self._tiler.free, top + np.arange(grid.shape[1])
        if free[grid[:, -1]].any(axis=1).all():  # as nearly always
            self._last_choice[:] = rows[-1]
        else:
            self._last_choice = np.where(free[grid].any(axis=2), rows, self._last_choice[:, None]).max(axis=1)

    def has_choice(self, lane: int, rows: int) -> bool:
        """False if the last `rows` rows carried bits on the edges only."""
        return not self._has_edges or self._last_choice[lane] >= self.carried.shape[1] - rows

    def cells(self, scan: Scan, lanes: Sequence[int] | Ints) -> Cells:
        """These lanes as pages that end with the rows laid: [page, row, byte], each like `Page.rows`."""
        if self.lanes.position < scan.end:
            self._lay(scan, np.array([scan.end]))
        return self._pages(scan, self._part(lanes), self.lanes.coder[walk.LINK, np.asarray(lanes, np.int64)])

    def finished(self, scan: Scan, lanes: Sequence[int], tiles: Ints, links: Ints) -> Cells:
        """Like `cells`, for taller pages that go on with these tiles, [one of `lanes`, position], to these links."""
        canvas = with_room(self._part(lanes), self._raster.size(scan.opened().end))
        self._raster.paint(canvas, self.lanes.position, scan.end, tiles.astype(np.uint32))
        return self._pages(scan, canvas, links)

    def _pages(self, scan: Scan, canvas: Cells, links: Ints) -> Cells:
        pages = self._raster.crop(canvas, scan.height)
        if scan.closings:  # there is one word, so a link is a state
            self._tiler.check_closes(scan)
            rows = self._raster.ending_in(pages, scan.closings.cells(scan.width * scan.height)[links])
            pages[:, scan.height - rows.shape[1] :] = rows
        return pages

    def _part(self, lanes: Sequence[int] | Ints) -> Cells:
        """With no copy if all are wanted, since one may be huge."""
        return self._canvas if len(lanes) == len(self._canvas) else self._canvas[np.asarray(lanes, np.int64)]
