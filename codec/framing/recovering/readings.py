"""The readings of a page, and a quick look at its first rows: whether they are tiles, and what parity they state."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codec.base import Cells, TilesatError
from codec.framing import frame
from codec.framing.header_frame import LONGEST_HEADER, Header, parse_header
from codec.framing.recovering.checking import Found, examine
from codec.framing.sizes import bits_a_position
from codec.matrices import Page, Stack, View
from codec.repair import SHARES, WHOLE, Effort, clues, is_noisy, sample_of
from codec.tiling import Tiler, tilings_of

_PROBE_POSITIONS = 256
_TELLING_POSITIONS = 32  # fewer may well be tiles by chance
_PLAUSIBLE = 0.5, 1.2  # a frame's size, over what its page should hold


class Way(NamedTuple):
    """How to get a page's frame: which way up it is, which mode to try first, and the share to mend it by."""

    view: View
    fixed: bool = False
    share: int = 0


class Reading(NamedTuple):
    page: Page
    way: Way
    words: Sequence[str] = ()  # how the page differs from the one in the input
    promising: bool = False  # if no reading holds, this one may be to blame
    has_parity: bool = False  # the page is sure to


def in_words(tiler: Tiler, view: View, stated: View, words: Sequence[str] = ()) -> str:
    """How a reading differs from the one that the user has stated."""
    turns = [] if view == stated else view.words(tiler.alphabet)
    return ", ".join([*turns, *words])


def upright(tiler: Tiler, reading: Reading) -> Stack | None:
    with suppress(TilesatError):  # it would be too wide
        return reading.way.view.of(Stack.of(reading.page), tiler.alphabet)
    return None


def examined(tiler: Tiler, reading: Reading) -> Found:
    """What is wrong with it, and any frame that a check bears out."""
    stack = upright(tiler, reading) or Stack.of(reading.page)
    return examine(tiler, stack.page(0))


def starts_well(tiler: Tiler, reading: Reading) -> bool:
    """Whether its first rows are tiles, and hardly by chance."""
    top = top_of(tiler, reading.page, reading.way.view)
    if not top:
        return False
    tilings = tilings_of(tiler, top)
    if tilings.scan.positions < _TELLING_POSITIONS or not tilings.sound_start[0]:
        return False
    return 2 * ink(top.cells()) >= ink(sample_of(tiler, top.like.width).cells)  # or else it is nearly blank


def ink(cells: Cells) -> float:
    """The share of the cells that differ from most."""
    return float(1 - np.bincount(cells.ravel()).max() / cells.size)


def top_of(tiler: Tiler, page: Page, view: View) -> Stack | None:
    """The first rows under this view, made without the rest; None if the collection has no matrix of that size."""
    width, height = (page.height, page.width) if view.transposed else (page.width, page.height)
    try:
        scan = tiler.scan(width, height)
    except TilesatError:
        return None
    lines = tiler.size_of(1, min(scan.rows, _PROBE_POSITIONS // scan.columns + 2))[1]
    first = 0 if view.rows == 1 else height - lines
    cells = page.cells(0, None, first, first + lines) if view.transposed else page.cells(first, first + lines)
    strip = Page(cells, cells.shape[1]).in_alphabet(tiler.alphabet)
    return view.of(Stack.of(strip), tiler.alphabet)


def ways_to_mend(tiler: Tiler, page: Page, usual: View, effort: Effort) -> Iterator[tuple[Way, bool]]:
    """Likely ones first; and for each, whether the page is then sure to have parity."""
    first = _first_bytes(tiler, page, usual)
    header = _plausible_header(tiler, page, usual, first)
    yield from ((way, header is not None) for way in _stated(usual, first))
    if header and not is_noisy(tiler, page, usual):  # under noise, one header in a hundred is plausible by chance
        effort = min(effort, Effort.QUICK if header.share else Effort.GLANCE)
    for clue in clues(tiler, page, effort):
        yield Way(clue.view, share=clue.share), clue.sure
    if not header:
        turned = View(not usual.transposed)
        yield from ((way, False) for way in _stated(turned, _first_bytes(tiler, page, turned)))


def states_parity(tiler: Tiler, page: Page) -> bool:
    return bool(_stated(View(), _first_bytes(tiler, page, View())))


def _stated(view: View, first: Cells) -> list[Way]:
    return [Way(view, share=int(first[1]))] if frame.has_parity(first[0]) and first[1] in SHARES else []


def _first_bytes(tiler: Tiler, page: Page, view: View) -> Cells:
    """Of the frame, unscrambled. They are right if the damage starts later."""
    with suppress(TilesatError):
        top = top_of(tiler, page, view)
        if top:
            low = tilings_of(tiler, top).intervals(False)[0].low
            return np.asarray(frame.scramble(low[None, :LONGEST_HEADER], False)[0])
    return np.zeros(2, np.uint8)


def _plausible_header(tiler: Tiler, page: Page, view: View, first: Cells) -> Header | None:
    """One whose frame would about fill the page, as a header that is read by chance seldom does."""
    header = parse_header(first.tobytes())
    if not header:
        return None
    size = (page.width, page.height)[:: -1 if view.transposed else 1]
    room = tiler.scan(*size).positions * bits_a_position(tiler, size[0]) * (1 - header.share / WHOLE) / 8
    stated = replace(header, length=header.quota or header.length).frame_size()
    return header if _PLAUSIBLE[0] * room <= stated <= _PLAUSIBLE[1] * room else None
