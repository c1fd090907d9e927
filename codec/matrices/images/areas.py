"""Where on a sheet a page may lie.

A page is the area that is busiest with edges in both directions. A scanner's dark edge runs in one direction only, and
specks and captions are too small to outweigh it.
"""

from collections.abc import Iterator

import numpy as np

Box = tuple[slice, slice]  # rows, and columns
Sides = tuple[int, int, int, int]  # the lines that are left out at the top, bottom, left and right

_MOST_AREAS = 2  # a block of text may be busier than the page
_COARSE_SIDE = 800  # points of the coarse picture in which areas are looked for
_SPOT = 4  # points a side, that are judged together
_SMALL = 64  # pixels; a picture that is narrower has no room for a sheet around its page
_ENLARGED = 0.6  # in an enlarged picture neighbours differ by less than this share of what distant pixels do


def areas(pixels: np.ndarray) -> Iterator[Box]:
    """The busiest first. The last is all within the border, since a sparse page is larger than a clump of its cells."""
    if min(pixels.shape) >= _SMALL:
        step = max(2, min(pixels.shape) // _COARSE_SIDE)
        coarse, spot = _sums(pixels, step), step * _SPOT
        down = np.square(coarse[2:, 1:-1] - coarse[:-2, 1:-1])
        across = np.square(coarse[1:-1, 2:] - coarse[1:-1, :-2])
        busy = np.minimum(_sums(down, _SPOT), _sums(across, _SPOT))
        little = busy.sum() / 10
        for _ in range(_MOST_AREAS):
            if busy.sum() > little:
                rows, columns = densest(busy)
                busy[rows, columns] = 0
                top, left = rows.start * spot, columns.start * spot
                yield np.s_[top : (rows.stop + 1) * spot, left : (columns.stop + 1) * spot]
    yield inside(pixels.shape, border_of(pixels))


def border_of(greys: np.ndarray, noise: float = 0) -> Sides:
    """How many outer lines on each side are all of one grey, within `noise`. A blank picture has no border."""
    top, bottom, left, right = (_plain_lines(lines, noise) for lines in (greys, greys[::-1], greys.T, greys.T[::-1]))
    down, across = top + bottom < greys.shape[0], left + right < greys.shape[1]
    return top * down, bottom * down, left * across, right * across


def _plain_lines(lines: np.ndarray, noise: float) -> int:
    unlike = (number for number, line in enumerate(lines) if np.abs(line - lines[0, 0]).max() > noise)
    return next(unlike, len(lines))


def inside(shape: tuple[int, ...], sides: Sides) -> Box:
    top, bottom, left, right = sides
    return slice(top, shape[0] - bottom), slice(left, shape[1] - right)


def _sums(values: np.ndarray, side: int) -> np.ndarray:
    """Of each whole square of this side."""
    height, width = values.shape[0] // side, values.shape[1] // side
    rows = values[: height * side].reshape(height, side, -1).sum(axis=1, dtype=np.float32)
    return np.asarray(sum(rows[:, first : width * side : side] for first in range(side)))


def densest(values: np.ndarray) -> Box:
    """The box that stands out most: its lines have over half of its own mean, and those around it have less."""
    rows, columns = slice(0, values.shape[0]), slice(0, values.shape[1])
    for share in 1, 0.5, 0.5, 0.5:  # the first round must get clear of the background, whatever its level
        least = share * values[rows, columns].mean()
        rows = best_run(values[:, columns].mean(axis=1) - least)
        columns = best_run(values[rows].mean(axis=0) - least)
    return rows, columns


def best_run(gains: np.ndarray) -> slice:
    """The run of one or more with the greatest sum."""
    totals = np.append(0, np.cumsum(gains, dtype=float))
    stop = int((totals[1:] - np.minimum.accumulate(totals[:-1])).argmax()) + 1
    return slice(int(totals[:stop].argmin()), stop)


def looks_enlarged(pixels: np.ndarray) -> bool:
    """A quick look along the longer axis, which spares most matrices the search for a grid.

    Where cells are very large, near pixels differ only by the paper's noise, so far ones are compared too.
    """
    lines = pixels if len(pixels) >= pixels.shape[1] else pixels.T
    lines = lines[:4096, :: -(-lines.shape[1] // 128)].astype(np.float32)
    changes = [np.square(lines[gap:] - lines[:-gap]).mean() for gap in (1, 2, 4, 16) if 4 * gap < len(lines)]
    return bool(changes and changes[0] < _ENLARGED * max(changes))
