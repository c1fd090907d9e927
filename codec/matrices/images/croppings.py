"""The matrices that a page may hold, if it is not just what it seems: the page in a picture, or a table with gaps.

In a picture, `sheet` finds the page's area and sets it straight, `grids` gives a grey for each cell, `outlines` says
which cells are the page's, and `tones` gives their symbols. Whole `squares` need no `sheet`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.matrices.images.grids import CellGreys, exact_grids, found_grids
from codec.matrices.images.outlines import BLANK_LINES, Sides, borders_of, inside, ranked, thinner
from codec.matrices.images.shades import NEAR, SHADES, enlarged
from codec.matrices.images.sheet import Box, areas, busy_boxes, densest, looks_enlarged
from codec.matrices.images.squares import Squares
from codec.matrices.images.tones import Tones, levels, tones
from codec.matrices.page import Page, Soft

NO_PAGE = (
    "no page was found in the picture: a page needs 3 or more pixels to a cell, a tilt of at most 3 degrees and no "
    "perspective, the collection that wrote it, and parity for any wrong cell"
)
_MOST_PIXEL_CELLS = 1 << 22  # in a picture that is tried at a cell to a pixel, though it does not look so
_SAMPLE = np.s_[::7, ::7]
_BLANK = 0.002  # paper has no greater share of pixels that are nearer to ink
_WHOLE = 0, 0, 0, 0
_LEAST_CELLS, _LEAST_SIDE = 400, 8  # fewer may look like a page by chance
_LEAST_BITS = 40  # no frame is so short
_SHADES = SHADES.astype(np.int16)
_MOST_KEPT = 3  # grids whose unlikely outlines are tried, once all the likely ones have failed
_CRISP = 0.9  # under the right grid, this share of the cells is near a symbol
_DOUBLED = 0.75  # see `looks_enlarged`; this notices even two pixels to a cell
_BORDER_NOISE = 48  # the most that a plain border's greys may differ, in binary


class Cropping(NamedTuple):
    page: Page  # in the alphabet, and with no flaw; `soft` is there if its cells are guesses
    words: list[str]  # how it differs from the plain reading


def is_picture(page: Page) -> bool:
    """Whether this is an image whose pixels are plainly not its cells: a sheet, a resized page, or a blank."""
    if not page.unscaled:
        return False
    cells = page.cells()
    pixels = cells if page.greys is None else page.greys
    box = next(busy_boxes(pixels), None)
    if box is None or 2 * pixels[box].size < pixels.size or looks_enlarged(pixels[box]):
        return True
    if np.count_nonzero(cells) < _BLANK * cells.size:
        return True
    return cells.size > _MOST_PIXEL_CELLS and page.soft is not None and not _is_crisp(page.soft[_SAMPLE])


def looks_like_a_page(page: Page) -> bool:
    """Whether a cropping has clear cells, and no paper around them."""
    return (page.soft is None or _is_crisp(page.soft)) and not _thick_borders(_SHADES[page.cells()])


def _is_crisp(soft: Soft) -> bool:
    return bool(np.mean(np.abs(soft - np.rint(soft)) < NEAR) >= _CRISP)


def _may_be_cells(pixels: Ints, alphabet: int) -> bool:
    """Whether a cell to each pixel is worth a try. In a large picture that takes gigabytes, so it must look so."""
    if pixels.size <= _MOST_PIXEL_CELLS:
        return True
    page = pixels[next(busy_boxes(pixels), _SAMPLE)]
    sample = Squares(1).greys(page[_SAMPLE], alphabet)
    readings = tones(sample, inside(sample.shape, _WHOLE), alphabet)
    return not looks_enlarged(page) and any(soft is None or _is_crisp(soft) for soft, _, _ in readings)


def croppings(page: Page, alphabet: int) -> Iterator[Cropping]:
    """The other matrices that a page may hold, likely ones first. Only a checksum can tell which is right."""
    yield from _of_a_table(page, alphabet)
    if page.flaw and (page.greys is None or page.scale > 1):
        yield _settled(page, alphabet)
    if page.flaw and page.greys is None:
        return
    unlikely: list[Iterator[Cropping]] = []
    for grid in _grids(page, alphabet):
        first, rest = _in_grid(grid, alphabet)
        yield from first
        if len(unlikely) < _MOST_KEPT or not grid.words:
            unlikely.append(rest)
    yield from chain(*unlikely)


def _grids(page: Page, alphabet: int) -> Iterator[CellGreys]:
    """Whole squares; then cells of any size, tilt and blur; then a cell to a pixel, unless that looks likelier."""
    pixels, scale = (_SHADES[page.cells()], page.scale) if page.greys is None else (page.greys, 1)
    if pixels.min() == pixels.max():
        return
    insides = [pixels[inside(pixels.shape, sides)] for sides in _thick_borders(pixels)]
    # The page's own scale gives the plain reading again, unless it has a border or its greys are in question.
    in_question = insides or page.flaw or is_picture(page) or (alphabet > 2 and page.unscaled)
    for side, greys in exact_grids(pixels, alphabet, scale):
        if side != page.scale or in_question:
            yield CellGreys(greys, [f"at scale {side}"] * (side != page.scale))
    pixels = enlarged(pixels, scale)
    places = areas(pixels) if page.scale == 1 or page.guessed else ()
    found = (grid for area in places for grid in found_grids(area, alphabet))
    if all(looks_enlarged(part, _DOUBLED) for part in insides):
        yield from found
    if (page.scale > 1 or in_question) and _may_be_cells(pixels, alphabet):
        yield CellGreys(Squares(1).greys(pixels, alphabet), ["at scale 1"] * (page.scale > 1))
    yield from found


def _thick_borders(cells: Ints) -> list[Sides]:
    """The plain ones that are too thick to be a page's own blank lines."""
    return [sides for sides in borders_of(cells) if min(sides) or max(sides) > BLANK_LINES]


def _in_grid(grid: CellGreys, alphabet: int) -> tuple[Iterator[Cropping], Iterator[Cropping]]:
    """The likely pages among these cells, and the unlikely ones."""
    greys = grid.greys
    known = np.nan_to_num(greys, nan=128)
    down, across = np.diff(known, axis=0, prepend=known[:1]), np.diff(known, prepend=known[:, :1])
    busy = densest(np.abs(down * across))
    likely, unlikely = ranked(levels(greys, busy, 2)[0], alphabet)
    box = inside(greys.shape, likely[0])
    readings = list(tones(greys, box, alphabet))
    borders = [_WHOLE, *borders_of(known, _BORDER_NOISE if alphabet == 2 else max(6, 128 / alphabet))]
    whole = [_WHOLE] if _WHOLE in likely else []
    others = likely if _is_a_page(readings[0], box, busy) else []
    first = dict.fromkeys([*whole, likely[0], *reversed(borders), *others])

    def pages(outlines: Iterable[Sides]) -> Iterator[Cropping]:
        for sides in outlines:
            box = inside(greys.shape, sides)
            if greys[box].size * math.log2(alphabet) < _LEAST_BITS:
                continue
            for soft, cells, words in readings:
                page = Page(cells[box], cells[box].shape[1], soft=None if soft is None else soft[box])
                yield Cropping(page.in_alphabet(alphabet), words + ["inside a border"] * any(sides) + grid.words)

    rest = dict.fromkeys(chain(*map(thinner, borders), likely, unlikely))
    return pages(first), pages(sides for sides in rest if sides not in first)


def _is_a_page(reading: Tones, box: Box, busy: Box) -> bool:
    """Whether these cells look so right that other outlines of them are likelier than another grid."""
    cells = reading.cells[box]
    if cells.size < max(_LEAST_CELLS, reading.cells[busy].size / 2) or min(cells.shape) < _LEAST_SIDE:
        return False
    if looks_enlarged(cells, _DOUBLED):
        return False
    return reading.soft is None or _is_crisp(reading.soft[box].clip(0, cells.max()))


def _settled(page: Page, alphabet: int) -> Cropping:
    return Cropping(replace(page.in_alphabet(alphabet), flaw=None, greys=None), ["with the nearest symbols"])


def _of_a_table(page: Page, alphabet: int) -> Iterator[Cropping]:
    """A line of empty cells may be a lost row, or no row at all. So may a last column."""
    if 0 < page.empty_columns < page.width:
        right = (0, 0), (0, page.empty_columns)
        soft = np.pad(
            page.cells().astype(np.float32) if page.soft is None else page.soft, right, constant_values=np.nan
        )
        wider = Page(np.pad(page.cells(), right), soft.shape[1], soft=soft)
        yield Cropping(wider.in_alphabet(alphabet), ["with its empty last cells as lost ones"])
    if page.gaps:
        yield Cropping(_settled(page.with_gaps(), alphabet).page, ["with its empty lines as lost rows"])
    if page.soft is not None and page.greys is None:
        read = ~np.isnan(page.soft).all(axis=1)
        if read.any() and not read.all():
            shorter = replace(page, rows=page.rows[read], soft=page.soft[read])
            yield Cropping(_settled(shorter, alphabet).page, ["without its unreadable lines"])
