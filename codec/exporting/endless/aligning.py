"""Finding the sync marks in raw cells, at every offset."""

from functools import lru_cache

import numpy as np

from codec.base import Buffer, Cells, Ints, engine
from codec.exporting.stream import Stream
from codec.tiling import INDEX


class MarkFinder:
    """The aligner's matcher, which here takes a byte at a time: eight binary cells, or any other one."""

    def __init__(self, stream: Stream) -> None:
        self.longest = max(len(mark) for mark, _ in stream.marks)
        self._marks = [mark for mark, _ in stream.marks]
        self._per_byte = 8 if stream.tiler.alphabet == 2 else 1
        matcher = stream.matcher(stream.tiler.alphabet)
        octets = np.arange(256, dtype=np.uint8)[:, None]
        cells = np.unpackbits(octets, axis=1) if self._per_byte == 8 else octets % stream.tiler.alphabet

        # For each progress and byte: the next progress, times 256; and a bit for each cell that ends a mark.
        progress, endings = np.arange(len(matcher))[:, None], np.zeros((len(matcher), 256), np.int64)
        for cell in cells.T:
            progress = matcher[progress, cell]
            endings = endings << 1 | (progress < len(self._marks))
        self._moves = (progress << 8).astype(np.uint32).ravel()
        self._endings = (endings << (8 - self._per_byte)).astype(np.uint8).ravel()

    def find(self, cells: Cells) -> tuple[Ints, Ints]:
        """One past the last cell of each mark, in order; and which of `stream.marks` it is."""
        octets = np.packbits(cells) if self._per_byte == 8 else cells.copy()
        start = len(self._marks) << 8
        engine.run(_match, len(octets) // 4, octets=octets, moves=self._moves, endings=self._endings, progress=start)
        hit = np.flatnonzero(octets != 0)
        byte, bit = np.divmod(np.flatnonzero(np.unpackbits(octets[hit]).view(bool)), 8)
        stops = hit[byte] * self._per_byte + bit + 1
        stops = stops[stops <= len(cells)]
        which = np.zeros(len(stops), np.int64)
        for number, mark in list(enumerate(self._marks))[1:]:
            held = cells.take(stops[:, None] + np.arange(-len(mark), 0), mode="clip")
            which[(held == mark).all(axis=1) & (stops >= len(mark))] = number
        return stops, which


@lru_cache(maxsize=2)
def finder_for(stream: Stream) -> MarkFinder:
    return MarkFinder(stream)


def _match(octets: Buffer, moves: Buffer, endings: Buffer, progress: int) -> int:
    """Replace each byte by its endings."""
    for at in range(len(octets)):
        move = (progress + octets[at]) & INDEX
        progress, octets[at] = moves[move], endings[move]
    return 0
