"""Every preset with no options: the rate from really encoding, beside the capacity and what is published.

The capacities are those that `worst_case.py` recorded.
"""

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from codec.drawing.figures import ACCENT, save_figure
from results.cases import CASES
from results.common import FOLDER, fill_caches, load, measure_rows, synthesized, table, tiles_cell, time_cell
from results.worst_case import capacity_of
from synth.entropy.result import Capacity, at_least
from synth.jobs.summary import percent

WITH_OPTIONS = [
    "rll:1,3 --max-tiles 1000",
    "rll:1,7 --max-tiles 3000",
    "flash:16 --max-tiles 5000",
    "rll:1,3 --max-tiles 3000 --min-candidates 2",
    *(f"rll:{limits} --min-candidates 2" for limits in ("1,4", "1,5", "1,7", "2,7")),
    *(f"{name} --min-candidates 2" for name in ("kings", "no-isolated-bits", "flash:8")),
]
NOISE = 0.0001  # of an achieved rate
BLUE = "#0072B2"


def with_capacities(rows: dict[str, dict]) -> list[dict]:
    return [
        rows[case]
        | {"constraint": case, "capacity": capacity_of(case)}
        | {"published": published and dict(zip(("what", "value", "source"), published, strict=True))}
        for case, published in CASES.items()
    ]


def size_and_cost(row: dict) -> list[str]:
    return [tiles_cell(row), time_cell(row)]


def share(mean: float, capacity: Capacity) -> str:
    capacity = at_least(capacity, mean, NOISE)
    return percent(mean / capacity.estimate) + " (rough)" * capacity.rough


def section() -> str:
    rows, lines, published = load("presets")["rows"], [], []
    for row in with_capacities(rows):
        rate = f"{row['achieved']:.5f}", share(row["achieved"], row["capacity"])
        lines.append([f"`{row['constraint']}`", *rate, *size_and_cost(row)])
        if row["published"]:
            published.append("- `{}`: {what} {value} ({source})".format(row["constraint"], **row["published"]))
    others = [[f"`{case}`", f"{rows[case]['achieved']:.5f}", *size_and_cost(rows[case])] for case in WITH_OPTIONS]
    sources = "\n".join(published)
    stalling = ", ".join(f"`{case}`" for case, row in rows.items() if row["stall"] != "never") or "none"
    memory = [row["megabytes"] for row in rows.values()]
    return f"""\
## Rates

From `presets.py`: what `tilesat synth` finds with no options. The *achieved* rate is from encoding 4 MB of random
bytes as one matrix, which is then decoded and checked. The frame and the unused part of the last row count against it.
The time is that of the whole `synth` command. Tiles are state tiles unless a size is given.

{table("constraint|achieved|of the estimated capacity|tiles|time", lines)}

![Rates, estimates and bounds](../results/presets.png)

These published figures are in the plot too. The OT-LOCO one is of a single code; longer codes of that family
approach capacity.

{sources}

With options:

{table("request|achieved|tiles|time", others)}

These searches take {min(memory):,.0f} to {max(memory):,.0f} MB, workers included. The codes are proved never to \
stall, except: {stalling}."""


def plot(rows: list[dict]) -> Figure:
    figure = Figure(figsize=(8, 0.3 * len(rows) + 1.2), layout="constrained")
    axes = figure.add_subplot()
    axes.axvline(0, color="black", linewidth=1, label="estimated capacity")
    for label, marker, colour, value in (
        ("achieved rate", "o", BLUE, lambda row: row["achieved"]),
        ("proved upper bound", "<", "0.45", lambda row: row["capacity"].upper_bound),
        ("published code or capacity", "x", ACCENT, lambda row: row["published"] and row["published"]["value"]),
    ):
        points = [(100 * (value(r) / r["capacity"].estimate - 1), y) for y, r in enumerate(rows) if value(r)]
        axes.plot(*zip(*points, strict=True), marker, color=colour, label=label)
    axes.set_xscale("symlog", linthresh=0.01)
    ticks = [-10, -1, -0.1, -0.01, 0, 0.01, 0.1, 1, 10]
    axes.set_xticks(ticks, [f"{tick:+g}%" if tick else "0" for tick in ticks])
    axes.set_yticks(range(len(rows)), [row["constraint"] + " (rough estimate)" * row["capacity"].rough for row in rows])
    axes.set(xlabel="distance from the estimated capacity", ylim=(len(rows) - 0.4, -0.6))
    axes.grid(color="0.92")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def diagram() -> Figure:
    """A context with a memory of 2, a lead of 3 and a step of 1."""
    figure = Figure(figsize=(7.5, 2.7))
    axes = figure.add_subplot(aspect="equal", xlim=(-2.6, 11.2), ylim=(3.1, -1))
    axes.set_axis_off()
    for y, x in [(0, x) for x in range(11)] + [(1, x) for x in range(5)]:
        held = x in ((4, 5, 6), (2, 3))[y]
        axes.add_patch(Rectangle((x, y), 1, 1, facecolor="#BBDDF2" if held else "white", edgecolor="0.6"))
    axes.add_patch(Rectangle((5.06, 0.06), 2.88, 0.88, fill=False, edgecolor=ACCENT, linewidth=2))
    axes.add_patch(Rectangle((2.06, 1.06), 2.88, 0.88, fill=False, edgecolor=ACCENT, linewidth=2, linestyle="--"))
    for x, y, text, colour, align in (
        (4.5, 1.5, "?", "black", "center"),
        (7.5, 0.5, "new", ACCENT, "center"),
        (-0.2, 0.5, "labels above", "black", "right"),
        (-0.2, 1.5, "this row", "black", "right"),
        (6.5, -0.35, "the word that is read", ACCENT, "center"),
        (3.5, 2.35, "the word that is left", ACCENT, "center"),
        (5.4, 1.5, "blue, with the row state: the state", BLUE, "left"),
        (4.3, 2.95, "memory 2, lead 3: the tile writes the cell marked ?", "0.35", "center"),
    ):
        axes.text(x, y, text, color=colour, ha=align, va="center", fontsize=10)
    return figure


def draw() -> None:
    save_figure(plot(with_capacities(load("presets")["rows"])), FOLDER / "presets.png", force=True)
    save_figure(diagram(), FOLDER / "state-tiles.png", force=True)


if __name__ == "__main__":
    fill_caches()
    measure_rows("presets", rows=([*CASES, *WITH_OPTIONS], synthesized))
