"""Deciding which methods to try with the paper's tiles, at which sizes."""

import math

from codec.base import MAX_TILE_SIDE, Size, TilesatError, check_tile_size
from codec.collections import verify_size
from codec.constraints import Constraint, is_symmetric, why_no_blocks
from synth.runtime.budget import Budget
from synth.runtime.options import Method, Options
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.ladders import LONGEST_STEP, Costed, ladder, narrower, smaller_overlaps, with_costs
from synth.search.shrinking import worth_listing
from synth.tiles.blocks.counting import log10_tiles
from synth.tiles.blocks.spec import TileSpec

# What a search with no tile size takes on: tiles in one plan, and in all of them.
_MOST_IN_ONE, _MOST_IN_ALL = 700_000, 1_500_000
_SMALL_SIZES = 4  # of a first look at the paper's tiles
_OVERLAPS_AT_A_SIZE, _NOM_SIZES = 3, 5  # the largest that can be listed; smaller ones hardly ever win
_POOREST = 1 / 3  # of the richest plans' entropy; a narrowing that leaves fewer blocks is no use
_FIXED_COST = 15_000  # a plan's overhead, in tiles
_MOST_CENTRES = 1_000_000
_ROOMY_STEP = 3  # an exact search that can list this step needs no narrowing
_LONGEST_SIDE = 16  # the step along a narrow tile
_NARROWED_SIZES = 3  # a narrowing is at its best at its longest steps


def plans_at(constraint: Constraint, size: Size, method: Method, budget: Budget) -> list[BlockPlan]:
    """The plans for a tile size that the user chose."""
    if method in ("auto", "search", "nom"):
        verify_size(constraint, size)
        return [BlockPlan(method="nom" if method == "nom" else "search", spec=TileSpec(constraint, size))]
    check_tile_size(*size)
    widest = min(constraint.overlap[0], size[0] - 1), min(constraint.overlap[1], size[1] - 1)
    overlaps = [widest, *smaller_overlaps(widest)]
    plans = list(dict.fromkeys(narrower(constraint, method, overlap)(size) for overlap in overlaps))
    costed = with_costs(plans, budget)
    listable = [c for c in costed if c.tiles <= _MOST_IN_ONE] or costed[-1:]
    # Aligned tiles that move by one cell see no more than cropped patterns do, and are slow to search.
    roomy = [c for c in listable if method != "align" or c.plan.method == "search" or max(c.step) > 1]
    return [c.plan for c in (roomy or listable)[:_OVERLAPS_AT_A_SIZE]]


def small_sizes(constraint: Constraint, most: int, budget: Budget) -> list[Size]:
    """The largest few that have at most about `most` valid tiles."""
    if why_no_blocks(constraint):
        return []
    return [costed.plan.spec.size for costed in _exact_ladder(constraint, most, budget)[-_SMALL_SIZES:]]


def _exact_ladder(constraint: Constraint, most: int, budget: Budget) -> list[Costed]:
    def make(size: Size) -> BlockPlan:
        return BlockPlan(method="search", spec=TileSpec(constraint, size))

    return ladder(constraint.overlap, make, not is_symmetric(constraint), most, budget)


def every_size(constraint: Constraint, options: Options, most: int, budget: Budget) -> list[tuple[BlockPlan, float]]:
    """Plans of all proportions that have at most about `most` tiles, each with that number, cheapest first."""
    found: list[Costed] = []
    for family in filter(None, _families(constraint, options, budget, last_resorts=False)):
        first = family[0].plan
        (ow, oh), narrowed = first.spec.constraint.overlap, first.method != "search"
        if narrowed or not (ow and oh):
            found += family[-_NARROWED_SIZES:] if narrowed else family
            continue
        for x in range(1, LONGEST_STEP + 1):
            for y in range(x if is_symmetric(constraint) else 1, _LONGEST_SIDE + 1):
                [costed] = with_costs([BlockPlan(method="search", spec=TileSpec(constraint, (ow + x, oh + y)))], budget)
                if costed.tiles > most or max(costed.plan.spec.size) > MAX_TILE_SIDE:
                    break
                found.append(costed)
    return sorted({costed.plan: costed.tiles for costed in found}.items(), key=lambda pair: pair[1])


def _families(constraint: Constraint, options: Options, budget: Budget, last_resorts: bool) -> list[list[Costed]]:
    """A ladder of sizes for the exact search, and for each narrowing at each overlap."""
    method, across_too = options.method, not is_symmetric(constraint)
    most = worth_listing(_MOST_IN_ONE, options)
    families: list[list[Costed]] = []
    if method in ("auto", "search"):
        families.append(_exact_ladder(constraint, most, budget))
    roomy = any(_shortest(c.step, constraint) >= _ROOMY_STEP for family in families for c in family)
    kinds: tuple[Method, ...] = ("align", "narrow") if last_resorts or method == "narrow" else ("align",)
    for kind in (k for k in kinds if method == k or (method == "auto" and not roomy and options.objective != "tiles")):
        overlaps = smaller_overlaps(constraint.overlap)
        for overlap in [constraint.overlap, *overlaps] if method == kind else overlaps:
            make = narrower(constraint, kind, overlap)
            local = make((overlap[0] + 1, overlap[1] + 1)).spec.constraint
            families.append(ladder(local.overlap, make, across_too, most, budget))
    return families


def plans_for(constraint: Constraint, options: Options, budget: Budget, last_resorts: bool = True) -> list[BlockPlan]:
    """The paper's tiles for a constraint alone, cheapest first. Under `auto`, cropping and NOM are last resorts.

    They also come last, so that a time limit cuts them and not a plan that is likelier to win.
    """
    method, families = options.method, _families(constraint, options, budget, last_resorts)
    chosen = _affordable([family for family in families if family])
    if method == "auto":
        chosen.sort(key=lambda plan: plan.method == "narrow")
    if method == "nom" or (method == "auto" and options.objective != "tiles" and last_resorts):
        chosen += _nom_plans(constraint, budget)[-_NOM_SIZES if method == "nom" else -1 :]
    if not chosen and method != "auto":
        raise TilesatError(f"no tile is small enough to list with --method {method}; try --method auto")
    return chosen


def _shortest(step: Size, constraint: Constraint) -> int:
    return min((s for s, overlap in zip(step, constraint.overlap, strict=True) if overlap), default=_ROOMY_STEP)


def _affordable(families: list[list[Costed]]) -> list[BlockPlan]:
    """As many plans as the work allows, those with the longest steps for their cost first."""
    richest = max((_entropy(family[-1]) for family in families), default=0)
    pool = [costed for family in families if family[0].plan.method == "search" for costed in family]
    pool += [
        costed
        for family in families
        if family[0].plan.method != "search" and _entropy(family[-1]) >= _POOREST * richest
        for costed in family[-_NARROWED_SIZES:]
    ]
    chosen, spent = [], 0.0
    for costed in sorted({c.plan: c for c in pool}.values(), key=lambda c: c.tiles / math.prod(c.step)):
        if spent + costed.tiles + _FIXED_COST <= _MOST_IN_ALL:
            spent += costed.tiles + _FIXED_COST
            chosen.append(costed)
    return [costed.plan for costed in sorted(chosen, key=lambda c: c.tiles)]


def _entropy(costed: Costed) -> float:
    return math.log2(max(costed.tiles, 1)) / costed.plan.spec.cells


def _nom_plans(constraint: Constraint, budget: Budget) -> list[BlockPlan]:
    """Frames around ever larger centres, while a centre's blocks could be listed."""
    ow, oh = constraint.overlap
    plans = []
    for side in range(1, LONGEST_STEP + 1):
        centre = side if ow or not oh else 1, side if oh or not ow else 1
        size = 2 * ow + centre[0], 2 * oh + centre[1]
        if max(size) > MAX_TILE_SIDE or log10_tiles(TileSpec(constraint, centre), budget) > math.log10(_MOST_CENTRES):
            break
        plans.append(BlockPlan(method="nom", spec=TileSpec(constraint, size)))
    return plans
