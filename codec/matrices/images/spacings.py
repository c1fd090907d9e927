"""Finding where the cells of a resized picture lie, along each axis.

Greys change at the edges of cells, so the amount of change along an axis repeats with the cells' pitch.
"""

from typing import NamedTuple

import numpy as np

from codec.base import Floats

_LEAST_PITCH = 2.4  # pixels to a cell; below this the rhythm is mixed up with that of the pixels
_FINE = 16  # frequencies that are looked at, for each that a picture of this length can tell apart
_MOST_PEAKS = 3
_HARMONIC = 0.8  # a frequency is only an overtone if a whole fraction of it has this share of its strength
_RIVAL = 0.4  # a peak with less than this share of the strongest is not worth a try
_FAINT = 0.02  # nor is one that moves the amount of change by less than this share
_MOST_LINES = 1024  # that are looked at across an axis
_WHOLE = 0.7  # the share of an outer cell that must be in the picture
_SNAP = 0.2  # outer edges this near to the picture's, as a share of a cell, are taken to be the picture's


class Spacing(NamedTuple):
    """Cell i lies from `start + i * pitch` to the next such place, where pixel j lies from j to j + 1."""

    start: float
    pitch: float
    cells: int

    def centres(self) -> Floats:
        return self.start + (np.arange(self.cells) + 0.5) * self.pitch


class Rhythm(NamedTuple):
    strength: float  # as a share of the strongest's
    pitch: float
    edge: float  # of some cell; or its centre, where a filter has smoothed the edges away


def some_lines(pixels: np.ndarray, most: int = _MOST_LINES) -> np.ndarray:
    return pixels[:, :: -(-pixels.shape[1] // most)].astype(np.float32)


def rhythms(pixels: np.ndarray, alphabet: int) -> list[Rhythm]:
    """Along the first axis, likeliest first."""
    lines = some_lines(pixels)
    found: list[Rhythm] = []
    measures = [np.diff(lines, axis=0), np.diff(lines, 2, axis=0)]  # the second shows the kinks of a linear filter
    if alphabet == 2:  # this stands noise best, but is too rough for the exact pitch that many greys need
        measures.append(lines[2:] - lines[:-2])
    for differences in measures:
        if len(differences) > 2:
            first = (len(lines) - len(differences) + 1) / 2
            found += _peaks(np.square(differences).mean(axis=1, dtype=float), first)
    kept: list[Rhythm] = []
    for rhythm in sorted(found, reverse=True):
        if all(abs(1 / rhythm.pitch - 1 / other.pitch) * len(lines) > 0.5 for other in kept):
            kept.append(rhythm)
    shares = [rhythm._replace(strength=rhythm.strength / kept[0].strength) for rhythm in kept[:_MOST_PEAKS]]
    return [rhythm for rhythm in shares if rhythm.strength >= _RIVAL]


def _peaks(change: Floats, first: float) -> list[Rhythm]:
    """`first` is the place of the first amount of change."""
    busy = np.flatnonzero(change > change.min() + 0.02 * (change.mean() - change.min()))
    if len(busy) < 2:
        return []
    change, first = change[busy[0] : busy[-1] + 1], first + int(busy[0])  # a border has no rhythm
    rim = len(change) // 10
    change = np.minimum(change, max(change[rim : len(change) - rim].max(), change.mean()))  # its edges would drown it
    size = 1 << (_FINE * len(change)).bit_length()
    spectrum = np.fft.rfft(change - change.mean(), size)
    strengths = np.abs(spectrum) / change.sum()
    width = size // len(change)
    left = strengths.copy()
    left[:width], left[int(size / _LEAST_PITCH) :] = 0, 0
    found = []
    for _ in range(_MOST_PEAKS):
        if left[at := int(left.argmax())] < _FAINT:
            break
        strength = float(left[at])
        for peak in dict.fromkeys([_fundamental(strengths, at, width), at]):
            phase = float(np.angle(spectrum[peak])) / (2 * np.pi)
            found.append(Rhythm(strength, size / peak, first - phase * size / peak))
            left[max(0, peak - width) : peak + width] = 0
            strength *= _HARMONIC
    return found


def _fundamental(strengths: Floats, at: int, width: int) -> int:
    """Sharp edges have overtones that are as strong as the pitch itself."""
    for part in range(min(at // width, 256), 1, -1):
        if strengths[round(at / part)] >= _HARMONIC * strengths[at]:
            return round(at / part)
    return at


def spacings(length: int, pitch: float, edge: float) -> list[Spacing]:
    """With this pitch, and an edge or else a centre at `edge`; and the one that just fills the picture, if it fits."""
    found = []
    for some_edge in edge, edge + pitch / 2:
        start = (some_edge + (1 - _WHOLE) * pitch) % pitch - (1 - _WHOLE) * pitch
        count = int((length - start) / pitch + 1 - _WHOLE)
        if count and max(abs(start), abs(start + count * pitch - length)) < _SNAP * pitch:
            found.append(filling(length, pitch))
        found += [Spacing(start, pitch, count)] * bool(count)
    return found


def filling(length: int, pitch: float) -> Spacing:
    count = max(1, round(length / pitch))
    return Spacing(0, length / count, count)
