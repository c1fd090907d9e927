"""The grey of each cell of a resized or blurred picture, once it is known where the cells lie.

A filter spreads each cell over its neighbours' pixels. The usual filters are tried on a few lines, and the one that
explains them best is undone by least squares.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from codec.base import Floats
from codec.matrices.images.spacings import Spacing, some_lines

_BLOCK, _OVERLAP = 48, 8  # cells that are solved at once, and those on either side that only lend their pixels
_TRIAL_CELLS, _TRIAL_LINES = 20, 48
_DAMPING = 1e-4  # keeps a pattern that the filter has wiped out from being made up from noise
_MIDDLE = 127.5  # the grey that it gets instead
_CUT_OFF = 125.5  # a pixel this far from that grey may have been cut off
_ROUNDS, _HASTE = 10, 1.7
_SHARP = 16  # as many points to a cell stand for any larger number
_BLURS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.36, 0.42, 0.5, 0.6)  # as shares of a cell


def _box(at: Floats) -> Floats:
    return np.asarray(np.clip((0.5 - np.abs(at)) * 8 + 0.5, 0, 1))


def _linear(at: Floats) -> Floats:
    return np.asarray(np.maximum(1 - np.abs(at), 0))


def _cubic(at: Floats) -> Floats:
    x = np.abs(at)
    return np.where(x < 1, (1.5 * x - 2.5) * x * x + 1, np.where(x < 2, ((2.5 - 0.5 * x) * x - 4) * x + 2, 0))


def _lanczos(at: Floats) -> Floats:
    return np.asarray(np.sinc(at) * np.sinc(at / 3) * (np.abs(at) < 3))


def _hamming(at: Floats) -> Floats:
    return np.asarray(np.sinc(at) * (0.54 + 0.46 * np.cos(np.pi * at)) * (np.abs(at) < 1))


def _gaussian(at: Floats) -> Floats:
    return np.asarray(np.exp(-at * at / 2))


class Spread(NamedTuple):
    """How much of a cell is in a pixel, by the distance between their centres."""

    distances: Floats
    shares: Floats

    @staticmethod
    def of(kernel: Callable[[Floats], Floats], width: float, points: int, pitch: float) -> "Spread":
        """`points` are the pixels to a cell in the picture that the filter was given."""
        distances = np.linspace(-1, 1, 257) * (pitch / 2 + 3 * width)
        inside = ((np.arange(points) + 0.5) / points - 0.5) * pitch
        return Spread(distances, kernel((distances[:, None] - inside) / width).sum(axis=1))


def _spreads(pitch: float) -> list[Spread]:
    """The first four are enough to tell a cell's edge from its centre."""
    spreads = [Spread.of(_box, max(1, pitch / _SHARP), 4 * _SHARP, pitch)]
    for points in [*(points for points in (1, 2, 3, 4, 6) if points < pitch), _SHARP]:
        spreads += [Spread.of(k, max(1, pitch / points), points, pitch) for k in (_linear, _cubic, _lanczos, _hamming)]
    return spreads + [Spread.of(_gaussian, blur * pitch, _SHARP, pitch) for blur in _BLURS]


def _mixing(spacing: Spacing, spread: Spread, first: int, end: int, length: int) -> tuple[slice, Floats]:
    """The pixels of these cells, and [pixel, cell]: how much of each cell is in each."""
    top, bottom = (min(max(round(spacing.start + cell * spacing.pitch), 0), length) for cell in (first, end))
    centres = spacing.start + (np.arange(first, end) + 0.5) * spacing.pitch
    shares = np.interp((np.arange(top, bottom) + 0.5)[:, None] - centres, spread.distances, spread.shares, 0, 0)
    return slice(top, bottom), shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)


def _solved(mixing: Floats, pixels: np.ndarray, rounds: int) -> tuple[np.ndarray, np.ndarray]:
    """The cells, and what they leave of the pixels unexplained.

    Some filters overshoot black and white and are cut off there, so each further round guesses by how much.
    """
    normal = mixing.T @ mixing
    normal += _DAMPING * normal.diagonal().mean() * np.eye(len(normal))
    unmixing, forward = np.linalg.solve(normal, mixing.T).astype(np.float32), mixing.astype(np.float32)
    meant = pixels = pixels - np.float32(_MIDDLE)
    cells = unmixing @ pixels
    if rounds and mixing.min() < 0:
        low, high = (np.where(side * pixels > _CUT_OFF, np.float32(side * _MIDDLE * 2), pixels) for side in (-1, 1))
        for _ in range(rounds):
            cells += _HASTE * (unmixing @ np.clip(forward @ cells, low, high) - cells)
        meant = np.clip(forward @ cells, low, high)
    return cells + np.float32(_MIDDLE), meant - forward @ cells


class Fit(NamedTuple):
    spacing: Spacing
    spread: Spread
    rounds: int


def best_fit(pixels: np.ndarray, page: slice, choices: list[Spacing], alphabet: int) -> Fit:
    """Along the first axis: the spacing and the filter that leave least of some lines unexplained."""
    lines, spreads = some_lines(pixels, _TRIAL_LINES), _spreads(choices[0].pitch)
    busy = np.flatnonzero(np.ptp(lines[page], axis=1) > np.ptp(lines[page]) / 4)
    middle = page.start + (float(np.median(busy)) if len(busy) else len(lines[page]) / 2)
    rounds = _ROUNDS * (alphabet > 2)  # black and white stay apart without them

    def miss(fit: Fit) -> float:
        start, pitch, cells = fit.spacing
        first = max(0, min(int((middle - start) / pitch) - _TRIAL_CELLS // 2, cells - _TRIAL_CELLS))
        span, mixing = _mixing(fit.spacing, fit.spread, first, min(first + _TRIAL_CELLS, cells), len(lines))
        left = _solved(mixing, lines[span], fit.rounds)[1]
        rim = round(2 * pitch) * (len(left) > 8 * pitch)  # there, cells that are left out count too
        return float(np.square(left[rim : len(left) - rim]).mean())

    spacing = min((Fit(spacing, spread, 0) for spacing in choices for spread in spreads[:4]), key=miss).spacing
    return min((Fit(spacing, spread, rounds) for spread in spreads), key=miss)


def unmixed(pixels: np.ndarray, down: Fit, across: Fit) -> np.ndarray:
    """The grey of each cell. Each axis in turn is made the first, and gets one line for each cell."""
    for fit in down, across:
        cells = np.empty((fit.spacing.cells, pixels.shape[1]), np.float32)
        for top in range(0, len(cells), _BLOCK):
            first, end = max(0, top - _OVERLAP), min(len(cells), top + _BLOCK + _OVERLAP)
            span, mixing = _mixing(fit.spacing, fit.spread, first, end, len(pixels))
            cells[top : top + _BLOCK] = _solved(mixing, pixels[span], fit.rounds)[0][top - first :][:_BLOCK]
        pixels = cells.T
    return pixels


def middles(pixels: np.ndarray, down: Spacing, across: Spacing) -> np.ndarray:
    """Like `unmixed`, from the middle of each cell alone. That needs no knowledge of the filter."""
    for spacing in down, across:
        reach = max(0, int(spacing.pitch / 4 - 0.25))
        near = spacing.centres().astype(int) + np.arange(-reach, reach + 1)[:, None]
        pixels = pixels[near.clip(0, len(pixels) - 1)].mean(axis=0, dtype=np.float32).T
    return pixels
