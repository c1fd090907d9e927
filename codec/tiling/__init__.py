"""Choosing tiles by the bits of a stream, and finding those bits again from the cells, for both kinds of tile."""

from codec.collections import Helix
from codec.tiling.blocks.tables import Tables
from codec.tiling.blocks.walk import Walk
from codec.tiling.kinds import tiler_for
from codec.tiling.moves import Frontier, Moves
from codec.tiling.ranges import INDEX, LEAST_SPAN, SLOTS, Interval, Intervals, slot_ends
from codec.tiling.states.lines import Lines, lines_for
from codec.tiling.states.tables import StateTables
from codec.tiling.states.walk import StateWalk
from codec.tiling.tall import TallLaying
from codec.tiling.tiler import LANES, Faults, Laying, Layout, Tail, Tiler, Tilings
from codec.tiling.transitions import Transitions

__all__ = [
    "INDEX",
    "LANES",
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
    "Tiler",
    "Tilings",
    "Transitions",
    "Walk",
    "lines_for",
    "slot_ends",
    "tiler_for",
]
