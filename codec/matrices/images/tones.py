"""From the greys of a page's cells to its symbols, whatever the paper, the ink, the light and the blur.

This is a read channel's equalizer. A cell's true shade is taken to be a weighted sum of terms: its own grey, its
neighbours' and its place. In turn, each cell is given its nearest shade, and the weights are fitted to those.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Floats
from codec.matrices.images.areas import Box
from codec.matrices.images.sampling import CLEAR
from codec.matrices.images.shades import NEAR, SHADES, soft_of_greys, symbols_near
from codec.matrices.page import Soft, nearest

_MOST_SAMPLED = 4000
_ROUNDS = 10
# The share of each neighbour that is taken off a cell. A filter that overshoots needs a negative one.
_SHARPENINGS = 0, -0.12, -0.09, -0.06, -0.03, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4
_BINARY_SHARPENING = 0.1
_DAMPING = 0.1  # keeps a small page from fitting its neighbours and its light to chance


class Tones(NamedTuple):
    soft: Soft | None  # None if each grey is just a symbol's
    cells: Cells
    words: list[str]


def tones(greys: Soft, page: Box, alphabet: int) -> Iterator[Tones]:
    """By the symbols' own shades, and by even steps from the page's lightest to its darkest."""
    if alphabet > 2:
        own = _equalized(greys, page, np.sort(SHADES[:alphabet]).astype(float))
        cells = symbols_near(own, alphabet)
        exact = np.array_equal(SHADES[cells[page]], greys[page])
        yield Tones(None if exact else soft_of_greys(own, alphabet), cells, [])
    soft = in_even_steps(greys, page, alphabet)
    cells = nearest(soft, alphabet)
    exact = np.abs(soft[page] - cells[page]).max() < 1e-3
    darkest, lightest = _extremes(_some(greys[page] if np.ptp(greys[page]) else greys))
    if alphabet > 2 or max(255 - lightest, darkest) > 255 * NEAR:
        words = [f"in greys from {lightest:.0f} to {darkest:.0f}"]
    else:
        words = [] if exact and lightest - darkest > 254.5 else ["near black and white"]
    yield Tones(None if exact else soft, cells, words)


def in_even_steps(greys: Soft, page: Box, count: int) -> Soft:
    """From 0 for the page's lightest to `count - 1` for its darkest."""
    even = _equalized(greys, page, np.linspace(0, 255, count))
    return np.asarray((1 - even / 255) * (count - 1), np.float32)


def _equalized(greys: Soft, page: Box, shades: Floats) -> Soft:
    """The greys as they were printed, if the cells of the page had these rising shades."""
    seen = _some(greys[page])
    darkest, lightest = _extremes(seen)
    if np.array_equal(seen, _nearest(seen, shades)) or darkest == lightest:
        return greys
    span = lightest - darkest
    terms = _terms((np.nan_to_num(greys, nan=CLEAR) - darkest) / span - 0.5, page)
    samples = np.stack([_some(np.broadcast_to(term, greys.shape)[page]) for term in terms], axis=1)
    values = _first_guess(darkest + span * (samples[:, 1:7] + 0.5), shades)
    damping = np.diag([0, 0] + [_DAMPING] * (len(terms) - 2))
    fitting = np.linalg.solve(samples.T @ samples + damping, samples.T)
    for _ in range(_ROUNDS):
        weights = fitting @ _nearest(values, shades)
        values = samples @ weights
    total = sum(weight * term for weight, term in zip(weights.tolist(), terms, strict=True))
    return np.where(np.isnan(greys), greys, total)


def _first_guess(greys: Floats, shades: Floats) -> Floats:
    """From [cell]: its grey, its four neighbours' and its corners'. A blurred cell is often nearer to a wrong shade.

    So some sharpenings are tried, each as it is and stretched from black to white, and the clearest is taken.
    """
    own, beside, corners = greys[:, 0], greys[:, 1:5].sum(axis=1), greys[:, 5]
    guesses: list[Floats] = []
    for share in _SHARPENINGS if len(shades) > 2 else [_BINARY_SHARPENING]:
        kept = 1 + 2 * share
        sharp = kept**2 * own - kept * share * beside + 4 * share**2 * corners
        guesses.append(np.interp(sharp, _extremes(sharp), (0, 255)))
        if len(shades) > 2:
            guesses.append(sharp)
    return min(guesses, key=lambda guess: np.abs(guess - _nearest(guess, shades)).mean())


def _nearest(greys: Floats, shades: Floats) -> Floats:
    return np.asarray(shades[np.searchsorted((shades[1:] + shades[:-1]) / 2, greys)])


def _terms(greys: np.ndarray, page: Box) -> list[np.ndarray]:
    """A constant, the grey, its four neighbours and its corners; then farther cells, and the light."""
    y, x = (
        np.clip((np.arange(length, dtype=np.float32) - side.start) / (side.stop - side.start) - 0.5, -0.6, 0.6)
        for length, side in zip(greys.shape, page, strict=True)
    )
    y = y[:, None]
    around = np.lib.stride_tricks.sliding_window_view(np.pad(greys, 2, mode="edge"), greys.shape)  # [2, 2] is the cell
    beside = around[1, 2], around[3, 2], around[2, 1], around[2, 3]
    corners = around[1::2, 1::2].mean(axis=(0, 1))
    farther = around[0, 2], around[4, 2], around[2, 0], around[2, 4]
    light = y, x, y * y, x * x, greys * y, greys * x
    return [np.ones_like(x), greys, *beside, corners, *farther, *light]


def _some(values: np.ndarray) -> Floats:
    places = np.linspace(0, values.size - 1, min(values.size, _MOST_SAMPLED)).astype(int)
    some = values[np.unravel_index(places, values.shape)]
    return np.asarray(np.nan_to_num(some, nan=CLEAR), float)


def _extremes(greys: Floats) -> list[float]:
    """The darkest and the lightest, but for a few specks."""
    usual = np.quantile(greys, [0.005, 0.995])
    return [float(grey) for grey in (usual if np.ptp(usual) else (greys.min(), greys.max()))]
