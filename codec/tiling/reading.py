"""Reading pages of one size: whether they are made of tiles, and which streams chose those."""

import threading
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask, engine
from codec.collections import AFRESH, CROPPED, IDLE, NARROWED, Scan
from codec.matrices import Stack
from codec.tiling import bit_walk, walk
from codec.tiling.lanes import NOWHERE, Lanes, with_room
from codec.tiling.ranges import FIRST_DIGITS, WIDE, Intervals, add_sums, in_lanes, lane_length
from codec.tiling.raster import Raster
from codec.tiling.tiler import Tiler

_LEAST_BYTES = 64  # of a stream, so that a header can always be looked for
_MOST_KEPT = 3 << 20  # sums: more than a band has, unless its rows are very long
_kept = threading.local()


class Reading:
    """One walk through some pages, in one mode. `pages` is [page, row, byte], each like `Page.rows`."""

    def __init__(self, tiler: Tiler, pages: Cells, scan: Scan, fixed: bool, traced: bool = False) -> None:
        """If it is `traced`, it keeps the tile that it finds at each position."""
        self._tiler, self._pages, self._scan, self._fixed = tiler, pages, scan, fixed
        self._raster = Raster(tiler.parts, scan)
        self._bit_tables = None if traced else tiler.bit_tables(fixed)
        link = scan.link if self._bit_tables else int(tiler.decoder.lines.link(np.array(scan.link)))
        self._lanes = lanes = Lanes(scan, len(pages), link)
        self._unsettled = np.zeros((len(pages), scan.ahead), np.uint32)
        self.wrong_cell = np.full(len(pages), -1)  # of a margin, as row · width + column
        self.found: list[NDArray[np.uint32]] = []

        low, digits = np.zeros((len(pages), _LEAST_BYTES), np.uint8), np.full(len(pages), FIRST_DIGITS)
        for ends in self._bands():
            sums = _room_for_sums(len(pages), int(ends[-1]) - lanes.position)
            marks = self._walk(ends, sums, traced)
            marks[..., 1] += digits[:, None]
            counts = lanes.coder[walk.READ]
            sums[np.arange(len(pages)), counts] = lanes.coder[walk.OFFSET]
            low = with_room(low, 3 * int(marks[:, -1, 1].max()))
            engine.run(add_sums, int(counts.sum()), sums=sums, places=digits - 1, counts=counts, octets=low)
            digits += counts
            lanes.coder[walk.OFFSET] = lanes.coder[walk.READ] = 0
        self.intervals = Intervals(low, marks)
        self.miss: Ints = lanes.coder[walk.MISS]
        self.stray: Ints = lanes.coder[walk.STRAY]
        self._check_closing()

    def _check_closing(self) -> None:
        scan, pages = self._scan, self._pages
        if not scan.closings:
            return
        wrong = np.ones(len(pages), bool)
        if scan.closes:  # there is one word, so a link is a state
            due = scan.closings.cells(scan.width * scan.height).take(self._lanes.coder[walk.LINK], axis=0, mode="clip")
            rows = self._raster.ending_in(pages, due)
            wrong = (rows != pages[:, scan.height - rows.shape[1] :]).any(axis=(1, 2))
        self.miss[wrong] = np.minimum(self.miss[wrong], scan.end)

    def _bands(self) -> Iterator[Ints]:
        """Where the rows of each stop. The last marks the data that the next shorter page would have had."""
        scan, band = self._scan, self._lanes.band_rows(bool(self._bit_tables))
        shorter = scan.closing_rows(scan.rows - 1, towards=-1) or 0
        rows = np.array([*range(band, shorter + 1, band), shorter])
        ends = np.minimum(scan.cutoffs(rows) + scan.ahead, scan.end)
        yield from ends[:-1, None]
        yield np.array([ends[-1], scan.end])

    def _walk(self, ends: Ints, sums: Ints, traced: bool) -> Ints:
        scan, start, stop = self._scan, self._lanes.position, int(ends[-1])
        canvas, top = self._raster.band(self._pages, start, stop)
        kinds, rows = scan.kinds(start - scan.ahead, stop), self._lanes.rows(ends)
        band = self._lanes.band(stop, kinds[scan.ahead :])
        if self._bit_tables:
            given = {
                "digits": None,
                "sums": sums,
                "canvas": canvas,
                "origin": start - top * scan.length,
                "enough": WIDE,
            }
            engine.run(bit_walk.walk_bits, 2 * sums.size, **given, **self._bit_tables, **rows, **band)
            return rows["marks"]

        # The last positions of the band before come first, since their data was not yet settled.
        decoder, found = self._tiler.decoder, in_lanes(len(canvas), len(kinds), np.uint32)
        found[:, : scan.ahead] = self._unsettled
        keys = self._raster.keys(canvas, top, start, stop, decoder.factors)
        given = {"coder": band["coder"], "phase": start - scan.ahead, "kinds": kinds, "found": found}
        if scan.afresh:
            engine.run(walk.name, keys.size // 2, keys=keys, **given, **decoder.naming)
        if scan.crops or not scan.afresh:
            engine.run(walk.read, keys.size, keys=keys, found=found, skipped=scan.ahead, **decoder.reading, **band)
        self._unsettled = found[:, stop - start : len(kinds)]
        engine.run(
            walk.recover,
            keys.size,
            kept=band["kept"],
            sums=sums,
            beside=int(1 in scan.looks_at),
            below=scan.ahead,
            **decoder.recovering(self._tiler.mode(self._fixed)),
            **given,
            **rows,
        )
        found = found[:, scan.ahead : len(kinds)]
        if scan.crops and scan.step > 1 and len(cropped := np.flatnonzero(band["kinds"] & CROPPED)):
            wrong = self._raster.wrong_cells(canvas, top, start + cropped, found[:, cropped])
            self.wrong_cell = np.where(self.wrong_cell < 0, wrong, self.wrong_cell)
        if traced:
            self.found.append(found)
        return rows["marks"]


def _room_for_sums(lanes: int, positions: int) -> Ints:
    """Few of them are ever used, but fresh memory may be cleared all the same. So each thread keeps its own."""
    size = lanes * lane_length(positions)
    room = getattr(_kept, "sums", np.empty(0, np.int64))
    if len(room) < size:
        room = np.empty(size, np.int64)
    if len(room) <= _MOST_KEPT:
        _kept.sums = room
    return room[:size].reshape(lanes, -1)


class Tilings:
    """Pages of one size, recognised as tiles. They are walked in each mode that is asked for, and first in `fixed`."""

    def __init__(self, tiler: Tiler, pages: Cells, scan: Scan, fixed: bool = False) -> None:
        self.tiler, self.pages, self.scan = tiler, pages, scan
        self._first = Reading(tiler, pages, scan, fixed)
        self._readings = dict.fromkeys((False, True) if tiler.modes_agree else (fixed,), self._first)
        self.miss, self.wrong_cell = self._first.miss, self._first.wrong_cell
        # [page]: every position holds a candidate, and the margins are right.
        self.sound: Mask = (self.miss == NOWHERE) & (self.wrong_cell < 0)

    @cached_property
    def sound_start(self) -> Mask:
        """[page]: it is sound, or may be the top of a taller one that is."""
        row, column = self.scan.origins(np.array(self.scan.cutoff))
        early = (self.wrong_cell >= 0) & (self.wrong_cell < row * self.scan.width + column)
        return np.asarray((self.miss >= self.scan.cutoff) & ~early)

    def _reading(self, fixed: bool) -> Reading:
        if fixed not in self._readings:
            self._readings[fixed] = Reading(self.tiler, self.pages, self.scan, fixed)
        return self._readings[fixed]

    def intervals(self, fixed: bool) -> Intervals:
        """Past any damage they mean little; `salvaged` does better."""
        return self._reading(fixed).intervals

    @property
    def strays(self) -> Ints:
        """[page]: the first position with a candidate that fixed mode never takes."""
        return self._reading(True).stray

    @property
    def has_strays(self) -> Mask:
        return np.asarray(self.strays != NOWHERE)

    def data_tiles(self, page: int) -> tuple[Ints, NDArray[np.uint32]]:
        """The positions that carry data, and a tile with each one's context and cells; or else one past the last."""
        reading = Reading(self.tiler, self.pages[page : page + 1], self.scan, False, traced=True)
        positions = np.flatnonzero(self.scan.kinds(0, self.scan.end) & IDLE == 0)
        return positions, np.hstack(reading.found)[0, positions]

    def candidate_counts(self, page: int) -> Ints:
        """[row, column]: how many candidates each data position of a sound page had. A shorter row ends in 0."""
        scan, weighted = self.scan, self.tiler.weighted
        positions, tiles = self.data_tiles(page)
        kinds = scan.kinds(0, scan.end)[positions]
        of_tile = self.tiler.decoder.by_tile(weighted.counts[weighted.context], weighted.end, 0)[..., 0]
        row = (scan.origins(positions)[0] - scan.overlap[1]) // scan.drop  # in which each starts
        column = np.arange(len(row)) - np.searchsorted(row, row)
        counts = np.zeros((scan.rows, column.max(initial=0) + 1), np.int64)
        counts[row, column] = of_tile[(kinds // AFRESH) & walk.EDGES, tiles]
        layers = kinds // NARROWED - 1
        for at in np.flatnonzero(layers >= 0).tolist():
            context = weighted.context[tiles[at]]
            candidates = np.arange(*weighted.first[context : context + 2])
            kept = (scan.layers.kept[layers[at], candidates >> 3] >> (candidates & 7)) & 1
            counts[row[at], column[at]] = kept.sum()
        return counts


def tilings_of(tiler: Tiler, stack: Stack, fixed: bool = False, body: bool = False) -> Tilings:
    """The stack must be in the tiler's alphabet. It is read in the likely mode first, or as the `body` of its pages."""
    tiler.check_fingerprint(stack.like)
    scan = tiler.scan(stack.like.width, stack.like.height)
    engine.expect(5 * len(stack) * scan.positions // 2)
    return Tilings(tiler, stack.rows, scan.opened() if body else scan, fixed and tiler.fixed_bits > 0)
