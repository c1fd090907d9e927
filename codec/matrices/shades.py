"""How images show symbols, and what they note beside the pixels."""

import re
from dataclasses import replace

import numpy as np

from codec.base import Cells, Mask, check_matrix_size
from codec.matrices.page import Page, first_place

SHADES = np.array([255, 0, 128, 192, 64, 160, 96, 224, 32, 208], np.uint8)  # by symbol: 0 is white, 1 is black
_LEAST_CELLS = 12  # a smaller picture of blocks could as well be a matrix of that size


def note(page: Page, scale: int) -> str:
    words = ["tilesat", *([f"collection {page.fingerprint}"] if page.fingerprint else []), f"scale {scale}"]
    return " ".join(words)


def enlarge(page: Page, scale: int) -> Page:
    if scale == 1:
        return page
    check_matrix_size(page.width * scale, page.height * scale)
    cells = page.cells().repeat(scale, axis=0).repeat(scale, axis=1)
    return Page(np.packbits(cells, axis=1) if page.packed else cells, page.width * scale, page.packed)


def page_of_greys(grey: Cells, alphabet: int, flaw: str | None = None) -> Page:
    """A pixel of no symbol's shade is a flaw, and counts as the nearest."""
    nearest = np.abs(np.arange(256)[:, None] - SHADES[:alphabet]).argmin(axis=1).astype(np.uint8)
    if not flaw and (wrong := (SHADES[nearest] != np.arange(256))[grey]).any():
        wanted = "black or white" if alphabet == 2 else f"one of the shades {SHADES[:alphabet].tolist()}"
        flaw = f"the pixel at {first_place(wrong)} is grey ({grey.flat[wrong.argmax()]} of 255), not {wanted}"
    return Page(nearest[grey], grey.shape[1], flaw=flaw)


def picture_to_page(picture: Page, comment: str) -> Page:
    """Undo any enlargement, and keep the fingerprint that the comment notes."""
    noted = re.search(r"tilesat(?: collection ([0-9a-f]{16}))? scale ([1-9][0-9]{0,5})", comment)
    picture = replace(picture, fingerprint=noted[1] if noted else None)
    hinted = int(noted[2]) if noted else 1
    # Unlike first rows show at a glance that nearly every matrix is not enlarged.
    if hinted == 1 and np.count_nonzero(picture.rows[:1] != picture.rows[1:2]) > 2 + picture.rows.shape[1] // 8:
        return picture
    pixels = picture.cells()
    for scale, share in _scales(pixels, hinted):
        if scale > 1 and not (picture.width % scale or picture.height % scale):
            cells = np.ascontiguousarray(pixels[scale // 2 :: scale, scale // 2 :: scale])
            stray = pixels != cells.repeat(scale, axis=0).repeat(scale, axis=1)
            if stray.mean() <= share:
                return Page(cells, cells.shape[1], False, picture.fingerprint, picture.flaw or _uneven(stray, scale))
    return picture


def _scales(pixels: Cells, hinted: int) -> list[tuple[int, float]]:
    """The scales to try, each with the share of its pixels that may be strays."""
    changes = (pixels[1:] != pixels[:-1]).sum(axis=1), (pixels[:, 1:] != pixels[:, :-1]).sum(axis=0)

    def side(noise: int, least_cells: int) -> int:
        """The side of the squares whose edges explain each line with more than `noise` changes."""
        edges = np.concatenate([np.flatnonzero(counts > noise) + 1 for counts in changes])
        found = int(np.gcd.reduce([*pixels.shape, *edges]))
        return found if len(edges) and pixels.size >= least_cells * found * found else 1

    busiest = max(int(counts.max(initial=0)) for counts in changes)
    return [(side(0, _LEAST_CELLS), 0), (hinted, 0.02), (side(busiest // 8, 10 * _LEAST_CELLS), 0.005)]


def _uneven(stray: Mask, scale: int) -> str | None:
    if not stray.any():
        return None
    row, column = (at // scale + 1 for at in divmod(int(stray.argmax()), stray.shape[1]))
    return f"the cell at row {row}, column {column} is not of one shade: see the pixel at {first_place(stray)}"
