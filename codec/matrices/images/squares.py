"""Pictures that are made of whole squares: how large those are, and the grey of each."""

from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.matrices.page import Soft

_LEAST_SQUARES = 12  # a smaller picture of blocks could as well be a matrix of that size
_LEAST_WITH_STRAYS, _STRAYS = 120, 0.005  # among so many squares, this share of the pixels may be unlike their own
_FAINT = 8  # a line with under an eighth of the most changes may have only strays


class Squares(NamedTuple):
    side: int
    top: int = 0  # pixels before the first whole one
    left: int = 0

    def split(self, pixels: np.ndarray) -> np.ndarray:
        """[row, y, column, x]: the pixels of each whole square."""
        pixels = pixels[self.top :, self.left :]
        rows, columns = pixels.shape[0] // self.side, pixels.shape[1] // self.side
        return pixels[: rows * self.side, : columns * self.side].reshape(rows, self.side, columns, self.side)

    def centres(self, pixels: np.ndarray) -> np.ndarray:
        return self.split(pixels)[:, self.side // 2, :, self.side // 2]

    def strays(self, pixels: np.ndarray, noise: int = 0) -> np.ndarray:
        """[row, y, column, x]: the pixels that are unlike the centre of their square."""
        return np.asarray(np.abs(self.split(pixels) - self.centres(pixels)[:, None, :, None]) > noise)

    def greys(self, pixels: Ints, alphabet: int) -> Soft:
        """A pixel of -1 is unreadable, and a square with more of those than of others is NaN."""
        if self.side == 1:
            return np.where(pixels < 0, np.float32(np.nan), pixels)
        parts = self.split(pixels)
        counts = (parts >= 0).sum(axis=(1, 3), dtype=np.int32)
        if alphabet == 2:
            greys = parts.clip(0).sum(axis=(1, 3), dtype=np.float32) / np.maximum(counts, 1)
        else:  # the median, since the mean of two shades may be a third
            rising = np.sort(parts.swapaxes(1, 2).reshape(*counts.shape, -1))
            greys = np.take_along_axis(rising, -((counts[..., None] + 1) // 2), axis=2)[..., 0]
        return np.where(2 * counts < self.side**2, np.float32(np.nan), greys.astype(np.float32))


def guess_squares(pixels: np.ndarray, bordered: bool, noise: int = 0) -> Squares | None:
    """The largest of two or more pixels a side. They fill the picture, unless it may be `bordered`.

    Pixels that differ by no more than `noise` are alike.
    """
    changes = [np.count_nonzero(np.abs(np.diff(pixels, axis=axis)) > noise, axis=1 - axis) for axis in (0, 1)]
    most = max(int(counts.max(initial=0)) for counts in changes)
    for faint, least, share in (0, _LEAST_SQUARES, 0.0), (most // _FAINT, _LEAST_WITH_STRAYS, _STRAYS):
        edges = [np.flatnonzero(counts > faint) + 1 for counts in changes]
        if not bordered:
            edges = [np.r_[0, along, length] for along, length in zip(edges, pixels.shape, strict=True)]
        side = int(np.gcd.reduce(np.concatenate([np.diff(along) for along in edges])))
        if most and 1 < side <= min(pixels.shape):
            squares = Squares(side, *(int(along[0]) % side if len(along) else 0 for along in edges))
            if squares.centres(pixels).size >= least and squares.strays(pixels, noise).mean() <= share:
                return squares
    return None
