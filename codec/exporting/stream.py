"""Endless streams: symbols in, codewords out, and no pages. docs/format.md specifies them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from codec.base import Cells, Ints, TilesatError
from codec.collections import StateCollection, StateTable
from codec.tiling import Tiler


class Stream:
    """A symbol is data below 2^data_bits, or that number plus a control's. With a mark, control 0 writes it."""

    def __init__(self, tiler: Tiler) -> None:
        collection = tiler.collection
        if not isinstance(collection, StateCollection) or len(collection.table.first) > 1:
            raise TilesatError(
                "this code needs a --page. An endless stream takes state tiles, for a constraint on rows alone or "
                "for a fixed --width"
            )
        tiler.check_fixed()
        self.tiler, self.data_bits = tiler, tiler.fixed_bits
        self._stored = stored = collection.table
        self.step, self.controls, self.sync = stored.step, len(stored.controls), stored.sync
        self.first_control = 1 << self.data_bits
        self.symbols = self.first_control + self.controls
        # The codewords of a sync word; 0 with no mark.
        self.sync_length = stored.controls[0].cells.shape[1] // self.step if self.sync else 0

    @property
    def rate(self) -> float:
        """Bits a cell."""
        return self.data_bits / self.step

    @cached_property
    def table(self) -> StateTable:
        """Each codeword is a tile, with its symbol in `numbers`. A sync word of several codewords is none."""
        table = self._stored.with_controls
        if self.sync_length != 1:
            return table
        sync, states = self._stored.controls[0], np.arange(len(table.upper))
        return replace(
            table,
            state=np.append(table.state, states),
            word=np.append(table.word, 0 * states),
            cells=np.vstack([table.cells, sync.cells]),
            next_state=np.append(table.next_state, sync.next_state),
            next_word=np.append(table.next_word, 0 * states),
            data=np.append(table.numbers, np.full(len(states), self.first_control)),
        ).in_order()

    @cached_property
    def marks(self) -> list[tuple[Cells, int]]:
        """Each mark that is ever sent, and a state whose sync word holds it."""
        if not self.sync:
            return []
        sent, states = np.unique(self._stored.mark_of, return_index=True)
        return [(self.sync.marks[mark], state) for mark, state in zip(sent.tolist(), states.tolist(), strict=True)]

    @property
    def sync_words(self) -> Cells:
        """[state, codeword, cell]"""
        return self._stored.controls[0].cells.reshape(-1, self.sync_length, self.step)

    @cached_property
    def _moves(self) -> tuple[Cells, Ints]:
        table, states = self.table, len(self.table.upper)
        cells = np.zeros((states, self.symbols, self.step), np.uint8)
        following = np.zeros((states, self.symbols), np.int64)
        tiles = np.flatnonzero(table.numbers < self.symbols)
        cells[table.state[tiles], table.numbers[tiles]] = table.cells[tiles]
        following[table.state[tiles], table.numbers[tiles]] = table.next_state[tiles]
        if self.sync:
            cells[:, self.first_control] = self.sync_words[:, 0]
            following[:, self.first_control] = self._stored.controls[0].next_state
        return cells, following

    @property
    def codewords(self) -> Cells:
        """[state, symbol, cell]. Of a sync word, this has the first codeword."""
        return self._moves[0]

    @property
    def next_states(self) -> Ints:
        """[state, symbol]"""
        return self._moves[1]

    def lay(self, symbols: list[int]) -> Cells:
        """[codeword, cell] for a whole stream. Under look-ahead one more codeword follows, to tell the last symbol."""
        state, codewords = self.table.start, []
        for symbol in [*symbols, *[0] * self.table.looks_ahead]:
            codewords.append(self.codewords[state, symbol])
            if self.sync and symbol == self.first_control:
                codewords.extend(self.sync_words[state, 1:])
            state = self.next_states[state, symbol]
        return np.array(codewords)

    def symbols_of(self, block: bytes) -> list[int]:
        """One block of a stream of bytes."""
        bits = np.unpackbits(np.frombuffer(block, np.uint8))
        if self.data_bits > 8:
            bits = np.append(bits, 1)
        rows = np.pad(bits, (0, -len(bits) % self.data_bits)).reshape(-1, self.data_bits)
        data: list[int] = (rows @ (1 << np.arange(self.data_bits)[::-1])).tolist()
        return [self.first_control, *data] if self.sync else data
