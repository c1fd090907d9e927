"""The data of a stream goes through the walk as pages of one row, which start in any state and never close."""

from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints
from codec.collections import IDLE, Kinds, Scan
from codec.exporting.stream import Stream
from codec.tiling import Laying, Reading


class _Stretch(Scan):
    def kinds(self, start: int, stop: int) -> Kinds:
        """The stream goes on, so even the last position may hold any candidate."""
        kinds = np.zeros(stop - start, np.int32)
        kinds[: max(0, -start)] = IDLE
        return kinds


class Read(NamedTuple):
    data: Cells  # [lane, byte]: the bits, and then zeros
    first_fault: Ints  # [lane]: a position that no data gives, or else more than there are
    states: Ints  # [lane]: after the data


def lay(stream: Stream, data: Cells, positions: int, state: int) -> tuple[Cells, Ints]:
    """From [lane, byte], which zeros continue: rows as a page has them, and the state that each lane ends in."""
    scan, lanes = _scan(stream, positions, state, ahead=0), np.arange(len(data))
    laying = Laying(stream.tiler, data, scan, fixed=True)
    laying.extend(1)
    return laying.cells(scan, lanes)[:, 0], laying.lanes.frontier(lanes)[0]  # there is one word, so a link is a state


def cells_of(stream: Stream, rows: Cells, positions: int) -> Cells:
    """[lane, cell], from what `lay` gives."""
    return stream.tiler.page(rows, positions * stream.step).cells()


def read(stream: Stream, cells: Cells, states: Ints) -> Read:
    """`cells` is [lane, cell]: whole positions, of which the last `stream.ahead` are only looked at."""
    table, positions = stream.data_table, cells.shape[1] // stream.step - stream.ahead
    length = positions * stream.data_bits // 8 + 1
    found = Read(np.zeros((len(cells), length), np.uint8), np.full(len(cells), positions + 1), states.copy())
    if not positions:
        return found
    rows = np.packbits(cells, axis=1) if stream.tiler.alphabet == 2 else cells
    for state in np.flatnonzero(np.bincount(states)).tolist():
        lanes = np.flatnonzero(states == state)
        scan = _scan(stream, positions, state, stream.ahead)
        reading = Reading(stream.tiler, rows[lanes, None], scan, fixed=True, traced=True)
        low, last_tiles = reading.intervals.low[:, :length], reading.found[-1][:, -1]
        found.data[lanes, : low.shape[1]] = low
        found.first_fault[lanes] = np.minimum(reading.miss, reading.stray)
        found.states[lanes] = (table.state if stream.ahead else table.next_state).take(last_tiles, mode="clip")
    return found


def _scan(stream: Stream, positions: int, state: int, ahead: int) -> Scan:
    width, one_word = (positions + ahead) * stream.step, np.zeros(1, np.int64)
    return _Stretch(
        width,
        height=1,
        length=width,
        step=stream.step,
        drop=1,
        columns=positions + ahead,
        link=state,
        above=one_word,
        words=one_word,
        shown=np.ones(1, bool),
        looks_at=(1,) * ahead,
    )
