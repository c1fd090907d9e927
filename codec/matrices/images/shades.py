"""From symbols to greys and back, at any whole scale; and what an image notes beside its pixels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from codec.base import Cells, Mask, TilesatError
from codec.matrices.images.squares import Squares, guess_squares
from codec.matrices.page import Page, Soft, first_place, nearest

# By symbol: 0 is white and 1 is black, and each later grey falls between earlier ones.
SHADES = np.array(
    [255, 0, 128, 192, 64, 160, 96, 224, 32, 208, 48, 144, 112, 176, 80, 240, 16, *range(24, 256, 16)], np.uint8
)
_NOTED_STRAYS = 0.02  # with a greater share of pixels unlike their squares, a picture does not fit its note
_BAND_PIXELS = 1 << 22
_MODE = "framed|raw|bare (?:weighted|fixed)(?: transposed)?"
_NOTE = rf"tilesat(?: collection ([0-9a-f]{{16}}))? scale ([1-9][0-9]{{0,5}})(?: ({_MODE}))?"
NEAR = 0.25  # how far a grey may be from its symbol's, as a share of the way to the next


@dataclass(frozen=True)
class Expected:
    """What the reader of a matrix file is told."""

    alphabet: int
    symbols: str | None = None
    scale: int | None = None
    template: bool = False  # cells may be free


def note(page: Page, scale: int) -> str:
    words = ["tilesat", page.fingerprint and f"collection {page.fingerprint}", f"scale {scale}", page.mode]
    return " ".join(filter(None, words))


def scale_remark(page: Page) -> str:
    """For a page whose scale is a guess."""
    if page.scale == 1:
        return "the image does not fit the scale that it notes, so a pixel is taken for a cell; --scale overrides that"
    return (
        f"the image is made of {page.scale}x{page.scale} squares, so each is taken for one cell. "
        "That is a guess: --scale 1 takes each pixel for a cell"
    )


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


def picture_to_page(picture: Page, comment: str, expected: Expected, stained: Mask | None = None) -> Page:
    """The cells of a page of pixels. Those that are `stained` have too strong a colour to count as a grey."""
    page = _at_its_scale(picture, comment, expected.scale)
    if page.greys is None:
        return page
    pixels = page.greys if stained is None else np.where(stained, np.int16(-1), page.greys)
    if page.scale == 1:  # by a table, which spares a large scan several copies
        soft = np.append(soft_of_greys(np.arange(256), expected.alphabet), np.float32(np.nan))
        return replace(page, soft=soft[pixels])
    soft = soft_of_greys(Squares(page.scale).greys(pixels, expected.alphabet), expected.alphabet)
    return replace(page, rows=np.where(np.isnan(soft), page.rows, nearest(soft, expected.alphabet)), soft=soft)


def noted_scale(comment: str) -> int:
    noted = re.search(_NOTE, comment)
    return int(noted[2]) if noted else 1


def _at_its_scale(picture: Page, comment: str, scale: int | None) -> Page:
    """Undo any enlargement, and keep the fingerprint and the mode that the comment notes.

    The caller's scale holds in any case, and the comment's if it fits the picture. Only then is one guessed.
    """
    noted = re.search(_NOTE, comment)
    if noted:
        picture = replace(picture, fingerprint=noted[1], mode=noted[3])
    if scale:
        if page := _shrunk(picture, scale):
            return page
        raise TilesatError(f"a {picture.width}x{picture.height} image is not made of squares of {scale} pixels a side")
    if noted and (page := _shrunk(picture, int(noted[2]), _NOTED_STRAYS)):
        return page
    # Unlike first rows show at a glance that nearly every matrix is not enlarged.
    alike = np.count_nonzero(picture.rows[:1] != picture.rows[1:2]) <= 2 + picture.rows.shape[1] // 8
    squares = guess_squares(picture.cells(), bordered=False) if alike else None
    if squares and (page := _shrunk(picture, squares.side)):
        return replace(page, guessed=True, unscaled=True)
    return replace(picture, guessed=bool(noted), unscaled=True)


def _shrunk(picture: Page, scale: int, share: float = 1) -> Page | None:
    """One cell to a square, if no more than this share of the pixels are strays."""
    if scale == 1:
        return picture
    if picture.width % scale or picture.height % scale:
        return None
    pixels, squares = picture.cells(), Squares(scale)
    strays = squares.strays(pixels)
    if strays.mean() > share:
        return None
    if strays.any():
        row, _, column, _ = np.unravel_index(strays.argmax(), strays.shape)
        pixel = first_place(strays.reshape(pixels.shape))
        flaw = f"the cell at row {row + 1}, column {column + 1} is not of one shade: see the pixel at {pixel}"
        greys = SHADES[pixels].astype(np.int16) if picture.greys is None else picture.greys
        picture = replace(picture, flaw=picture.flaw or flaw, greys=greys)
    cells = np.ascontiguousarray(squares.centres(pixels))
    return replace(picture, rows=cells, width=cells.shape[1], packed=False, scale=scale)
