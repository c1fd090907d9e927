"""A grid of cells on a picture, and the grey of each cell. Pixel x lies from x to x + 1."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from codec.base import Floats, Ints
from codec.matrices.page import Soft

CLEAR = 128  # the grey that a transparent pixel counts as, among its neighbours
_LARGEST_BLOCK = 8  # cells a side, in a matrix that is itself made of squares
_WHOLE = 0.7  # the share of an outer cell that must be in the picture
_MIDDLE = 0.67  # the share of a cell's side that is sampled
_MOST_POINTS = 4  # along that side


class Edges(NamedTuple):
    """Those between columns. They lie where `frequency * (x - slope * y) + phase` is whole."""

    frequency: float
    slope: float = 0
    phase: float = 0
    strength: float = 1  # of the evidence for them

    def seen_from(self, x: float, y: float) -> "Edges":
        return self._replace(phase=self.phase + self.frequency * (x - self.slope * y))

    def within(self, width: int, height: int) -> tuple["Edges", int]:
        """Numbered from the first column of a picture, halfway down; and the count of its columns."""
        first = np.ceil(self.seen_from(0, height / 2).phase - (1 - _WHOLE))
        end = np.floor(self.seen_from(width, height / 2).phase + (1 - _WHOLE))
        return self._replace(phase=self.phase - first), max(int(end - first), 1)

    def points(self) -> Floats:
        """From a cell's centre, as shares of its side. Each takes in the pixels beside it, but no other cell's."""
        reach = max(0, min(_MIDDLE - self.frequency, 1 - 2 * self.frequency))
        return np.linspace(-reach / 2, reach / 2, min(_MOST_POINTS, 1 + int(np.ceil(reach / self.frequency))))


class Grid(NamedTuple):
    down: Edges  # those between rows, as if the picture were transposed
    across: Edges

    def seen_from(self, x: float, y: float) -> "Grid":
        return Grid(self.down.seen_from(y, x), self.across.seen_from(x, y))

    def finer(self) -> Iterator["Grid"]:
        """If these cells are whole squares: those of which they may be blocks, with two or more pixels a side."""
        side = round(1 / self.across.frequency, 1)
        for block in range(2, _LARGEST_BLOCK + 1):
            if side > block and side % block == 0:
                yield Grid._make(Edges(edges.frequency * block, edges.slope, edges.phase * block) for edges in self)

    def words(self) -> list[str]:
        scale = "at scale " + " by ".join(dict.fromkeys(f"{1 / edges.frequency:.3g}" for edges in self[::-1]))
        degrees = np.degrees(np.arctan((self.across.slope - self.down.slope) / 2))
        tilt = f"tilted {abs(degrees):.1f} degrees {'anticlockwise' if degrees > 0 else 'clockwise'}"
        return [scale, tilt] if abs(degrees) >= 0.05 else [scale]


def sampled(pixels: Ints, grid: Grid) -> Soft:
    """The mean grey in the middle of each cell. It is NaN where the pixels are -1."""
    from PIL import Image

    height, width = pixels.shape
    (down, rows), (across, columns) = grid.down.within(height, width), grid.across.within(width, height)
    to_column = across.frequency, -across.frequency * across.slope, across.phase
    to_row = -down.frequency * down.slope, down.frequency, down.phase
    to_pixels = np.linalg.inv([to_column, to_row, (0, 0, 1)])[:2]
    paper = int(np.median(pixels[::8, ::8].clip(0)))  # for the corners of a tilted grid

    def at(image: Image.Image, x: float, y: float, filter: Image.Resampling) -> np.ndarray:
        shifted = (to_pixels @ [[1, 0, x], [0, 1, y], [0, 0, 1]]).ravel().tolist()
        return np.asarray(image.transform((columns, rows), Image.Transform.AFFINE, shifted, filter, fillcolor=paper))

    clear, points = pixels < 0, list(product(across.points(), down.points()))
    image = Image.fromarray(np.where(clear, np.uint8(CLEAR), pixels.astype(np.uint8)))
    greys = np.zeros((rows, columns), np.float32)
    for x, y in points:
        greys += at(image, x, y, Image.Resampling.BILINEAR)
    if clear.any():
        greys[at(Image.fromarray(clear), 0, 0, Image.Resampling.NEAREST)] = np.nan
    return greys / np.float32(len(points))
