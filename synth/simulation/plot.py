"""Pages lost against noise: a panel for each kind of noise, and a curve for each share of parity."""

import math
from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from codec.drawing.figures import SERIES, chart, legend_below, set_title
from synth.simulation.noise import NOISES
from synth.simulation.run import Loss, curves

_MOST_ACROSS = 3


def loss_figure(losses: Sequence[Loss], title: str) -> Figure:
    noises = list(dict.fromkeys(loss.noise for loss in losses))
    across = min(len(noises), _MOST_ACROSS)
    figure, panels = chart((1.6 + 3.4 * across, 0.6 + 3 * math.ceil(len(noises) / across)), len(noises), across)
    for noise, axes in zip(noises, panels, strict=True):
        _draw(axes, [loss for loss in losses if loss.noise == noise])
    panels[0].set_ylabel("pages lost (%)")
    set_title(panels[0], title)
    panels[0].plot([], [], ":", color="0.3", label="Shannon limit")
    panels[0].plot([], [], color="0.3", marker=7, linestyle="", label="none lost: top of the 95% interval")
    legend_below(figure, 2 * across)
    return figure


def _draw(axes: Axes, losses: Sequence[Loss]) -> None:
    for curve, (colour, marker) in zip(curves(losses), cycle(SERIES)):
        some, none = [loss for loss in curve if loss.lost], [loss for loss in curve if not loss.lost]
        levels, shares = [loss.level for loss in some], [100 * loss.lost / loss.pages for loss in some]
        label = f"{curve[0].repair:g}% parity"
        axes.plot(levels, shares, color=colour, marker=marker, markersize=4, linewidth=1.2, label=label)
        axes.vlines(levels, [loss.low for loss in some], [loss.high for loss in some], color=colour, linewidth=0.8)
        axes.plot([loss.level for loss in none], [loss.high for loss in none], color=colour, marker=7, linestyle="")
        if curve[0].shannon_limit is not None:
            axes.axvline(curve[0].shannon_limit, color=colour, linestyle=":", linewidth=1)
    axes.set(xlabel=f"{NOISES[losses[0].noise].measure} (%)", xlim=(0, axes.get_xlim()[1]))
    axes.set(yscale="log", ylim=(10 / max(loss.pages for loss in losses), 130))
    axes.yaxis.set_major_formatter("{x:g}")
