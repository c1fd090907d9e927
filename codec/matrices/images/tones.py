"""From the greys of a page's cells to its symbols, whatever the shades of the paper and the ink."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codec.base import Cells
from codec.matrices.images.shades import NEAR, SHADES, soft_of_greys, symbols_near
from codec.matrices.images.sheet import Box
from codec.matrices.page import Soft, nearest

_MOST_SAMPLED = 20_000
_ROUNDS = 4
_MANY_CELLS = 400  # fewer do not show how the light changes across a page


class Tones(NamedTuple):
    soft: Soft | None  # None if each grey is just a symbol's
    cells: Cells
    words: list[str]


def tones(greys: Soft, page: Box, alphabet: int) -> Iterator[Tones]:
    """By the symbols' own greys, and by even steps from the page's lightest to its darkest."""
    if alphabet > 2:
        cells = symbols_near(greys, alphabet)
        own = np.array_equal(SHADES[cells[page]], greys[page])
        yield Tones(None if own else soft_of_greys(greys, alphabet), cells, [])
    soft, lightest, darkest = levels(greys, page, alphabet)
    cells = nearest(soft, alphabet)
    exact = np.abs(soft[page] - cells[page]).max() < 1e-3
    if alphabet > 2 or max(255 - lightest, darkest) > 255 * NEAR:
        words = [f"in greys from {lightest:.0f} to {max(darkest, 0):.0f}"]
    else:
        words = [] if exact and lightest - darkest > 254.5 else ["near black and white"]
    yield Tones(None if exact else soft, cells, words)


def levels(greys: Soft, page: Box, alphabet: int) -> tuple[Soft, float, float]:
    """Each grey on the scale of the symbols' numbers, and the greys of the first and the last in the page's middle.

    In turn, each cell of the page is given its nearest level, and the levels are fitted to their cells. The light may
    fall off across the page, which scales all of them.
    """
    y, x = (
        np.clip((np.arange(length, dtype=np.float32) - side.start) / (side.stop - side.start) - 0.5, -0.6, 0.6)
        for length, side in zip(greys.shape, page, strict=True)
    )
    height, width = greys[page].shape
    rows, columns = np.divmod(np.linspace(0, height * width - 1, min(height * width, _MOST_SAMPLED)).astype(int), width)
    known = ~np.isnan(greys[page][rows, columns])
    rows, columns = rows[known] + page[0].start, columns[known] + page[1].start
    some, last = greys[rows, columns].astype(float), alphabet - 1
    terms = np.stack([np.ones(len(some)), y[rows], y[rows] ** 2, x[columns], x[columns] ** 2], axis=1)
    lightest, darkest, light = 255.0, 0.0, np.array([1.0, 0, 0, 0, 0])
    if len(some) and np.ptp(some):
        darkest, lightest = np.quantile(some, [0.005, 0.995])
        if darkest == lightest:
            darkest, lightest = some.min(), some.max()
    for _ in range(_ROUNDS if len(some) else 0):
        even = some / (terms @ light).clip(0.2)
        steps = np.rint((lightest - even) * last / max(lightest - darkest, 1)).clip(0, last)
        if not steps.var():
            break
        step = float(np.mean((steps - steps.mean()) * even) / steps.var())
        lightest = even.mean() - step * steps.mean()
        darkest = lightest + step * last
        if alphabet == 2 and len(some) >= _MANY_CELLS:
            light = np.linalg.lstsq(terms * (lightest + step * steps)[:, None], some)[0]
    _, down, down_squared, across, across_squared = light.tolist()
    field = (float(light[0]) + down * y + down_squared * y**2)[:, None] + (across * x + across_squared * x**2)
    soft = (float(lightest) - greys / field.clip(0.2)) * float(last / max(lightest - darkest, 1))
    return soft, float(lightest), float(darkest)
