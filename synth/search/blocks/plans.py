"""The families of the paper's tiles: which methods to try, at which sizes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from codec.base import MAX_TILE_SIDE, Size, TilesatError, check_tile_size
from codec.collections import verify_size
from codec.constraints import Constraint, is_symmetric, why_no_blocks
from synth.runtime.budget import Budget
from synth.runtime.options import Method, Options
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.ladders import LONGEST_STEP, counted, exact_ladder, ladder, narrower, smaller_overlaps
from synth.search.kind import Plan
from synth.search.schedule import Family
from synth.search.shrinking import deepest_cut
from synth.tiles.blocks.counting import log10_tiles
from synth.tiles.blocks.spec import TileSpec

# What a search with no tile size takes on: tiles in one plan, and in all that `plans_for` gives.
_MOST_IN_ONE, _MOST_IN_ALL = 700_000, 1_500_000
_MOST_FOR_ANOTHER_K = 8_000  # past small sizes, a K that was not asked for costs more than its luck gains
_SMALL_SIZES = 4
_OVERLAPS_AT_A_SIZE, _NOM_SIZES = 3, 5  # the largest that can be listed; smaller ones hardly ever win
_POOREST = 1 / 3  # of the richest plans' entropy; a narrowing that leaves fewer blocks is no use
_FIXED_COST = 15_000  # a plan's overhead, in tiles
_MOST_CENTRES = 1_000_000
_ROOMY_STEP = 3  # an exact search that can list this step needs no narrowing
_LONGEST_SIDE = 16  # the step along a narrow tile
_NARROWED_SIZES = 3  # a narrowing is at its best at its longest steps


@dataclass
class Sizes(Family):
    """The exact search, at ever larger sizes."""

    least: int | None = None  # a K other than the request's

    def plans(self, most: float) -> list[Plan]:
        attempts = self.attempts
        most = min(most, _MOST_FOR_ANOTHER_K if self.least else _MOST_IN_ONE)
        plans = [replace(plan, least=self.least) for plan in exact_ladder(attempts.constraint, most, attempts.budget)]
        return [plan for plan in plans if plan not in attempts.standings]

    def is_judged_by(self, plan: Plan) -> bool:
        return plan.method == "search"


@dataclass
class AllMethods(Family):
    """All that `plans_for` gives, whatever the budget. Small narrowed tiles say nothing of large ones."""

    last_resorts: bool = False

    @cached_property
    def _all(self) -> list[BlockPlan]:
        return plans_for(self.attempts.constraint, self.attempts.options, self.attempts.budget, self.last_resorts)

    def plans(self, most: float) -> list[Plan]:
        untried = [plan for plan in self._all if plan not in self.attempts.standings]
        return [plan for plan in untried if plan.exact or self.attempts.has_room(plan)]


def plans_at(constraint: Constraint, size: Size, method: Method, budget: Budget) -> list[BlockPlan]:
    """The plans for a tile size that the user chose."""
    if method in ("auto", "search", "nom"):
        verify_size(constraint, size)
        return [BlockPlan(method="nom" if method == "nom" else "search", spec=TileSpec(constraint, size))]
    check_tile_size(*size)
    widest = min(constraint.overlap[0], size[0] - 1), min(constraint.overlap[1], size[1] - 1)
    distinct = dict.fromkeys(narrower(constraint, method, each)(size) for each in [widest, *smaller_overlaps(widest)])
    plans = [counted(plan, budget) for plan in distinct]
    listable = [plan for plan in plans if plan.tiles <= _MOST_IN_ONE] or plans[-1:]
    # Aligned tiles that move by one cell see no more than cropped patterns do, and are slow to search.
    roomy = [plan for plan in listable if plan.method != "align" or max(plan.spec.step) > 1]
    return (roomy or listable)[:_OVERLAPS_AT_A_SIZE]


def small_sizes(constraint: Constraint, most: int, budget: Budget) -> list[Size]:
    """The largest few that have at most about `most` valid tiles."""
    if why_no_blocks(constraint):
        return []
    return [plan.spec.size for plan in exact_ladder(constraint, most, budget)[-_SMALL_SIZES:]]


def every_size(constraint: Constraint, options: Options, most: int, budget: Budget) -> list[BlockPlan]:
    """Plans of all proportions that have at most about `most` tiles, cheapest first."""
    found: list[BlockPlan] = []
    for sizes in _ladders(constraint, options, budget, last_resorts=False):
        ow, oh = sizes[0].local.overlap
        if not (sizes[0].exact and ow and oh):
            found += sizes if sizes[0].exact else sizes[-_NARROWED_SIZES:]
            continue
        for x in range(1, LONGEST_STEP + 1):
            for y in range(x if is_symmetric(constraint) else 1, _LONGEST_SIDE + 1):
                plan = counted(BlockPlan(method="search", spec=TileSpec(constraint, (ow + x, oh + y))), budget)
                if plan.tiles > most or max(plan.spec.size) > MAX_TILE_SIDE:
                    break
                found.append(plan)
    return sorted(dict.fromkeys(found), key=lambda plan: plan.tiles)


def _ladders(constraint: Constraint, options: Options, budget: Budget, last_resorts: bool) -> list[list[BlockPlan]]:
    """The sizes of the exact search, and of each narrowing at each overlap. None is empty."""
    method, most = options.method, min(_MOST_IN_ONE, deepest_cut(options))
    exact = exact_ladder(constraint, most, budget) if method in ("auto", "search") else []
    ladders, overlaps = [exact], smaller_overlaps(constraint.overlap)
    if method in ("align", "narrow"):
        ladders += [ladder(constraint, method, each, most, budget) for each in [constraint.overlap, *overlaps]]
    elif method == "auto" and not options.counts_tiles and not any(map(_is_roomy, exact)):
        kinds: tuple[Method, ...] = ("align", "narrow") if last_resorts else ("align",)
        ladders += [ladder(constraint, kind, each, most, budget) for kind in kinds for each in overlaps]
    return [sizes for sizes in ladders if sizes]


def plans_for(constraint: Constraint, options: Options, budget: Budget, last_resorts: bool = True) -> list[BlockPlan]:
    """The paper's tiles for a constraint alone, cheapest first. Under `auto`, cropping and NOM are last resorts.

    They also come last, so that a time limit cuts them and not a plan that is likelier to win.
    """
    method, chosen = options.method, _affordable(_ladders(constraint, options, budget, last_resorts))
    if method == "auto":
        chosen.sort(key=lambda plan: plan.method == "narrow")
    if method == "nom" or (method == "auto" and not options.counts_tiles and last_resorts):
        chosen += _nom_plans(constraint, budget)[-_NOM_SIZES if method == "nom" else -1 :]
    if not chosen and method != "auto":
        raise TilesatError(f"no tile is small enough to list with --method {method}; try --method auto")
    return chosen


def _is_roomy(plan: BlockPlan) -> bool:
    return all(step >= _ROOMY_STEP for step, overlap in zip(plan.spec.step, plan.local.overlap, strict=True) if overlap)


def _affordable(ladders: list[list[BlockPlan]]) -> list[BlockPlan]:
    """As many plans as the work allows, those with the longest steps for their cost first."""
    richest = max((_entropy(sizes[-1]) for sizes in ladders), default=0)
    pool = [plan for sizes in ladders if sizes[0].exact for plan in sizes]
    for sizes in ladders:
        if _entropy(sizes[-1]) >= _POOREST * richest:
            pool += sizes[-_NARROWED_SIZES:]
    chosen, spent = [], 0.0
    for plan in sorted(dict.fromkeys(pool), key=lambda plan: plan.tiles / plan.cells):
        if spent + plan.tiles + _FIXED_COST <= _MOST_IN_ALL:
            spent += plan.tiles + _FIXED_COST
            chosen.append(plan)
    return sorted(chosen, key=lambda plan: plan.tiles)


def _entropy(plan: BlockPlan) -> float:
    return math.log2(max(plan.tiles, 1)) / plan.spec.cells


def _nom_plans(constraint: Constraint, budget: Budget) -> list[BlockPlan]:
    """Frames around ever larger centres, while a centre's blocks could be listed."""
    ow, oh = constraint.overlap
    plans = []
    for side in range(1, LONGEST_STEP + 1):
        centre = side if ow or not oh else 1, side if oh or not ow else 1
        size = 2 * ow + centre[0], 2 * oh + centre[1]
        if max(size) > MAX_TILE_SIDE:
            break
        if (digits := log10_tiles(TileSpec(constraint, centre), budget)) > math.log10(_MOST_CENTRES):
            break
        plans.append(BlockPlan(method="nom", spec=TileSpec(constraint, size), tiles=10**digits))
    return plans
