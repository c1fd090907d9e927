"""Endless streams: symbols in, codewords out, and no pages. docs/format.md specifies them."""

import math
from functools import cached_property, lru_cache

import numpy as np

from codec.base import Cells, Ints, UsageError
from codec.collections import StateTable, differs
from codec.tiling import Tiler


class Stream:
    """A symbol is data below 2^data_bits, or that number plus a control's. With a mark, control 0 writes it."""

    def __init__(self, tiler: Tiler) -> None:
        if not tiler.table or len(tiler.table.first) > 1:
            raise UsageError(
                "this code needs a --page. An endless stream takes state tiles, for a constraint on rows alone or "
                "for a fixed --width"
            )
        tiler.check_fixed()
        self.tiler, self.data_bits = tiler, tiler.fixed_bits
        self.data_table = stored = tiler.table  # with no control
        self.step, self.controls, self.sync = stored.step, len(stored.controls), stored.sync
        self.first_control = 1 << self.data_bits
        self.rate = self.data_bits / self.step  # bits a cell
        self.symbols = self.first_control + self.controls
        # The codewords of a sync word; 0 with no mark.
        self.sync_length = stored.controls[0].cells.shape[1] // self.step if self.sync else 0
        self.sync_cells = self.sync_length * self.step
        self.ahead = int(stored.looks_ahead)  # the positions that a decoder of data looks at after one
        self.whole_bytes = math.lcm(8, self.data_bits) // 8  # the fewest that are whole symbols
        # What fills a block's last symbol. In a long one, zeros alone could pass for a byte.
        self.end_byte = 0x80 if self.data_bits > 8 else 0

    @staticmethod
    def suits(tiler: Tiler) -> bool:
        return bool(tiler.table and len(tiler.table.first) == 1 and tiler.fixed_bits)

    @cached_property
    def table(self) -> StateTable:
        """Each codeword is a tile, with its symbol in `numbers`. A sync word of several codewords is none."""
        return self.data_table.with_controls_from(1 if self.sync_length > 1 else 0)

    @cached_property
    def marks(self) -> list[tuple[Cells, int]]:
        """Each mark that is ever sent, and a state whose sync word holds it."""
        if not self.sync:
            return []
        sent, states = np.unique(self.data_table.mark_of, return_index=True)
        return [(self.sync.marks[mark], state) for mark, state in zip(sent.tolist(), states.tolist(), strict=True)]

    @property
    def sync_words(self) -> Cells:
        """[state, codeword, cell]"""
        return self.data_table.controls[0].cells.reshape(-1, self.sync_length, self.step)

    @property
    def after_sync(self) -> Ints:
        """[state]: the one that its sync word leaves."""
        return self.data_table.controls[0].next_state

    def matcher(self, values: int) -> Ints:
        """[progress, cell]: the next progress. The whole `marks` come first, then their starts, from the empty one."""
        marks = [mark.tobytes() for mark, _ in self.marks]
        starts = sorted({mark[:length] for mark in marks for length in range(len(mark))} - set(marks))
        number = {cells: number for number, cells in enumerate([*marks, *starts])}

        def longest_end(cells: bytes) -> int:
            return next(number[cells[skipped:]] for skipped in range(len(cells) + 1) if cells[skipped:] in number)

        return np.array([[longest_end(cells + bytes([cell])) for cell in range(values)] for cells in number])

    @cached_property
    def codewords(self) -> Cells:
        """[state, symbol, cell]. Of a sync word, this has the first codeword."""
        controls = (control.cells[:, None, : self.step] for control in self.data_table.controls)
        return np.hstack([self._by_data(self.data_table.candidates.cells), *controls])

    @cached_property
    def next_states(self) -> Ints:
        """[state, symbol]"""
        controls = (control.next_state[:, None] for control in self.data_table.controls)
        return np.hstack([self._by_data(self.data_table.candidates.next_state), *controls])

    def _by_data(self, column: np.ndarray) -> np.ndarray:
        """From [candidate, ...] to [state, data, ...]."""
        firsts = np.flatnonzero(differs(self.data_table.candidates.state))
        return column.take(firsts[:, None] + np.arange(self.first_control), axis=0)

    def lay(self, symbols: list[int]) -> Cells:
        """[codeword, cell] of any symbols, from the tables that a device gets. Under look-ahead one more follows."""
        state, codewords = self.table.start, []
        for symbol in [*symbols, *[0] * self.table.looks_ahead]:
            codewords.append(self.codewords[state, symbol])
            if self.sync and symbol == self.first_control:
                codewords.extend(self.sync_words[state, 1:])
            state = self.next_states[state, symbol]
        return np.array(codewords)

    def check_blocks(self, sync_every: int | None) -> None:
        if sync_every is not None and not self.sync:
            raise UsageError("--sync-every needs a collection with a sync mark; synthesize one with --sync CELLS")

    def positions_for(self, length: int) -> int:
        """Those of a block of so many bytes, after its sync word."""
        return -(-(8 * length + bool(self.end_byte)) // self.data_bits)

    def cells_for(self, length: int, sync_every: int | None) -> int:
        """Those of a whole stream of so many bytes."""
        blocks, rest = divmod(length, sync_every) if sync_every else (0, length)
        positions = blocks * (self.sync_length + self.positions_for(sync_every or 0))
        positions += self.sync_length + self.positions_for(rest) if rest else 0
        return (positions + self.table.looks_ahead) * self.step if length else 0

    def lengths_in(self, positions: int) -> list[int]:
        """Those of the blocks that take so many."""
        most = positions * self.data_bits // 8
        near = range(max(0, most - self.data_bits // 8 - 1), most + 1)
        return [length for length in near if self.positions_for(length) == positions]


@lru_cache(maxsize=2)  # making its tables takes longer than coding a short payload
def stream_for(tiler: Tiler) -> Stream:
    return Stream(tiler)
