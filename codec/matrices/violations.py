"""Finding forbidden patterns in any matrix."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from codec.base import Buffer, about_page, engine, ordered_map
from codec.constraints import Constraint, cells_of
from codec.matrices.page import Page

_BAND_CELLS = 1 << 20
_STEPS_A_CELL = 16  # how many comparisons of the loop cost as much as one step of the tile coder


@dataclass(frozen=True)
class Violation:
    """A forbidden pattern and its top left corner. Pages, rows and columns count from 1."""

    page: int
    row: int
    column: int
    pattern: str


def _mark(cells: Buffer, spots: Buffer, found: Buffer) -> int:
    """Set `found` wherever the pattern with these (row, column, symbol) spots starts; count the places."""
    total = 0
    columns = found.shape[1]
    for y in range(found.shape[0]):
        for x in range(columns):
            found[y, x] = 1
        for spot in range(spots.shape[0]):
            row, shift, symbol = y + spots[spot, 0], spots[spot, 1] & 0xFFFF, spots[spot, 2] & 0xFF
            for x in range(columns):
                found[y, x] &= cells[row, x + shift] == symbol
        for x in range(columns):
            total += found[y, x]
    return total


def _violations(constraint: Constraint, page: Page, number: int) -> Iterator[Violation]:
    """A page's violations, in reading order."""
    (page if page.packed else page.in_alphabet(constraint.alphabet)).sound()
    spots = [np.array(cells_of(pattern)) for pattern in constraint.forbidden]
    engine.expect(page.width * page.height * sum(map(len, spots)) // _STEPS_A_CELL)
    band = max(1, _BAND_CELLS // page.width)
    for top in range(0, page.height, band):
        cells = np.ascontiguousarray(page.cells(top, top + band + constraint.overlap[1]))
        places = []
        for index, pattern in enumerate(constraint.forbidden):
            rows, columns = min(band, len(cells) - len(pattern) + 1), page.width - len(pattern[0]) + 1
            if rows > 0 and columns > 0:
                found = np.empty((rows, columns), np.uint8)
                steps = found.size * len(spots[index]) // _STEPS_A_CELL
                if engine.run(_mark, steps, cells=cells, spots=spots[index], found=found):
                    places += [(y, x, index) for y, x in np.argwhere(found).tolist()]
        for y, x, index in sorted(places):
            yield Violation(number, top + y + 1, x + 1, "/".join(constraint.forbidden[index]))


def scan(constraint: Constraint, pages: Iterable[Page]) -> Iterator[tuple[Page, Iterator[Violation]]]:
    """Each page with its violations. The search for a page's first one runs ahead, on all cores."""

    def begin(numbered: tuple[int, Page]) -> tuple[Page, Iterator[Violation]]:
        number, page = numbered
        with about_page(number):
            found = _violations(constraint, page, number)
            return page, chain(list(islice(found, 1)), found)

    return ordered_map(
        begin, enumerate(pages, 1), lambda numbered: numbered[1].width * numbered[1].height // _STEPS_A_CELL
    )
