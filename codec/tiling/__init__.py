"""Choosing tiles by the bits of a stream, and finding those bits again from the cells, for both kinds of tile."""

from codec.tiling.blame import Faults, candidate_counts, faults_of, sound_tiling, tiles_and_faults, unfixed
from codec.tiling.laying import Choosing, Laying
from codec.tiling.ranges import INDEX, LEAST_SPAN, SLOTS, Interval, Intervals, slot_ends
from codec.tiling.reading import Reading, Tilings, tilings_of
from codec.tiling.salvage import salvaged
from codec.tiling.tiler import Tiler, tiler_for
from codec.tiling.transitions import Transitions
from codec.tiling.walk import keeps, next_kept

__all__ = [
    "INDEX",
    "LEAST_SPAN",
    "SLOTS",
    "Choosing",
    "Faults",
    "Interval",
    "Intervals",
    "Laying",
    "Reading",
    "Tiler",
    "Tilings",
    "Transitions",
    "candidate_counts",
    "faults_of",
    "keeps",
    "next_kept",
    "salvaged",
    "slot_ends",
    "sound_tiling",
    "tiler_for",
    "tiles_and_faults",
    "tilings_of",
    "unfixed",
]
