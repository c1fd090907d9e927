"""Reading the blocks of a stream once their places are known, and all that shows one to be damaged."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.base import Cells, Ints, Mask
from codec.exporting.endless import stretches
from codec.exporting.stream import Stream

NO_LENGTH = -1


class Blocks(NamedTuple):
    """Some that have as many cells."""

    data: Cells  # [block, byte]: the best that can be told
    lengths: Ints  # in bytes; NO_LENGTH if the data does not end as a block does
    first_fault: Ints  # the first position that no data gives, or else one past those that were read
    states: Ints  # after the data
    positions: int

    @property
    def sound(self) -> Mask:
        return np.asarray((self.lengths != NO_LENGTH) & (self.first_fault > self.positions))


def windows(cells: Cells, starts: Ints, length: int) -> Cells:
    """[start, cell]. Zeros stand in for cells past the end."""
    missing = int(starts.max()) + length - len(cells)
    return np.asarray(sliding_window_view(np.pad(cells, (0, missing)) if missing > 0 else cells, length)[starts])


def read_blocks(stream: Stream, cells: Cells, starts: Ints, states: Ints, count: int) -> Blocks:
    """Those whose data has `count` cells, from these starts on."""
    positions, stray_cells = divmod(max(0, count), stream.step)
    read = stretches.read(stream, windows(cells, starts, (positions + stream.ahead) * stream.step), states)
    lengths = np.full(len(starts), NO_LENGTH)
    for length in stream.lengths_in(positions) if count >= 0 and not stray_cells else ():
        ends_here = (read.data[:, length] == stream.end_byte) & ~read.data[:, length + 1 :].any(axis=1)
        lengths[ends_here] = length
    return Blocks(read.data[:, : positions * stream.data_bits // 8], lengths, read.first_fault, read.states, positions)


def are_followed_by(due: Cells, blocks: Blocks, cells: Cells, stops: Ints) -> Mask:
    """Whether the cells after each block are those that are `due` in the state that it ends in: [state, cell]."""
    return np.asarray((windows(cells, stops, due.shape[1]) == due.take(blocks.states, axis=0)).all(axis=1))
