"""One grey for each cell of a picture, under each grid that it may have."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.matrices.images.sampling import Fit, best_fit, middles, unmixed
from codec.matrices.images.shades import SHADES, enlarged, symbols_near
from codec.matrices.images.sheet import Area
from codec.matrices.images.spacings import Rhythm, Spacing, filling, rhythms, spacings
from codec.matrices.images.squares import Squares, guess_squares
from codec.matrices.page import Soft

_MOST_GRIDS = 6
_SQUARE = 1.15  # how much likelier square cells are; not enough to favour an overtone
_FEW_CELLS = 8  # so few along an axis show no rhythm
_LARGEST_BLOCK = 8  # cells a side, in a matrix that is itself made of squares


class CellGreys(NamedTuple):
    greys: Soft  # of the cells around the page too; NaN is transparent
    words: list[str]  # how it differs from the plain reading


def exact_grids(pixels: Ints, alphabet: int, scale: int) -> Iterator[tuple[int, Soft]]:
    """Each scale above 1 at which the picture is made of squares, and their greys. A pixel here stands for `scale`."""
    noise = int(np.ptp(pixels)) // (2 * alphabet - 2)  # half of the step between even levels
    squares = guess_squares(pixels, bordered=True) or guess_squares(pixels, bordered=True, noise=noise) or Squares(1)
    side = squares.side * scale
    for block in range(1, min(_LARGEST_BLOCK + 1, side)):
        if side % block == 0:
            yield side // block, enlarged(squares.greys(pixels, alphabet), block)


def found_grids(area: Area, alphabet: int) -> Iterator[CellGreys]:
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
                choices = _spacings(len(lines), rhythm._replace(edge=rhythm.edge + busy.start))
                fits[axis, rhythm] = best_fit(lines, busy, choices, alphabet)
        down, across = fits[0, pair[0]], fits[1, pair[1]]
        if (down.spacing, across.spacing) in tried:
            continue
        tried.add((down.spacing, across.spacing))
        both = [unmixed(opaque, down, across), middles(opaque, down.spacing, across.spacing)]
        hidden = middles(clear, down.spacing, across.spacing) > 0.5
        alike = np.array_equal(symbols_near(both[0], alphabet), symbols_near(both[1], alphabet))
        for greys in sorted(both, key=lambda greys: _doubt(greys, alphabet))[: 2 - alike]:
            words = _in_words(down.spacing, across.spacing, area.degrees)
            yield CellGreys(np.where(hidden, np.float32(np.nan), greys), words)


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


def _spacings(length: int, rhythm: Rhythm) -> list[Spacing]:
    if not np.isnan(rhythm.edge):
        return spacings(length, rhythm.pitch, rhythm.edge) or [filling(length, rhythm.pitch)]
    shifted = [spacings(length, rhythm.pitch, rhythm.pitch * eighth / 8) for eighth in range(4)]
    return [filling(length, rhythm.pitch), *(spacing for some in shifted for spacing in some if rhythm.strength > 0.5)]


def _in_words(down: Spacing, across: Spacing, degrees: float) -> list[str]:
    words = ["at scale " + " by ".join(dict.fromkeys(f"{spacing.pitch:.3g}" for spacing in (across, down)))]
    if abs(degrees) >= 0.05:
        words.append(f"tilted {abs(degrees):.1f} degrees {'anticlockwise' if degrees > 0 else 'clockwise'}")
    return words


def _doubt(greys: np.ndarray, alphabet: int) -> float:
    """How far the greys are from the symbols' own."""
    return float(np.square(greys.clip(0, 255) - SHADES[symbols_near(greys, alphabet)]).mean())
