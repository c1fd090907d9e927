"""A sweep's results, one row to a case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from codec.constraints import Constraint
from synth.entropy.result import Capacity, at_least, with_lower_bound
from synth.jobs.summary import shares_of, within_bound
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
    share_is_rough: bool = False
    share_of_bound: float | None = None
    worst_case_rate: float | None = None
    best_worst_case_rate: float | None = None
    fewest_candidates: int | None = None
    found_by: str | None = None
    decided_by: str | None = None


class Section(NamedTuple):
    """All that a sweep found for one constraint."""

    constraint: Constraint
    capacity: Capacity | None
    rows: list[Row]


def has_size(row: Row) -> bool:
    """Whether the row is for the paper's tiles at a size that the sweep set."""
    return row.method in ("search", "nom")


def shown_once(rows: Sequence[Row]) -> list[Row]:
    """Without each row for state tiles that the row for the best code repeats."""

    def outcome(row: Row) -> tuple[int, str, str | None]:
        return row.min_candidates, row.status, row.fingerprint

    best = {outcome(row) for row in rows if row.method == "best"}
    return [row for row in rows if row.method != "states" or outcome(row) not in best]


def tile_of(row: Row) -> str:
    return f"{row.tile_width}x{row.tile_height}" if has_size(row) else row.method


def code_of(row: Row) -> str:
    """The kind of collection that a row has found, in words."""
    if row.found_by == "states":
        return "state tiles"
    tiles = f"{row.tile_width}x{row.tile_height} tiles"
    return tiles if row.found_by in ("search", None) else f"{tiles} by --method {row.found_by}"


def mean_of(row: Row) -> float:
    """For ranking rows: one with no collection comes last."""
    return -1.0 if row.rate_tuned is None else row.rate_tuned


def technique(row: Row) -> str:
    if row.method == "nom":
        return "NOM"
    return {1: "C2", 2: "strengthened C2"}.get(row.min_candidates, f"K = {row.min_candidates}")


def section_of(outcomes: Sequence[tuple[Case, Outcome]]) -> Section:
    """The first case is the constraint's capacity. A case that crashed keeps its own row, which says so."""
    (first, known), *searches = outcomes
    capacity = None if known.failed else Capacity(**known.facts)
    own = [_row(case, outcome) for case, outcome in searches]
    for row in own:
        if capacity and row.rate_tuned is not None:
            capacity = at_least(capacity, row.rate_tuned, row.rate_tuned_error or 0)
            capacity = with_lower_bound(capacity, row.best_worst_case_rate or 0)
    own = [_beside(capacity, row) for row in own]
    rows = [row if outcome.failed else _best_for(row, own) for row, (_, outcome) in zip(own, searches, strict=True)]
    return Section(first.constraint, capacity, rows)


def _row(case: Case, outcome: Outcome) -> Row:
    facts = {"tile_width": case.size[0], "tile_height": case.size[1], **outcome.facts}
    return Row(case.constraint.name, method=case.kind, min_candidates=case.least, **facts)


def _beside(capacity: Capacity | None, row: Row) -> Row:
    if row.rate_tuned is None or row.rate_equal is None:
        return row
    tuned, equal = within_bound(row.rate_tuned, capacity), within_bound(row.rate_equal, capacity)
    return replace(row, rate_tuned=tuned, rate_equal=equal, **shares_of(tuned, capacity))


def _best_for(row: Row, rows: list[Row]) -> Row:
    """A collection with more candidates meets the weaker condition too, so a row takes it if it is better.

    A row for the best code takes from any method and size. Other rows take only from their own.
    """
    rivals = [other for other in rows if other.min_candidates >= row.min_candidates]
    if row.method != "best":
        rivals = [other for other in rivals if (other.method, tile_of(other)) == (row.method, tile_of(row))]
    best = max(rivals, key=mean_of)
    if mean_of(best) <= mean_of(row):
        return row
    source = f"{code_of(best)} and " if row.method == "best" else ""
    note = f"the collection found for {source}K = {best.min_candidates}, which beats this row's own search"
    note = "; ".join(filter(None, [note, best.note]))
    return replace(best, method=row.method, min_candidates=row.min_candidates, note=note, seconds=row.seconds)
