"""Results as text for people, and as JSON for programs."""

from dataclasses import asdict
from typing import Any

import numpy as np

from codec.base import plural
from codec.collections import spell
from codec.drawing import side_by_side
from synth.cli.common import aligned
from synth.entropy.result import capacity_text
from synth.jobs.summary import NO_DATA, Summary
from synth.search.result import Attempt

_PAPER = "{contexts:,} with edge-only tiles, as the paper counts: {free:,} free, {forced:,} forced"


def summary_json(summary: Summary) -> dict[str, Any]:
    facts = asdict(summary)
    facts |= {"rate": summary.rate.value, "rate_error": summary.rate.error}
    if summary.stall and summary.stall.tiling is not None:
        facts["stall"]["tiling"] = spell(summary.stall.tiling)
    return facts


def attempt_json(attempt: Attempt) -> dict[str, Any]:
    return asdict(attempt) | {"rate": attempt.rate and attempt.rate.value}


def summary_text(summary: Summary) -> str:
    share = "" if summary.share_of_capacity is None else f", {summary.share_of_capacity:.1%} of the estimated capacity"
    least, fewest = summary.min_candidates, summary.fewest_candidates
    across, down, (ow, oh) = summary.horizontal_overlaps, summary.vertical_overlaps, summary.overlap
    edge_only = summary.paper_count["contexts"] > summary.contexts
    lines = [
        ("constraint", summary.constraint),
        ("tiles", "{:,} of {}x{}".format(summary.tiles, *summary.tile_size)),
        ("overlaps", f"{across:,} horizontal ({plural(ow, 'column')}), {down:,} vertical ({plural(oh, 'row')})"),
        ("contexts", f"{summary.contexts:,} in the interior: {summary.free:,} free, {summary.forced:,} forced"),
        *([("", _PAPER.format(**summary.paper_count))] if summary.forced and edge_only else []),
        ("candidates", f"K = {least}" + f"; in fact at least {fewest}" * (fewest > least)),
        *_histogram(summary.histogram),
        ("rate", f"{summary.rate.value:.5f} ± {summary.rate.error:.5f} bit a cell{share}"),
        ("guaranteed", f"{summary.guaranteed_rate:.4f} bit a cell" + ", with --fixed" * (fewest > 1)),
        *([("capacity", capacity_text(summary.capacity))] if summary.capacity else []),
        ("fingerprint", summary.fingerprint),
    ]
    if not (stall := summary.stall):
        return aligned(lines)
    lines.append(("edge traps", f"{stall.top_row_traps} on the top row, {stall.left_column_traps} in the left column"))
    lines.append(("stall", f"{stall.verdict}: {stall.explanation}"))
    if stall.tiling is None:
        return aligned(lines)
    return f"{aligned(lines)}\n\n{side_by_side([spell(np.tile(stall.tiling, (2, 2))).split('/')])}"


def _histogram(histogram: dict[int, int]) -> list[tuple[str, str]]:
    """Contexts by their number of candidates, in ranges that double."""
    bins: dict[int, list[int]] = {}
    for size in histogram:
        bins.setdefault((size - 1).bit_length(), []).append(size)
    totals = [sum(histogram[size] for size in sizes) for sizes in bins.values()]
    return [
        (
            f"  with {sizes[0]}" + f"-{sizes[-1]}" * (len(sizes) > 1),
            f"{'#' * -(-24 * total // max(totals)):24} {total:,}",
        )
        for sizes, total in zip(bins.values(), totals, strict=True)
    ]


def attempts_text(attempts: tuple[Attempt, ...]) -> str:
    lines = [("method", "tile", "status", "tiles", "rate", "")]
    for attempt in sorted(attempts, key=lambda a: (a.method != "search", a.method, a.tile_size)):
        tiles, rate = (
            (f"{attempt.tiles:,}", f"{attempt.rate.value:.4f} ± {attempt.rate.error:.4f}") if attempt.rate else ("", "")
        )
        lines.append((attempt.method, "{}x{}".format(*attempt.tile_size), attempt.status, tiles, rate, attempt.note))
    return aligned(lines)


def no_data_warning(summary: Summary) -> str | None:
    if summary.rate.value >= NO_DATA:
        return None
    return "warning: the rate is 0, so this collection can't carry data; try a larger tile or --min-candidates 2"
