"""Results as text for people, and as JSON for programs."""

import math
from dataclasses import asdict
from itertools import groupby
from typing import Any

import numpy as np

from codec.base import plural, printable, rounded_down, rounded_up
from codec.collections import spell
from codec.drawing import aligned, draw_blocks
from synth.entropy.result import capacity_text
from synth.jobs.pinned import TemplateSummary
from synth.jobs.summary import Summary, percent
from synth.jobs.verdicts import ANY_SIZE
from synth.rates.rate import Rate
from synth.runtime.options import Options
from synth.search.result import NO_DATA, Attempt, Status, Synthesis

_FAR_BELOW = 0.75  # of the mean rate
Lines = list[tuple[str, str]]  # each a label and its words
_DECIDERS: dict[str | None, str] = {"solver": "the SAT solver", "scores": "scores, not the SAT solver"}


def summary_json(summary: Summary, symbols: str) -> dict[str, Any]:
    facts = asdict(summary)
    facts |= {"rate": summary.rate.value, "rate_error": summary.rate.error, "rate_settled": summary.rate.settled}
    if summary.stall and summary.stall.tiling is not None:
        facts["stall"]["tiling"] = spell(summary.stall.tiling, symbols)
    return facts


def synthesis_json(result: Synthesis, summary: Summary | None, symbols: str) -> dict[str, Any]:
    return {
        "status": result.status,
        "note": result.note,
        "method": result.method,
        "proved_best": result.proved_best,
        "stopped": result.stopped,
        "decided_by": result.decided_by,
        "fixed_rate": "{}/{}".format(*result.fixed_rate) if result.fixed_rate else None,
        **(summary_json(summary, symbols) if summary else {}),
        "attempts": [asdict(attempt) | {"rate": attempt.rate and attempt.rate.value} for attempt in result.attempts],
    }


def synthesis_text(result: Synthesis, summary: Summary | None, symbols: str) -> str:
    tabled = len(result.attempts) > (result.status != Status.UNDECIDED)
    table = _attempts_text(result.attempts, summary) + "\n\n" if tabled else ""
    if not summary:
        return table + printable(f"{result.status}: {result.note}")
    how = "; ".join(filter(None, [f"by {result.method}", result.note]))
    return f"{table}{result.status}: {printable(how)}\n{summary_text(summary, symbols)}"


def _tiles_text(summary: Summary) -> str:
    count, (width, height) = summary.tiles, summary.tile_size
    if not summary.state_tiles:
        return f"{count:,} of {width}x{height}"
    if summary.width:
        parts = [f"{count:,} {'rows' if height == 1 else f'runs of {height} rows'} for matrices {width} wide"]
    else:
        parts = [f"{count:,} state tiles of {plural(width, 'cell')}"]
    if summary.skew:
        parts.append(f"each row {plural(summary.skew, 'cell')} off the last")
    if summary.one_stream:
        parts.append("one stream at any width")
    if summary.looks_ahead:
        parts.append("with one position of look-ahead")
    return ", ".join(parts)


def summary_text(summary: Summary, symbols: str) -> str:
    """Only the summary of `inspect` has a `page`, and it also gets a drawing of any stall."""
    text, stall = aligned([(label, words) for label, words in _lines(summary) if words]), summary.stall
    if not (summary.page and stall) or stall.tiling is None:
        return text
    return f"{text}\n\n{draw_blocks([np.tile(stall.tiling, (2, 1 if summary.width else 2))], symbols)}"


def _lines(summary: Summary) -> Lines:
    """Those with no words are not shown."""
    least, fewest, stall = summary.min_candidates, summary.fewest_candidates, summary.stall
    across, down, (ow, oh) = summary.horizontal_overlaps, summary.vertical_overlaps, summary.overlap
    overlaps = f"{across:,} horizontal ({plural(ow, 'column')}), {down:,} vertical ({plural(oh, 'row')})"
    edge_only = summary.forced and summary.paper_count["contexts"] > summary.contexts
    paper = "{contexts:,} with edge-only tiles, as the paper counts: {free:,} free, {forced:,} forced"
    traps = f"{stall.top_row_traps} on the top row, {stall.left_column_traps} in the left column" if stall else ""
    return [
        ("constraint", summary.constraint),
        ("tiles", _tiles_text(summary)),
        ("overlaps", f"{plural(across, 'state')}, {plural(down, 'word')}" if summary.state_tiles else overlaps),
        ("contexts", f"{summary.contexts:,} in the interior: {summary.free:,} free, {summary.forced:,} forced"),
        ("", paper.format(**summary.paper_count) if edge_only else ""),
        (
            "candidates",
            f"K = {least}" + (f" is required; every context has at least {fewest}" if fewest > least else ""),
        ),
        *_histogram(summary.histogram),
        *_rate_lines(summary),
        *_fixed_rate_lines(summary),
        *_link_lines(summary),
        ("capacity", capacity_text(summary.capacity) if summary.capacity else ""),
        ("chosen by", _DECIDERS.get(summary.decided_by, "")),
        *(_template_lines(summary.template) if summary.template else []),
        ("fingerprint", summary.fingerprint),
        ("edge traps", "" if summary.state_tiles else traps),
        ("stall", f"{stall.verdict}: {stall.explanation}" if stall else ""),
    ]


def _rate_lines(summary: Summary) -> Lines:
    unit = "bit a cell away from the pins" if summary.template else "bit a cell"
    how = "proved by its certificate" if summary.certified else "proved"
    glance = "" if summary.certified or summary.page else "that is a quick proof; `tilesat inspect` may prove more"
    sure = summary.page and "a {}x{} page is sure to hold {}".format(
        *summary.page, plural(summary.sure_bytes or 0, "byte")
    )
    far_below = summary.worst_case_rate < _FAR_BELOW * summary.rate.value and summary.rate.value >= NO_DATA
    advice = "" if summary.certified else "; `synth --objective worst-case` chooses for this rate"
    mode = ", if encode is not given --fixed" if summary.guaranteed_rate > summary.worst_case_rate else ""
    return [
        ("rate", f"{_rate_text(summary.rate)} {unit}{_shares_text(summary)}"),
        ("", "" if summary.rate.settled else "not settled: it may change with the size of the matrix"),
        ("worst case", f"at least {rounded_down(summary.worst_case_rate, 5)} {unit}, {how} for every payload{mode}"),
        ("", sure or glance),
        ("", f"real payloads are scrambled, and get about the mean rate{advice}" if far_below else ""),
    ]


def _fixed_rate_lines(summary: Summary) -> Lines:
    if not summary.guaranteed_rate:
        return [
            (
                "fixed rate",
                "none with a template" if summary.template else "none: --fixed needs 2 candidates everywhere",
            )
        ]
    reach, anywhere = summary.error_reach, summary.error_reach_at_any_width
    elsewhere = "no bound is proved" if anywhere is None else f"it is at most {plural(anywhere, 'bit')}"
    if not summary.reach_sought:
        text = "`tilesat inspect` says how far one wrong cell reaches with --fixed"
    elif reach is None:
        text = "no bound is proved: with --fixed, one wrong cell may spoil any number of later bits"
    else:
        text = f"with --fixed, one wrong cell spoils at most {plural(reach, 'bit')} of payload, proved"
    return [
        ("fixed rate", f"{rounded_down(summary.guaranteed_rate, 5)} bit a cell, guaranteed by encode --fixed"),
        ("error reach", text if anywhere == reach else f"{text} at the widths that encode picks"),
        ("", "" if anywhere == reach else f"at a width that cuts a position, {elsewhere}"),
    ]


def _link_lines(summary: Summary) -> Lines:
    marks, closing = " or ".join(summary.sync_marks), summary.closing_positions
    spent = plural(closing or 0, "position")
    sync = f", of which control 0 writes the mark {marks}, in {plural(summary.sync_positions, 'position')}"
    return [
        ("controls", f"{summary.controls:,}{sync if marks else ''}" if summary.controls else ""),
        ("pages", "" if closing is None else f"if you use them, they join in any order, for {spent} of each"),
    ]


def _template_lines(template: TemplateSummary) -> Lines:
    (columns, rows), (least, most) = template.frame or (0, 0), template.payload_bytes
    frame = f"{plural(columns, 'column')} and {plural(rows, 'row')}{' from the SAT solver' if columns or rows else ''}"
    zones = (
        f"; the SAT solver chose its tiles in {plural(template.solver_zones, 'zone')}" if template.solver_zones else ""
    )
    bits = f"a page carries {template.page_bits:,.0f} bits on average"
    if template.plain_bits:
        bits += f", {template.page_bits / template.plain_bits:.1%} of {template.plain_bits:,.0f} with no template"
    payload = plural(most, "byte") if least == most else f"{least:,} to {plural(most, 'byte')}"
    holds = f"encode puts {payload} of payload on it, after its frame (a header and a checksum)"
    if not most:
        holds = "a frame (a header and a checksum) leaves no room for data: use a larger template, or encode --spare"
    elif least < most:
        holds += "; a payload of more pages has longer headers"
    return [
        ("template", "pages of {}x{}, with {}".format(*template.size, plural(template.pins, "pinned cell"))),
        ("", f"they abut, by a pinned frame of {frame}" if template.frame else ""),
        ("", f"to meet the pins, the encoder has less choice at {plural(template.narrowed, 'position')}{zones}"),
        ("its cost", bits),
        ("", holds),
    ]


def _shares_text(summary: Summary) -> str:
    kind = "the capacity" if summary.width else "the estimated capacity"
    shares = {"a rough estimate of the capacity" if summary.share_is_rough else kind: summary.share_of_capacity}
    shares |= {} if summary.width else {"the upper bound": summary.share_of_bound}
    return "".join(f", {percent(share)} of {whole}" for whole, share in shares.items() if share is not None)


def _rate_text(rate: Rate) -> str:
    return f"{rate.value:.5f} ± {rounded_up(rate.error, 5)}"


def _histogram(histogram: dict[int, int]) -> Lines:
    """Contexts by their number of candidates, in ranges that double."""
    bins = [list(sizes) for _, sizes in groupby(histogram, lambda size: (size - 1).bit_length())]
    totals = [sum(histogram[size] for size in sizes) for sizes in bins]
    return [
        (
            f"  with {sizes[0]}-{sizes[-1]}" if len(sizes) > 1 else f"  with {sizes[0]}",
            f"{'#' * math.ceil(24 * total / max(totals)):24} {total:,}",
        )
        for sizes, total in zip(bins, totals, strict=True)
    ]


def _attempts_text(attempts: tuple[Attempt, ...], summary: Summary | None) -> str:
    pinned = bool(summary and summary.template)  # their rates are then the means of whole pages
    proved = bool(summary and summary.certified) and not pinned  # worst-case rates, which have no error
    heading = "rate with pins" if pinned else "worst case" if proved else "rate"
    lines = [("method", "tile", "status", "tiles", heading, "")]
    marked = sum(attempt.rate is not None for attempt in attempts) > 1 and any(each.unbeaten for each in attempts)
    for attempt in sorted(attempts, key=lambda a: (a.method != "search", a.method, a.tile_size, a.memory, a.lead)):
        tiles = rate = ""
        if attempt.rate:
            tiles = f"{attempt.tiles:,} *" if marked and attempt.unbeaten else f"{attempt.tiles:,}"
            rate = rounded_down(attempt.rate.value, 5) if proved else _rate_text(attempt.rate)
        lines.append((attempt.method, "{}x{}".format(*attempt.tile_size), attempt.status, tiles, rate, attempt.note))
    star = "* no smaller table does as well. The best rate is kept, or the smallest table that nearly ties with it."
    return f"{aligned(lines)}\n{star}" if marked else aligned(lines)


def no_data_warning(summary: Summary) -> str | None:
    if summary.template and summary.template.plain_bits and not summary.template.page_bits:
        return "warning: the template leaves no choice, so these pages can't carry data"
    if summary.rate.value >= NO_DATA:
        return None
    if summary.capacity and summary.capacity.upper_bound < NO_DATA:
        return "warning: the constraint leaves no choice, so this collection can't carry data, nor can any other"
    return "warning: the rate is 0, so this collection can't carry data; try a larger tile or --min-candidates 2"


def next_step(result: Synthesis, options: Options, sized: bool, pinned: bool = False) -> str | None:
    """What to try when there is no collection."""
    if pinned and result.status == Status.IMPOSSIBLE:
        return None
    if pinned and result.attempts and not result.stopped:
        return "next: free or move some pinned cells there, or try another size of page, --max-tiles or --seed"
    if result.status == Status.IMPOSSIBLE:
        if ANY_SIZE in result.note or options.width:
            return None
        if result.method == "states":
            return "this is about that shape and K only: try a larger --memory, --lead or --step, or leave them out"
        return "this is about that size and K only: try a larger --tile, or none"
    if result.stopped:
        return "next: let it run for longer, with --time-limit"
    if options.max_tiles:
        return "next: try a larger --max-tiles, or leave it out to see the sizes that there are"
    if sized or options.shaped:
        return "next: leave out --tile, --memory, --lead and --step, so that many sizes are tried"
    if options.method != "auto":
        return "next: leave out --method, so that both kinds of tile are tried"
    if options.min_candidates != 1:
        return "next: try a smaller --min-candidates; `tilesat capacity` tells whether the constraint has room for it"
    return "next: `tilesat capacity` tells whether the constraint carries anything; if it does, try a larger --tile"
