"""What the walk keeps of each page from one band of positions to the next."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from codec.base import Cells, Ints
from codec.collections import Scan
from codec.tiling import walk
from codec.tiling.ranges import FIRST_SPAN, INDEX

BAND_POSITIONS = 1 << 18  # of all lanes together: so many that the Python around a band does not count
NOWHERE = INDEX  # in place of a position


class Lanes:
    """One for each page. All are at the same position."""

    def __init__(self, scan: Scan, count: int, link: int) -> None:
        self._scan, self.position = scan, 0
        self.coder = np.zeros((walk.STRAY + 1, count), np.int64)
        self.coder[walk.SPAN], self.coder[walk.LINK], self.coder[walk.MISS :] = FIRST_SPAN, link, NOWHERE
        self.above = np.zeros((1 << len(scan.above).bit_length(), count), np.uint32)
        self.above[: len(scan.above)] = scan.above[:, None]

    def band_rows(self, packed: bool) -> int:
        """If the walk keeps a position as one bit of the canvas, a band can have more."""
        return max(1, BAND_POSITIONS * (8 if packed else 1) // (self.coder.shape[1] * self._scan.turn))

    def band(self, stop: int, kinds: Ints) -> dict[str, Any]:
        """The arguments that every walk takes, for the positions up to `stop`. The lanes move on."""
        phase, self.position = self.position, stop
        return {
            "alone": True if self.coder.shape[1] == 1 else None,  # so that the compiler drops the loops over lanes
            "coder": self.coder,
            "own": np.empty(walk.OWN, np.int64),
            "above": self.above,
            "phase": phase,
            "delay": len(self._scan.above),
            "kinds": kinds,
            "kept": self._scan.layers.kept if len(self._scan.layers.at) else None,
        }

    def rows(self, ends: Ints) -> dict[str, Ints]:
        """For the next rows, which stop at these positions."""
        marks = np.empty((self.coder.shape[1], len(ends), 2), np.int64)
        return {"ends": np.concatenate(([0], ends - self.position)), "marks": marks}

    def frontier(self, lanes: Sequence[int] | Ints) -> tuple[Ints, Ints]:
        """What these leave to the next position: the links from the left, and [lane, place] those that wait above."""
        waiting = np.roll(self.above, -self.position, axis=0)[: len(self._scan.above)]
        some = np.asarray(lanes, np.int64)
        return self.coder[walk.LINK, some], np.ascontiguousarray(waiting.T[some])


def with_room(octets: Cells, length: int) -> Cells:
    """[lane, byte], with zeros up to this length or more. It grows in leaps, since each copies all."""
    if octets.shape[1] >= length:
        return octets
    longer = np.zeros((len(octets), max(length, 3 * octets.shape[1] // 2)), np.uint8)
    longer[:, : octets.shape[1]] = octets
    return longer
