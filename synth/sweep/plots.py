"""The mean rate and the worst-case rate, against tile area."""

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from codec.drawing.figures import SERIES, chart, legend_below, set_title
from synth.entropy.result import Capacity, is_estimated
from synth.sweep.rows import Row, has_size, technique, tile_of


def rate_figure(rows: Sequence[Row], capacity: Capacity | None) -> Figure:
    """The whole range on the left, and beside it the part near capacity, where the techniques differ."""
    figure, (whole, near) = chart((9, 4), 2)
    _draw(whole, rows[0].constraint, rows, capacity)
    _draw(near, "close-up", [row for row in rows if row.method != "nom"], capacity, close_up=True)
    return _finished(figure, "rate (bits a cell)")


def worst_case_figure(rows: Sequence[Row], capacity: Capacity | None) -> Figure:
    """What is proved for every payload: with the weights for the mean, and beside it with those for the worst case."""
    figure, (left, right) = chart((9, 4), 2)
    right.sharey(left)
    for_mean = [replace(row, rate_tuned=row.worst_case_rate, rate_tuned_error=0) for row in rows]
    for_worst = [replace(row, rate_tuned=row.best_worst_case_rate, rate_tuned_error=0) for row in rows]
    _draw(left, f"{rows[0].constraint}, chosen for the mean", for_mean, capacity)
    _draw(right, "chosen for the worst case", for_worst, capacity)
    return _finished(figure, "worst-case rate (bits a cell)")


def _finished(figure: Figure, label: str) -> Figure:
    top = figure.axes[0].get_ylim()[1]
    figure.axes[0].set(ylim=(-0.03 * top, top), ylabel=label)
    legend_below(figure, 4)
    return figure


def _draw(axes: Axes, title: str, rows: Sequence[Row], capacity: Capacity | None, close_up: bool = False) -> None:
    set_title(axes, title)
    if capacity and is_estimated(capacity):
        label = "capacity (rough estimate)" if capacity.rough else "capacity (estimate)"
        axes.axhline(capacity.estimate, color="black", linewidth=1, label=label)
        low, high = capacity.estimate - capacity.estimate_error, capacity.estimate + capacity.estimate_error
        axes.axhspan(max(low, 0), min(high, capacity.upper_bound), color="0.88", linewidth=0)
    if capacity and not close_up:
        axes.axhline(capacity.upper_bound, color="0.5", linewidth=1, linestyle="--", label="capacity (upper bound)")
    # The first three keep their colours in every plot.
    for number, name in enumerate(dict.fromkeys(["C2", "strengthened C2", "NOM", *map(technique, rows)])):
        own = [row for row in rows if technique(row) == name]
        _draw_technique(axes, sorted(own, key=_area), name, *SERIES[number % len(SERIES)], close_up)
    sizes: dict[int, set[str]] = {}
    for row in filter(has_size, rows):
        sizes.setdefault(_area(row), set()).add(tile_of(row).replace("x", "×"))
    axes.set_xticks(list(sizes), ["\n".join([str(area), *sorted(names)]) for area, names in sizes.items()])
    axes.set_xlabel("tile area (cells)" if sizes else "")
    axes.ticklabel_format(axis="y", useOffset=False)


def _draw_technique(axes: Axes, rows: Sequence[Row], name: str, colour: str, marker: str, close_up: bool) -> None:
    # The best code and state tiles have no area to speak of, so each is a level line. The best is often both.
    for row in {row.fingerprint: row for row in rows if not has_size(row) and row.tiles}.values():
        dashes = (0, (6, 3)) if name == "C2" else (0, (2, 2))
        what, width = ("best code", 1.4) if row.method == "best" else ("state tiles", 0.7)
        axes.axhline(row.rate_tuned or 0, color=colour, linewidth=width, linestyle=dashes, label=f"{name}, {what}")
    if found := [row for row in rows if has_size(row) and row.tiles]:
        areas, rates = list(map(_area, found)), [row.rate_tuned or 0 for row in found]
        size, face = (5, colour) if name == "C2" else (7, "none")
        axes.plot(areas, rates, color=colour, marker=marker, markersize=size, markerfacecolor=face, lw=1.2, label=name)
        axes.errorbar(areas, rates, [row.rate_tuned_error or 0 for row in found], fmt="none", color=colour, lw=0.8)
        if found[0].min_candidates > 1 and not close_up:
            axes.plot(areas, [row.guaranteed_rate or 0 for row in found], ".:", color=colour, label=f"{name}, fixed")
    impossible = [_area(row) for row in rows if has_size(row) and row.status == "impossible"]
    if impossible and not close_up:
        axes.plot(impossible, [0] * len(impossible), "x", color=colour, label=f"{name}, impossible")


def _area(row: Row) -> int:
    return row.tile_width * row.tile_height
