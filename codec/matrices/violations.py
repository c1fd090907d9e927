"""Finding where any matrix breaks a constraint."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from codec.base import Buffer, Cells, Ints, about_page, engine, ordered_map
from codec.collections import FREE, Pins
from codec.constraints import Constraint, Rule, holds_one_of, rules_of, sums_of
from codec.matrices.page import Page
from codec.matrices.stretches import Stretches

_BAND_CELLS = 1 << 20
_STEPS_A_CELL = 16  # how many comparisons of the loop cost as much as one step of the tile coder
_FEW_SPOTS = 48  # past this many, a window limit is quicker to count from running totals


@dataclass(frozen=True)
class Violation:
    """A window or a stretch that breaks the constraint, by its top left corner. Pages, rows and columns count from 1.

    `pattern` is the forbidden pattern, or says in words which limit, sum, list of allowed blocks or pin is broken.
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
                    matches[y, x] += (symbols >> (cells[row, x + shift] & 31)) & 1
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


def _counted(cells: Cells, rule: Rule) -> np.ndarray:
    """The matching spots of each window, for a rule that has the same spot in every cell."""
    counts: np.ndarray = holds_one_of(cells, rule.spots[0].symbols)
    for side in (rule.width, rule.height):
        if side > 1:  # the totals wrap around, which their differences undo
            totals = np.pad(counts.cumsum(axis=1, dtype=np.uint16), ((0, 0), (1, 0)))
            counts = totals[:, side:] - totals[:, :-side]
        counts = counts.T
    return counts


def _broken(cells: Cells, rule: Rule, spots: Ints, band: int) -> list[list[int]]:
    """The row and the column of each window that starts in the band and breaks the rule."""
    rows, columns = min(band, len(cells) - rule.height + 1), cells.shape[1] - rule.width + 1
    needed = len(spots) - rule.slack
    if rows <= 0 or columns <= 0:
        return []
    if rule.slack and len(spots) > _FEW_SPOTS:
        matches = _counted(cells, rule)[:rows]
        found = int(matches.max() >= needed)
    else:
        matches = np.empty((rows, columns), np.min_scalar_type(len(spots)))
        steps = matches.size * len(spots) // _STEPS_A_CELL
        found = engine.run(_mark, steps, cells=cells, spots=spots, needed=needed, matches=matches)
    return np.argwhere(matches >= needed).tolist() if found else []


def _violations(constraint: Constraint, page: Page, number: int) -> Iterator[Violation]:
    """A page's violations, in reading order. Only a stretch that runs down from an earlier band comes late."""
    (page if page.packed else page.in_alphabet(constraint.alphabet)).sound()
    rules, spots_of = rules_of(constraint), _spots_of(constraint)
    stretches = [Stretches(running, page.width) for running in sums_of(constraint)]
    comparisons = sum(min(len(spots), _FEW_SPOTS) for spots in spots_of) + _STEPS_A_CELL * len(stretches)
    engine.expect(page.width * page.height * comparisons // _STEPS_A_CELL)
    band = max(1, _BAND_CELLS // page.width)
    for top in range(0, page.height, band):
        cells = np.ascontiguousarray(page.cells(top, top + band + constraint.overlap[1]))
        places = [
            (top + y, x, rule.name)
            for rule, spots in zip(rules, spots_of, strict=True)
            for y, x in _broken(cells, rule, spots, band)
        ]
        places += [place for finder in stretches for place in finder.ending_in(cells[:band], top)]
        for y, x, name in sorted(places, key=lambda place: place[:2]):
            yield Violation(number, y + 1, x + 1, name)


def takes_pins(page: Page, pins: Pins) -> bool:
    """Whether it has the template's size, or that of a wall of such pages."""
    height, width = pins.shape
    return not (page.height % height or page.width % width)


def pins_unchecked(pins: Pins) -> str:
    height, width = pins.shape
    return f"the pins were not checked in what is neither a {width}x{height} page nor a wall of such pages"


def wrong_pins(page: Page, pins: Pins, symbols: str, number: int = 1) -> Iterator[Violation]:
    """In reading order. A page of another size has none."""
    if not takes_pins(page, pins):
        return
    height, width = pins.shape
    band = height * max(1, _BAND_CELLS // (height * page.width))
    for top in range(0, page.height, band):
        cells = page.cells(top, top + band)
        due = np.tile(pins, (len(cells) // height, page.width // width))
        for y, x in np.argwhere((due != FREE) & (due != cells)).tolist():
            yield Violation(number, top + y + 1, x + 1, f"pinned to {symbols[due[y, x]]}")


def scan(
    constraint: Constraint, pages: Iterable[Page], pins: Pins | None = None
) -> Iterator[tuple[Page, Iterator[Violation]]]:
    """Each page with its violations. The search for a page's first one runs ahead, on all cores."""

    def begin(numbered: tuple[int, Page]) -> tuple[Page, Iterator[Violation]]:
        number, page = numbered
        with about_page(number):
            found = _violations(constraint, page, number)
            if pins is not None:
                wrong = wrong_pins(page, pins, constraint.symbols, number)
                found = heapq.merge(found, wrong, key=lambda each: (each.row, each.column))
            return page, chain(list(islice(found, 1)), found)

    return ordered_map(
        begin, enumerate(pages, 1), lambda numbered: numbered[1].width * numbered[1].height // _STEPS_A_CELL
    )
