"""Ladders of sizes for the paper's tiles, each size with an estimate of its valid tiles."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from codec.base import MAX_TILE_SIDE, Size
from codec.constraints import Constraint, is_symmetric
from synth.runtime.budget import Budget
from synth.runtime.options import Method
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.narrowing import aligned, cropped, short_part
from synth.tiles.blocks.counting import log10_tiles
from synth.tiles.blocks.spec import TileSpec

LONGEST_STEP = 8
_STEPS_ALONG_ONE_AXIS = (1, 2, 3, 4, 6, 8, 12, 16, 24)  # there tiles multiply slowly, so the steps may leap
_EVERY_OVERLAP_TO, _THEN_EVERY = 6, 4  # few larger overlaps can be listed, so those are sampled
_MOST_DIGITS = 99  # of a count, so that it fits a float


def counted(plan: BlockPlan, budget: Budget) -> BlockPlan:
    return replace(plan, tiles=10 ** min(log10_tiles(plan.spec, budget), _MOST_DIGITS))


def smaller_overlaps(overlap: Size) -> list[Size]:
    """Largest first."""
    caps = [cap for cap in range(max(overlap)) if cap <= _EVERY_OVERLAP_TO or cap % _THEN_EVERY == 0]
    return [(min(overlap[0], cap), min(overlap[1], cap)) for cap in reversed(caps)]


def narrower(constraint: Constraint, method: Method, overlap: Size) -> Callable[[Size], BlockPlan]:
    local = cropped(constraint, overlap) if method == "narrow" else short_part(constraint, overlap)
    if local == constraint:
        return lambda size: BlockPlan(method="search", spec=TileSpec(constraint, size))
    if method == "narrow":
        return lambda size: BlockPlan(
            method=method,
            spec=TileSpec(local, size),
            narrowing="patterns cropped to {}x{}".format(*(n + 1 for n in local.overlap)),
        )
    return lambda size: BlockPlan(
        method=method, spec=aligned(constraint, local, size), narrowing="overlap {}x{}".format(*local.overlap)
    )


def _steps(overlap: Size, across_too: bool) -> Iterator[list[Size]]:
    """Rungs of steps, from small to large. Along an axis with no overlap, a longer step gains nothing."""
    if all(overlap) or not any(overlap):
        for step in range(1, LONGEST_STEP + 1):
            for more in (0, 1):
                yield [(step, step + more), *([(step + more, step)] if more and across_too else [])]
    else:
        for step in _STEPS_ALONG_ONE_AXIS:
            yield [(step, 1) if overlap[0] else (1, step)]


def ladder(constraint: Constraint, method: Method, overlap: Size, most: float, budget: Budget) -> list[BlockPlan]:
    """The sizes that have at most about `most` tiles. At the constraint's own overlap it is the exact search."""
    make, found = narrower(constraint, method, overlap), []
    overlap = make((overlap[0] + 1, overlap[1] + 1)).local.overlap
    for rung in _steps(overlap, across_too=not is_symmetric(constraint)):
        sizes = [(overlap[0] + x, overlap[1] + y) for x, y in rung]
        plans = [counted(make(size), budget) for size in sizes if max(size) <= MAX_TILE_SIDE]
        if not (affordable := [plan for plan in plans if plan.tiles <= most]):
            break
        found += affordable
        if plans[0].exact and not any(plan.tiles for plan in plans):
            break  # no valid block, so none of any larger size
    return found


def exact_ladder(constraint: Constraint, most: float, budget: Budget) -> list[BlockPlan]:
    return ladder(constraint, "search", constraint.overlap, most, budget)
