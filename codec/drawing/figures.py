"""Figures of matrices, candidate counts and tiles, through Matplotlib."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import LogNorm, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from codec.base import Cells, Ints, Mask, PathLike, Size, TilesatError, open_output, printable
from codec.collections import FREE, Collection, Pins, StateCollection, step_of
from codec.constraints import DIGITS
from codec.drawing.neighbourhoods import UNLAID, Neighbourhood, caption_of, percent
from codec.matrices import SHADES

FIGURE_FORMATS = ("png", "pdf", "svg")
ACCENT = "#D55E00"
# A colour and a marker for each curve of a chart.
SERIES = ("#0072B2", "o"), (ACCENT, "s"), ("#009E73", "^"), ("#CC79A7", "D"), ("#E69F00", "v"), ("#56B4E9", "P")
_WIDTH = 7.0  # inches: a page's text width
_CELL, _LETTER = 0.14, 0.43  # of a context's picture: a cell in inches, and a character of its text in cells
_TINT = np.array([0.62, 0.78, 0.92])  # of a cell that varies
_MOST_RULED, _MOST_NUMBERED, _MOST_DRAWN = 120, 48, 2000


def figure_format(path: PathLike) -> str:
    format = Path(path).suffix.lower().lstrip(".")
    if format not in FIGURE_FORMATS:
        raise TilesatError(f"a figure's name must end in .{', .'.join(FIGURE_FORMATS)}")
    return format


def save_figure(figure: Figure, path: PathLike, force: bool) -> None:
    format = figure_format(path)
    no_date = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}[format]
    settings: Any = {"svg.hashsalt": "tilesat", "pdf.fonttype": 42}  # TrueType, since publishers refuse Type 3
    with open_output(path, force) as stream, warnings.catch_warnings(), rc_context(settings):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=format, dpi=170, bbox_inches="tight", metadata=no_date)


def set_title(axes: Axes, text: str) -> None:
    """A title may hold a user's name for a constraint, so it is never read as mathematics."""
    axes.set_title(printable(text if len(text) <= 110 else text[:107] + "..."), parse_math=False, fontsize=10)


def chart(inches: tuple[float, float], panels: int, most_across: int = 3) -> tuple[Figure, list[Axes]]:
    """Empty panels with a grid."""
    figure, across = Figure(figsize=inches, layout="constrained"), min(panels, most_across)
    for number in range(1, panels + 1):
        axes = figure.add_subplot(math.ceil(panels / across), across, number)
        axes.tick_params(labelsize=8)
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    return figure, figure.axes


def legend_below(figure: Figure, columns: int) -> None:
    """Of what the first panel shows."""
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def _canvas(shape: tuple[int, ...], cell: float) -> tuple[Figure, Axes]:
    rows, columns = shape
    if max(rows, columns) > _MOST_DRAWN:
        raise TilesatError(f"{columns}x{rows} is too large for a figure, which takes {_MOST_DRAWN} a side")
    inch = min(cell, _WIDTH / max(rows, columns))
    figure = Figure(figsize=(columns * inch + 0.6, rows * inch + 0.6), layout="constrained")
    return figure, figure.add_subplot()


def _name_shades(figure: Figure, axes: Axes, cells: Cells | Ints | Pins, symbols: str) -> None:
    """Letters and high levels cannot be told from their greys: write them in the cells, or else add a key.

    A negative cell stays blank.
    """
    if DIGITS[:10].startswith(symbols):
        return
    if max(cells.shape) <= _MOST_NUMBERED:
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": min(7, 290 / max(cells.shape))}
        for y, x in np.argwhere(cells >= 0).tolist():
            ink = "white" if SHADES[cells[y, x]] <= 128 else "black"
            axes.text(x + 0.5, y + 0.5, symbols[cells[y, x]], color=ink, **style)
        return
    figure.set_figheight(figure.get_figheight() + 0.5)
    swatches = [Patch(facecolor=str(shade / 255), edgecolor="0.4") for shade in SHADES[: len(symbols)]]
    labels = [f" {symbol}" for symbol in symbols]  # a label that starts with _ would be hidden
    spacing: dict[str, Any] = {"handlelength": 1, "handletextpad": 0, "columnspacing": 1}
    figure.legend(swatches, labels, loc="outside lower center", ncols=16, frameon=False, fontsize=8, **spacing)


def _picture(cells: Cells | Ints | Pins, cell: float, symbols: str | None, *tints: Any) -> tuple[Figure, Axes]:
    """Each symbol has its grey. The cells of -1, -2 and so on have the `tints`."""
    rows, columns = cells.shape
    figure, axes = _canvas(cells.shape, cell)
    palette = np.vstack([SHADES[:, None].repeat(3, axis=1), *(255 * np.array(tint) for tint in tints[::-1])])
    axes.imshow(palette.astype(np.uint8)[cells], extent=(0, columns, rows, 0), interpolation="none")
    axes.set(xticks=[], yticks=[])
    if not tints and max(rows, columns) <= _MOST_RULED:
        axes.vlines(range(1, columns), 0, rows, color="0.7", linewidth=0.4)
        axes.hlines(range(1, rows), 0, columns, color="0.7", linewidth=0.4)
    _name_shades(figure, axes, cells, symbols or DIGITS[: int(cells.max()) + 1])
    return figure, axes


def matrix_figure(cells: Cells, symbols: str | None = None) -> Figure:
    return _picture(cells, 0.22, symbols)[0]


def stall_figure(tiling: Cells, period: Size, symbols: str | None = None) -> Figure:
    """The stalling tiling, repeated, with one period outlined."""
    rows, columns = tiling.shape
    figure, axes = _picture(
        np.tile(tiling, (max(3, math.ceil(9 / rows)), max(3, math.ceil(15 / columns)))), 0.26, symbols
    )
    axes.add_patch(Rectangle((columns, rows), columns, rows, fill=False, edgecolor=ACCENT, linewidth=2.5, zorder=3))
    set_title(axes, "Forced contexts only: period {}×{} positions".format(*period))
    return figure


def template_figure(pins: Pins, narrowed: Mask, symbols: str) -> Figure:
    """Pins have their symbols' greys, so the free cells are in colour."""
    figure, axes = _picture(np.where(narrowed, FREE - 1, pins), 0.22, symbols, _TINT, to_rgb(ACCENT))
    set_title(axes, "Greys are pinned. Blue is free, and orange is free but narrowed.")
    return figure


def candidates_figure(counts: Ints) -> Figure:
    """The scale leaves out the top left position, which has every tile and would flatten it. A 0 stays blank."""
    rows, columns = counts.shape
    figure, axes = _canvas(counts.shape, 0.3)
    most = max(2, int(counts.ravel()[1:].max(initial=1)))
    scale, colours = LogNorm(1, most), colormaps["Blues"].with_extremes(over="black")
    extent = (0.5, columns + 0.5, rows + 0.5, 0.5)
    image = axes.imshow(counts, cmap=colours, norm=scale, extent=extent, interpolation="none")
    if max(rows, columns) <= _MOST_NUMBERED:
        for y, x in np.argwhere(counts).tolist():
            count = counts[y, x]
            size = min(8, 290 / max(rows, columns)) * min(1, 2.4 / len(str(count)))
            ink = "white" if count > most**0.55 else "0.45" if count == 1 else "black"
            axes.text(x + 1, y + 1, str(count), ha="center", va="center", fontsize=size, color=ink)
    axes.set(xlabel="column of positions", ylabel="row of positions")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    bar = figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.025, 1)), label="candidates", extend="max")
    ticks = sorted({round(most ** (step / 4)) for step in range(5)})
    bar.set_ticks(ticks, labels=list(map(str, ticks)))
    bar.minorticks_off()
    return figure


def text_figure(text: str) -> Figure:
    """A table whose columns are lined up with spaces."""
    figure = Figure(figsize=(0.1, 0.1))  # saving it makes room for the text
    figure.text(0, 1, text, va="top", family="monospace", fontsize=9, linespacing=1.4, parse_math=False)
    return figure


def gallery_figure(collection: Collection, shown: Cells) -> Figure:
    """Some or all of a collection's tiles. A line marks off the cells that an interior tile adds."""
    (width, height), (step_x, step_y) = collection.tile_size, step_of(collection)
    across = min(len(shown), math.ceil(math.sqrt(1.5 * len(shown) * (height + 1) / (width + 1))))
    sheet = np.full((math.ceil(len(shown) / across) * (height + 1) - 1, across * (width + 1) - 1), -1)
    corners = [(number % across * (width + 1), number // across * (height + 1)) for number in range(len(shown))]
    for (x, y), tile in zip(corners, shown, strict=True):
        sheet[y : y + height, x : x + width] = tile
    figure, axes = _picture(sheet, 0.2, collection.obeys.symbols, to_rgb("white"))
    for x, y in corners:
        axes.add_patch(Rectangle((x, y), width, height, fill=False, edgecolor="0.4", linewidth=0.5))
        axes.add_patch(Rectangle((x + width, y + height), -step_x, -step_y, fill=False, ec=ACCENT, linewidth=0.7))
    axes.set(xlim=(-0.5, sheet.shape[1] + 0.5), ylim=(len(sheet) + 0.5, -0.5), frame_on=False)
    part = f"{len(shown):,} of {len(collection):,}" if len(shown) < len(collection) else f"All {len(shown):,}"
    set_title(axes, f"{part} tiles of {width}×{height} for {collection.obeys.name}")
    return figure


def contexts_figure(collection: StateCollection, shown: list[Neighbourhood]) -> Figure:
    """Each context as a typical neighbourhood, with its candidates below its position."""
    symbols, (rows, _) = collection.obeys.symbols, shown[0].cells.shape
    width, height = collection.tile_size
    widest = 1 + max(_picture_width(each, width) for each in shown)
    right = max(widest, _WIDTH / _CELL)
    across = int(right // widest)
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    squares: list[Rectangle] = []
    top = 0.0
    for first in range(0, len(shown), across):
        band = shown[first : first + across]
        for number, each in enumerate(band):
            squares += _draw_context(axes, each, number * right / across, top, symbols)
        top += rows + 3.2 + max((height + 0.3) * len(each.candidates) + bool(each.others) for each in band)
    axes.add_collection(PatchCollection(squares, match_original=True))
    figure.set_size_inches((right + 0.5) * _CELL, top * _CELL)
    axes.set(xlim=(-0.5, right), ylim=(top, 0))
    axes.set_axis_off()
    set_title(axes, f"{caption_of(collection, shown)}, for {collection.obeys.name}")
    key = "Each heading says how often its context arises. The position is orange, and its candidates and their shares"
    key += " stand below it.\nThe neighbourhood is from a sample matrix. Blue cells vary, and the others never did."
    axes.text(0, top, key, fontsize=7, va="top", color="0.3")
    return figure


def _picture_width(shown: Neighbourhood, tile_width: int) -> float:
    label = max(len(candidate.label) for candidate in shown.candidates)
    texts = len(f"{shown.title}: 100%") * _LETTER, shown.column + len(shown.others) * _LETTER
    return max(shown.cells.shape[1], shown.column + tile_width + 0.3 + label * _LETTER, *texts)


def _draw_context(axes: Axes, shown: Neighbourhood, left: float, top: float, symbols: str) -> list[Rectangle]:
    """Writes the text, and gives the squares, which are far quicker to draw all at once."""
    squares = []

    def write(x: float, y: float, text: str, **style: Any) -> None:
        axes.text(x, y, text, fontsize=6.5, va="center", parse_math=False, **style)

    def fill(x: float, y: float, cells: Ints | Cells, always: Any) -> None:
        for row, column in np.argwhere(cells != UNLAID).tolist():
            grey = SHADES[cells[row, column]] / 255
            colour = np.full(3, grey) if always[row, column] else _TINT * (0.55 + 0.45 * grey) + 0.08 * grey
            squares.append(Rectangle((x + column, y + row), 1, 1, fc=tuple(colour), ec="0.6", lw=0.4))
            if symbols != "01":
                ink = "white" if colour.mean() < 0.5 else "black"
                write(x + column + 0.5, y + row + 0.55, symbols[cells[row, column]], ha="center", color=ink)

    write(left, top + 0.8, f"{shown.title}: {percent(shown.met)}")
    fill(left, top + 1.5, shown.cells, shown.always)
    (height, width), x, y = shown.candidates[0].cells.shape, left + shown.column, top + 1.5 + len(shown.cells)
    squares.append(Rectangle((x, y - height), width, height, fc=(ACCENT, 0.3), ec=ACCENT, lw=1.3))
    y += 0.5
    for cells, label in shown.candidates:
        fill(x, y, cells.astype(np.int64), np.ones(cells.shape, bool))
        write(x + width + 0.3, y + height / 2, label)
        y += height + 0.3
    write(x, y + 0.4, shown.others)
    return squares
