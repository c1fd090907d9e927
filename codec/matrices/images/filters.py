"""Undoing the filter of an upright picture that was resized, for symbols whose greys lie close together.

Such a filter treats each cell by where it falls among the pixels, and its overshoot is cut off at black and white.
No equalizer follows that. So the usual filters are tried on a few lines, and the best is undone by least squares.
"""

from typing import NamedTuple

import numpy as np

from codec.base import Floats, Ints
from codec.matrices.images.sampling import CLEAR, Edges, Grid
from codec.matrices.page import Soft

_BLOCK, _OVERLAP = 48, 8  # cells that are solved at once, and those on either side that only lend their pixels
_TRIAL_CELLS, _TRIAL_LINES = 20, 48
_SCALES = 1, 2, 3, 4, 6, 16  # pixels to a cell before the resizing; the last stands for any larger number
_SNAP = 0.2  # outer edges this near to the picture's, as a share of a cell, are taken to be the picture's
_DAMPING = 1e-4  # keeps a pattern that the filter has wiped out from being made up from noise
_GREY = 127.5  # which it gets instead
_CUT_OFF = 125.5  # a pixel this far from that grey may have been cut off
_ROUNDS, _HASTE = 10, 1.7
_REACH = np.linspace(0, 3, 193)  # the distances at which each kernel is given, in pixels of the coarser picture
_KERNELS = (
    np.maximum(1 - _REACH, 0),  # bilinear
    np.where(_REACH < 1, np.polyval([1.5, -2.5, 0, 1], _REACH), np.polyval([-0.5, 2.5, -4, 2], _REACH) * (_REACH < 2)),
    np.sinc(_REACH) * np.sinc(_REACH / 3),  # Lanczos, and the one before is bicubic
)


class _Filter(NamedTuple):
    """Along one axis. Cell i lies from `start + i * pitch` to the next such place."""

    start: float
    pitch: float
    scale: int
    kernel: Floats

    def undone(self, lines: np.ndarray, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """These cells, and what they leave of their pixels unexplained. Each round guesses what was cut off."""
        top, bottom = np.rint(self.start + np.array([first, end]) * self.pitch).clip(0, len(lines)).astype(int)
        sources = self.start + (np.arange(first * self.scale, end * self.scale) + 0.5) * self.pitch / self.scale
        distances = np.abs(np.arange(top, bottom)[:, None] + 0.5 - sources) / max(1, self.pitch / self.scale)
        mixing = np.interp(distances, _REACH, self.kernel).reshape(bottom - top, end - first, self.scale).sum(axis=2)
        mixing /= mixing.sum(axis=1, keepdims=True).clip(1e-9)  # [pixel, cell]
        unmixing = np.linalg.solve(mixing.T @ mixing + _DAMPING * self.pitch * np.eye(end - first), mixing.T)
        mixing, unmixing = mixing.astype(np.float32), unmixing.astype(np.float32)
        pixels = lines[top:bottom] - np.float32(_GREY)
        low, high = (np.where(side * pixels > _CUT_OFF, side * 255, pixels) for side in (-1, 1))
        cells = unmixing @ pixels
        for _ in range(_ROUNDS if (mixing < 0).any() else 0):
            cells += _HASTE * (unmixing @ np.clip(mixing @ cells, low, high) - cells)
        return cells + _GREY, np.clip(mixing @ cells, low, high) - mixing @ cells


def unfiltered(pixels: Ints, grid: Grid) -> Soft:
    """The grey of each cell. Each axis in turn is made the first, and gets one line for each cell."""
    greys = np.where(pixels < 0, CLEAR, pixels)
    fits = _best_filter(greys, grid.down), _best_filter(greys.T, grid.across)
    for filter, count in fits:
        cells = np.empty((count, greys.shape[1]), np.float32)
        for top in range(0, count, _BLOCK):
            first, end = max(0, top - _OVERLAP), min(count, top + _BLOCK + _OVERLAP)
            cells[top : top + _BLOCK] = filter.undone(greys, first, end)[0][top - first :][:_BLOCK]
        greys = cells.T
    return greys


def _best_filter(pixels: np.ndarray, edges: Edges) -> tuple[_Filter, int]:
    """Along the first axis; and the count of the cells."""
    edges, count = edges.within(*pixels.shape)
    pitch = 1 / edges.frequency
    start = -edges.seen_from(0, pixels.shape[1] / 2).phase * pitch
    if max(abs(start), abs(start + count * pitch - len(pixels))) < _SNAP * pitch:
        start, pitch = 0, len(pixels) / count
    lines = pixels[:, :: -(-pixels.shape[1] // _TRIAL_LINES)]
    busy = np.ptp(lines, axis=1) > np.ptp(lines) / 4
    middle = np.median(np.flatnonzero(busy)) if busy.any() else 0
    first = max(0, min(int(middle / pitch) - _TRIAL_CELLS // 2, count - _TRIAL_CELLS))

    def miss(filter: _Filter) -> float:
        left = filter.undone(lines, first, min(first + _TRIAL_CELLS, count))[1]
        rim = round(2 * pitch) * (len(left) > 8 * pitch)  # there, cells that are left out count too
        return float(np.square(left[rim : len(left) - rim]).sum())

    return min((_Filter(start, pitch, scale, kernel) for scale in _SCALES for kernel in _KERNELS), key=miss), count
