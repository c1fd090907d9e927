"""From bytes to the cells of a stream, as they come. docs/format.md specifies the blocks."""

from collections.abc import Iterable, Iterator

import numpy as np

from codec.base import Buffer, Cells, engine
from codec.exporting.endless.blocks import lay_blocks
from codec.exporting.stream import Stream

_FEWEST_LANES = 4  # fewer blocks are laid in turn, so that none is laid from a state that it does not start in


def send(stream: Stream, chunks: Iterable[bytes], sync_every: int | None = None) -> Iterator[Cells]:
    """The cells of each chunk come before the next is asked for, but for bytes that do not yet fill whole symbols."""
    sender = _Sender(stream, sync_every)
    for chunk in chunks:
        engine.expect(2 * stream.positions_for(len(chunk)))
        yield from sender.take(chunk)
    yield from sender.finish()


class _Sender:
    def __init__(self, stream: Stream, size: int | None) -> None:
        self._stream, self._size = stream, size
        self._state = stream.table.start
        self._started = False
        self._taken = 0  # bytes of the open block; 0 if none is open
        self._waiting = b""  # the last of those, which are not laid yet

    def take(self, chunk: bytes) -> Iterator[Cells]:
        size, rest = self._size, memoryview(chunk)
        while rest:
            self._started = True
            if size and not self._taken and len(rest) >= _FEWEST_LANES * size:
                count = len(rest) // size * size
                yield self._whole_blocks(np.frombuffer(rest[:count], np.uint8).reshape(-1, size))
            else:
                count = size - self._taken if size else len(rest)
                yield from self._part_of_a_block(rest[:count])
            rest = rest[count:]

    def finish(self) -> Iterator[Cells]:
        if self._taken:
            yield from self._end_block()
        if self._started and self._stream.table.looks_ahead:
            yield self._stream.codewords[self._state, 0]

    def _part_of_a_block(self, data: memoryview) -> Iterator[Cells]:
        stream = self._stream
        if stream.sync and not self._taken:
            yield stream.sync_words[self._state].ravel()
            self._state = int(stream.after_sync[self._state])
        self._taken += len(data)
        self._waiting += data
        if self._taken == self._size:
            yield from self._end_block()
        else:
            count = len(self._waiting) // stream.whole_bytes * stream.whole_bytes
            ready, self._waiting = self._waiting[:count], self._waiting[count:]
            yield from self._laid(ready, 8 * count // stream.data_bits)

    def _end_block(self) -> Iterator[Cells]:
        data, self._waiting, self._taken = self._waiting, b"", 0
        yield from self._laid(data + bytes([self._stream.end_byte]), self._stream.positions_for(len(data)))

    def _laid(self, data: bytes, positions: int) -> Iterator[Cells]:
        if positions:
            rows, states = lay_blocks(self._stream, np.frombuffer(data, np.uint8)[None], positions, self._state)
            self._state = int(states[0])
            yield self._stream.tiler.page(rows, positions * self._stream.step).cells()[0]

    def _whole_blocks(self, blocks: Cells) -> Cells:
        """Each is a lane. The one before decides its state, so it is laid from each that a sync word may leave."""
        stream, (count, size) = self._stream, blocks.shape
        data = np.hstack([blocks, np.full((count, 1), stream.end_byte, np.uint8)])
        starts, start_after = np.unique(stream.after_sync, return_inverse=True)
        positions = stream.positions_for(size)
        laid = [lay_blocks(stream, data, positions, start) for start in starts.tolist()]
        rows, ends = map(np.concatenate, zip(*laid, strict=True))  # [start · count + block]

        taken = np.empty(count, np.int64)
        first = int(start_after[self._state])
        engine.run(_follow, count, taken=taken, next_starts=start_after[ends], start=first)
        states = np.append(self._state, ends[taken])
        self._state = int(states[-1])
        sync_words = stream.sync_words.reshape(-1, stream.sync_cells).take(states[:-1], axis=0)
        cells = stream.tiler.page(rows.take(taken, axis=0), positions * stream.step).cells()
        return np.hstack([sync_words, cells]).ravel()


def _follow(taken: Buffer, next_starts: Buffer, start: int) -> int:
    """Take each block as it was laid from the start that the one before it leads to."""
    for block in range(len(taken)):
        taken[block] = start * len(taken) + block
        start = next_starts[taken[block]]
    return 0
