"""Finding where the page lies on a sheet, and setting it straight.

A page is the area that is busiest with edges in both directions. A scanner's dark edge runs in one direction only, and
specks and captions are too small to outweigh it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codec.base import Ints

Box = tuple[slice, slice]  # rows, and columns

_MOST_AREAS = 2  # a block of text may be busier than the page
_COARSE_SIDE = 800  # points of the coarse picture in which areas are looked for
_SPOT = 4  # points a side, that are judged together
_SMALL = 64  # pixels; a picture that is narrower has no room for a sheet around its page
_NEAR = 700  # pixels around a busy box that are kept, or more around a large one
_ENLARGED = 0.6  # in an enlarged picture neighbours differ by less than this share of what distant pixels do
_MOST_SLOPE = 0.09  # five degrees
_BAND = 8  # rows that are added up; at the greatest slope an edge moves less than a pixel in them
_SLOW = 4  # fewer waves than this across an area are its shape, not its cells
_MOST_WAVES = 256
_CLEAR_TILT = 10  # times what chance gives
_WORTH_TURNING = 1.2  # times as sharp as upright


class Area(NamedTuple):
    """A part of a picture whose rows and columns run straight."""

    pixels: Ints  # -1 is transparent
    busy: Box  # where most of the page is
    degrees: float = 0  # by which it was tilted, anticlockwise


def areas(pixels: Ints) -> Iterator[Area]:
    """Those that may hold a page, likeliest first. The whole picture, as it is, is one of them."""
    whole = [Area(pixels, (slice(0, pixels.shape[0]), slice(0, pixels.shape[1])))] if looks_enlarged(pixels) else []
    for box in busy_boxes(pixels):
        if not looks_enlarged(pixels[box]):
            continue
        slopes = _slope(pixels[box]), _slope(pixels[box].T)
        if whole and not any(slopes) and min(pixels[box].shape) < 2 * _SMALL:  # it may be a clump in a sparse page
            yield whole.pop()
        if any(slopes) or pixels[box].size < 0.9 * pixels.size:
            yield _straightened(pixels, box, *slopes)
    yield from whole


def looks_enlarged(pixels: np.ndarray, share: float = _ENLARGED) -> bool:
    """A quick look along the longer axis, which spares most matrices all the rest."""
    lines = pixels if len(pixels) >= pixels.shape[1] else pixels.T
    lines = lines[:4096, :: -(-lines.shape[1] // 128)].astype(np.float32)
    if len(lines) < 6:
        return False
    near, *far = (float(np.square(lines[gap:] - lines[:-gap]).mean()) for gap in (1, 3, 4, 5))
    if near < share * sum(far) / len(far):
        return True
    # Where cells are very large, the paper's noise is all that pixels so near to each other differ by.
    return len(lines) > 16 * _SMALL and near < _ENLARGED * float(np.square(lines[16:] - lines[:-16]).mean())


def busy_boxes(pixels: np.ndarray) -> Iterator[Box]:
    """The busiest first. A blank picture has none."""
    if min(pixels.shape) < _SMALL:
        yield slice(0, pixels.shape[0]), slice(0, pixels.shape[1])
        return
    step = max(2, min(pixels.shape) // _COARSE_SIDE)
    coarse = _sums(pixels, step)
    down = np.square(coarse[2:, 1:-1] - coarse[:-2, 1:-1])
    across = np.square(coarse[1:-1, 2:] - coarse[1:-1, :-2])
    busy = np.minimum(_sums(down, _SPOT), _sums(across, _SPOT))
    for _ in range(_MOST_AREAS):
        if not busy.any():
            return
        rows, columns = box = densest(busy)
        spot = step * _SPOT
        yield (
            slice(rows.start * spot, min((rows.stop + 1) * spot, pixels.shape[0])),
            slice(columns.start * spot, min((columns.stop + 1) * spot, pixels.shape[1])),
        )
        if busy[box].sum() > 0.9 * busy.sum():
            return
        busy[box] = 0


def _sums(values: np.ndarray, side: int) -> np.ndarray:
    """Of each whole square of this side."""
    height, width = values.shape[0] // side, values.shape[1] // side
    rows = values[: height * side].reshape(height, side, -1).sum(axis=1, dtype=np.float32)
    return np.asarray(sum(rows[:, first : width * side : side] for first in range(side)))


def densest(values: np.ndarray) -> Box:
    """The box that stands out most: its lines have over half of its own mean, and those around it have less."""
    rows, columns = slice(0, values.shape[0]), slice(0, values.shape[1])
    for share in 1, 0.5, 0.5, 0.5:  # the first round must get clear of the background, whatever its level
        least = share * values[rows, columns].mean()
        rows = best_run(values[:, columns].mean(axis=1) - least)
        columns = best_run(values[rows].mean(axis=0) - least)
    return rows, columns


def best_run(gains: np.ndarray) -> slice:
    """The run of one or more with the greatest sum."""
    totals = np.append(0, np.cumsum(gains, dtype=float))
    stop = int((totals[1:] - np.minimum.accumulate(totals[:-1])).argmax()) + 1
    return slice(int(totals[:stop].argmin()), stop)


def _slope(pixels: Ints) -> float:
    """How far the edges between columns move to the right with each row; 0 unless that is clear.

    Edges line up along their own slope, so seen along it they give the sharpest rhythm. In the picture's spectrum each
    slope is a ray from the origin.
    """
    count, width = len(pixels) // _BAND, pixels.shape[1] - 2
    if count < 3 or width < 4 * _SLOW:
        return 0
    bands = np.empty((count, width), np.float32)
    for number in range(count):
        rows = pixels[number * _BAND : (number + 1) * _BAND]
        # Over two pixels, the edges of cells stand out from noise and from the blocks of a JPEG.
        bands[number] = np.square(rows[:, 2:] - rows[:, :-2], dtype=np.float32).sum(axis=0)
    spectra = np.fft.rfft(bands, axis=1)[:, _SLOW:]
    frequencies = np.arange(_SLOW, _SLOW + spectra.shape[1]) / width
    power = np.square(np.abs(spectra)).sum(axis=0, dtype=float)
    strongest = np.argsort(power)[-_MOST_WAVES:]  # the others add nothing but time
    size = 1 << (16 * count).bit_length()
    waves = np.abs(np.fft.fft(spectra[:, strongest], size, axis=0)).astype(float) ** 4
    steps = int(_MOST_SLOPE * 4 * len(pixels))  # each moves the last row by a quarter of a pixel
    slopes = np.arange(-steps, steps + 1) / (4 * len(pixels))
    rays = np.rint(np.outer(slopes, frequencies[strongest]) * -_BAND * size).astype(int) % size
    sharpness = np.take_along_axis(waves, rays, axis=0).sum(axis=1)
    best = np.flatnonzero(sharpness == sharpness.max())
    if sharpness.max() <= max(_WORTH_TURNING * sharpness[steps], _CLEAR_TILT * np.square(power[strongest]).sum()):
        return 0
    return float(slopes[best].mean())


def _straightened(pixels: Ints, busy: Box, of_columns: float, of_rows: float) -> Area:
    """The busy box and what is near it, which holds any quiet parts of the page."""
    reach = max(_NEAR, *((side.stop - side.start) // 2 for side in busy))
    top, left = (max(0, side.start - reach) for side in busy)
    near = pixels[top : busy[0].stop + reach, left : busy[1].stop + reach]
    rows, columns = slice(busy[0].start - top, busy[0].stop - top), slice(busy[1].start - left, busy[1].stop - left)
    if not (of_columns or of_rows):
        return Area(near, (rows, columns))
    from PIL import Image

    y, x = (rows.start + rows.stop) / 2, (columns.start + columns.stop) / 2  # this point stays in its place
    shear = 1, of_columns, -of_columns * y, of_rows, 1, -of_rows * x

    def sheared(values: np.ndarray, filter: Image.Resampling, outside: int) -> np.ndarray:
        image = Image.fromarray(values.astype(np.uint8))
        return np.asarray(image.transform(image.size, Image.Transform.AFFINE, shear, filter, fillcolor=outside))

    paper = int(np.median(near[::8, ::8].clip(0)))
    straight = sheared(near, Image.Resampling.BICUBIC, paper).astype(np.int16)
    if near.min() < 0:
        straight[sheared(near < 0, Image.Resampling.NEAREST, 0) > 0] = -1
    slope = of_columns if rows.stop - rows.start > columns.stop - columns.start else -of_rows
    return Area(straight, (rows, columns), float(np.degrees(np.arctan(slope))))
