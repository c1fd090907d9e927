"""Noticing that a tiling has stopped carrying data."""

from codec.coder.tiler import Tiler
from codec.coder.walk import Walk
from codec.collection import contexts_of
from codec.errors import TilesatError

_BAND_ROWS, _BAND_POSITIONS = 64, 4096
_POSITIONS_PER_BIT = 1000


class StallError(TilesatError):
    def __init__(self) -> None:
        super().__init__(
            "the collection stops carrying data: the tiling runs into contexts with one candidate only. "
            "Synthesize one with --min-candidates 2"
        )


def least_band(columns: int) -> int:
    """The rows that it takes to tell a stall from a run of bad luck."""
    return max(_BAND_ROWS, _BAND_POSITIONS // columns)


def stalled(tiler: Tiler, walk: Walk, lane: int, columns: int) -> bool:
    """Whether the latest rows have no free interior position, or carry too few bits to be of use."""
    rows = walk.carried.shape[1]
    band = max(least_band(columns), rows // 8)
    if tiler.fixed_bits or rows <= band:
        return False
    if (walk.carried[lane, -1] - walk.carried[lane, -1 - band]) * _POSITIONS_PER_BIT < band * columns:
        return True
    contexts = contexts_of(tiler.collection)
    free = contexts.counts(3)[contexts.served[3]] > 1
    return columns > 1 and not free[walk.grids[lane, -band:, 1:columns]].any()
