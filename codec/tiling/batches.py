"""How many pages are laid or read at once."""

from codec.base import Size
from codec.tiling.tiler import LANES, Tiler

_BATCH_POSITIONS, _BATCH_CELLS = 1 << 19, 1 << 23  # enough that the Python around a batch does not count
_MOST_POSITIONS = 1 << 23  # for which a full set of lanes is worth its memory


def positions_in(tiler: Tiler, size: Size) -> int:
    """Roughly, and for any size, as a measure of work and memory. A packed byte counts as one."""
    return max(1, size[0] * size[1] // (tiler.step[0] * tiler.step[1] * (8 if tiler.quick_lanes else 1)))


def batch_size(tiler: Tiler, size: Size) -> int:
    positions, lanes = positions_in(tiler, size), tiler.quick_lanes or LANES
    many = min(_BATCH_POSITIONS // positions, _BATCH_CELLS // (size[0] * size[1])) // lanes * lanes
    return max(many, min(lanes, _MOST_POSITIONS // positions), 1)
