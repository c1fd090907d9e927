"""The data of a stream's blocks goes through the walk as pages of one row, which start in any state and never close."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.base import Cells, Ints, Mask
from codec.collections import IDLE, Kinds, Scan
from codec.exporting.stream import Stream
from codec.tiling import Laying, Reading

NO_LENGTH = -1


class Blocks(NamedTuple):
    """Some that have as many cells, as they were read."""

    data: Cells  # [block, byte]: the best that can be told
    lengths: Ints  # in bytes; NO_LENGTH if the data does not end as a block does
    first_fault: Ints  # the first position that no data gives, or else one past those that were read
    states: Ints  # after the data
    positions: int

    @property
    def sound(self) -> Mask:
        return np.asarray((self.lengths != NO_LENGTH) & (self.first_fault > self.positions))

    def are_followed_by(self, due: Cells, cells: Cells, stops: Ints) -> Mask:
        """Whether the cells after each are those that are `due` in the state that it ends in: [state, cell]."""
        return np.asarray((windows(cells, stops, due.shape[1]) == due.take(self.states, axis=0)).all(axis=1))


def lay_blocks(stream: Stream, data: Cells, positions: int, state: int) -> tuple[Cells, Ints]:
    """From [block, byte], which zeros continue: rows as a page has them, and the state that each block ends in."""
    scan, lanes = _scan(stream, positions, state, ahead=0), np.arange(len(data))
    laying = Laying(stream.tiler, data, scan, fixed=True)
    laying.extend(1)
    return laying.cells(scan, lanes)[:, 0], laying.lanes.frontier(lanes)[0]  # there is one word, so a link is a state


def read_blocks(stream: Stream, cells: Cells, starts: Ints, states: Ints, count: int) -> Blocks:
    """Those whose data has `count` cells, from these starts on and in these states."""
    positions, stray_cells = divmod(max(0, count), stream.step)
    held = windows(cells, starts, (positions + stream.ahead) * stream.step)
    known = readable(stream, held)
    data = np.zeros((len(starts), positions * stream.data_bits // 8 + 1), np.uint8)
    first_fault, ends = np.full(len(starts), positions + 1), states.copy()
    rows = np.packbits(known, axis=1) if stream.tiler.alphabet == 2 else known
    last_states = stream.data_table.state if stream.ahead else stream.data_table.next_state
    for state in np.flatnonzero(np.bincount(states)).tolist() if positions else ():
        lanes = np.flatnonzero(states == state)
        scan = _scan(stream, positions, state, stream.ahead)
        reading = Reading(stream.tiler, rows[lanes, None], scan, fixed=True, traced=True)
        low = reading.intervals.low[:, : data.shape[1]]
        data[lanes, : low.shape[1]] = low
        first_fault[lanes] = np.minimum(reading.miss, reading.stray)
        ends[lanes] = last_states.take(reading.found[-1][:, -1], mode="clip")
    if known is not held:
        first_fault[(known != held)[:, : max(0, count)].any(axis=1)] = -1

    lengths = np.full(len(starts), NO_LENGTH)
    for length in stream.lengths_in(positions) if count >= 0 and not stray_cells else ():
        lengths[(data[:, length] == stream.end_byte) & ~data[:, length + 1 :].any(axis=1)] = length
    return Blocks(data[:, :-1], lengths, first_fault, ends, positions)


def readable(stream: Stream, cells: Cells) -> Cells:
    """With 0 for each cell that is no symbol. If there is none, these are the same cells and no copy."""
    if cells.max(initial=0) < stream.tiler.alphabet:
        return cells
    return np.where(cells < stream.tiler.alphabet, cells, np.uint8(0))


def windows(cells: Cells, starts: Ints, length: int) -> Cells:
    """[start, cell]. Zeros stand in for cells past the end."""
    missing = int(starts.max()) + length - len(cells)
    return np.asarray(sliding_window_view(np.pad(cells, (0, missing)) if missing > 0 else cells, length)[starts])


class _Stretch(Scan):
    def kinds(self, start: int, stop: int) -> Kinds:
        """The stream goes on, so even the last position may hold any candidate."""
        kinds = np.zeros(stop - start, np.int32)
        kinds[: max(0, -start)] = IDLE
        return kinds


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
