"""One grey for each cell of a picture, under each grid that it may have."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.matrices.images.rulings import Rhythm, Ruling, filling, rhythms, rulings
from codec.matrices.images.sampling import Fit, best_fit, middles, unmixed
from codec.matrices.images.shades import SHADES, enlarged, symbols_near
from codec.matrices.images.sheet import Area
from codec.matrices.page import Soft

_MOST_GRIDS = 6
_SQUARE = 1.15  # how much likelier square cells are; not enough to favour an overtone
_FEW_CELLS = 8  # so few along an axis show no rhythm
_LARGEST_BLOCK = 8  # cells a side, in a matrix that is itself made of squares


class Grid(NamedTuple):
    greys: Soft  # of the cells around the page too; NaN is transparent
    words: list[str]  # how it differs from the plain reading


def of_pixels(pixels: Ints, words: list[str]) -> Grid:
    return Grid(np.where(pixels < 0, np.float32(np.nan), pixels), words)


def exact_grids(pixels: Ints, alphabet: int, scale: int) -> Iterator[tuple[int, Ints]]:
    """The pixels to a cell, and the cells, if the picture is made of squares. Each of `pixels` stands for `scale`."""
    steps = [np.abs(np.diff(pixels, axis=axis)).max(axis=1 - axis, initial=0) for axis in (0, 1)]
    noises = 0, int(np.ptp(pixels)) // (2 * alphabet - 2)
    side, squares = max((_squares(pixels, steps, noise) for noise in noises), key=lambda found: found[0])
    for block in range(1, _LARGEST_BLOCK + 1):
        if side * scale % block == 0 and squares.size > 1:
            yield side * scale // block, enlarged(squares, block)


def _squares(pixels: Ints, steps: list[Ints], noise: int) -> tuple[int, Ints]:
    """The side of the largest squares whose greys differ by no more than `noise`, and the grey of each."""
    edges = [np.flatnonzero(along > noise) + 1 for along in steps]
    side = int(np.gcd.reduce(np.concatenate([np.diff(along) for along in edges])))
    if side < 2:
        return 1, pixels
    top, left = (int(along[0]) % side if len(along) else 0 for along in edges)
    height, width = (pixels.shape[0] - top) // side, (pixels.shape[1] - left) // side
    whole = pixels[top : top + height * side, left : left + width * side]
    squares = whole[side // 2 :: side, side // 2 :: side]
    if noise and np.abs(whole - enlarged(squares, side)).max(initial=0) > noise:  # blur hides edges from `steps`
        return 1, pixels
    return side, squares


def found_grids(area: Area, alphabet: int) -> Iterator[Grid]:
    """For a picture that was resized, blurred or scanned; likeliest first."""
    clear = area.pixels < 0
    opaque = np.where(clear, np.int16(128), area.pixels) if clear.any() else area.pixels
    rows, columns = area.busy
    axes = (opaque[:, columns], rows), (opaque[rows].T, columns)
    fits: dict[tuple[int, Rhythm], Fit] = {}
    tried = set()
    for pair in _rhythm_pairs(opaque[area.busy], alphabet):
        for axis, rhythm in enumerate(pair):
            if (axis, rhythm) not in fits:
                lines, busy = axes[axis]
                choices = _rulings(len(lines), rhythm._replace(edge=rhythm.edge + busy.start))
                fits[axis, rhythm] = best_fit(lines, busy, choices, alphabet)
        down, across = fits[0, pair[0]], fits[1, pair[1]]
        if (down.ruling, across.ruling) in tried:
            continue
        tried.add((down.ruling, across.ruling))
        both = [unmixed(unmixed(opaque, down).T, across).T, middles(middles(opaque, down.ruling).T, across.ruling).T]
        hidden = middles(middles(clear, down.ruling).T, across.ruling).T > 0.5
        alike = np.array_equal(symbols_near(both[0], alphabet), symbols_near(both[1], alphabet))
        for greys in sorted(both, key=lambda greys: _doubt(greys, alphabet))[: 2 - alike]:
            yield Grid(np.where(hidden, np.float32(np.nan), greys), _in_words(down.ruling, across.ruling, area.degrees))


def _rhythm_pairs(pixels: Ints, alphabet: int) -> list[tuple[Rhythm, Rhythm]]:
    """Cells are most often square, and an axis with only a few may borrow the other's pitch or have any small count."""
    found = [rhythms(pixels, alphabet), rhythms(pixels.T, alphabet)]
    for length, own, other in zip(pixels.shape, found, found[::-1], strict=True):
        if other and length < 2 * _FEW_CELLS * other[0].pitch:
            own.append(Rhythm(0.9, other[0].pitch, np.nan))
            own += [Rhythm(0.3, length / count, np.nan) for count in range(1, min(_FEW_CELLS, length // 2) + 1)]

    def chance(pair: tuple[Rhythm, Rhythm]) -> float:
        down, across = pair
        return down.strength * across.strength * (_SQUARE if abs(down.pitch / across.pitch - 1) < 0.03 else 1)

    most = _MOST_GRIDS * (4 if any(len(own) > _MOST_GRIDS for own in found) else 1)
    return sorted(product(found[0], found[1]), key=chance, reverse=True)[:most]


def _rulings(length: int, rhythm: Rhythm) -> list[Ruling]:
    if not np.isnan(rhythm.edge):
        return rulings(length, rhythm.pitch, rhythm.edge) or [filling(length, rhythm.pitch)]
    shifted = [rulings(length, rhythm.pitch, rhythm.pitch * eighth / 8) for eighth in range(4)]
    return [filling(length, rhythm.pitch), *(ruling for some in shifted for ruling in some if rhythm.strength > 0.5)]


def _in_words(down: Ruling, across: Ruling, degrees: float) -> list[str]:
    words = ["at scale " + " by ".join(dict.fromkeys(f"{ruling.pitch:.3g}" for ruling in (across, down)))]
    if abs(degrees) >= 0.05:
        words.append(f"tilted {abs(degrees):.1f} degrees {'anticlockwise' if degrees > 0 else 'clockwise'}")
    return words


def _doubt(greys: np.ndarray, alphabet: int) -> float:
    """How far the greys are from the symbols' own."""
    return float(np.square(greys.clip(0, 255) - SHADES[symbols_near(greys, alphabet)]).mean())
