"""Choosing tiles by the bits of a stream, and finding those bits again from the cells, for both kinds of tile."""

from codec.collections import Helix
from codec.tiling.batches import batch_size, positions_in
from codec.tiling.blocks.tables import Tables
from codec.tiling.blocks.walk import Walk
from codec.tiling.kinds import tiler_for
from codec.tiling.moves import Frontier, Moves
from codec.tiling.ranges import INDEX, LEAST_SPAN, SLOTS, Interval, Intervals, slot_ends
from codec.tiling.states.lines import Lines, lines_for
from codec.tiling.states.tables import StateTables
from codec.tiling.states.walk import StateWalk
from codec.tiling.tall import TallLaying
from codec.tiling.tiled import Tiled, candidate_counts, sound_tiling, tiles_and_faults
from codec.tiling.tiler import Faults, Laying, Layout, Tail, Tiler, Tilings
from codec.tiling.transitions import Transitions

__all__ = [
    "INDEX",
    "LEAST_SPAN",
    "SLOTS",
    "Faults",
    "Frontier",
    "Helix",
    "Interval",
    "Intervals",
    "Laying",
    "Layout",
    "Lines",
    "Moves",
    "StateTables",
    "StateWalk",
    "Tables",
    "Tail",
    "TallLaying",
    "Tiled",
    "Tiler",
    "Tilings",
    "Transitions",
    "Walk",
    "batch_size",
    "candidate_counts",
    "lines_for",
    "positions_in",
    "slot_ends",
    "sound_tiling",
    "tiler_for",
    "tiles_and_faults",
]
