"""The encoder as a device runs it: the transitions that its mode takes, and where a page's positions lie."""

import numpy as np

from codec.base import Cells, Ints
from codec.collections import Scan, rank_blocks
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
        self.table = code.table if isinstance(code, Stream) else self.tiler.table
        if isinstance(code, Stream):
            self._take_stream(code)
        else:
            self._take_pages(code)
        self.first: Ints = np.append(np.flatnonzero(self.rank == 0), len(self.tile))
        # A choice is a position's bits or symbol in fixed mode, and else its transition. `no_choice` marks damage.
        self.choice = self.rank if self.fixed else np.arange(len(self.tile))
        self.width, self.height = self.scan.size
        self.start_link, self.first_line = self.scan.link, self.scan.above
        self.has_words = not self.table or len(self.table.first) > 1  # positions pass something down
        # Some positions that the page does not show whole come before some that it does.
        self.has_hidden = not self.scan.afresh and self.scan.length > self.width
        self.twin_states, self.twin_words = self.table.twins if self.table else (False, False)
        self.looks_ahead = self.twin_states or self.twin_words
        self.looks_below = self.twin_words and len(self.first_line) > 1  # the decoder waits past the next position
        self._number_pieces()

    def _take_pages(self, pages: BarePages) -> None:
        self.scan: Scan = pages.scan
        every = self.tiler.fixed if self.fixed else self.tiler.weighted
        taken = every.start < every.end
        self.tile, self.kind, self.rank = every.tile[taken], every.kind[taken], every.rank[taken]
        self.context, self.start = every.context[taken], every.start[taken]
        self.right, self.down = every.right[taken], every.down[taken]
        self.cells: Cells = self.tiler.collection.tiles[self.tile].reshape(len(self.tile), -1)
        self.no_choice = 1 << self.data_bits if self.fixed else len(self.tile)

    def _take_stream(self, stream: Stream) -> None:
        """With one word, a context is a state. A transition's rank is its symbol."""
        table = stream.table
        self.scan = Scan.of_states(table, self.piece_size).opened()
        tiles = np.lexsort((table.numbers, table.state))
        self.tile = tiles[table.numbers[tiles] < stream.symbols]
        self.rank, self.context = table.numbers[self.tile], table.state[self.tile]
        self.right, self.down = table.next_state[self.tile], table.next_word[self.tile]
        self.cells = table.cells[self.tile]
        self.no_choice = 1 << (stream.symbols - 1).bit_length()

    def _number_pieces(self) -> None:
        """In dictionary order. `piece` is that of each transition, and `pieces` is [piece, cell]."""
        self.key_bits = self.cells.shape[1] * self.cell_bits
        self.piece = rank_blocks(np.ascontiguousarray(self.cells.T)[None], self.tiler.alphabet)
        self.pieces: Cells = self.cells[np.unique(self.piece, return_index=True)[1]]
        # If every key counts as a piece, a decoder need not search for its number.
        is_half_full = 2 * len(self.pieces) >= 1 << self.key_bits
        self.every_key = self.key_bits <= (_FULL_KEY if is_half_full else _SHORT_KEY)
        if self.every_key:
            shifts = self.cell_bits * np.arange(self.cells.shape[1])[::-1]
            self.piece = np.array(self.keys(self.cells))
            self.pieces = ((np.arange(1 << self.key_bits)[:, None] >> shifts) % (1 << self.cell_bits)).astype(np.uint8)
        self.sights = len(self.pieces) + (not self.every_key)  # with one for cells that are no piece
        # Whether a processor finds a key's piece in a table, and not by a search.
        self.lists_keys = 1 << self.key_bits <= max(1 << _FULL_KEY, _KEYS_A_PIECE * len(self.pieces))

    @property
    def pages(self) -> BarePages:
        """Not for a stream."""
        assert isinstance(self._code, BarePages)
        return self._code

    def key_pieces(self) -> Ints:
        """Each key's piece. A key that is no piece gets the last sight."""
        pieces = np.full(1 << self.key_bits, len(self.pieces))
        pieces[self.keys(self.pieces)] = np.arange(len(self.pieces))
        return pieces

    def bits(self, cells: Cells) -> Cells:
        """The key of each row of `cells`, bit by bit."""
        return np.unpackbits(cells[..., None], axis=2)[..., 8 - self.cell_bits :].reshape(len(cells), -1)

    def keys(self, cells: Cells) -> list[int]:
        """The same as numbers, which may be longer than any of numpy's."""
        bits = self.bits(cells)
        spare = -bits.shape[1] % 8
        return [int.from_bytes(row.tobytes()) >> spare for row in np.packbits(bits, axis=1)]

    @property
    def entry_states(self) -> list[int]:
        """Those that a decoder may be put in: the start, and then the state after each of a stream's marks."""
        assert self.table
        stream = self.stream
        after_marks = [stream.next_states[state, stream.first_control] for _, state in stream.marks] if stream else []
        return [self.table.start, *map(int, after_marks)]

    def choices_by_kind(self) -> Ints:
        """The whole decoder of the paper's tiles in fixed mode: [kind of context, sight]."""
        choices = np.full((4, self.sights), self.no_choice)
        choices[self.kind, self.piece] = self.choice
        return choices
