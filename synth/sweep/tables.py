"""What a sweep's tables hold, and writing them as Markdown and CSV. A user's text stays plain text in each."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import astuple, fields
from typing import NamedTuple

from codec.base import printable, rounded_up
from synth.entropy.result import is_estimated
from synth.jobs.summary import percent
from synth.sweep.conclusion import Comparison, comparisons, proved, verdict
from synth.sweep.rows import Row, Section, code_of, shown_once, technique, tile_of


class Table(NamedTuple):
    """Of plain text, which each format escapes in its own way."""

    headings: Sequence[str]
    lines: Sequence[Sequence[str]]


def overview_table(sections: Sequence[Section]) -> Table:
    """The best codes: a line for each constraint and each K above 1."""
    headings = (
        "constraint", "estimated capacity", "K", "best under C2", "best under strengthened C2",
        "cost", "cost (%)", "what is gained",
    )  # fmt: skip
    lines = []
    for section in sections:
        capacity = ""
        if section.capacity and is_estimated(section.capacity):
            capacity = _marked(f"{section.capacity.estimate:.4f}", section.capacity.rough)
        for compared in comparisons(section.rows):
            rates = [_mean(row) or verdict(row) for row in (compared.plain, compared.strong)]
            gains = "" if compared.cost is None else "; ".join(compared.gains()) or "nothing"
            lines.append([section.constraint.name, capacity, str(compared.least), *rates, *_cost(compared), gains])
    return Table(headings, lines)


def costs_table(rows: Sequence[Row]) -> Table:
    """Each row with a K above 1, beside the row for C2 that has the same tiles."""
    headings = (
        "tile", "K", "mean (C2)", "mean (K)", "cost", "cost (%)", "worst case (C2)", "worst case (K)",
        "best worst case (C2)", "best worst case (K)", "fixed (C2)", "fixed (K)",
    )  # fmt: skip
    under_c2 = {tile_of(row): row for row in rows if row.min_candidates == 1 and row.method != "nom"}
    lines, shown = [], shown_once(rows)
    for strong in rows:
        plain = under_c2.get(tile_of(strong))
        if strong.min_candidates == 1 or not plain:
            continue
        if plain not in shown and strong not in shown:
            continue
        pair = plain, strong
        line = [tile_of(strong), str(strong.min_candidates)]
        line += [_mean(row) or row.status for row in pair]
        line += _cost(Comparison(strong.min_candidates, plain, strong))
        line += [proved(row.worst_case_rate) for row in pair]
        line += [proved(row.best_worst_case_rate) for row in pair]
        line += [proved(row.guaranteed_rate) for row in pair]
        lines.append(line)
    return Table(headings, lines)


def rows_table(rows: Sequence[Row]) -> Table:
    headings = (
        "tile", "technique", "status", "decided by", "tiles", "O_H, O_V", "contexts", "forced",
        "equal weights", "tuned weights", "worst case", "best worst case", "fixed", "of capacity", "seconds",
    )  # fmt: skip
    return Table(headings, list(map(cells_of_row, shown_once(rows))))


def cells_of_row(row: Row) -> list[str]:
    found = [""] * 10
    if row.tiles is not None:
        found = [
            f"{row.tiles:,}",
            f"{row.horizontal_overlaps}, {row.vertical_overlaps}",
            f"{row.contexts:,}",
            f"{row.forced_share:.1%}",
            f"{row.rate_equal:.5f} ± {rounded_up(row.rate_equal_error or 0, 5)}",
            f"{row.rate_tuned:.5f} ± {rounded_up(row.rate_tuned_error or 0, 5)}",
            proved(row.worst_case_rate),
            proved(row.best_worst_case_rate),
            proved(row.guaranteed_rate),
            "" if row.share_of_capacity is None else _marked(percent(row.share_of_capacity), row.share_is_rough),
        ]
    tile = f"best: {code_of(row)}" if row.method == "best" and row.tiles else tile_of(row)
    return [tile, technique(row), row.status, row.decided_by or "", *found, f"{row.seconds:.1f}"]


def stalls_table(rows: Sequence[Row]) -> Table:
    lines = [
        [tile_of(row), technique(row), str(row.edge_traps), f"{row.stall}: {row.stall_explanation}"]
        for row in shown_once(rows)
        if row.stall
    ]
    return Table(("tile", "technique", "edge traps", "a stall in the interior"), lines)


def _mean(row: Row) -> str:
    return "" if row.rate_tuned is None else f"{row.rate_tuned:.5f}"


def _cost(compared: Comparison) -> list[str]:
    cost, share = compared.cost, compared.cost_share
    return ["" if cost is None else f"{cost:.5f}", "" if share is None else f"{share:.1%}"]


def _marked(figure: str, rough: bool) -> str:
    return f"{figure} (rough)" if rough else figure


def as_markdown(table: Table) -> str:
    headings, *lines = (list(map(plain_markdown, line)) for line in (table.headings, *table.lines))
    return markdown_table(headings, lines)


def markdown_table(headings: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    """Of cells that are Markdown already."""
    return "\n".join("| " + " | ".join(line) + " |" for line in [headings, ["---"] * len(headings), *lines])


def plain_markdown(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|#$~!@]|:(?=//)|(?<=www)\.", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def as_csv(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(column.name for column in fields(Row))
    writer.writerows([_inert(value) if isinstance(value, str) else value for value in astuple(row)] for row in rows)
    return text.getvalue().encode()


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
