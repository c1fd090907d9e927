"""One matrix in memory. A binary one is kept packed, as in a PBM file."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from codec.arrays import Cells
from codec.errors import TilesatError
from codec.limits import check_matrix_size


@dataclass(frozen=True)
class Page:
    rows: Cells  # a byte to a cell; or, if packed, eight cells to a byte and zeros after a row's last
    width: int
    packed: bool = False
    fingerprint: str | None = None  # of the collection that wrote it, where the file notes that

    @property
    def height(self) -> int:
        return len(self.rows)

    def cells(self, top: int = 0, bottom: int | None = None, left: int = 0, right: int | None = None) -> Cells:
        right = self.width if right is None else min(right, self.width)
        if not self.packed:
            return self.rows[top:bottom, left:right]
        bits = np.unpackbits(self.rows[top:bottom, left // 8 : -(-right // 8)], axis=1)
        return bits[:, left % 8 : left % 8 + right - left]

    def in_alphabet(self, alphabet: int) -> "Page":
        """This page as the coder wants it: packed when, and only when, the alphabet is binary."""
        if self.packed:
            return self if alphabet == 2 else replace(self, rows=self.cells(), packed=False)
        if self.rows.max() >= alphabet:
            row, column = divmod(int((self.rows >= alphabet).argmax()), self.width)
            raise TilesatError(
                f"the cell at row {row + 1}, column {column + 1} holds {self.rows[row, column]}, "
                f"which is outside the alphabet 0 to {alphabet - 1}"
            )
        return replace(self, rows=np.packbits(self.rows, axis=1), packed=True) if alphabet == 2 else self


def pages_of(matrix: ArrayLike) -> list[Page]:
    """The pages of an array of rows × columns, or of pages × rows × columns."""
    try:
        values = np.asarray(matrix)
    except ValueError:
        raise TilesatError("the matrix has ragged rows, or pages of different sizes") from None
    check_shape(values.shape)
    return [page_of(page) for page in (values if values.ndim == 3 else [values])]


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3) or shape[0] < 1:
        raise TilesatError(f"a matrix is rows x columns or pages x rows x columns, but this has shape {shape}")
    check_matrix_size(shape[-1], shape[-2])


def page_of(values: np.ndarray) -> Page:
    if values.dtype.kind not in "biuf":
        raise TilesatError(f"cells must be integers, booleans or floats, not {values.dtype}")
    with np.errstate(invalid="ignore"):
        cells = values.astype(np.uint8, order="C", copy=False)
        if cells.max() > 9 or (cells is not values and not np.array_equal(cells, values)):
            row, column = divmod(int(((cells > 9) | (cells != values)).argmax()), values.shape[1])
            raise TilesatError(
                f"the cell at row {row + 1}, column {column + 1} holds {values[row, column]}, "
                "which is not a symbol from 0 to 9"
            )
    return Page(cells, values.shape[1])
