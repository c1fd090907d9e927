"""A sweep's rows as CSV and as tables. A user's name for a constraint stays plain text in each."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import astuple, fields

from codec.base import printable
from synth.jobs.summary import percent
from synth.sweep.rows import Row, technique, tile_of

HEADINGS = (
    "tile", "technique", "status", "tiles", "O_H, O_V", "contexts", "forced",
    "equal weights", "tuned weights", "guaranteed", "of capacity", "seconds",
)  # fmt: skip
PRICE_HEADINGS = ("tile", "technique", "costs, against C2", "buys")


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


def plain_markdown(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|#$~!@]|:(?=//)|(?<=www)\.", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def with_error(value: float | None, error: float | None) -> str:
    return "" if value is None else f"{value:.5f} ± {error or 0:.5f}"


def cells_of_row(row: Row) -> list[str]:
    found = [""] * 8
    if row.tiles is not None:
        found = [
            f"{row.tiles:,}",
            f"{row.horizontal_overlaps}, {row.vertical_overlaps}",
            f"{row.contexts:,}",
            f"{row.forced_share:.1%}",
            with_error(row.rate_equal, row.rate_equal_error),
            with_error(row.rate_tuned, row.rate_tuned_error),
            f"{row.guaranteed_rate:.4f}",
            "" if row.share_of_capacity is None else percent(row.share_of_capacity) + " (rough)" * row.share_is_rough,
        ]
    return [tile_of(row), technique(row), row.status, *found, f"{row.seconds:.1f}"]


def markdown_table(headings: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(line) + " |" for line in [headings, ["---"] * len(headings), *lines])


def price_lines(rows: Sequence[Row]) -> list[list[str]]:
    """For each size, and for state tiles, and each K above 1: what the guarantee costs against C2, and what it buys."""
    plain = {tile_of(row): row for row in rows if row.method != "nom" and row.min_candidates == 1}
    lines = []
    for row in (r for r in rows if r.method != "nom" and r.min_candidates > 1 and tile_of(r) in plain):
        base = plain[tile_of(row)].rate_tuned
        if row.rate_tuned is None or not base:
            lines.append([tile_of(row), technique(row), row.status, ""])
        else:
            cost = f"{base - row.rate_tuned:.4f} bit a cell ({1 - row.rate_tuned / base:.1%})"
            lines.append([tile_of(row), technique(row), cost, f"{row.guaranteed_rate:.4f} bit a cell, for any payload"])
    return lines
