"""A template may pin wide blank edges. On a sheet they look like paper, so the page is found without them."""

from collections.abc import Iterable, Iterator

import numpy as np

from codec.collections import FREE, Pins
from codec.matrices import VIEWS, Cropping, Page
from codec.tiling import Tiler


def with_blank_edges(croppings: Iterable[Cropping], tiler: Tiler) -> Iterator[Cropping]:
    """Each cropping; and after one that has the size of the page within those edges, the pages that it may be of."""
    ways = _ways(tiler.template.pins, tiler.alphabet) if tiler.template else []
    for cropping in croppings:
        yield cropping
        page = cropping.page
        for pins, inside in ways:
            if pins[inside].shape == (page.height, page.width):
                cells, soft = pins.astype(np.uint8), None if page.soft is None else pins.astype(np.float32)
                cells[inside] = page.cells()
                if soft is not None:
                    soft[inside] = page.soft
                yield Cropping(Page(cells, cells.shape[1], soft=soft).in_alphabet(tiler.alphabet), cropping.words)


def _ways(pins: Pins, alphabet: int) -> list[tuple[Pins, tuple[slice, slice]]]:
    """The pins as each view would find them, with the part that is within the blank edges."""
    if pins[_within_blank_edges(pins)].shape == pins.shape:
        return []
    ways = {}
    for view in VIEWS:
        turned = pins[:: view.rows, :: view.columns]
        turned = turned.T if view.transposed else turned
        turned = np.where(turned == FREE, turned, alphabet - 1 - turned) if view.swapped else turned
        inside, edges = _within_blank_edges(turned), turned.copy()
        edges[inside] = FREE
        ways[edges.shape, edges.tobytes()] = edges, inside
    return list(ways.values())


def _within_blank_edges(pins: Pins) -> tuple[slice, slice]:
    """A blank line is pinned to one symbol."""
    top, bottom, left, right = 0, pins.shape[0], 0, pins.shape[1]
    while bottom - top > 1 and right - left > 1:
        part = pins[top:bottom, left:right]
        blank = [line[0] != FREE and (line == line[0]).all() for line in (part[0], part[-1], part[:, 0], part[:, -1])]
        if not any(blank):
            break
        top, bottom, left, right = top + blank[0], bottom - blank[1], left + blank[2], right - blank[3]
    return slice(top, bottom), slice(left, right)
