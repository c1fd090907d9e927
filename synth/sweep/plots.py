"""The mean rate and the worst-case rate, against tile area."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from codec.drawing.figures import ACCENT, set_title
from synth.entropy.result import Capacity, is_estimated
from synth.sweep.rows import Row, has_size, technique, tile_of

_STYLES = {"C2": ("#0072B2", "o"), "strengthened C2": (ACCENT, "s"), "NOM": ("#009E73", "^")}
_OTHER_STYLES = (("#CC79A7", "D"), ("#E69F00", "v"), ("#56B4E9", "P"))


def rate_figure(rows: Sequence[Row], capacity: Capacity | None) -> Figure:
    """The whole range on the left, and beside it the part near capacity, where the techniques differ."""
    figure = Figure(figsize=(9, 4), layout="constrained")
    whole, near = figure.subplots(1, 2)
    searched = [row for row in rows if row.method != "nom"]
    _draw(whole, rows, capacity, with_guarantees=True)
    _draw(near, searched, capacity, with_guarantees=False)
    set_title(whole, rows[0].constraint)
    set_title(near, "close-up")
    return _finished(figure, whole, "rate (bits a cell)")


def worst_case_figure(rows: Sequence[Row], capacity: Capacity | None) -> Figure:
    """What is proved for every payload: with the weights for the mean, and beside it with those for the worst case."""
    figure = Figure(figsize=(9, 4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    titles = f"{rows[0].constraint}, chosen for the mean", "chosen for the worst case"
    for axes, column, title in zip(panels, ("worst_case_rate", "best_worst_case_rate"), titles, strict=True):
        proved = [replace(row, rate_tuned=getattr(row, column), rate_tuned_error=0.0) for row in rows]
        _draw(axes, proved, capacity, with_guarantees=True)
        set_title(axes, title)
    return _finished(figure, panels[0], "worst-case rate (bits a cell)")


def _finished(figure: Figure, first: Axes, label: str) -> Figure:
    first.set_ylim(bottom=-0.03 * first.get_ylim()[1])
    first.set_ylabel(label)
    figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _draw(axes: Axes, rows: Sequence[Row], capacity: Capacity | None, with_guarantees: bool) -> None:
    if capacity:
        _draw_capacity(axes, capacity, with_guarantees)
    others = cycle(_OTHER_STYLES)
    for name in dict.fromkeys(map(technique, rows)):
        colour, marker = _STYLES.get(name) or next(others)
        own = [row for row in rows if technique(row) == name]
        _draw_levels(axes, [row for row in own if not has_size(row)], name, colour)
        _draw_sizes(axes, sorted(filter(has_size, own), key=_area), name, colour, marker, with_guarantees)
    sizes: dict[int, dict[str, None]] = {}
    for row in filter(has_size, rows):
        sizes.setdefault(_area(row), {})[tile_of(row).replace("x", "×")] = None
    axes.set_xticks(list(sizes), ["\n".join([str(area), *names]) for area, names in sizes.items()], fontsize=8)
    if sizes:
        axes.set_xlabel("tile area (cells)")
    axes.tick_params(axis="y", labelsize=8)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)


def _draw_capacity(axes: Axes, capacity: Capacity, with_bound: bool) -> None:
    if is_estimated(capacity):
        label = "capacity (rough estimate)" if capacity.rough else "capacity (estimate)"
        axes.axhline(capacity.estimate, color="black", linewidth=1, label=label)
        low, high = capacity.estimate - capacity.estimate_error, capacity.estimate + capacity.estimate_error
        axes.axhspan(max(low, 0), min(high, capacity.upper_bound), color="0.88", linewidth=0)
    if with_bound:
        axes.axhline(capacity.upper_bound, color="0.5", linewidth=1, linestyle="--", label="capacity (upper bound)")


def _draw_levels(axes: Axes, rows: Sequence[Row], name: str, colour: str) -> None:
    """The best code and state tiles have no area to speak of, so each is a level line. The best is often both."""
    for row in {row.fingerprint: row for row in rows}.values():
        if row.rate_tuned is None:
            continue
        dashes = (0, (6, 3)) if name == "C2" else (0, (2, 2))
        what, width = ("best code", 1.4) if row.method == "best" else ("state tiles", 0.7)
        axes.axhline(row.rate_tuned, color=colour, linewidth=width, linestyle=dashes, label=f"{name}, {what}")


def _draw_sizes(axes: Axes, rows: Sequence[Row], name: str, colour: str, marker: str, with_guarantees: bool) -> None:
    found = [row for row in rows if row.rate_tuned is not None]
    areas = list(map(_area, found))
    if found:
        rates, errors = [row.rate_tuned or 0 for row in found], [row.rate_tuned_error or 0 for row in found]
        size, face = (5, colour) if name == "C2" else (7, "none")
        axes.plot(areas, rates, color=colour, marker=marker, markersize=size, markerfacecolor=face, lw=1.2, label=name)
        axes.errorbar(areas, rates, errors, fmt="none", color=colour, linewidth=0.8)
    if not with_guarantees:
        return
    if found and found[0].min_candidates > 1:
        floors = [row.guaranteed_rate or 0 for row in found]
        axes.plot(areas, floors, ":", color=colour, marker=".", label=f"{name}, fixed")
    impossible = [_area(row) for row in rows if row.status == "impossible"]
    if impossible:
        axes.plot(impossible, [0] * len(impossible), "x", color=colour, label=f"{name}, impossible")


def _area(row: Row) -> int:
    return row.tile_width * row.tile_height
