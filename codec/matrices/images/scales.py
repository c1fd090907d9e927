"""An image's plain reading: the scale that is stated for it or that it plainly has, and one cell to each square."""

import re
from dataclasses import replace

import numpy as np

from codec.base import Ints, Mask, TilesatError
from codec.matrices.images.shades import SHADES, Expected, soft_of_greys
from codec.matrices.page import Page, Soft, first_place, nearest

_MODE = "framed|raw|bare (?:weighted|fixed)(?: transposed)?"
_NOTE = rf"tilesat(?: collection ([0-9a-f]{{16}}))? scale ([1-9][0-9]{{0,5}})(?: ({_MODE}))?"
_NOTED_STRAYS = 0.02  # with a greater share of pixels unlike their squares, a picture does not fit its note
_LEAST_SQUARES = 12  # a smaller picture of blocks could as well be a matrix of that size
_LEAST_WITH_STRAYS, _STRAYS = 120, 0.005  # among so many squares, this share of the pixels may be unlike their own
_FAINT = 8  # a line with under an eighth of the most changes may have only strays


def note(page: Page, scale: int) -> str:
    words = ["tilesat", page.fingerprint and f"collection {page.fingerprint}", f"scale {scale}", page.mode]
    return " ".join(filter(None, words))


def noted_scale(comment: str) -> int:
    noted = re.search(_NOTE, comment)
    return int(noted[2]) if noted else 1


def scale_remark(page: Page) -> str:
    """For a page whose scale is a guess."""
    if page.scale == 1:
        return "the image does not fit the scale that it notes, so a pixel is taken for a cell; --scale overrides that"
    return (
        f"the image is made of {page.scale}x{page.scale} squares, so each is taken for one cell. "
        "That is a guess: --scale 1 takes each pixel for a cell"
    )


def picture_to_page(picture: Page, comment: str, expected: Expected, stained: Mask | None = None) -> Page:
    """The cells of a page of pixels. Those that are `stained` have too strong a colour to count as a grey."""
    page = _at_its_scale(picture, comment, expected.scale)
    if page.greys is None:
        return page
    pixels = page.greys if stained is None else np.where(stained, np.int16(-1), page.greys)
    if page.scale == 1:  # by a table, which spares a large scan several copies
        soft = np.append(soft_of_greys(np.arange(256), expected.alphabet), np.float32(np.nan))
        return replace(page, soft=soft[pixels])
    soft = soft_of_greys(_greys(_squares(pixels, page.scale), expected.alphabet), expected.alphabet)
    return replace(page, rows=np.where(np.isnan(soft), page.rows, nearest(soft, expected.alphabet)), soft=soft)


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
    if alike and (page := _by_its_squares(picture)):
        return replace(page, guessed=True, unscaled=True)
    return replace(picture, guessed=bool(noted), unscaled=True)


def _by_its_squares(picture: Page) -> Page | None:
    """Their side divides the picture's, and each place where its pixels change."""
    pixels = picture.cells()
    changes = [np.count_nonzero(np.diff(pixels, axis=axis), axis=1 - axis) for axis in (0, 1)]
    most = max(int(counts.max(initial=0)) for counts in changes)
    for faint, least, share in (0, _LEAST_SQUARES, 0.0), (most // _FAINT, _LEAST_WITH_STRAYS, _STRAYS):
        edges = [np.flatnonzero(counts > faint) + 1 for counts in changes]
        side = int(np.gcd.reduce(np.concatenate([pixels.shape, *edges])))
        if most and side > 1 and pixels.size >= least * side**2 and (page := _shrunk(picture, side, share)):
            return page
    return None


def _shrunk(picture: Page, scale: int, share: float = 1) -> Page | None:
    """One cell to a square, if no more than this share of the pixels are strays: unlike their square's centre."""
    if scale == 1:
        return picture
    if picture.width % scale or picture.height % scale:
        return None
    pixels = picture.cells()
    cells = np.ascontiguousarray(pixels[scale // 2 :: scale, scale // 2 :: scale])
    strays = _squares(pixels, scale) != cells[:, None, :, None]
    if strays.mean() > share:
        return None
    if strays.any():
        row, _, column, _ = np.unravel_index(strays.argmax(), strays.shape)
        pixel = first_place(strays.reshape(pixels.shape))
        flaw = f"the cell at row {row + 1}, column {column + 1} is not of one shade: see the pixel at {pixel}"
        greys = SHADES[pixels].astype(np.int16) if picture.greys is None else picture.greys
        picture = replace(picture, flaw=picture.flaw or flaw, greys=greys)
    return replace(picture, rows=cells, width=cells.shape[1], packed=False, scale=scale)


def _squares(pixels: np.ndarray, scale: int) -> np.ndarray:
    """[row, y, column, x]"""
    return pixels.reshape(len(pixels) // scale, scale, -1, scale)


def _greys(squares: Ints, alphabet: int) -> Soft:
    """A pixel of -1 is unreadable, and a square with more of those than of others is NaN."""
    counts = (squares >= 0).sum(axis=(1, 3), dtype=np.int32)
    if alphabet == 2:
        greys = squares.clip(0).sum(axis=(1, 3), dtype=np.float32) / np.maximum(counts, 1)
    else:  # the median, since the mean of two shades may be a third
        rising = np.sort(squares.swapaxes(1, 2).reshape(*counts.shape, -1))
        greys = np.take_along_axis(rising, -((counts[..., None] + 1) // 2), axis=2)[..., 0]
    return np.where(2 * counts < squares.shape[1] ** 2, np.float32(np.nan), greys.astype(np.float32))
