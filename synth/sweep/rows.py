"""A sweep's results, one row to a case."""

from dataclasses import dataclass, replace

from synth.entropy.result import Capacity
from synth.jobs.summary import share_of, within_bound
from synth.sweep.cases import Case, Outcome


@dataclass(frozen=True)
class Row:
    """The fields are the columns of results.csv; docs/compare.md explains them."""

    constraint: str
    tile_width: int
    tile_height: int
    method: str
    min_candidates: int
    status: str
    tiles: int | None = None
    horizontal_overlaps: int | None = None
    vertical_overlaps: int | None = None
    contexts: int | None = None
    forced_share: float | None = None
    rate_equal: float | None = None
    rate_equal_error: float | None = None
    rate_tuned: float | None = None
    rate_tuned_error: float | None = None
    guaranteed_rate: float | None = None
    share_of_capacity: float | None = None
    edge_traps: int | None = None
    stall: str | None = None
    stall_explanation: str | None = None
    stall_period: str | None = None
    stall_tiling: str | None = None
    fingerprint: str | None = None
    collection: str | None = None
    note: str = ""
    seconds: float = 0.0


def tile_of(row: Row) -> str:
    return f"{row.tile_width}x{row.tile_height}"


def technique(row: Row) -> str:
    if row.method == "nom":
        return "NOM"
    return {1: "C2", 2: "strengthened C2"}.get(row.min_candidates, f"K = {row.min_candidates}")


def rows_of(outcomes: list[tuple[Case, Outcome]], capacity: Capacity | None) -> list[Row]:
    """One constraint's rows."""
    rows = []
    for case, outcome in outcomes:
        row = Row(
            case.constraint.name, *case.size, case.kind, case.least, **outcome.facts, seconds=round(outcome.seconds, 2)
        )
        if row.rate_tuned is not None and row.rate_equal is not None:
            tuned, equal = within_bound(row.rate_tuned, capacity), within_bound(row.rate_equal, capacity)
            row = replace(row, rate_tuned=tuned, rate_equal=equal, share_of_capacity=share_of(tuned, capacity))
        rows.append(row)
    return [_best_for(row, rows) for row in rows]


def _best_for(row: Row, rows: list[Row]) -> Row:
    """A collection with more candidates meets the weaker condition too, so a row takes it if it is better."""
    stronger = [
        other
        for other in rows
        if other.method == row.method == "search"
        and tile_of(other) == tile_of(row)
        and other.min_candidates > row.min_candidates
        and other.rate_tuned is not None
        and (row.rate_tuned is None or other.rate_tuned > row.rate_tuned)
    ]
    if not stronger:
        return row
    best = max(stronger, key=lambda other: other.rate_tuned or 0)
    note = f"the collection found for K = {best.min_candidates}, which beats this row's own search"
    return replace(best, min_candidates=row.min_candidates, note=note, seconds=row.seconds)
