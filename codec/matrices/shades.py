"""How images show symbols, and what they note beside the pixels."""

import re

import numpy as np

from codec.arrays import Cells
from codec.errors import TilesatError
from codec.limits import check_matrix_size
from codec.page import Page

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


def symbols_of(grey: Cells, alphabet: int) -> Cells:
    symbols = np.full(256, 255, np.uint8)
    symbols[SHADES[:alphabet]] = np.arange(alphabet)
    cells = symbols[grey]
    if cells.max() == 255:
        row, column = divmod(int(cells.argmax()), cells.shape[1])
        wanted = "black or white" if alphabet == 2 else f"one of the shades {SHADES[:alphabet].tolist()}"
        raise TilesatError(
            f"the pixel at row {row + 1}, column {column + 1} is grey ({grey[row, column]} of 255), not {wanted}"
        )
    return cells


def picture_to_page(picture: Page, comment: str) -> Page:
    """Undo any enlargement, and keep the fingerprint that the comment notes."""
    noted = re.search(r"tilesat(?: collection ([0-9a-f]{16}))? scale ([1-9][0-9]{0,5})", comment)
    fingerprint, scale = (noted[1], int(noted[2])) if noted else (None, 1)
    found = _block_side(picture)
    if found % scale and not (picture.width % scale or picture.height % scale) and found == 1:
        _refuse_uneven(picture.cells(), scale)
    small = picture.width * picture.height < _LEAST_CELLS * found * found
    if found % scale == 0 and (small or found == min(picture.width, picture.height)):
        found = scale
    if found == 1:
        return Page(picture.rows, picture.width, picture.packed, fingerprint)
    cells = np.ascontiguousarray(picture.cells()[::found, ::found])
    return Page(cells, cells.shape[1], False, fingerprint)


def _block_side(picture: Page) -> int:
    """The side of the largest squares that the whole picture is made of."""
    if picture.rows[:1].tobytes() != picture.rows[1:2].tobytes():  # settles it for nearly every matrix
        return 1
    cells = picture.cells()
    down, across = (cells[1:] != cells[:-1]).any(axis=1), (cells[:, 1:] != cells[:, :-1]).any(axis=0)
    return int(np.gcd.reduce([picture.width, picture.height, *np.flatnonzero(down) + 1, *np.flatnonzero(across) + 1]))


def _refuse_uneven(cells: Cells, scale: int) -> None:
    """A few stray pixels are damage; many mean that the picture was shrunk back and kept its note."""
    stray = cells != cells[::scale, ::scale].repeat(scale, axis=0).repeat(scale, axis=1)
    if stray.mean() < 0.05:
        row, column = divmod(int(stray.argmax()), cells.shape[1])
        raise TilesatError(
            f"the cell at row {row // scale + 1}, column {column // scale + 1} is not of one shade: "
            f"see the pixel at row {row + 1}, column {column + 1}"
        )
