"""What a sweep's tables hold: lines of plain text, of which the first has the headings."""

from collections.abc import Sequence

from codec.base import rounded_up
from synth.entropy.result import is_estimated
from synth.jobs.summary import percent
from synth.sweep.conclusion import comparisons, cost_of, proved, verdict
from synth.sweep.rows import Row, Section, code_of, shown_once, technique, tile_of

Table = list[Sequence[str]]


def overview_table(sections: Sequence[Section]) -> Table:
    """The best codes: a line for each constraint and each K above 1."""
    lines: Table = [(
        "constraint", "estimated capacity", "K", "best under C2", "best under strengthened C2",
        "cost", "cost (%)", "extra guarantees",
    )]  # fmt: skip
    for constraint, capacity, rows in sections:
        estimate = _marked(f"{capacity.estimate:.4f}", capacity.rough) if capacity and is_estimated(capacity) else ""
        for compared in comparisons(rows):
            rates = [_mean(row) or verdict(row) for row in (compared.plain, compared.strong)]
            cost, share = cost_of(compared.plain, compared.strong)
            extra = ("; ".join(compared.extra_guarantees()) or "none") if cost else ""
            lines.append([constraint.name, estimate, str(compared.least), *rates, cost, share, extra])
    return lines


def costs_table(rows: Sequence[Row]) -> Table:
    """Each row with a K above 1, beside the row for C2 that has the same tiles."""
    lines: Table = [(
        "tile", "K", "mean (C2)", "mean (K)", "cost", "cost (%)", "worst case (C2)", "worst case (K)",
        "best worst case (C2)", "best worst case (K)", "fixed (C2)", "fixed (K)",
    )]  # fmt: skip
    under_c2, shown = {tile_of(row): row for row in rows if technique(row) == "C2"}, shown_once(rows)
    for strong in rows:
        plain = under_c2.get(tile_of(strong))
        if plain and strong.min_candidates > 1 and (plain in shown or strong in shown):
            means = [_mean(row) or row.status for row in (plain, strong)]
            proofs = [cell for pair in zip(_proved(plain), _proved(strong), strict=True) for cell in pair]
            lines.append([tile_of(strong), str(strong.min_candidates), *means, *cost_of(plain, strong), *proofs])
    return lines


def rows_table(rows: Sequence[Row]) -> Table:
    lines: Table = [(
        "tile", "technique", "status", "decided by", "tiles", "O_H, O_V", "contexts", "forced",
        "equal weights", "tuned weights", "worst case", "best worst case", "fixed", "of capacity", "seconds",
    )]  # fmt: skip
    for row in shown_once(rows):
        tile = f"best: {code_of(row)}" if row.method == "best" and row.tiles else tile_of(row)
        figures = _figures(row) if row.tiles else [""] * 10
        lines.append([tile, technique(row), row.status, row.decided_by or "", *figures, f"{row.seconds:.1f}"])
    return lines


def stalls_table(rows: Sequence[Row]) -> Table:
    lines = [
        [tile_of(row), technique(row), str(row.edge_traps), f"{row.stall}: {row.stall_explanation}"]
        for row in shown_once(rows)
        if row.stall
    ]
    return [("tile", "technique", "edge traps", "a stall in the interior"), *lines]


def _figures(row: Row) -> list[str]:
    return [
        f"{row.tiles:,}",
        f"{row.horizontal_overlaps}, {row.vertical_overlaps}",
        f"{row.contexts:,}",
        f"{row.forced_share:.1%}",
        f"{row.rate_equal:.5f} ± {rounded_up(row.rate_equal_error or 0, 5)}",
        f"{row.rate_tuned:.5f} ± {rounded_up(row.rate_tuned_error or 0, 5)}",
        *_proved(row),
        "" if row.share_of_capacity is None else _marked(percent(row.share_of_capacity), row.share_is_rough),
    ]


def _proved(row: Row) -> list[str]:
    return [proved(row.worst_case_rate), proved(row.best_worst_case_rate), proved(row.guaranteed_rate)]


def _mean(row: Row) -> str:
    return "" if row.rate_tuned is None else f"{row.rate_tuned:.5f}"


def _marked(figure: str, rough: bool) -> str:
    return f"{figure} (rough)" if rough else figure
