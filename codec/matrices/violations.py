"""Finding where any matrix breaks a constraint."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from codec.base import Buffer, Ints, about_page, engine, ordered_map
from codec.constraints import Constraint, rules_of
from codec.matrices.page import Page

_BAND_CELLS = 1 << 20
_STEPS_A_CELL = 16  # how many comparisons of the loop cost as much as one step of the tile coder


@dataclass(frozen=True)
class Violation:
    """A window that breaks the constraint, by its top left corner. Pages, rows and columns count from 1.

    `pattern` is the forbidden pattern, or says in words which limit or list of allowed blocks is broken.
    """

    page: int
    row: int
    column: int
    pattern: str


def _mark(cells: Buffer, spots: Buffer, needed: int, matches: Buffer) -> int:
    """Count the matching spots of each window into `matches`; return how many windows have the `needed` number."""
    total = 0
    columns = matches.shape[1]
    for y in range(matches.shape[0]):
        for x in range(columns):
            matches[y, x] = 0
        for spot in range(spots.shape[0]):
            # The masks tell the compiler how narrow these are, so that it compares many cells at once.
            row, shift, symbols = y + spots[spot, 0], spots[spot, 1] & 0xFFFF, spots[spot, 2]
            if symbols & (symbols - 1):
                for x in range(columns):
                    matches[y, x] += symbols >> (cells[row, x + shift] & 31) & 1
            else:
                symbol = spots[spot, 3] & 0xFF
                for x in range(columns):
                    matches[y, x] += cells[row, x + shift] == symbol
        for x in range(columns):
            total += matches[y, x] >= needed & 0xFFFF
    return total


@lru_cache(maxsize=4)
def _spots_of(constraint: Constraint) -> list[Ints]:
    """For each rule, the row, the column, the set of symbols and the last of those symbols of each spot."""
    return [np.array([(*spot, spot.symbols.bit_length() - 1) for spot in rule.spots]) for rule in rules_of(constraint)]


def _violations(constraint: Constraint, page: Page, number: int) -> Iterator[Violation]:
    """A page's violations, in reading order."""
    (page if page.packed else page.in_alphabet(constraint.alphabet)).sound()
    rules, spots_of = rules_of(constraint), _spots_of(constraint)
    engine.expect(page.width * page.height * sum(map(len, spots_of)) // _STEPS_A_CELL)
    band = max(1, _BAND_CELLS // page.width)
    for top in range(0, page.height, band):
        cells = np.ascontiguousarray(page.cells(top, top + band + constraint.overlap[1]))
        places = []
        for index, (rule, spots) in enumerate(zip(rules, spots_of, strict=True)):
            rows, columns = min(band, len(cells) - rule.height + 1), page.width - rule.width + 1
            if rows > 0 and columns > 0:
                matches = np.empty((rows, columns), np.min_scalar_type(len(spots)))
                steps, needed = matches.size * len(spots) // _STEPS_A_CELL, len(spots) - rule.slack
                if engine.run(_mark, steps, cells=cells, spots=spots, needed=needed, matches=matches):
                    places += [(y, x, index) for y, x in np.argwhere(matches >= needed).tolist()]
        for y, x, index in sorted(places):
            yield Violation(number, top + y + 1, x + 1, rules[index].name)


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
