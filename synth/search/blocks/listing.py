"""Listing every valid tile through the oracle, one top overlap at a time."""

import math
from collections.abc import Iterator

import numpy as np

from codec.base import Cells
from synth.runtime.budget import Budget
from synth.runtime.workers import Workers
from synth.sat.oracle import Oracle
from synth.search.kind import TooLarge
from synth.tiles.blocks.counting import about, log10_tiles
from synth.tiles.blocks.spec import TileSpec

MOST_LISTED = 2_000_000
_TILES_A_SOLVER = 150  # more blocking clauses slow it down, and fewer do not repay its start
_LEAST_EXPECTED = 2000  # a smaller estimate may be far too low
_CELLS_AT_ONCE, _LARGE_ALPHABET = 4, 10  # by which the starts grow; past this many symbols, by one
_TASKS = 64  # enough to keep the workers evenly busy


def _too_many(spec: TileSpec, count: str) -> TooLarge:
    width, height = spec.size
    return TooLarge(
        f"there are {count} valid {width}x{height} tiles, and the limit for listing is {MOST_LISTED:,}; "
        "try a smaller --tile, or none; for larger ones there is synth --method align, narrow or nom"
    )


def list_tiles(spec: TileSpec, workers: Workers, budget: Budget) -> Cells:
    """All valid tiles, in dictionary order."""
    digits = max(log10_tiles(spec, budget), 0)
    if digits > math.log10(MOST_LISTED):
        raise _too_many(spec, about(digits))
    expected = max(10**digits, _LEAST_EXPECTED)
    width, height = spec.size
    oracle = Oracle(spec, budget)
    # A solver takes all tiles that start alike: mostly with the same top overlap, but with more or fewer
    # cells where that would give it too many or too few tiles to be quick.
    at_once = _CELLS_AT_ONCE if spec.constraint.alphabet <= _LARGE_ALPHABET else 1
    starts = np.zeros((1, 0), np.uint8)
    while 0 < len(starts) * _TILES_A_SOLVER < expected and starts.shape[1] < spec.cells:
        length = min(spec.cells, starts.shape[1] + min(width, at_once))
        starts = np.concatenate([oracle.extensions(start, length, MOST_LISTED) for start in starts.tolist()])
    tasks = [starts[first::_TASKS] for first in range(min(_TASKS, len(starts)))]
    parts = [np.zeros((0, spec.cells), np.uint8)]
    for _, part in workers.results(_list_from, spec, tasks):
        parts.append(part)
        if (count := sum(map(len, parts))) > MOST_LISTED:
            raise _too_many(spec, f"more than {MOST_LISTED:,}")
        budget.report(f"listing {width}x{height} tiles: {count:,} of {about(digits)}")
    tiles = np.concatenate(parts)
    order = np.argsort(tiles.view(f"S{spec.cells}")[:, 0], kind="stable")
    return tiles[order].reshape(-1, height, width)


def _list_from(spec: TileSpec, starts: Cells, budget: Budget) -> Iterator[Cells]:
    oracle = Oracle(spec, budget)
    parts, room = [], MOST_LISTED + 1
    for start in starts.tolist():
        parts.append(oracle.extensions(start, spec.cells, room))
        room -= len(parts[-1])
    yield np.concatenate(parts)
