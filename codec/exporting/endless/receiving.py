"""From the cells of a stream to its bytes, as they come: cut them at the marks, read each block, and judge it.

A block is sound if its cells are data, its data ends as a block's does, the cells that follow are those of the state
that it ends in, and it has as many bytes as the others. A code with no marks has one block.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import IO

import numpy as np

from codec.base import Cells, DamageError, Mask, TilesatError, engine, plural
from codec.exporting.endless.aligning import finder_for
from codec.exporting.endless.blocks import NO_LENGTH, Blocks, read_blocks, readable, windows
from codec.exporting.payload import Payload
from codec.exporting.stream import Stream

ANY_SIZE = 0  # of the blocks
NO_MARK = "the cells hold no sync mark, so there is no place to start. If they are a bare page, give --page WxH"
_HELD_CELLS = 1 << 22  # a longer block is written in parts, before it is judged
_LOOKED_AT = 64  # blocks, to learn their size
# Where a block's data starts among the held cells, and in which state; and what is known against it.
_START = np.dtype([("cell", np.int64), ("state", np.int64), ("hurt", bool), ("unmarked", bool)])


def receive(
    stream: Stream,
    pieces: Iterable[Cells],
    output: IO[bytes],
    sync_every: int | None = None,
    salvage: bool = False,
    tell: Callable[[str], object] = lambda _: None,
) -> DamageError | None:
    """A cell outside the alphabet is damage. A salvage gives the damage back; otherwise the first is raised."""
    payload = Payload(output, salvage)
    receiver = _Receiver(stream, payload, sync_every)
    broken: list[TilesatError] = []
    for piece in _up_to_an_error(pieces, broken) if salvage else pieces:
        engine.expect(3 * len(piece) // stream.step)
        receiver.take(piece)
        output.flush()
    receiver.finish()
    if broken:
        payload.fault(str(broken[0]))
        payload.damaged_end(b"")
    elif not receiver.count:
        tell("the stream has no cells, and so no bytes")
    if receiver.skipped:
        tell(f"passed over {plural(receiver.skipped, 'cell')} before the first sync word")
    return payload.damage("block")


def _up_to_an_error(pieces: Iterable[Cells], errors: list[TilesatError]) -> Iterator[Cells]:
    """A file may break off, as gzip data does."""
    try:
        yield from pieces
    except TilesatError as error:
        errors.append(error)


class _Receiver:
    def __init__(self, stream: Stream, payload: Payload, size: int | None) -> None:
        self._stream, self._payload = stream, payload
        self._size = size  # of a block; None until it is learnt
        self._cells: Cells = np.zeros(0, np.uint8)  # those that are held. All places count from the first of them.
        self._dropped = 0  # the cells before those
        self._starts = np.zeros(0, _START)  # of the blocks that wait; the last is open
        self._early = 0  # the positions of the first of them that are written already
        self._searched = 0  # every mark up to here is known
        self._has_begun = not stream.sync
        self.skipped = 0
        if stream.sync:
            self._finder = finder_for(stream)
            words = stream.sync_words.reshape(-1, stream.sync_cells)
            self._heads, self._tails = np.hsplit(words, [stream.sync.end])
            self._all_tails = list({tail.tobytes(): tail for tail in self._tails}.values())
        else:
            self._starts = np.array([(0, stream.table.start, False, False)], _START)

    @property
    def count(self) -> int:
        """Of all the cells so far."""
        return self._dropped + len(self._cells)

    def take(self, piece: Cells) -> None:
        stream = self._stream
        self._cells = np.concatenate([self._cells, piece])
        is_full = not stream.sync or len(self._cells) > _HELD_CELLS
        if stream.sync:
            self._find_marks(len(self._cells) - self._tails.shape[1])
            if not self._settle(must=is_full):
                return
        if not len(self._starts):
            self._drop(self._searched - self._finder.longest if is_full else 0)
            return
        if is_full:
            self._write_a_part()
        self._drop(int(self._starts["cell"][0]) - stream.sync_cells)

    def finish(self) -> None:
        if not self.count:
            return
        if self._stream.sync:
            self._find_marks(len(self._cells))
            if not len(self._starts):
                raise TilesatError(NO_MARK)
            self._settle(must=True, at_the_end=True)
        self._write_the_last()

    def _drop(self, count: int) -> None:
        count = max(0, count)
        self._cells, self._dropped, self._searched = self._cells[count:], self._dropped + count, self._searched - count
        self._starts["cell"] -= count

    # ---- Cutting ----

    def _find_marks(self, stop: int) -> None:
        first = max(0, self._searched - self._finder.longest)
        stops, marks = self._finder.find(readable(self._stream, self._cells[first : max(first, stop)]))
        is_new = first + stops > self._searched
        stops, self._searched = first + stops[is_new], max(self._searched, stop)
        if not len(stops):
            return
        starts = np.zeros(len(stops), _START)
        starts["cell"] = stops + self._tails.shape[1]
        starts["state"] = self._stream.after_sync[[state for _, state in self._stream.marks]][marks[is_new]]
        tails = windows(self._cells, stops, self._tails.shape[1])
        starts["hurt"] = ~np.any([(tails == tail).all(axis=1) for tail in self._all_tails], axis=0)
        self._starts = np.append(self._starts, starts)

    def _settle(self, must: bool, at_the_end: bool = False) -> bool:
        """Write the blocks that have ended. False if they have to wait until more show their size."""
        if self._size is None:
            self._size = self._usual_size(must)
        if self._size is None and not must:
            return False
        if len(self._starts) and not self._has_begun:
            self._begin()
        if self._size:
            self._add_lost_marks(at_the_end)
        spans = np.diff(self._starts["cell"])
        changes = np.flatnonzero(np.diff(spans, prepend=0, append=0)).tolist()
        for first, stop in pairwise(changes):
            self._write_blocks(self._starts[first : stop + 1])
        self._starts = self._starts[-1:]
        return True

    def _usual_size(self, must: bool) -> int | None:
        """That of most of the first sound blocks, and of two at least if there is time to wait."""
        sizes: Counter[int] = Counter()
        for number in range(min(len(self._starts) - 1, _LOOKED_AT)):
            blocks, sound = self._read(self._starts[number : number + 2])
            size = int(blocks.lengths[0]) + (0 if number else self._early_bytes)
            if sound[0] and size:
                sizes[size] += 1
            if sizes[size] > 2:
                break
        usual = max(sizes, key=lambda size: (sizes[size], size), default=None)
        return usual if must or (usual and sizes[usual] > 1) or len(self._starts) > _LOOKED_AT else None

    @property
    def _period(self) -> int:
        """The cells of a block with its sync word."""
        assert self._size
        return self._stream.sync_cells + self._stream.positions_for(self._size) * self._stream.step

    def _begin(self) -> None:
        """The cells before the first mark are passed over, unless they are a whole block whose mark is damaged."""
        stream, self._has_begun = self._stream, True
        skipped = int(self._starts["cell"][0]) - stream.sync_cells
        if self._size and not self._dropped and skipped in (self._period, self._period + 1):
            for state in np.unique(stream.after_sync).tolist():
                start = np.array([(skipped + stream.sync_cells - self._period, state, False, False)], _START)
                if self._read(np.append(start, self._starts[:1]))[1][0]:
                    start["hurt"] = start["unmarked"] = True
                    self._starts = np.append(start, self._starts)
                    return
        if fault := self._no_symbol(0, skipped + stream.sync_cells):
            self._payload.fault(fault)
        self.skipped = max(0, self._dropped + skipped)

    def _add_lost_marks(self, at_the_end: bool) -> None:
        """Where one block is as long as several, a mark was damaged. The block before that mark may still be sound."""
        stream, period, starts = self._stream, self._period, self._starts
        spans = np.diff(starts["cell"])
        is_several = (spans > period + 1) & ((spans + 1) % period <= 2)
        left = len(self._cells) - int(starts["cell"][-1]) - stream.step * stream.table.looks_ahead if at_the_end else 0
        is_several = np.append(is_several, left >= period + stream.step - 1)[: len(starts)]
        is_several[:1] &= not self._early
        before = np.flatnonzero(is_several)
        lost = starts[before]
        lost["cell"] += period
        lost["hurt"] = lost["unmarked"] = True
        self._starts = np.insert(starts, before + 1, lost)

    # ---- Reading ----

    @property
    def _early_bytes(self) -> int:
        return self._early * self._stream.data_bits // 8

    def _read(self, starts: np.ndarray) -> tuple[Blocks, Mask]:
        """The blocks between starts that are equally far apart, and which are sound but for their size."""
        stream, places = self._stream, starts["cell"]
        count = int(places[1] - places[0]) - stream.sync_cells
        blocks = read_blocks(stream, self._cells, places[:-1], starts["state"][:-1], count)
        sound = blocks.sound & blocks.are_followed_by(self._heads, self._cells, places[:-1] + max(0, count))
        # A damaged sync word is not held against the block before it, nor is the position that looks ahead at it.
        is_data = (blocks.lengths != NO_LENGTH) & (blocks.first_fault >= blocks.positions - stream.ahead)
        return blocks, np.where(starts["unmarked"][1:], is_data, sound) & ~starts["hurt"][:-1]

    def _write_blocks(self, starts: np.ndarray) -> None:
        stream, payload = self._stream, self._payload
        blocks, sound = self._read(starts)
        sizes = blocks.lengths.copy()
        sizes[0] += self._early_bytes
        fits = sound & ((sizes == self._size) | (sizes == 0) | (not self._size))  # marks in a row are idle time
        if fits.all() and (blocks.lengths == blocks.lengths[0]).all() and not starts["unmarked"].any():
            payload.sound(blocks.data[:, : blocks.lengths[0]].tobytes())
            self._early = 0
            return
        span = int(starts["cell"][1] - starts["cell"][0])
        for number, data in enumerate(blocks.data):
            if fits[number]:
                payload.sound(data[: blocks.lengths[number]].tobytes())
                if stream.ahead and starts["unmarked"][number + 1]:
                    payload.distrust(int(blocks.lengths[number]) - (blocks.positions - 1) * stream.data_bits // 8)
            else:
                size = int(sizes[number]) if sound[number] else None
                payload.fault(self._fault(starts[number], span - stream.sync_cells, size))
                usual = (self._size, self._period) if self._size else None
                payload.damaged(data.tobytes(), span + self._early * stream.step, usual)
            self._early = 0

    def _write_a_part(self) -> None:
        """Of the open block, all but its possible end. Eight positions are whole bytes."""
        stream, start = self._stream, self._starts[0]
        if stream.sync and len(self._cells) - start["cell"] < _HELD_CELLS // 2:
            return
        known = (self._searched if stream.sync else len(self._cells)) - stream.sync_cells - int(start["cell"])
        count = (known // stream.step - 2) // 8 * 8 * stream.step
        if count <= 0:
            return
        blocks = read_blocks(stream, self._cells, self._starts["cell"], self._starts["state"], count)
        start["hurt"] |= blocks.first_fault[0] <= blocks.positions
        if start["hurt"] and not self._payload.salvages:
            self._payload.fault(self._fault(start, count, None))
        self._payload.write(blocks.data.tobytes())
        self._early += blocks.positions
        start["cell"], start["state"] = start["cell"] + count, blocks.states[0]

    def _write_the_last(self) -> None:
        stream, payload, start = self._stream, self._payload, self._starts[0]
        places, trailing = self._starts["cell"], stream.step * stream.table.looks_ahead
        count = len(self._cells) - int(start["cell"]) - trailing
        blocks = read_blocks(stream, self._cells, places, self._starts["state"], count)
        sound = blocks.sound[0] and not start["hurt"]
        if sound and trailing:
            sound = blocks.are_followed_by(stream.codewords[:, 0], self._cells, places + count)[0]
        size = int(blocks.lengths[0]) + self._early_bytes
        if not sound or (self._size and size > self._size):
            payload.fault(self._fault(start, count, size if sound else None, is_last=True))
            payload.damaged_end(blocks.data.tobytes())
        elif self._size and payload.might_end_a_damaged_block(stream.sync_cells + count, self._period):
            payload.damaged_end(b"")
        else:
            payload.sound(blocks.data[0, : blocks.lengths[0]].tobytes())

    # ---- Blaming ----

    def _fault(self, start: np.void, count: int, size: int | None, is_last: bool = False) -> str:
        """For a block with `count` cells of data still held. It has a `size` if only that is wrong."""
        stream, place = self._stream, int(start["cell"])
        first = max(0, self._dropped + place - self._early * stream.step - stream.sync_cells)
        where = f"cells {first + 1:,} to {min(self.count, self._dropped + place + count):,}"
        if fault := self._no_symbol(max(0, place - stream.sync_cells), place + count):
            return fault
        if start["unmarked"]:
            return f"{where}: the sync mark of this block is damaged"
        if size is not None:
            return (
                f"{where}: this block has {plural(size, 'byte')}, not {self._size:,}, so codewords were lost or "
                f"gained. If blocks are meant to differ, give --sync-every {ANY_SIZE}"
            )
        if count < 0 or count % stream.step:
            return f"{where}: cells were lost or gained" + ", or the stream is cut short" * is_last
        return f"{where}: a cell is wrong, cells were lost or gained, or another collection wrote them"

    def _no_symbol(self, start: int, stop: int) -> str | None:
        """The first of these cells that is none, if there is one."""
        wrong = self._dropped + start + np.flatnonzero(self._cells[start : max(0, stop)] >= self._stream.tiler.alphabet)
        return f"cell {wrong[0] + 1:,} is no symbol of this collection" if len(wrong) else None
