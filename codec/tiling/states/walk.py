"""Laying state tiles along the helix, and getting the streams of packed rows back."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask, engine
from codec.collections import Helix, StateTable
from codec.tiling.moves import Frontier
from codec.tiling.ranges import FIRST_SPAN, Intervals, Streams, carried_bits, digits_of, first_offsets
from codec.tiling.states import bit_loops, loops
from codec.tiling.states.tables import StateTables
from codec.tiling.tiler import Laying, Layout

Grid = NDArray[np.uint32]


class StateWalk(Laying):
    """`laid` is [lane, position]. A row ends at its cutoff, so that the rows so far are the start of any matrix."""

    def __init__(self, tables: StateTables, helix: Helix, streams: Streams, packed: bool = False) -> None:
        self._tables, self._table, self._helix, self._packed = tables, tables.table, helix, packed
        self._digits = digits_of(streams)
        self._state = np.zeros((len(streams), loops.STATE), np.int64)
        self._state[:, loops.OFFSET], self._state[:, loops.SPAN] = first_offsets(self._digits), FIRST_SPAN
        self._state[:, loops.READ] = 2
        self._top = self._skipped = 0  # the rows, and the positions, that are forgotten
        self.laid = np.empty((len(streams), 0), np.uint32)
        self.carried = np.empty((len(streams), 0), np.int64)
        self.open_rows = -(-(helix.ahead + 1) * helix.step // (helix.length * helix.rows))

    def extend(self, rows: int) -> None:
        top = self._top + self.carried.shape[1]
        ends = self._helix.cutoffs(top, top + rows)
        carries = self._helix.carrying(int(ends[0]), int(ends[-1]))
        self.laid, marks = self._choose(self.laid, self._digits, self._state, ends - ends[0], carries)
        self.carried = np.hstack([self.carried, carried_bits(marks)])

    def _choose(self, laid: Grid, digits: Grid, state: Ints, ends: Ints, carries: Mask) -> tuple[Grid, Ints]:
        """These tiles and the next, and the marks of the new rows."""
        state[:, loops.LINK], above = self._left_by(laid)
        longer, marks = _longer(laid, len(carries)), np.empty((len(laid), len(ends) - 1, 2), np.int64)
        engine.run(
            loops.choose,
            2 * len(laid) * len(carries),
            digits=digits,
            state=state.reshape(-1),
            above=above.T.flatten(),
            grids=longer,
            marks=marks,
            start=laid.shape[1],
            ends=ends,
            carries=carries,
            guide=self._tables.guide,
            guide_shift=self._tables.guide_shift,
            entries=self._tables.entries.reshape(-1),
        )
        return longer, marks

    def _left_by(self, laid: Grid) -> tuple[Ints, Grid]:
        """[lane]: the link to the next position; and [lane, place]: those of the words that wait."""
        link, above = _first_links(self._table, self._helix)
        entries = self._tables.entries
        links = entries[laid[:, -1], loops.RIGHT].astype(np.int64) if laid.shape[1] else np.full(len(laid), link)
        written = entries[laid[:, -len(above) :], loops.DOWN]
        return links, np.hstack([np.tile(above[written.shape[1] :], (len(laid), 1)), written])

    def _closed(self, laid: Grid, height: int) -> Grid:
        """With first candidates up to the end of a matrix, whose height counts the forgotten rows too."""
        count = self._helix.end(height) - self._skipped - laid.shape[1]
        if count <= 0:
            return laid
        digits, state = np.zeros((len(laid), 1), np.uint32), np.zeros((len(laid), loops.STATE), np.int64)
        return self._choose(laid, digits, state, np.array([0, count]), np.zeros(count, bool))[0]

    def forget(self, rows: int) -> None:
        self._top += rows
        kept = max(self._skipped, self._helix.cutoff(self._top) - len(self._helix.words))
        self.laid, self.carried = self.laid[:, kept - self._skipped :], self.carried[:, rows:]
        self._skipped = kept

    def cells(self, layout: Layout, lanes: Sequence[int]) -> Cells:
        cutoff = self._helix.cutoff(self._top + layout.rows)
        return self._cells_of(self.laid[list(lanes), : cutoff - self._skipped], layout)

    def _cells_of(self, laid: Grid, layout: Layout) -> Cells:
        helix, (width, height) = self._helix, layout.size
        top = self._top * helix.rows
        stream = self._table.cells.take(self._closed(laid, top + height), axis=0).reshape(len(laid), -1)
        first = top * helix.length - self._skipped * helix.step
        cells = stream[:, first : first + height * helix.length].reshape(len(laid), height, -1)[:, :, :width]
        return np.packbits(cells, axis=2) if self._packed else np.ascontiguousarray(cells)

    @cached_property
    def _body(self) -> Grid:
        """The rows so far, as a matrix that ends there."""
        return self._closed(self.laid, self.carried.shape[1] * self._helix.rows)

    def frontier(self) -> Frontier:
        lines, last = self._tables.open_lines, self._body[:, -len(self._helix.words) :]
        links = lines.table.contexts.base[self._table.next_state[last[:, -1]]]
        above = lines.table.contexts.rank[lines.exact_word[self._table.next_word[last]]]
        return Frontier(links, above.astype(np.uint32), turn=1, helix=True)

    def finished(self, layout: Layout, lanes: Sequence[int], moves: Ints) -> Cells:
        added = self._tables.open_lines.tile[moves.reshape(len(lanes), -1)].astype(np.uint32)  # with the right cells
        return self._cells_of(np.hstack([self._body[list(lanes)], added]), layout)


class BitWalk(Laying):
    """The same for tiles of one binary cell, with no look-ahead."""

    def __init__(self, links: Ints, table: StateTable, helix: Helix, streams: Streams) -> None:
        self._links, self._cells, self._helix, self._digits = links, table.cells, helix, digits_of(streams)
        lanes = len(streams)
        link, above = _first_links(table, helix)
        self._state = _bit_state(link, first_offsets(self._digits), 2)
        self._above = (2 * above)[:, None].repeat(lanes, axis=1)
        self._rows = np.empty((lanes, 0, -(-helix.columns // 8)), np.uint8)
        self.carried = np.empty((lanes, 0), np.int64)

    def extend(self, rows: int) -> None:
        lanes, top = self.carried.shape
        self._rows, marks = _longer(self._rows, rows), np.empty((lanes, rows, 2), np.int64)
        engine.run(
            bit_loops.choose_bits,
            2 * lanes * rows * self._helix.turn,
            digits=self._digits,
            state=self._state,
            above=self._above,
            rows=self._rows,
            marks=marks,
            top=top,
            columns=self._helix.columns,
            turn=self._helix.turn,
            links=self._links,
        )
        self.carried = np.hstack([self.carried, carried_bits(marks)])

    def forget(self, rows: int) -> None:
        self._above = np.roll(self._above, -rows * self._helix.turn, axis=0)
        self._rows, self.carried = self._rows[:, rows:], self.carried[:, rows:]

    def cells(self, layout: Layout, lanes: Sequence[int]) -> Cells:
        return self._rows[list(lanes), : layout.rows]

    def frontier(self) -> Frontier:
        lanes, rows = self.carried.shape
        links = self._state.reshape(-1, bit_loops.FIELDS, bit_loops.GROUP)[:, bit_loops.LINK // bit_loops.GROUP]
        above = np.roll(self._above // 2, -rows * self._helix.turn, axis=0).T
        return Frontier(links.ravel()[:lanes] // 2, above, self._helix.turn, helix=True)

    def finished(self, layout: Layout, lanes: Sequence[int], moves: Ints) -> Cells:
        added = np.packbits(self._cells[:, 0].take(moves[:, :, : self._helix.columns]), axis=2)
        return np.hstack([self._rows[list(lanes)], added])


def recover_bits(links: Ints, table: StateTable, helix: Helix, matrices: Cells) -> Intervals:
    """A matrix with a cell that is no candidate ends with a span of 0."""
    lanes, rows, _ = matrices.shape
    link, above = _first_links(table, helix)
    room, needed = 0, rows * helix.columns // 20 + 9  # only a matrix of very rare tiles needs a second pass
    marks = np.empty((lanes, rows, 2), np.int64)
    while needed > room:
        room, low = needed, np.empty((lanes, 3 * needed), np.uint8)
        needed = engine.run(
            bit_loops.recover_bits,
            2 * lanes * rows * helix.turn,
            rows=np.require(matrices, requirements=["C", "W"]),
            state=_bit_state(link, np.zeros(lanes, int), 1),
            above=(2 * above)[:, None].repeat(lanes, axis=1),
            digits=np.empty((lanes, room), np.int64),
            marks=marks,
            octets=low,
            columns=helix.columns,
            turn=helix.turn,
            links=links,
        )
    return Intervals(low, marks)


def _first_links(table: StateTable, helix: Helix) -> tuple[int, Grid]:
    """That of the start state, and those of the words that wait to be read."""
    return int(table.contexts.base[table.start]), table.contexts.rank[helix.words].astype(np.uint32)


def _bit_state(link: int, offsets: Ints, read: int) -> Ints:
    group, lane = np.divmod(np.arange(len(offsets)), bit_loops.GROUP)
    place = group * bit_loops.FIELDS * bit_loops.GROUP + lane
    state = np.zeros((group[-1] + 1) * bit_loops.FIELDS * bit_loops.GROUP, np.int64)
    state[place + bit_loops.OFFSET], state[place + bit_loops.SPAN] = offsets, FIRST_SPAN
    state[place + bit_loops.READ], state[place + bit_loops.LINK] = read, 2 * link
    return state


def _longer(laid: np.ndarray, more: int) -> np.ndarray:
    """With room for more rows or positions in each lane."""
    longer = np.empty((len(laid), laid.shape[1] + more, *laid.shape[2:]), laid.dtype)
    longer[:, : laid.shape[1]] = laid
    return longer
