"""The grid on which the cells of a picture lie.

Greys change at the edges of cells, so the amount of change is a wave across the picture. One peak of its spectrum
gives the cells' pitch, their tilt and their place. Whole squares, a resized picture and a scan differ only in how
sharp that peak is.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from codec.base import Ints
from codec.matrices.images.sampling import Edges, Grid, sampled

_MOST_GRIDS = 6  # for one area
_MOST_SLOPE = 0.09  # five degrees
_BAND = 8  # rows that are added up; at the greatest slope an edge moves less than a pixel in them
_MOST_BANDS = 64  # in which peaks are looked for; all of them then make a peak exact
_PLACES = 0, 0.5, 0.5  # in a pixel, of each measure of change
_PADDING = 4  # frequencies that are looked at, for each that an area of this width can tell apart
_ZOOM = np.linspace(-0.3, 0.3, 121)  # and those around a peak, in waves across the area
_MOST_PEAKS = 3
_HARMONIC = 0.8  # a frequency is only an overtone if a whole fraction of it has this share of its strength
_RIVAL = 0.4  # a peak with less than this share of the strongest is not worth a try
_SQUARE = 1.15  # how much likelier square cells are; not enough to favour an overtone
_FEW_CELLS = 8  # so few along an axis make no clear wave
_TRIAL_CELLS = 64  # a side, that tell edges from centres


def grids(area: Ints) -> Iterator[Grid]:
    """Likeliest first."""
    likely = _pairs(area)
    yield from (_centred(area, grid) for grid in likely)
    yield from likely[0].finer() if likely else ()


def _pairs(area: Ints) -> list[Grid]:
    """An axis with only a few cells may borrow the other's pitch, or have any small count of them."""
    changes = _changes(area.T), _changes(area)
    found = [_peaks(each) for each in changes]
    for length, change, own, other in zip(area.shape, changes, found, found[::-1], strict=True):
        if other and length * other[0].frequency < 2 * _FEW_CELLS:
            own.append(_edges_near(change[0], 0, other[0].frequency, 0, zoom=0)._replace(strength=0.9))
            own += [Edges(count / length, strength=0.3) for count in range(1, min(_FEW_CELLS, length // 2) + 1)]
    most = _MOST_GRIDS * (4 if max(map(len, found)) > _MOST_GRIDS else 1)
    return sorted(map(Grid._make, product(*found)), key=_chance, reverse=True)[:most]


def _chance(grid: Grid) -> float:
    square = abs(grid.down.frequency / grid.across.frequency - 1) < 0.03
    return grid.down.strength * grid.across.strength * (_SQUARE if square else 1)


def _changes(pixels: Ints) -> np.ndarray:
    """[measure, band, x]: how much the greys change along the rows, about its mean and as a share of all.

    A step of one pixel shows the finest cells, one of two stands noise best, and a bend shows the smoothest filters.
    """
    changes = np.zeros((len(_PLACES), -(-len(pixels) // _BAND), pixels.shape[1]), np.float32)
    for band in range(changes.shape[1]):
        rows = pixels[band * _BAND : (band + 1) * _BAND].astype(np.float32)
        steps = np.diff(rows, prepend=rows[:, :1], append=rows[:, -1:])
        left, right = steps[:, :-1], steps[:, 1:]
        changes[:, band] = np.square([left, left + right, left - right]).sum(axis=1)
    for change in changes:
        totals, rim = change.sum(axis=0), pixels.shape[1] // 10
        most = max(totals[rim : len(totals) - rim].max(), totals.mean(), 1)
        change *= most / totals.clip(most)  # or else a page's sharp rim would drown its smooth cells
        change[:] = (change - change.mean()) / max(change.sum(), 1)
    return changes


def _peaks(changes: np.ndarray) -> list[Edges]:
    """The strongest few in any measure, with their strengths as shares of the first's."""
    middle = changes[:, max(0, changes.shape[1] - _MOST_BANDS) // 2 :][:, :_MOST_BANDS]
    _, bands, width = middle.shape
    size = _PADDING * (width + -width % (128 if width > 1000 else 1))  # a large transform needs small factors
    down, across = np.fft.fftfreq(2 * bands, _BAND), np.fft.rfftfreq(size)
    spectra = np.stack([np.abs(np.fft.rfft2(change, (2 * bands, size))) for change in middle])
    spectra *= np.abs(down)[:, None] <= _MOST_SLOPE * across
    strengths = spectra.max(axis=(0, 1))
    strengths[: 2 * _PADDING] = 0  # so few waves are the area's shape
    left, found = strengths / max(strengths.max(), 1e-9), list[Edges]()
    while len(found) < _MOST_PEAKS and (strength := float(left.max())) >= _RIVAL:
        # Sharp edges have overtones that are as strong as the pitch itself.
        fractions = np.rint(left.argmax() / np.arange(1, left.argmax() + 1)).astype(int)
        peak = fractions[left[fractions] >= _HARMONIC * strength][-1]
        measure, row = divmod(int(spectra[:, :, peak].argmax()), len(down))
        edges = _edges_near(changes[measure], _PLACES[measure], across[peak], down[row])
        found.append(edges._replace(strength=_HARMONIC ** len(found) * strength))
        left[peak - _PADDING : peak + _PADDING] = 0
    return found


def _edges_near(change: np.ndarray, place: float, across: float, down: float, zoom: float = 1) -> Edges:
    """The top of a peak, from a finer spectrum around these frequencies. Two bands are too few to show a tilt."""
    x, y = np.arange(change.shape[1]) + place, (np.arange(len(change)) + 0.5) * _BAND
    acrosses = across + zoom * _ZOOM[::2] / len(x)
    downs = down + zoom * _ZOOM / (min(len(y), _MOST_BANDS) * _BAND) * (len(y) > 2)
    spectrum = _waves(downs, y) @ (change @ _waves(acrosses, x).T)
    row, column = np.unravel_index(np.abs(spectrum).argmax(), spectrum.shape)
    across, down = float(acrosses[column]), float(downs[row])
    return Edges(across, -down / across, float(np.angle(spectrum[row, column])) / (2 * np.pi))


def _waves(frequencies: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(-2j * np.pi * np.outer(frequencies, places)), np.complex64)


def _centred(area: Ints, grid: Grid) -> Grid:
    """A filter that smooths the edges away leaves a wave at the centres. But centres differ more than edges do."""
    choices = ([edges, edges._replace(phase=edges.phase + 0.5)] for edges in grid)
    corner = area[: round(_TRIAL_CELLS / grid.down.frequency), : round(_TRIAL_CELLS / grid.across.frequency)]
    return max(map(Grid._make, product(*choices)), key=lambda grid: sampled(corner.clip(0), grid).std())
