"""Whether one page is made of tiles, and if not, where it is not, in words."""

from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from codec.base import Ints, TilesatError
from codec.collections import Scan
from codec.matrices import Page, Stack, wrong_pins
from codec.tiling.lanes import NOWHERE
from codec.tiling.reading import Tilings, tilings_of
from codec.tiling.tiler import Tiler

_MOST_REPAIRS = 200


@dataclass(frozen=True)
class Faults:
    """What is wrong with a page's whole positions, and with its margins."""

    tiles: str | None = None
    margin: str | None = None


def tiles_and_faults(tiler: Tiler, page: Page) -> tuple[Tilings, Faults]:
    """One page, whose tiles need not be sound."""
    page = page.in_alphabet(tiler.alphabet)
    tilings = tilings_of(tiler, Stack.of(page))
    return tilings, Faults(page.flaw) if page.flaw else faults_of(tilings, 0)


def sound_tiling(tiler: Tiler, page: Page) -> Tilings:
    """The tiles of a page that must be sound."""
    tilings, faults = tiles_and_faults(tiler, page)
    if faults.tiles or faults.margin:
        raise TilesatError(faults.tiles or faults.margin)
    return tilings


def candidate_counts(tiler: Tiler, page: Page) -> Ints:
    """How many candidates each whole position had."""
    return sound_tiling(tiler, page).candidate_counts(0)


def faults_of(tilings: Tilings, page: int) -> Faults:
    scan, miss, wrong = tilings.scan, int(tilings.miss[page]), int(tilings.wrong_cell[page])
    if miss != NOWHERE and (pin := _blame_pins(tilings, page)):
        return Faults(pin)
    if miss == scan.end:
        return Faults(margin="the last cells do not close the page: one is damaged, or the matrix was cropped")
    if miss != NOWHERE and scan.afresh:
        return Faults(_blame_blocks(tilings, page))
    if miss != NOWHERE:
        near = "there or near it" if scan.ahead else "there, just before or just above"
        return Faults(
            f"no tile of the collection fits {_place(scan, miss)}: a cell {near} is damaged, or the matrix was "
            "cropped, or another collection wrote it"
        )
    if wrong < 0:
        return Faults()
    row, column = divmod(wrong, scan.width)
    return Faults(
        margin=f"the cell at row {row + 1}, column {column + 1} is damaged: it is not what the encoder puts in a margin"
    )


def unfixed(tilings: Tilings, page: int) -> str | None:
    """Where a sound page has a candidate that fixed mode never takes."""
    scan, position = tilings.scan, int(tilings.strays[page])
    if position == NOWHERE:
        return None
    if scan.afresh:
        return f"a cell is damaged in {_place(scan, position)}"
    return f"a cell is damaged at {_place(scan, position)}, or {'near it' if scan.ahead else 'just before or above'}"


def _place(scan: Scan, position: int) -> str:
    """The cells of its tile, counted from 1."""
    top, left = (int(number) + 1 for number in scan.origins(np.array(position)))
    if scan.afresh:
        rows = f"rows {top - scan.overlap[1]} to {top + scan.drop - 1}"
        return f"{rows}, columns {left - scan.overlap[0]} to {left + scan.step // scan.drop - 1}"
    bottom, right = (number + 1 for number in divmod((position + 1) * scan.step - 1, scan.length))
    if scan.drop > 1:
        return f"rows {top} to {bottom}"
    if bottom > top:
        return f"row {top}, column {left}, to row {bottom}, column {right}"
    return f"row {top}, " + (f"column {left}" if left == right else f"columns {left} to {right}")


def _blame_pins(tilings: Tilings, page: int) -> str | None:
    tiler = tilings.tiler
    if not tiler.template:
        return None
    read = tiler.page(tilings.pages[page], tilings.scan.width)
    wrong = list(islice(wrong_pins(read, tiler.template.pins, tiler.collection.obeys.symbols), 2))
    if not wrong:
        return None
    first = f"the cell at row {wrong[0].row}, column {wrong[0].column} is {wrong[0].pattern}, but holds another symbol"
    if len(wrong) == 1:
        return f"{first}: it is damaged, or another collection wrote the matrix"
    return f"{first}, and more pins are wrong: the matrix is damaged, or another collection wrote it"


def _blame_blocks(tilings: Tilings, page: int) -> str:
    """The paper's tiles are read one by one, so all the wrong ones are known, and often the very cell."""
    tiler, scan, miss = tilings.tiler, tilings.scan, int(tilings.miss[page])
    count = np.count_nonzero(tilings.data_tiles(page)[1] == len(tiler.collection))
    none = f"{count:,} of {scan.positions:,} positions hold no tile of the collection"
    row, column = divmod(miss, scan.turn)
    suspects = _repairs(tiler, tiler.page(tilings.pages[page], scan.width), row * tiler.step[1], column * tiler.step[0])
    if not 0 < len(suspects) <= 3:
        return (
            f"{none}, the first at {_place(scan, miss)}: "
            "the matrix is damaged there, or was cropped, or another collection wrote it"
        )
    cells = " or at ".join(f"row {y + 1}, column {x + 1}" for y, x in suspects)
    if count > tiler.tiles_over_a_cell:
        return f"{none}: several cells are damaged, the first at {cells}, or another collection wrote the matrix"
    return f"the cell at {cells} is damaged: no tile of the collection fits {_place(scan, miss)}"


def _repairs(tiler: Tiler, page: Page, top: int, left: int) -> list[tuple[int, int]]:
    """The cells of this tile where one change makes all the tiles around it known."""
    (step_x, step_y), (width, height) = tiler.step, tiler.collection.tile_size
    if width * height * (tiler.alphabet - 1) > _MOST_REPAIRS:
        return []
    reach_x, reach_y = (width - 1) // step_x * step_x, (height - 1) // step_y * step_y
    y0, x0 = max(0, top - reach_y), max(0, left - reach_x)
    around = page.cells(y0, top + reach_y + height, x0, left + reach_x + width)
    changes = list(product(range(top, top + height), range(left, left + width), range(1, tiler.alphabet)))
    trials = np.tile(around, (len(changes), 1, 1))
    for trial, (y, x, change) in zip(trials, changes, strict=True):
        trial[y - y0, x - x0] = (trial[y - y0, x - x0] + change) % tiler.alphabet
    (stack,) = Stack(trials, Page(trials[0], trials.shape[2])).in_alphabet(tiler.alphabet)
    misses = Tilings(tiler, stack.rows, tiler.scan(*around.shape[::-1])).miss
    return list(dict.fromkeys((y, x) for (y, x, _), miss in zip(changes, misses, strict=True) if miss == NOWHERE))
