"""The matrices that a page may hold, if it is not just what it seems: the page in a picture, or a table with gaps.

Every picture takes the same steps, each in a file of its name. A clean one only has less to undo.

areas      pixels -> where a page may lie
grids      an area -> the pitch, the tilt and the place of its cells
sampling   a grid -> a grey for each cell; among close greys, `filters` offers a second
outlines   greys -> which cells are the page's
tones      their greys -> symbols
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.matrices.images.areas import Box, Sides, areas, border_of, densest, inside, looks_enlarged
from codec.matrices.images.filters import unfiltered
from codec.matrices.images.grids import grids
from codec.matrices.images.outlines import BLANK_LINES, outlines
from codec.matrices.images.sampling import CLEAR, Edges, Grid, sampled
from codec.matrices.images.shades import NEAR, SHADES, enlarged
from codec.matrices.images.tones import Tones, in_even_steps, tones
from codec.matrices.page import Page, Soft

NO_PAGE = (
    "no page was found in the picture: a page needs 3 or more pixels to a cell, a tilt of at most 3 degrees and no "
    "perspective, the collection that wrote it, and parity for any wrong cell"
)
_MOST_PIXEL_CELLS = 1 << 22  # in a picture that is tried at a cell to a pixel, though it does not look so
_SAMPLE = np.s_[::7, ::7]
_BLANK = 0.002  # paper has no greater share of pixels that are nearer to ink
_NEAR = 700  # pixels around an area that may belong to its page, or more around a large one
_LEAST_CELLS, _LEAST_SIDE = 400, 8  # fewer may look like a page by chance
_LEAST_BITS = 40  # no frame is so short
_SHADES = SHADES.astype(np.int16)
_FEW = 3  # outlines that are tried before the next grid, unless the cells look right
_MOST_KEPT = 3  # grids whose other outlines are tried, once all the likely ones have failed
_CRISP = 0.9  # under the right grid, this share of the cells is near a symbol


class Cropping(NamedTuple):
    page: Page  # in the alphabet, and with no flaw; `soft` is there if its cells are guesses
    words: list[str]  # how it differs from the plain reading


def is_picture(page: Page) -> bool:
    """Whether this is an image whose pixels are plainly not its cells: a sheet, a resized page, or a blank."""
    if not page.unscaled:
        return False
    cells = page.cells()
    pixels = _SHADES[cells] if page.greys is None else page.greys
    area = pixels[next(areas(pixels))]
    if 2 * area.size < pixels.size or looks_enlarged(area) or np.count_nonzero(cells) < _BLANK * cells.size:
        return True
    return cells.size > _MOST_PIXEL_CELLS and page.soft is not None and not _is_crisp(page.soft[_SAMPLE])


def looks_like_a_page(page: Page) -> bool:
    """Whether a cropping has clear cells, and no paper around them."""
    return _is_crisp(page.soft) and not _has_a_border(_SHADES[page.cells()])


def _is_crisp(soft: Soft | None) -> bool:
    return soft is None or bool(np.mean(np.abs(soft - np.rint(soft)) < NEAR) >= _CRISP)


def _has_a_border(greys: Ints) -> bool:
    """A plain one, that is too thick to be a page's own blank lines."""
    border = border_of(greys)
    return min(border) > 0 or max(border) > BLANK_LINES


def croppings(page: Page, alphabet: int) -> Iterator[Cropping]:
    """The other matrices that a page may hold, likely ones first. Only a checksum can tell which is right."""
    yield from _of_a_table(page, alphabet)
    if page.flaw and (page.greys is None or page.scale > 1):
        yield _settled(page, alphabet)
    if page.flaw and page.greys is None:
        return
    unlikely: list[Iterator[Cropping]] = []
    for greys, words in _under_each_grid(page, alphabet):
        first, rest = _in_grid(greys, words, alphabet)
        yield from first
        if len(unlikely) < _MOST_KEPT or not words:
            unlikely.append(rest)
    yield from chain(*unlikely)


def _under_each_grid(page: Page, alphabet: int) -> Iterator[tuple[Soft, list[str]]]:
    """The greys of the cells, with words for the grid. The page's own scale comes first, unless it looks wrong."""
    pixels = enlarged(_SHADES[page.cells()], page.scale) if page.greys is None else page.greys
    cells = pixels[page.scale // 2 :: page.scale, page.scale // 2 :: page.scale]
    if pixels.min() == pixels.max():
        return
    # The page's own scale gives the plain reading again, unless it has a border or its greys are in question.
    in_question = page.flaw or _has_a_border(cells) or is_picture(page) or (alphabet > 2 and page.unscaled)
    stated = _stated(pixels, page.scale, alphabet, again=bool(in_question))
    within = cells[inside(cells.shape, border_of(cells))]
    if looks_enlarged(within[next(areas(within))]):
        yield from chain(_found(pixels, alphabet), stated)
    else:
        yield from chain(stated, _found(pixels, alphabet) if page.scale == 1 or page.guessed else ())


def _stated(pixels: Ints, scale: int, alphabet: int, again: bool) -> Iterator[tuple[Soft, list[str]]]:
    """The page's own squares, if they are to be tried `again`; then parts of them, down to single pixels."""
    own, single = (Grid(Edges(1 / side), Edges(1 / side)) for side in (scale, 1))
    for grid in dict.fromkeys([own, *own.finer(), single]):
        if (again or grid != own) and (grid != single or _may_be_cells(pixels, alphabet)):
            yield sampled(pixels, grid), [] if grid == own else grid.words()


def _found(pixels: Ints, alphabet: int) -> Iterator[tuple[Soft, list[str]]]:
    """A grid is found in an area, and holds around it too, where the quiet parts of a page may lie."""
    for rows, columns in areas(pixels):
        area = pixels[rows, columns]
        reach = max(_NEAR, max(area.shape) // 2)
        top, left = max(0, rows.start - reach), max(0, columns.start - reach)
        around = pixels[top : rows.stop + reach, left : columns.stop + reach]
        for grid in grids(area) if looks_enlarged(area) else ():
            yield sampled(around, grid.seen_from(left - columns.start, top - rows.start)), grid.words()
            if alphabet > 2 and abs(grid.across.slope - grid.down.slope) * max(area.shape) < 2:  # it is upright
                yield unfiltered(area, grid), grid.words()


def _may_be_cells(pixels: Ints, alphabet: int) -> bool:
    """Whether a cell to each pixel is worth a try. In a large picture that takes gigabytes, so it must look so."""
    if pixels.size <= _MOST_PIXEL_CELLS:
        return True
    area = pixels[next(areas(pixels))]
    sample = area[_SAMPLE].astype(np.float32)
    readings = tones(sample, inside(sample.shape, (0, 0, 0, 0)), alphabet)
    return not looks_enlarged(area) and any(_is_crisp(reading.soft) for reading in readings)


def _in_grid(greys: Soft, words: list[str], alphabet: int) -> tuple[Iterator[Cropping], Iterator[Cropping]]:
    """The likely pages among these cells, and the unlikely ones."""
    known = np.nan_to_num(greys, nan=CLEAR)
    down, across = np.diff(known, axis=0, prepend=known[:1]), np.diff(known, prepend=known[:, :1])
    busy = densest(np.abs(down * across))
    likely, unlikely = outlines(in_even_steps(known, busy, 2).clip(0, 1), alphabet)
    box = inside(greys.shape, likely[0])
    readings = list(tones(greys, box, alphabet))

    def pages(some: list[Sides]) -> Iterator[Cropping]:
        for sides in some:
            box = inside(greys.shape, sides)
            if greys[box].size * math.log2(alphabet) < _LEAST_BITS:
                continue
            for soft, cells, tone in readings:
                page = Page(cells[box], cells[box].shape[1], soft=None if soft is None else soft[box])
                yield Cropping(page.in_alphabet(alphabet), tone + ["inside a border"] * any(sides) + words)

    count = len(likely) if _is_a_page(readings[0], box, busy) else _FEW
    return pages(likely[:count]), pages(likely[count:] + unlikely)


def _is_a_page(reading: Tones, box: Box, busy: Box) -> bool:
    """Whether these cells look so right that other outlines of them are likelier than another grid."""
    cells = reading.cells[box]
    if cells.size < max(_LEAST_CELLS, reading.cells[busy].size / 2) or min(cells.shape) < _LEAST_SIDE:
        return False
    return not looks_enlarged(cells) and (reading.soft is None or _is_crisp(reading.soft[box].clip(0, cells.max())))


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
