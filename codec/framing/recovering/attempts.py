"""The attempts at a page that has failed. Each offers other readings of it, and changes nothing.

`decode.py` has their order, and `reasons.py` says what is wrong if no reading holds.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import TypeVar

from codec.constraints import rows_alone
from codec.framing.recovering.blank_edges import with_blank_edges
from codec.framing.recovering.checking import TOO_TALL, Found, failed
from codec.framing.recovering.readings import Reading, Way, examined, starts_well, states_parity, top_of, ways_to_mend
from codec.matrices import NO_PAGE, VIEWS, Cropping, Page, View, croppings, is_picture
from codec.repair import Effort, is_hopeless
from codec.tiling import Tiler, tilings_of

_MOST_MENDED, _MOST_MENDED_IN_A_PICTURE = 16, 128  # croppings in which parity is looked for
LIKELY, _PLAUSIBLE = 4, 32  # croppings of a page whose size a check bears out, and of one that is in place
MOST_EXAMINED = 4  # turns of a damaged page, and as many of its croppings
_MOST_IN_VAIN = 8  # failed pages, before plain pages are taken to have none with parity among them
MOST_CELLS = 1 << 31  # in all the croppings of one page, and likewise in their readings
_LEAST_COST = 1 << 19  # a small one counts for this many
_MOST_PIXELS = 1 << 22  # of a picture that may have a cell to each

_Offer = TypeVar("_Offer", Cropping, Reading)


@dataclass(frozen=True)
class FailedPage:
    """A page, and what the pages before it had shown when it failed."""

    tiler: Tiler
    page: Page
    tried: Way  # in which it failed
    usual: Way  # that held last
    shares: frozenset[int]  # of parity, in the pages that have held
    row_width: int  # at which a line was last cut into rows, or 0
    failures: int  # of the pages just before it
    patient: bool  # it is for a salvage

    @cached_property
    def picture(self) -> bool:
        return is_picture(self.page)

    @property
    def may_be_cells(self) -> bool:
        return not self.picture or self.page.width * self.page.height <= _MOST_PIXELS

    @property
    def is_open(self) -> bool:
        """Whether no other page has shown how it is to be read."""
        return self.picture or not self.shares

    @cached_property
    def examined(self) -> Found:
        """In the usual way. If that has a frame, a check bears the way out."""
        return examined(self.tiler, Reading(self.page, self.usual)) if self.may_be_cells else failed(NO_PAGE)


def turned(case: FailedPage) -> Iterator[Reading]:
    """Turned, mirrored or inverted."""
    if case.may_be_cells:
        yield from (each for each in _views(case, Cropping(case.page, []), {}) if each.way != case.tried)


def cut_into_rows(case: FailedPage) -> Iterator[Reading]:
    """Its rows were joined into one line, as on a link. The checks cover the width, so each that fits is tried."""
    if case.page.height > 1 or not rows_alone(case.tiler.collection.obeys):
        return
    if not (case.is_open or case.row_width):  # the other pages held as one row
        return
    widths = sorted(_divisors(case.page.width), key=lambda width: width != case.row_width)
    cuts = (_cut(case.page, width, case.tiler.alphabet) for width in widths)
    has_parity = states_parity(case.tiler, case.page)  # its first cells read alike at any width, but may be damaged
    for number, cut in enumerate(_affordable(cuts)):
        reading = Reading(cut.page, Way(View(), case.usual.fixed), cut.words)
        if case.patient and examined(case.tiler, reading).frames:  # a check bears this width out
            yield reading._replace(promising=True)
            return
        yield reading
        if has_parity or number < LIKELY:
            yield from _mendings(case, cut, Effort.QUICK if number < LIKELY else Effort.GLANCE)


def _divisors(count: int) -> list[int]:
    """All but the number itself. Those near its root come first, since most matrices are near square."""
    small = (each for each in range(math.isqrt(count), 0, -1) if count % each == 0)
    return [divisor for each in small for divisor in dict.fromkeys([count // each, each]) if divisor < count]


def _cut(line: Page, width: int, alphabet: int) -> Cropping:
    soft = None if line.soft is None else line.soft.reshape(-1, width)
    page = replace(line, rows=line.cells().reshape(-1, width), width=width, packed=False, soft=soft)
    return Cropping(page.in_alphabet(alphabet), [f"cut into rows of {width:,} cells"])


def mended(case: FailedPage) -> Iterator[Reading]:
    """By its parity, under whichever share and view most of its checks hold."""
    if not case.picture and not case.examined.frames:
        yield from _mendings(case, Cropping(case.page, []), Effort.THOROUGH)


def cropped(case: FailedPage) -> Iterator[Reading]:
    """Found in a picture, inside a border, at another scale, in other greys, or with its doubt settled.

    The first cropping is nearly always right but for a few cells, so each is mended before the next is tried.
    """
    if case.picture:
        most, efforts = None, _efforts(_MOST_MENDED, _MOST_MENDED_IN_A_PICTURE)
    elif case.examined.frames:  # its size is right, and it has no parity
        most, efforts = LIKELY if case.page.flaw or case.examined.fault == TOO_TALL else 0, []
    elif not case.is_open and starts_well(case.tiler, Reading(case.page, case.usual)):  # its start states its share
        most, efforts = _PLAUSIBLE, _efforts(1, _MOST_MENDED)
    else:
        most, efforts = None, _efforts(_MOST_MENDED, _MOST_MENDED)
    found = with_blank_edges(croppings(case.page, case.tiler.alphabet), case.tiler)
    return _affordable(_turned_and_mended(case, _affordable(islice(found, most)), efforts))


def _turned_and_mended(case: FailedPage, found: Iterable[Cropping], efforts: list[Effort]) -> Iterator[Reading]:
    """Once a check bears out a cropping with no parity, the others are not searched for any."""
    left, promising = iter(efforts), 0
    known: dict[tuple[int, bytes], bool] = {}  # many croppings differ only in their last rows
    for cropping in found:
        for reading in _views(case, cropping, known):
            yield reading
            promising += reading.promising
            if reading.promising and promising <= MOST_EXAMINED and examined(case.tiler, reading).frames:
                left = iter([])
        was_mended = cropping.page.rows is case.page.rows and not case.picture
        if not was_mended and (effort := next(left, None)) is not None:
            yield from _mendings(case, cropping, effort)


def _efforts(quick: int, most: int) -> list[Effort]:
    """In the search for parity in each of the first `most` croppings. After `quick` of them, each gets a glance."""
    return [Effort.THOROUGH] + [Effort.QUICK] * (quick - 1) + [Effort.GLANCE] * (most - quick)


def _affordable(offers: Iterable[_Offer]) -> Iterator[_Offer]:
    cells = 0
    for offer in offers:
        yield offer
        cells += max(offer.page.width * offer.page.height, _LEAST_COST)
        if cells > MOST_CELLS:
            return


def _views(case: FailedPage, cropping: Cropping, known: dict[tuple[int, bytes], bool]) -> Iterator[Reading]:
    """Those under which it starts with tiles, the usual one first. `known` keeps which first rows are tiles."""
    for view in dict.fromkeys([case.usual.view, *VIEWS]):
        if not (top := top_of(case.tiler, cropping.page, view)):
            continue
        key = top.like.width, top.rows.tobytes()
        if key not in known:
            known[key] = bool(tilings_of(case.tiler, top).sound_start[0])
        if known[key]:
            reading = Reading(cropping.page, Way(view, case.usual.fixed), cropping.words)
            yield reading._replace(promising=case.is_open and starts_well(case.tiler, reading))


def _mendings(case: FailedPage, cropping: Cropping, effort: Effort) -> Iterator[Reading]:
    all_plain = case.shares == {0}
    if (all_plain and case.failures >= _MOST_IN_VAIN) or is_hopeless(case.tiler, cropping.page):
        return
    likely = ways_to_mend(
        case.tiler, cropping.page, case.usual.view, min(effort, Effort.QUICK) if all_plain else effort
    )
    tried = {case.tried: True} if cropping.page is case.page else {}  # each way, and whether it was sure
    for way, sure in chain(likely, [(case.usual, False)] if case.usual.share else []):
        if way not in tried or sure > tried[way]:
            tried[way] = sure
            yield Reading(cropping.page, way, cropping.words, has_parity=sure)
