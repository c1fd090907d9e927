"""Fitting one table to a request: the hidden cells after each row, and the frame if pages abut."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from codec.base import Size, TilesatError
from codec.collections import FREE, Pins, StateCollection, sure_bits
from codec.constraints import sums_of
from synth.rates.pages import page_bits
from synth.rates.rate import Rate
from synth.runtime.budget import Budget
from synth.templates.frames import Frames
from synth.templates.levels import at_levels
from synth.templates.narrowing import narrowed
from synth.templates.positions import Positions, Stuck

_GAPS = 6  # lengths of a row that are tried in turn, since an ordered code suits only some
_TRIAL_SIDE = 24  # of the page on which a frame's side is tried, less the cells that its windows reach
_CELLS_OF_FRAMES = 1 << 19  # pages are framed in several ways, up to about so many cells in all
_MOST_FRAMES = 8
_USUALLY_NARROWED, _COST_OF_NARROWING = 0.25, 0.04  # shares: of the positions, and of the bits
_FAILURES = 8  # frames that may fail, for each that is wanted


class Fit(NamedTuple):
    collection: StateCollection
    bits: Rate  # of a page: those that are sure if there is a certificate, and else the mean
    worth: float  # the same, less a share if it stays narrowed far from any pin: that codes slowly, and fills the file
    free: int  # the cells that are neither pins nor of the frame


class Fitter:
    def __init__(self, table: StateCollection, solver_name: str, budget: Budget) -> None:
        if table.table.closing:  # a template's pages end as it says
            table = StateCollection(
                table.constraint,
                replace(table.table, closing=None),
                min_candidates=table.min_candidates,
                weights=table.weights,
                provenance=table.provenance,
                certificate=table.certificate,
            )
        self._table, self._solver_name, self._budget = table, solver_name, budget
        self.stuck: tuple[int, int] | None = None  # the row and the column where the first try failed

    def fits(self, pins: Pins, frames: Frames | None) -> Iterator[Fit]:
        """Any number of them, each as soon as it is found. There are `frames` if pages abut."""
        if pins.shape[1] < self._table.table.step and not self._table.table.one_stream:
            self.stuck = 0, 0  # no position lies within a row
            return
        if not frames:
            yield from filter(None, [self._fit(pins, None)])
            return
        wanted = min(max(_CELLS_OF_FRAMES // pins.size, 1), _MOST_FRAMES)
        failures = _FAILURES * wanted
        for left, top in [*self._by_promise(frames), frames.free_sides()]:
            for framed in frames.following(left, top):
                if fit := self._fit(framed, (left.shape[1], top.shape[0])):
                    wanted -= 1
                    yield fit
                    break
                failures -= 1
            if wanted <= 0 or failures <= 0:
                return

    def _fit(self, pins: Pins, frame: Size | None) -> Fit | None:
        try:
            collection = self._narrowed(pins, frame)
        except Stuck as error:
            self.stuck = self.stuck or error.place
            return None
        template, proof = collection.template, collection.certificate
        assert template
        bits = Rate(sure_bits(collection, proof, template.size), 0.0) if proof else page_bits(collection, template.size)
        share = len(template.layers(collection.table).at) / len(template.layer)
        worth = bits.value * (1 - _COST_OF_NARROWING * max(0.0, share - _USUALLY_NARROWED))
        return Fit(collection, bits, worth, int(np.count_nonzero(pins == FREE)))

    def _narrowed(self, pins: Pins, frame: Size | None) -> StateCollection:
        """With the first length of a row that works. If none does, it raises the Stuck of the longest."""
        *shorter, longest = self._lengths(pins.shape[1] + (frame[0] if frame else 0))
        for length in shorter:
            with suppress(Stuck):
                return self._collection(Positions(self._table, pins, frame, length, self._budget))
        return self._collection(Positions(self._table, pins, frame, longest, self._budget))

    def _collection(self, positions: Positions) -> StateCollection:
        has_levels = positions.frame is not None and sums_of(self._table.constraint)
        within = at_levels(positions, self._solver_name) if has_levels else positions.everything()
        template, zones = narrowed(positions, within, self._solver_name)
        try:
            collection = self._table.with_template(template)
        except TilesatError:
            if has_levels:  # the levels are only proposed, and a merged table may not keep to them
                raise Stuck(positions, 0) from None
            raise
        collection.provenance["template"] = {"solver_zones": zones}
        return collection

    def _lengths(self, width: int) -> list[int]:
        """Of a row with its hidden cells, which keep its end from bearing on the start of the next. It must close."""
        constraint, table = self._table.constraint, self._table.table
        least = max([constraint.overlap[0], *(len(each.levels()) for each in sums_of(constraint) if not each.down)])
        lengths = [width + gap for gap in (*range(least, least + _GAPS), 4 * (least + _GAPS))]
        if table.runs_on:
            return lengths
        queues = {table.queue_length(math.ceil((length - table.skew) / table.step)) for length in lengths}
        return [(waiting + table.lead) * table.step + table.skew for waiting in sorted(queues)]

    def _by_promise(self, frames: Frames) -> list[tuple[Pins, Pins]]:
        """Pairs of a left side and a top side that the table can write, by the bits that they leave."""
        lefts = [(bits, side) for side in frames.left_sides if (bits := self._bits_with(side, False)) is not None]
        tops = [(bits, side) for side in frames.top_sides if (bits := self._bits_with(side.T, True)) is not None]
        pairs = sorted(product(lefts, tops), key=lambda pair: -pair[0][0] - pair[1][0])
        return [(left, top) for (_, left), (_, top) in pairs]

    def _bits_with(self, side: Pins, across: bool) -> float | None:
        """Of a small page with this side down its middle, or `across` it."""
        reach = max(self._table.table.step, *self._table.constraint.overlap)
        size = _TRIAL_SIDE + 3 * min(reach, _TRIAL_SIDE)
        pins, first = np.full((size, size), FREE, np.int8), (size - side.shape[1]) // 2
        pins[:, first : first + side.shape[1]] = side[np.arange(size) % len(side)]
        try:
            return page_bits(self._narrowed(np.ascontiguousarray(pins.T) if across else pins, None), (size, size)).value
        except Stuck:
            return None
