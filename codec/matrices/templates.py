"""Reading a template: a matrix in which some cells are free."""

import io
import os
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from codec.base import MAX_TEMPLATE_CELLS, PathLike, TilesatError, about, check_matrix_size, input_name, open_input
from codec.collections import FREE, Pins
from codec.constraints import Constraint, Spelling
from codec.matrices.formats import read_stream
from codec.matrices.images.shades import Expected
from codec.matrices.page import FREE_CELL, Page, first_place, only_page, sound_pages
from codec.matrices.stack import stacks_in, unstacked
from codec.matrices.text.file import read_text_pages


def load_template(source: PathLike | ArrayLike, constraint: Constraint) -> Pins:
    """From a matrix file, a list of rows as strings, or an array in which a free cell is negative or masked.

    >>> load_template(["1..", "..0"], Constraint(["11"])).tolist()
    [[1, -1, -1], [-1, -1, 0]]
    """
    if not isinstance(source, str | os.PathLike):
        with about("the template"):
            return _pins(_given(source, constraint.symbols), constraint)
    expected = Expected(constraint.alphabet, constraint.symbols, template=True)
    with about(input_name(source)), open_input(source) as stream:
        return _pins(unstacked(read_stream(stream, expected)), constraint)


def check_template_size(width: int, height: int) -> None:
    check_matrix_size(width, height)
    if width * height > MAX_TEMPLATE_CELLS:
        raise TilesatError(f"a template of {width}x{height} is past the limit of {MAX_TEMPLATE_CELLS:,} cells")


def _given(source: object, symbols: str) -> Iterator[Page | TilesatError]:
    if isinstance(source, list | tuple) and source and all(isinstance(row, str) for row in source):
        return read_text_pages(io.StringIO("\n".join(source)), symbols, template=True, name=".txt")
    try:
        values = np.asarray(source)
    except ValueError:
        raise TilesatError("its rows differ in length") from None
    if values.ndim != 2:
        raise TilesatError(f"it must be rows x columns, but has the shape {values.shape}")
    check_template_size(*values.shape[::-1])
    if isinstance(source, np.ma.MaskedArray):
        values = np.where(source.mask, float(FREE), values)
    return unstacked(stacks_in(values[None], template=True))


def _pins(pages: Iterable[Page | TilesatError], constraint: Constraint) -> Pins:
    cells = only_page(sound_pages(pages)).cells()
    check_template_size(*cells.shape[::-1])
    free = cells == FREE_CELL
    if (stray := ~free & (cells >= constraint.alphabet)).any():
        alphabet = Spelling(constraint.symbols).described
        raise TilesatError(f"the cell at {first_place(stray)} holds {cells[stray][0]}, outside the alphabet {alphabet}")
    return np.where(free, np.int8(FREE), cells.astype(np.int8))
