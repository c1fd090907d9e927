"""The facts about a collection."""

import math
from dataclasses import dataclass, replace

import numpy as np

from codec.base import PathLike, Size
from codec.collections import Collection, contexts_of, load_collection, rank_blocks, step_of
from synth.entropy.capacity import QUICK, run_capacity
from synth.entropy.result import Capacity
from synth.jobs.stalls import Stall, analyse_stalls
from synth.rates.simulate import Rate, Simulator
from synth.runtime.budget import Budget

_CAPACITY_SECONDS = 5.0
NO_DATA = 1e-4  # a rate below this is of no use, and cannot be told from zero


@dataclass(frozen=True)
class Summary:
    """Contexts are the interior ones, and `histogram` maps a number of candidates to how many have it.

    `paper_count` counts contexts, free and forced as the paper does: every (t_L, t_T) that some tile
    has, even if the tile serves on the edges only. `guaranteed_rate` holds for every payload.
    """

    constraint: str
    fingerprint: str
    tile_size: Size
    overlap: Size
    tiles: int
    horizontal_overlaps: int
    vertical_overlaps: int
    contexts: int
    free: int
    forced: int
    histogram: dict[int, int]
    paper_count: dict[str, int]
    min_candidates: int
    fewest_candidates: int
    rate: Rate
    guaranteed_rate: float
    capacity: Capacity | None
    share_of_capacity: float | None
    stall: Stall | None


def inspect(collection: Collection | PathLike) -> Summary:
    """Count a collection's contexts, measure its rate, and settle whether it can stall.

    >>> summary = inspect("hard-square")
    >>> round(summary.rate.value, 2), summary.forced, summary.stall.verdict
    (0.59, 0, 'never')
    """
    return run_inspection(load_collection(collection), Budget())


def run_inspection(collection: Collection, budget: Budget) -> Summary:
    budget.report("measuring the rate")
    rate = measure(collection, budget)
    summary = summarise(collection, rate, quick_capacity(collection, budget), analyse_stalls(collection, budget))
    if budget.interrupt.is_set():
        raise KeyboardInterrupt
    return summary


def measure(collection: Collection, budget: Budget, uniform: bool = False) -> Rate:
    simulator = Simulator(collection.tiles, collection.constraint, contexts_of(collection))
    return simulator.precise(np.ones(len(collection), np.int64) if uniform else collection.weights, budget)


def quick_capacity(collection: Collection, budget: Budget) -> Capacity | None:
    # A spent time limit still leaves a moment for this; Ctrl-C does not.
    seconds = min(max(budget.left, 1.0), _CAPACITY_SECONDS)
    capacity = run_capacity(collection.obeys, QUICK, replace(budget, deadline=math.inf).within(seconds))
    return capacity if capacity.strip_width else None


def within_bound(rate: float, capacity: Capacity | None) -> float:
    """Only the simulation's noise can put a rate above the bound."""
    return min(rate, capacity.upper_bound) if capacity else rate


def share_of(rate: float, capacity: Capacity | None) -> float | None:
    """The share of the estimated capacity. A rate that is reached shows that the capacity is no lower."""
    return rate / max(capacity.estimate, rate) if capacity and max(capacity.estimate, rate) >= NO_DATA else None


def summarise(collection: Collection, rate: Rate, capacity: Capacity | None, stall: Stall | None) -> Summary:
    contexts = contexts_of(collection)
    counts, fewest = contexts.counts(3), contexts.fewest()
    sizes, how_many = np.unique(counts, return_counts=True)
    rate = Rate(within_bound(rate.value, capacity), rate.error)
    return Summary(
        constraint=collection.obeys.name,
        fingerprint=collection.fingerprint,
        tile_size=collection.tile_size,
        overlap=collection.constraint.overlap,
        tiles=len(collection),
        horizontal_overlaps=len(contexts.across),
        vertical_overlaps=len(contexts.down),
        contexts=len(counts),
        free=int((counts > 1).sum()),
        forced=int((counts == 1).sum()),
        histogram=dict(zip(sizes.tolist(), how_many.tolist(), strict=True)),
        paper_count=_paper_count(collection),
        min_candidates=collection.min_candidates,
        fewest_candidates=fewest,
        rate=rate,
        guaranteed_rate=contexts.sure_bits() / math.prod(step_of(collection)),
        capacity=capacity,
        share_of_capacity=share_of(rate.value, capacity),
        stall=stall,
    )


def _paper_count(collection: Collection) -> dict[str, int]:
    ow, oh = collection.constraint.overlap
    known = np.ones(collection.tiles.shape[1:], bool)
    known[oh:, ow:] = False
    cells = np.ascontiguousarray(collection.tiles[:, known].T)
    counts = np.bincount(rank_blocks(cells[None], collection.constraint.alphabet))
    return {"contexts": len(counts), "free": int((counts > 1).sum()), "forced": int((counts == 1).sum())}
