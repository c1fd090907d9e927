"""From symbols to greys, and back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from codec.base import Cells, Mask
from codec.matrices.page import Page, Soft, first_place

# By symbol: 0 is white and 1 is black, and each later grey falls between earlier ones.
SHADES = np.array(
    [255, 0, 128, 192, 64, 160, 96, 224, 32, 208, 48, 144, 112, 176, 80, 240, 16, *range(24, 256, 16)], np.uint8
)
_BAND_PIXELS = 1 << 22
NEAR = 0.25  # how far a grey may be from its symbol's, as a share of the way to the next


@dataclass(frozen=True)
class Expected:
    """What the reader of a matrix file is told."""

    alphabet: int
    symbols: str | None = None
    scale: int | None = None
    template: bool = False  # cells may be free


def enlarged(pixels: np.ndarray, scale: int) -> np.ndarray:
    return pixels if scale == 1 else pixels.repeat(scale, axis=0).repeat(scale, axis=1)


def bands(width: int, height: int) -> list[slice]:
    """Runs of rows that are taken one at a time, so that a huge picture is never copied whole."""
    rows = max(1, _BAND_PIXELS // width)
    return [slice(top, min(top + rows, height)) for top in range(0, height, rows)]


def raster(page: Page, scale: int, bits: bool) -> Iterator[Cells]:
    """The rows of a page's image, in bands: packed as the page is if `bits`, or else as greys."""
    for band in bands(page.width * scale**2, page.height):
        if bits and scale == 1:
            yield np.ascontiguousarray(page.rows[band])
        else:
            cells = page.cells(band.start, band.stop)
            pixels = np.packbits(enlarged(cells, scale), axis=1) if bits else enlarged(SHADES[cells], scale)
            yield np.ascontiguousarray(pixels)


@cache
def nearest_symbols(alphabet: int) -> Cells:
    """For each grey, the symbol whose shade is nearest."""
    return np.asarray(np.abs(np.arange(256)[:, None] - SHADES[:alphabet]).argmin(axis=1), np.uint8)


def page_of_greys(grey: Cells, alphabet: int, flaw: str | None = None, clear: Mask | None = None) -> Page:
    """A pixel of no symbol's shade is a flaw, and counts as the nearest. `clear` marks transparent ones.

    The symbols are written over `grey`.
    """
    symbols, parts = nearest_symbols(alphabet), [grey[band] for band in bands(*grey.shape[::-1])]
    no_shade = SHADES[symbols] != np.arange(256)
    if not flaw and any(no_shade[part].any() for part in parts):
        wanted = "black or white" if alphabet == 2 else f"one of the shades {SHADES[:alphabet].tolist()}"
        wrong = no_shade[grey]
        flaw = f"the pixel at {first_place(wrong)} is grey ({grey.flat[wrong.argmax()]} of 255), not {wanted}"
    greys = np.where(False if clear is None else clear, np.int16(-1), grey) if flaw else None
    for part in parts:
        part[:] = symbols[part]
    return Page(grey, grey.shape[1], flaw=flaw, greys=greys)


def symbols_near(greys: np.ndarray, alphabet: int) -> Cells:
    """For greys of any type."""
    return np.asarray(nearest_symbols(alphabet)[np.rint(np.nan_to_num(greys)).clip(0, 255).astype(np.uint8)])


def soft_of_greys(greys: np.ndarray, alphabet: int) -> Soft:
    """For one grey to a cell. Above binary the shades are not in order, so a grey between two says nothing."""
    if alphabet == 2:
        return np.asarray(1 - greys / np.float32(255), np.float32)
    symbols = symbols_near(greys, alphabet)
    near = np.abs(greys - SHADES[symbols]) <= 255 * NEAR / (alphabet - 1)
    return np.where(near, symbols, np.float32(np.nan))
