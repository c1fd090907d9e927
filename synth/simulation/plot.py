"""Pages lost against noise: a panel for each kind of noise, and a curve for each share of parity."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from codec.drawing.figures import ACCENT, set_title
from synth.simulation.noise import NOISES
from synth.simulation.run import Loss, curves

_STYLES = ("#0072B2", "o"), (ACCENT, "s"), ("#009E73", "^"), ("#CC79A7", "D"), ("#E69F00", "v"), ("#56B4E9", "P")
_MOST_ACROSS = 3


def loss_figure(losses: Sequence[Loss], title: str) -> Figure:
    noises = list(dict.fromkeys(loss.noise for loss in losses))
    across = min(len(noises), _MOST_ACROSS)
    down = -(-len(noises) // across)
    figure = Figure(figsize=(1.6 + 3.4 * across, 0.6 + 3 * down), layout="constrained")
    for number, noise in enumerate(noises, 1):
        axes = figure.add_subplot(down, across, number)
        _draw(axes, [loss for loss in losses if loss.noise == noise])
        axes.set_xlabel(f"{NOISES[noise].measure} (%)")
    first = figure.axes[0]
    first.set_ylabel("pages lost (%)")
    set_title(first, title)
    handles, labels = first.get_legend_handles_labels()
    handles += [Line2D([], [], color="0.3", linestyle=":"), Line2D([], [], color="0.3", marker=7, linestyle="")]
    labels += ["Shannon limit", "none lost: top of the 95% interval"]
    figure.legend(handles, labels, loc="outside lower center", ncols=2 * across, frameon=False, fontsize=8)
    return figure


def _draw(axes: Axes, losses: Sequence[Loss]) -> None:
    for curve, (colour, marker) in zip(curves(losses), cycle(_STYLES)):
        some, none = [loss for loss in curve if loss.lost], [loss for loss in curve if not loss.lost]
        levels, shares = [loss.level for loss in some], [100 * loss.lost / loss.pages for loss in some]
        label = f"{curve[0].repair:g}% parity"
        axes.plot(levels, shares, color=colour, marker=marker, markersize=4, linewidth=1.2, label=label)
        axes.vlines(levels, [loss.low for loss in some], [loss.high for loss in some], color=colour, linewidth=0.8)
        axes.plot([loss.level for loss in none], [loss.high for loss in none], color=colour, marker=7, linestyle="")
        if curve[0].shannon_limit is not None:
            axes.axvline(curve[0].shannon_limit, color=colour, linestyle=":", linewidth=1)
    axes.set_yscale("log")
    axes.set_ylim(10 / max(loss.pages for loss in losses), 130)
    axes.set_xlim(left=0)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
