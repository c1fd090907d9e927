"""`inspect`: a collection's counts and rates, beside its constraint's capacity."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from codec.base import Ints, PathLike, Size, TilesatError, as_size
from codec.collections import (
    UNIT,
    Certificate,
    Collection,
    StateCollection,
    contexts_of,
    load_collection,
    rank_blocks,
    spell,
    step_of,
)
from codec.constraints import rows_alone
from codec.framing import default_page, sure_quota
from codec.tiling import tiler_for
from synth.entropy.capacity import QUICK, run_capacity
from synth.entropy.result import Capacity, at_least, is_estimated, with_lower_bound
from synth.jobs.pinned import TemplateSummary, summarise_template
from synth.jobs.stalls import Stall, analyse_stalls
from synth.rates.blocks.simulation import BlockSimulation
from synth.rates.rate import Rate
from synth.rates.states.simulation import StateSimulation
from synth.rates.worst_case.certify import GLANCE, STUDY, prove
from synth.runtime.budget import Budget
from synth.search.result import NO_DATA, Synthesis

_CAPACITY_SECONDS, _STALL_SECONDS, _PROOF_SECONDS = 8.0, 3.0, 3.0


@dataclass(frozen=True)
class Summary:
    """Contexts are the interior ones, and `histogram` maps a number of candidates to how many have it.

    `paper_count` counts contexts, free and forced as the paper does: every (t_L, t_T) that some tile
    has, even if the tile serves on the edges only. `guaranteed_rate` is that of the fixed mode, and
    `worst_case_rate` is proved for every payload in the weighted one; `certified` says that the file holds the proof.
    `inspect` also gives the `sure_bytes` of payload that each `page` of a size holds.
    For state tiles, the overlaps are states and words, and share no cells. `share_is_rough` says that the
    estimate behind `share_of_capacity` had not settled; `share_of_bound` needs no estimate.

    `error_reach` is the most bits of payload that one wrong cell can spoil in the fixed mode, at the widths that hide
    no cell, such as those that `encode` picks. `error_reach_at_any_width` holds at the others too. Both are proved,
    and are None where there is no proof, or no fixed mode.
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
    share_is_rough: bool = False
    share_of_bound: float | None = None
    state_tiles: bool = False
    width: int | None = None  # the only one that the collection is for
    worst_case_rate: float = 0.0
    certified: bool = False
    page: Size | None = None
    sure_bytes: int | None = None
    skew: int = 0  # the cells by which each row of positions lies off the last
    one_stream: bool = False  # the rows, joined end to end, obey the constraint at any width
    looks_ahead: bool = False  # some candidates share their cells
    controls: int = 0  # that an endless stream can send
    sync_marks: tuple[str, ...] = ()  # control 0 writes one of them
    sync_positions: int = 0  # that control 0 then takes
    closing_positions: int | None = None  # that each page gives up, if pages join
    reach_sought: bool = False  # `synth` leaves it to `inspect`, unless the objective is "fixed"
    error_reach: int | None = None
    error_reach_at_any_width: int | None = None
    decided_by: str | None = None  # "solver" or "scores", if the provenance says which chose the tiles
    template: TemplateSummary | None = None  # with one, the rates above hold away from its pins


def inspect(collection: Collection | PathLike, *, page: Size | None = None) -> Summary:
    """Count a collection's contexts, measure its rate, prove its worst case, and settle whether it can stall.

    `page` is a width and a height, and defaults to the size that `encode` gives its pages.

    >>> summary = inspect("rll:1,3")
    >>> round(summary.rate.value, 2), round(summary.worst_case_rate, 2), summary.forced, summary.stall.verdict
    (0.29, 0.26, 0, 'never')
    """
    collection, budget = load_collection(collection), Budget()
    tiler = tiler_for(collection)
    scan = tiler.scan(*(default_page(tiler) if page is None else as_size(page, "page")))
    tiler.check_closes(scan)
    tiler.check_page(scan.size)
    budget.report("measuring the rate")
    rate, proof = measure(collection, budget), prove(collection, STUDY, budget)
    capacity, stall = quick_capacity(collection, budget), analyse_stalls(collection, budget, proof)
    if budget.interrupt.is_set():
        raise KeyboardInterrupt
    summary = _with_error_reach(summarise(collection, rate, capacity, stall, proof), collection, budget)
    return replace(summary, page=scan.size, sure_bytes=sure_quota(collection, proof, scan.size))


def summarise_found(result: Synthesis, budget: Budget) -> Summary | None:
    if not result.collection or not result.rate:
        return None
    capacity = result.capacity or quick_capacity(result.collection, budget)
    proof = prove(result.collection, GLANCE, _moment(budget, _PROOF_SECONDS))
    stall = analyse_stalls(result.collection, _moment(budget, _STALL_SECONDS), proof)
    summary = summarise(result.collection, result.rate, capacity, stall, proof)
    # The proof of the reach can take far longer than the search.
    return _with_error_reach(summary, result.collection, budget) if result.fixed_rate else summary


def _with_error_reach(summary: Summary, collection: Collection, budget: Budget) -> Summary:
    if not summary.guaranteed_rate or budget.interrupt.is_set():
        return summary
    tiler = tiler_for(collection)
    reach = tiler.error_reach(margins=False)
    anywhere = reach and tiler.error_reach(margins=True)
    return replace(summary, reach_sought=True, error_reach=reach, error_reach_at_any_width=anywhere)


def _moment(budget: Budget, seconds: float) -> Budget:
    """A spent time limit still leaves a moment; Ctrl-C does not."""
    return replace(budget, deadline=math.inf).within(min(max(budget.left, 0.5), seconds))


def measure(collection: Collection, budget: Budget, uniform: bool = False) -> Rate:
    weights = np.ones(len(collection), np.int64) if uniform else collection.weights
    if not isinstance(collection, StateCollection):
        cells = math.prod(step_of(collection))
        return BlockSimulation(contexts_of(collection), weights, cells).settled(budget)
    proof = None if uniform else collection.certificate
    potential = np.concatenate([proof.horizontal, proof.vertical]) / UNIT if proof else None
    return StateSimulation(collection.table, weights, potential).settled(budget)


def only_width(collection: Collection) -> int | None:
    one_width = isinstance(collection, StateCollection) and collection.table.one_width
    return collection.tile_size[0] if one_width else None


def quick_capacity(collection: Collection, budget: Budget) -> Capacity | None:
    try:
        capacity = run_capacity(collection.obeys, QUICK, _moment(budget, _CAPACITY_SECONDS), only_width(collection))
    except TilesatError:  # the width has too many states
        return None
    return capacity if capacity.strip_width else None


def within_bound(rate: float, capacity: Capacity | None) -> float:
    """Only the simulation's noise can put a rate above the bound."""
    return min(rate, capacity.upper_bound) if capacity else rate


def shares_of(rate: float, capacity: Capacity | None) -> dict[str, Any]:
    """The fields that set a rate beside a capacity, whose estimate must be `at_least` that rate."""
    if not capacity or capacity.estimate < NO_DATA:
        return {"share_of_capacity": None}
    share = rate / capacity.estimate if is_estimated(capacity) else None
    return {"share_of_capacity": share, "share_is_rough": capacity.rough, "share_of_bound": rate / capacity.upper_bound}


def percent(share: float) -> str:
    """Rounded down, so that only the whole reads as 100%."""
    return f"{math.floor(share * 10_000 + 1e-6) / 100:.2f}%"


def summarise(
    collection: Collection, rate: Rate, capacity: Capacity | None, stall: Stall | None, proof: Certificate | None = None
) -> Summary:
    contexts = contexts_of(collection)
    counts = contexts.counts(3)
    sizes, how_many = np.unique(counts, return_counts=True)
    rate = replace(rate, value=within_bound(rate.value, capacity))
    worst = proof.rate(step_of(collection)) if proof else 0.0
    capacity = capacity and with_lower_bound(at_least(capacity, rate.value, rate.error), worst)
    (width, height), (step_x, step_y) = collection.tile_size, step_of(collection)
    states = isinstance(collection, StateCollection)
    decider = collection.provenance.get("decided_by")
    return Summary(
        constraint=collection.obeys.name,
        fingerprint=collection.fingerprint,
        tile_size=collection.tile_size,
        overlap=(width - step_x, height - step_y),
        tiles=len(collection),
        horizontal_overlaps=len(contexts.across),
        vertical_overlaps=len(contexts.down),
        histogram=dict(zip(sizes.tolist(), how_many.tolist(), strict=True)),
        paper_count=_tally(counts if states else _paper_counts(collection)),
        min_candidates=collection.min_candidates,
        fewest_candidates=contexts.fewest(),
        rate=rate,
        guaranteed_rate=0.0 if collection.template else contexts.sure_bits() / (step_x * step_y),
        capacity=capacity,
        stall=stall,
        state_tiles=states,
        width=only_width(collection),
        worst_case_rate=worst,
        certified=collection.certificate is not None,
        decided_by=decider if decider in ("solver", "scores") else None,
        template=summarise_template(collection),
        **_of_the_table(collection.line or collection),
        **_tally(counts),
        **shares_of(rate.value, capacity),
    )


def _of_the_table(collection: Collection) -> dict[str, Any]:
    """The fields that only a table of state tiles has."""
    if not isinstance(collection, StateCollection):
        return {}
    table, constraint = collection.table, collection.obeys
    return {
        "skew": table.skew,
        "one_stream": rows_alone(constraint) and not (table.one_width or table.hides_cells or collection.template),
        "looks_ahead": table.looks_ahead,
        "controls": len(table.controls),
        "sync_marks": tuple(spell(mark[None], constraint.symbols) for mark in table.sync.marks) if table.sync else (),
        "sync_positions": table.controls[0].cells.shape[1] // table.step if table.sync else 0,
        "closing_positions": table.closing.positions if table.closing else None,
    }


def _paper_counts(collection: Collection) -> Ints:
    ow, oh = collection.constraint.overlap
    known = np.ones(collection.tiles.shape[1:], bool)
    known[oh:, ow:] = False
    cells = np.ascontiguousarray(collection.tiles[:, known].T)
    return np.bincount(rank_blocks(cells[None], collection.constraint.alphabet))


def _tally(counts: Ints) -> dict[str, Any]:
    return {"contexts": len(counts), "free": int((counts > 1).sum()), "forced": int((counts == 1).sum())}
