"""A template as a collection holds it: its pins, and the states and words that each position may meet."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask, Size
from codec.collections.states.sets import differs
from codec.collections.states.table import StateTable

Pins = NDArray[np.int8]  # a symbol for each pinned cell, and FREE for each other
FREE = -1
_AT_ONCE = 1 << 22  # layers times tiles


class Layers(NamedTuple):
    """A position that is not listed may take any candidate.

    A candidate that a layer rules out hands its slots to the nearest earlier one that is kept, or else to the first.
    """

    at: Ints  # the narrowed positions, rising
    layer: Ints  # for each of them, its row of `kept`
    kept: Cells  # [layer, byte]: a bit for each tile, with the first tile in the lowest bit


NO_LAYERS = Layers(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0), np.uint8))


@dataclass(frozen=True, eq=False, repr=False)
class Template:
    """Every page of the collection has the size of `pins`, and those cells.

    If pages abut, the `frame` is so many columns at the left and rows at the top. They are pinned, and are pinned again
    in hidden cells to the right and below, where they stand for the next page.
    """

    pins: Pins  # [row, column]
    frame: Size | None
    length: int  # the cells of the stream from one row to the next
    start: int  # the state at the first position
    words: Ints  # those that wait to be read there
    state_sets: Mask  # [set, state]
    word_sets: Mask  # [set, word]
    sets: Ints  # [layer, 4]: the states and the words that it meets, and the states and the words that it leaves
    cells: Pins  # [layer, cell]
    layer: Ints  # of each position, through the hidden rows

    @property
    def size(self) -> Size:
        return self.pins.shape[1], self.pins.shape[0]

    @property
    def abuts(self) -> bool:
        return self.frame is not None

    def tiles(self, table: StateTable) -> Iterator[tuple[Ints, Mask, Mask]]:
        """All layers in turn, a few at a time, with two masks of [layer, tile].

        A tile is *met* if its context can arise there. It *fits* if it has the layer's cells, and leaves a state and a
        word of the layer's.
        """
        count = max(1, _AT_ONCE // len(table.cells))
        for first in range(0, len(self.sets), count):
            layers = np.arange(first, min(first + count, len(self.sets)))
            states, words, next_states, next_words = self.sets[layers].T
            met = self.state_sets[states].take(table.state, 1) & self.word_sets[words].take(table.word, 1)
            fits = self.state_sets[next_states].take(table.next_state, 1)
            fits &= self.word_sets[next_words].take(table.next_word, 1)
            for pins, written in zip(self.cells[layers].T, table.cells.T, strict=True):
                pinned = np.flatnonzero(pins != FREE)
                fits[pinned] &= pins[pinned, None] == written
            yield layers, met, fits

    def layers(self, table: StateTable) -> Layers:
        """For the coder. A context that no page meets there keeps its candidates, if it would have none."""
        rows: dict[bytes, int] = {}
        row_of = np.full(len(self.sets), -1)
        for layers, met, fits in self.tiles(table):
            narrows = (met & ~fits).any(axis=1)
            kept = fits[narrows] | ~in_context(table, fits[narrows])
            packed = np.packbits(kept, axis=1, bitorder="little")
            row_of[layers[narrows]] = [rows.setdefault(row.tobytes(), len(rows)) for row in packed]
        at = np.flatnonzero((row_of >= 0)[self.layer])
        distinct = np.frombuffer(bytearray().join(rows), np.uint8).reshape(len(rows), -(-len(table.cells) // 8))
        return Layers(at, row_of[self.layer[at]], distinct)


def in_context(table: StateTable, marked: Mask) -> Mask:
    """[layer, tile]: whether some candidate of the tile's context is marked. The tiles must be in order."""
    context = table.contexts.served[3]
    starts = np.flatnonzero(differs(context))
    by_tile = np.packbits(marked, axis=0).T  # eight layers to a byte
    found = np.bitwise_or.reduceat(by_tile, starts)[context]
    return np.unpackbits(np.ascontiguousarray(found.T), axis=0, count=len(marked)).view(bool)
