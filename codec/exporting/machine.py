"""The encoder as a device runs it: the transitions that its mode takes, and where a page's positions lie."""

from functools import cached_property

import numpy as np

from codec.base import Cells, Ints
from codec.collections import Scan, StateCollection, StateTable, rank_blocks
from codec.exporting.bare import BarePages
from codec.exporting.stream import Stream

_SHORT_KEY, _FULL_KEY = 6, 8  # bits, up to which it pays to list every key: always, and if half of them are pieces
_KEYS_A_PIECE = 8


class Machine:
    """A piece is the cells that one position writes. Its key is those cells as one number, with the first highest."""

    def __init__(self, code: BarePages | Stream) -> None:
        self._code, self.tiler = code, code.tiler
        self.stream = code if isinstance(code, Stream) else None
        self.fixed = isinstance(code, Stream) or code.fixed
        self.data_bits = self.tiler.fixed_bits if self.fixed else 0
        self.cell_bits = (self.tiler.alphabet - 1).bit_length()
        self.piece_size = self.tiler.collection.tile_size
        self.scan: Scan
        self.table: StateTable | None
        if isinstance(code, Stream):
            self._take_stream(code)
        else:
            self._take_pages(code)
        self.first: Ints = np.append(np.flatnonzero(self.rank == 0), len(self.tile))
        self.width, self.height = self.scan.size
        self.start_link, self.first_line = self.scan.link, self.scan.above

    def _take_pages(self, pages: BarePages) -> None:
        collection = self.tiler.collection
        self.table = collection.table if isinstance(collection, StateCollection) else None
        self.scan = pages.scan
        every = self.tiler.fixed if self.fixed else self.tiler.weighted
        taken = every.start < every.end
        self.tile, self.kind, self.rank = every.tile[taken], every.kind[taken], every.rank[taken]
        self.context, self.start = every.context[taken], every.start[taken]
        self.right, self.down = every.right[taken], every.down[taken]
        self.cells: Cells = collection.tiles[self.tile].reshape(len(self.tile), -1)

    def _take_stream(self, stream: Stream) -> None:
        """With one word, a context is a state. A transition's rank is its symbol."""
        self.table = table = stream.table
        self.scan = Scan.of_states(table, self.piece_size).opened()
        tiles = np.lexsort((table.numbers, table.state))
        self.tile = tiles[table.numbers[tiles] < stream.symbols]
        self.rank, self.context = table.numbers[self.tile], table.state[self.tile]
        self.right, self.down = table.next_state[self.tile], table.next_word[self.tile]
        self.cells = table.cells[self.tile]

    @property
    def pages(self) -> BarePages:
        """Not for a stream."""
        assert isinstance(self._code, BarePages)
        return self._code

    @property
    def key_bits(self) -> int:
        return int(self.cells.shape[1]) * self.cell_bits

    @property
    def has_words(self) -> bool:
        """Whether positions pass anything down."""
        return not self.table or len(self.table.first) > 1

    @property
    def has_hidden(self) -> bool:
        """Whether some positions that the page does not show whole come before some that it does."""
        return not self.scan.afresh and self.scan.length > self.width

    @property
    def twin_states(self) -> bool:
        return bool(self.table and self.table.twins[0])

    @property
    def twin_words(self) -> bool:
        return bool(self.table and self.table.twins[1])

    @property
    def looks_ahead(self) -> bool:
        return self.twin_states or self.twin_words

    @property
    def looks_below(self) -> bool:
        """Whether the decoder waits for more than the next position."""
        return self.twin_words and len(self.first_line) > 1

    @cached_property
    def _distinct(self) -> Ints:
        return rank_blocks(np.ascontiguousarray(self.cells.T)[None], self.tiler.alphabet)

    @property
    def every_key(self) -> bool:
        """Whether each key counts as a piece, so that a decoder need not search for its number."""
        if self.key_bits <= _SHORT_KEY:
            return True
        return self.key_bits <= _FULL_KEY and 2 * (int(self._distinct.max()) + 1) >= 1 << self.key_bits

    @property
    def lists_keys(self) -> bool:
        """Whether a processor finds a key's piece in a table, and not by a search."""
        return 1 << self.key_bits <= max(1 << _FULL_KEY, _KEYS_A_PIECE * len(self.pieces))

    def key_pieces(self) -> Ints:
        """That table. A key that is no piece gets the last sight."""
        pieces = np.full(1 << self.key_bits, len(self.pieces))
        pieces[self.keys(self.pieces)] = np.arange(len(self.pieces))
        return pieces

    @cached_property
    def piece(self) -> Ints:
        """For each transition. Pieces are numbered in dictionary order."""
        return np.array(self.keys(self.cells)) if self.every_key else self._distinct

    @cached_property
    def pieces(self) -> Cells:
        """[piece, cell]"""
        if self.every_key:
            shifts = self.cell_bits * np.arange(self.cells.shape[1])[::-1]
            return ((np.arange(1 << self.key_bits)[:, None] >> shifts) & ((1 << self.cell_bits) - 1)).astype(np.uint8)
        return self.cells[np.unique(self.piece, return_index=True)[1]]

    @property
    def sights(self) -> int:
        """The pieces, and one more for cells that are none."""
        return len(self.pieces) + (not self.every_key)

    def bits(self, cells: Cells) -> Cells:
        """The key of each row of `cells`, bit by bit."""
        return np.unpackbits(cells[..., None], axis=2)[..., 8 - self.cell_bits :].reshape(len(cells), -1)

    def keys(self, cells: Cells) -> list[int]:
        """The same as numbers, which may be longer than any of numpy's."""
        bits = self.bits(cells)
        spare = -bits.shape[1] % 8
        return [int.from_bytes(row.tobytes()) >> spare for row in np.packbits(bits, axis=1)]

    @property
    def no_choice(self) -> int:
        """A choice is a position's bits or symbol in fixed mode, and else its transition. This number marks damage."""
        if self.stream:
            return 1 << (self.stream.symbols - 1).bit_length()
        return 1 << self.data_bits if self.fixed else len(self.tile)

    @cached_property
    def choice(self) -> Ints:
        """For each transition."""
        return self.rank if self.fixed else np.arange(len(self.tile))

    @property
    def entry_states(self) -> list[int]:
        """Those that a decoder may be put in: the start, and then the state after each of a stream's marks."""
        assert self.table
        stream = self.stream
        after_marks = [stream.next_states[state, stream.first_control] for _, state in stream.marks] if stream else []
        return [self.table.start, *map(int, after_marks)]

    @property
    def sync_pieces(self) -> dict[int, int]:
        """The sync words of one codeword, each with the state that it leaves."""
        if not self.stream or not self.stream.sync:
            return {}
        syncs = self.choice == self.stream.first_control
        return dict(zip(self.piece[syncs].tolist(), self.right[syncs].tolist(), strict=True))

    def choices_by_kind(self) -> Ints:
        """The whole decoder of the paper's tiles in fixed mode: [kind of context, sight]."""
        choices = np.full((4, self.sights), self.no_choice)
        choices[self.kind, self.piece] = self.choice
        return choices
