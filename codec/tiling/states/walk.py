"""Laying state tiles along the helix, and getting the streams of packed rows back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, engine
from codec.collections import StateTable
from codec.tiling.ranges import DIGIT, FIRST_SPAN, Intervals, Streams, carried_bits, digits_of
from codec.tiling.states import loops
from codec.tiling.states.tables import StateTables
from codec.tiling.tiler import LANES, Laying, Layout


@dataclass(frozen=True)
class Helix:
    """How the matrices of one width start."""

    columns: int  # whole positions in a row
    turn: int  # all positions in a row, the margin's too
    link: int  # of the start state
    above: NDArray[np.uint32]  # the links of the words that wait to be read
    words: Ints

    @staticmethod
    def of(table: StateTable, width: int) -> "Helix":
        words = np.array(table.row_above(-(-width // table.step)))
        link, above = int(table.contexts.base[table.start]), table.contexts.rank[words].astype(np.uint32)
        return Helix(width // table.step, len(words) + table.lead, link, above, words)

    def lanes(self, count: int, scale: int = 1) -> tuple[Ints, NDArray[np.uint32]]:
        """Each lane's state, and their shared ring."""
        state = np.zeros((count, loops.STATE), np.int64)
        state[:, loops.LINK] = scale * self.link
        return state, (scale * self.above).repeat(count)


def _each(lanes: int) -> object:
    """The length of a tuple is part of its type, so numba unrolls the loops over a full set of lanes."""
    return (0,) * LANES if lanes == LANES else np.empty(lanes, np.uint8)


class StateWalk(Laying):
    """With `packed`, the `_bits` loops give rows of cells. Otherwise `laid` is a grid of tiles for each lane."""

    def __init__(self, tables: StateTables, helix: Helix, streams: Streams, packed: bool = False) -> None:
        self._tables, self._helix, self._packed = tables, helix, packed
        self._digits = digits_of(streams)
        self._state, self._above = helix.lanes(len(streams), 2 if packed else 1)
        self._state[:, loops.OFFSET] = (self._digits[:, 0].astype(np.int64) << DIGIT) + self._digits[:, 1]
        self._state[:, loops.SPAN], self._state[:, loops.READ] = FIRST_SPAN, 2
        length, kind = (-(-helix.columns // 8), np.uint8) if packed else (helix.turn, np.uint32)
        self.laid: np.ndarray = np.empty((len(streams), 0, length), kind)
        self.carried = np.empty((len(streams), 0), np.int64)

    def extend(self, rows: int) -> None:
        (lanes, top), tables = self.carried.shape, self._tables
        laid = np.empty((lanes, top + rows, self.laid.shape[2]), self.laid.dtype)
        laid[:, :top] = self.laid
        marks = np.empty((lanes, rows, 2), np.int64)
        steps = 2 * lanes * rows * self._helix.turn
        progress = {"digits": self._digits, "state": self._state.reshape(-1), "above": self._above, "marks": marks}
        place = {"top": top, "columns": self._helix.columns}
        if self._packed:
            own = {"each_lane": _each(lanes), "rows": laid, "turn": self._helix.turn, "links": tables.links}
            engine.run(loops.choose_bits, steps, **progress, **place, **own)
        else:
            own = {"guide": tables.guide, "guide_shift": tables.guide_shift, "entries": tables.entries.reshape(-1)}
            engine.run(loops.choose, steps, grids=laid, **progress, **place, **own)
        self.laid, self.carried = laid, np.hstack([self.carried, carried_bits(marks)])

    def has_choice(self, lane: int, rows: int) -> bool:
        return True  # every position is in the interior, so the bits carried tell all

    def cells(self, layout: Layout, lanes: Sequence[int]) -> Cells:
        laid = self.laid[list(lanes), : layout.rows]
        if self._packed:
            return laid
        cells = self._tables.table.cells.take(laid, axis=0).reshape(*laid.shape[:2], -1)
        return np.ascontiguousarray(cells[:, :, : layout.size[0]])


def recover_bits(links: Ints, helix: Helix, matrices: Cells) -> Intervals:
    """A matrix with a cell that is no candidate ends with a span of 0."""
    lanes, rows, _ = matrices.shape
    room, needed = 0, rows * helix.columns // 16 + 8  # only a matrix of very rare tiles needs a second pass
    marks = np.empty((lanes, rows, 2), np.int64)
    while needed > room:
        room, (state, above) = needed, helix.lanes(lanes, 2)
        low = np.empty((lanes, 3 * room), np.uint8)
        needed = engine.run(
            loops.recover_bits,
            2 * lanes * rows * helix.turn,
            each_lane=_each(lanes),
            rows=np.require(matrices, requirements=["C", "W"]),
            state=state.reshape(-1),
            above=above,
            digits=np.empty((lanes, room), np.int64),
            marks=marks,
            octets=low,
            columns=helix.columns,
            turn=helix.turn,
            links=links,
        )
    return Intervals(low, marks)
