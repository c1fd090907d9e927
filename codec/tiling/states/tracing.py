"""Finding a matrix's state tiles from its cells, position by position."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask, engine
from codec.collections import HIDDEN, Helix, StateTable, Window, window_of
from codec.tiling.states import loops
from codec.tiling.states.lines import Lines, lines_for


class Start(NamedTuple):
    """What the positions so far leave to the next, as a state and words of the lines."""

    state: int
    words: Ints


class Traces(NamedTuple):
    """The arguments of `loops.follow` that belong to the matrices."""

    sights: NDArray[np.int32]  # [matrix, position]
    grids: NDArray[np.uint32]  # the line at each
    above: NDArray[np.uint32]  # [matrix, place in the ring]
    reached: Ints


class Tracer:
    """The tiles must be in order."""

    def __init__(self, table: StateTable, alphabet: int) -> None:
        self.table, self._alphabet = table, alphabet
        self._windows: dict[bool, Window | None] = {}

    # The tables are made on first use: the encoder and the quick loops need none.
    @cached_property
    def lines(self) -> Lines:
        return lines_for(self.table)

    @property
    def unknown(self) -> int:
        """The line of a position that has none."""
        return len(self.lines.tile)

    @cached_property
    def _tables(self) -> dict[str, np.ndarray]:
        """Those of `loops.follow`."""
        lines, contexts = self.lines.table, self.lines.table.contexts
        links = contexts.base[lines.next_state], contexts.rank[lines.next_word]
        return {
            "first": np.concatenate([[0], np.cumsum(contexts.counts(3))]),
            "sight": self.lines.sight.astype(np.int32),
            "links": np.stack(links, axis=1, dtype=np.uint32, casting="unsafe").reshape(-1),
        }

    @cached_property
    def _known(self) -> tuple[np.ndarray, Ints]:
        """The keys that tiles have, in order, and the piece of each."""
        example = np.full(self.table.piece.max() + 1, -1)
        example[self.table.piece] = np.arange(len(self.table.piece))
        pieces = np.flatnonzero(example >= 0)
        return self._key(self.table.cells[example[pieces]]), pieces

    def window(self, margins: bool) -> Window | None:
        """For matrices with hidden cells, or without."""
        if margins not in self._windows:
            self._windows[margins] = window_of(self.table, margins)
        return self._windows[margins]

    def pieces(self, cells: Cells, shown: Mask) -> NDArray[np.int32]:
        """From [matrix, position, cell]. Cells that no tile has get a number that no line has."""
        keys = self._key(cells)
        pieces = self._number(keys) if keys.dtype.kind == "S" else self._numbers.take(keys)
        pieces[:, np.flatnonzero(~shown)] = HIDDEN
        return pieces

    def _key(self, cells: Cells) -> np.ndarray:
        """Something that sorts as the last axis does in dictionary order."""
        step = self.table.step
        if self._alphabet**step >> 16:
            return np.ascontiguousarray(cells + 1).view(f"S{step}")[..., 0]
        key = cells[..., 0].astype(np.uint16)
        for cell in range(1, step):
            key = key * np.uint16(self._alphabet) + cells[..., cell]
        return key

    def _number(self, keys: np.ndarray) -> NDArray[np.int32]:
        known, pieces = self._known
        place = np.searchsorted(known, keys).clip(max=len(known) - 1)
        return np.asarray(np.where(known[place] == keys, pieces[place], 2 * (pieces[-1] + 1)), np.int32)

    @cached_property
    def _numbers(self) -> NDArray[np.int32]:
        return self._number(np.arange(self._alphabet**self.table.step))

    def start(self, helix: Helix) -> Start:
        return Start(self.lines.table.start, self.lines.exact_word[helix.words])

    def after(self, start: Start, grid: NDArray[np.uint32]) -> Start:
        """What these lines leave."""
        if not len(grid):
            return start
        lines, delay = self.lines.table, len(start.words)
        return Start(int(lines.next_state[grid[-1]]), np.append(start.words, lines.next_word[grid[-delay:]])[-delay:])

    def trace(self, pieces: NDArray[np.int32], carries: Mask, start: Start) -> Traces:
        """Follow each matrix as far as it is sound."""
        sights = pieces + self.lines.of_data * carries.astype(np.int32) if self.lines.of_data else pieces
        above = self.lines.table.contexts.rank[start.words].astype(np.uint32)
        grids = np.full(pieces.shape, self.unknown, np.uint32)
        traces = Traces(sights, grids, np.tile(above, (len(pieces), 1)), np.zeros(len(pieces), np.int64))
        self.follow(traces, start.state)
        return traces

    def follow(self, traces: Traces, state: int) -> None:
        engine.run(
            loops.follow,
            traces.grids.size - int(traces.reached.sum()),
            lefts=np.full(len(traces.reached), self.lines.table.contexts.base[state]),
            **self._tables,
            **traces._asdict(),
        )

    def tiles(self, lines: NDArray[np.uint32], carries: Mask, helix: Helix) -> tuple[NDArray[np.uint32], Ints]:
        """The tiles of these lines, and each matrix's first position whose group has none that fits what follows."""
        if not self.table.looks_ahead:
            return lines, np.full(len(lines), lines.shape[1])
        grids = self._tile_of_line.take(lines)
        return grids, self.tell_apart(grids, carries, helix)

    @cached_property
    def _tile_of_line(self) -> NDArray[np.uint32]:
        return np.append(self.lines.tile, len(self.table.state)).astype(np.uint32)

    def tell_apart(self, grids: NDArray[np.uint32], carries: Mask, helix: Helix) -> Ints:
        """Put the right tile of each group in place of its first. Gives each matrix's first position with none."""
        ahead, misses = self.table.look_ahead, np.full(len(grids), grids.shape[1])
        engine.run(
            loops.tell_apart,
            grids.size,
            grids=grids,
            misses=misses,
            carries=carries[: max(0, grids.shape[1] - helix.ahead)],
            beside=int(ahead.twin_states),
            below=len(helix.words) if ahead.twin_words else 0,
            facts=self._facts,
        )
        return misses

    @cached_property
    def _facts(self) -> NDArray[np.uint32]:
        table, first = self.table, self.table.look_ahead.first
        columns = table.state, table.word, table.next_state, table.next_word, first[1:].repeat(np.diff(first))
        return np.stack(columns, axis=1, dtype=np.uint32, casting="unsafe")
