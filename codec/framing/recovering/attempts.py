"""The attempts at a page that has failed. Each offers other readings of it; `decode.py` has their order."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

from codec.base import Ints, TilesatError
from codec.constraints import rows_alone
from codec.framing.recovering.batches import History, Recovered
from codec.framing.recovering.blank_edges import with_blank_edges
from codec.framing.recovering.checking import MISMATCH, TOO_TALL, Found, examine, failed
from codec.framing.recovering.readings import Reading, Way, starts_well, states_parity, top_of, ways_to_mend
from codec.matrices import NO_PAGE, VIEWS, Cropping, Page, Stack, View, croppings, is_picture, looks_like_a_page
from codec.repair import Effort, is_hopeless
from codec.tiling import Tiler, tilings_of

_MOST_MENDED, _MOST_MENDED_IN_A_PICTURE = 16, 128  # croppings in which parity is looked for
_LIKELY, _PLAUSIBLE = 4, 32  # croppings of a page whose size a check bears out, and of one that is in place
_MOST_IN_VAIN = 8  # failed pages, before plain pages are taken to have none with parity among them
_MOST_CELLS = 1 << 31  # in all the croppings of one page, and in the readings that are checked
_LEAST_COST = 1 << 19  # a small one counts for this many
_MOST_PIXELS = 1 << 22  # of a picture that may have a cell to each
_BLANK_ROWS = 8  # more than a page starts with
_MOST_EXAMINED = 4  # other readings of a damaged page
_NO_GUESS_HOLDS = "no check holds for the likeliest symbols, and there is doubt"
_UNCONFIRMED = "it is damaged, or one page of a payload with spares whose others are missing"
_PAST_REPAIR = "the damage is more than its parity can repair"


class FailedPage:
    """A page, and what the attempts have learnt about it."""

    def __init__(self, page: Page, tried: Way, history: History) -> None:
        self.page, self.tried, self.history, self.tiler = page, tried, history, history.tiler
        self.usual = Reading(page, history.way)
        self.picture = is_picture(page)
        self.may_be_cells = not self.picture or page.width * page.height <= _MOST_PIXELS
        self.has_parity = bool(history.way.share) and not self.picture
        self.is_open = self.picture or not history.shares  # no other page has shown how it is to be read
        self.promising: list[tuple[Reading, Found]] = []  # the first that start with tiles, examined
        self.likeliest: Page | None = None  # the first cropping of a picture that looks like a page
        self.spent = 0  # cells
        self._starts: dict[tuple[int, bytes], bool] = {}  # many readings differ only in their last rows

    @cached_property
    def examined(self) -> Found:
        """Under the usual reading. If that has a frame, a check bears the reading out."""
        return _examined(self, self.usual) if self.may_be_cells else failed(NO_PAGE)

    @cached_property
    def is_in_place(self) -> bool:
        """Whether it starts well, read as other pages were. Then its scale and its top are hardly wrong."""
        return not self.is_open and starts_well(self.tiler, self.usual)

    def starts_with_tiles(self, page: Page, view: View) -> bool:
        top = top_of(self.tiler, page, view)
        if not top:
            return False
        key = top.like.width, top.rows.tobytes()
        if key not in self._starts:
            self._starts[key] = bool(tilings_of(self.tiler, top).sound_start[0])
        return self._starts[key]


def turned(case: FailedPage) -> Iterator[Reading]:
    """Turned, mirrored or inverted."""
    if case.may_be_cells:
        yield from (each for each in _views(case, Cropping(case.page, [])) if each.way != case.tried)


def cut_into_rows(case: FailedPage) -> Iterator[Reading]:
    """Its rows were joined into one line, as on a link. The checks cover the width, so each that fits is tried."""
    page, history = case.page, case.history
    if page.height > 1 or not rows_alone(case.tiler.collection.obeys):
        return
    if not (case.is_open or history.row_width):  # the other pages held as one row
        return
    cells, usual = page.cells(), history.row_width
    has_parity = states_parity(case.tiler, page)  # its first cells read alike at any width, but may be damaged
    for number, width in enumerate(sorted(_divisors(page.width), key=lambda width: width != usual)):
        soft = None if page.soft is None else page.soft.reshape(-1, width)
        cut = replace(page, rows=cells.reshape(-1, width), width=width, packed=False, soft=soft)
        cropping = Cropping(cut.in_alphabet(case.tiler.alphabet), [f"cut into rows of {width:,} cells"])
        reading = Reading(cropping.page, Way(View(), history.way.fixed), cropping.words)
        history.row_width = width  # it stays if the check holds, since no further reading is then asked for
        yield reading
        if history.patient and (examined := _examined(case, reading)).frames:
            case.promising.append((reading, examined))
            return
        if has_parity or number < _LIKELY:
            yield from _mendings(case, cropping, set(), Effort.QUICK if number < _LIKELY else Effort.GLANCE)
        case.spent += _cost(page)
        if case.spent > _MOST_CELLS:
            break
    history.row_width = usual


def _divisors(count: int) -> list[int]:
    """All but the number itself. Those near its root come first, since most matrices are near square."""
    small = (each for each in range(math.isqrt(count), 0, -1) if count % each == 0)
    return [divisor for each in small for divisor in dict.fromkeys([count // each, each]) if divisor < count]


def found_in_a_picture(case: FailedPage) -> Iterator[Reading]:
    """The first cropping of a scan is nearly always right but for a few cells, so each is mended before the next."""
    if case.picture:
        for number, cropping in enumerate(_croppings(case)):
            if number < _LIKELY and not case.likeliest and looks_like_a_page(cropping.page):
                case.likeliest = cropping.page
            yield from _views(case, cropping)
            has_no_parity = any(found.frames for _, found in case.promising)
            if number < _MOST_MENDED_IN_A_PICTURE and not has_no_parity:
                yield from _mendings(case, cropping, set(), _effort(number))


def mended(case: FailedPage) -> Iterator[Reading]:
    """By its parity, under whichever share and view most of its checks hold."""
    if case.may_be_cells and not case.examined.frames:
        yield from _mendings(case, Cropping(case.page, []), {case.tried}, Effort.THOROUGH)


def cropped(case: FailedPage) -> Iterator[Reading]:
    """Inside a border, at another scale, in other greys, or with its doubt settled."""
    if not case.picture and (not case.examined.frames or case.page.flaw or case.examined.fault == TOO_TALL):
        most = _LIKELY if case.examined.frames else _PLAUSIBLE if case.is_in_place else None
        for cropping in islice(_croppings(case), most):
            yield from _views(case, cropping)


def cropped_and_mended(case: FailedPage) -> Iterator[Reading]:
    if case.picture or case.examined.frames:
        return
    seen = {_contents(case.page)}
    for cropping in islice(croppings(case.page, case.tiler.alphabet), _MOST_MENDED):
        if _contents(cropping.page) not in seen:
            seen.add(_contents(cropping.page))
            number = len(seen) - 2
            effort = Effort.GLANCE if number and case.is_in_place else _effort(number)  # its start states its share
            yield from _mendings(case, cropping, set(), effort)


def at_a_glance(case: FailedPage, places: Ints) -> Recovered:
    """The reason for a page that got no attempts."""
    fault = NO_PAGE if case.picture else case.page.flaw or "damaged, or another collection wrote it"
    return Recovered(places, failed(fault), _upright(case, case.usual), unread=case.picture)


def reason(case: FailedPage, places: Ints, doubted: bool) -> Recovered:
    """Blame a reading in which a check holds, or else the usual one. The best guess serves only to compare cells."""
    readings = [(case.usual, case.examined)]
    if not case.examined.frames and case.is_open:
        readings += case.promising
        if case.may_be_cells:  # we write transposed matrices ourselves, so that reading must stand damage anywhere
            transposed = Reading(case.page, Way(View(not case.usual.way.view.transposed)))
            readings.append((transposed, _examined(case, transposed)))
    reading, found = max(readings, key=lambda pair: (bool(pair[1].frames), *_looks(case.tiler, pair[0])))
    how, fault = case.history.how(reading.way.view, reading.words), found.fault
    if found.frames:
        fault = f"{fault} (the matrix was read as: {how})" if how and fault != reading.page.flaw else fault
    elif doubted and not case.picture:
        fault = _UNCONFIRMED
    elif case.has_parity:
        fault = _PAST_REPAIR if case.picture else f"{_PAST_REPAIR} ({case.examined.fault})"
    elif case.picture or (_shows_no_cells(case.page) and not starts_well(case.tiler, reading)):
        fault = NO_PAGE
    elif fault == case.page.flaw:
        fault = f"{_NO_GUESS_HOLDS}: {fault}"
    elif reading.page is case.page and not _has_a_page_size(case):
        fault = case.examined.fault
    elif reading is not case.usual or (how and case.is_open):
        fault = MISMATCH
    elif how:
        fault = f"{fault} (the other pages were read as: {how})"
    unread = case.picture and not found.frames
    if unread and reading.page is case.page and case.likeliest:
        reading = Reading(case.likeliest, Way(View()))
    return Recovered(places, found._replace(fault=fault), _upright(case, reading), how if found.frames else "", unread)


def _has_a_page_size(case: FailedPage) -> bool:
    """One way round or the other. Only a template rules any out."""
    template, size = case.tiler.template, (case.page.width, case.page.height)
    return not template or template.size in (size, size[::-1])


def _looks(tiler: Tiler, reading: Reading) -> tuple[bool, bool]:
    """Whether it starts well, and whether it has the collection's own width, if there is one."""
    return starts_well(tiler, reading), bool(tiler.width and top_of(tiler, reading.page, reading.way.view))


def _shows_no_cells(page: Page) -> bool:
    """Whether it is an image whose pixels don't look like cells at all."""
    top = page.cells(0, _BLANK_ROWS)
    return page.unscaled and bool(page.flaw or top.min() == top.max())


def _croppings(case: FailedPage) -> Iterator[Cropping]:
    for cropping in with_blank_edges(croppings(case.page, case.tiler.alphabet), case.tiler):
        yield cropping
        case.spent += _cost(cropping.page)
        if case.spent > _MOST_CELLS:
            return


def _views(case: FailedPage, cropping: Cropping) -> Iterator[Reading]:
    """Those under which it starts with tiles, the usual one first."""
    usual = case.usual.way
    for view in dict.fromkeys([usual.view, *VIEWS]):
        if case.starts_with_tiles(cropping.page, view):
            reading = Reading(cropping.page, Way(view, usual.fixed), cropping.words)
            case.spent += _cost(cropping.page)
            yield reading
            worth_a_look = case.is_open and (cropping.page is not case.page or view != usual.view)
            if worth_a_look and len(case.promising) < _MOST_EXAMINED and starts_well(case.tiler, reading):
                case.promising.append((reading, _examined(case, reading)))


def _effort(number: int) -> Effort:
    """In the search for parity in the cropping of this number, from 0."""
    return Effort.THOROUGH if number == 0 else Effort.QUICK if number < _MOST_MENDED else Effort.GLANCE


def _mendings(case: FailedPage, cropping: Cropping, tried: set[Way], effort: Effort) -> Iterator[Reading]:
    history, usual = case.history, case.usual.way
    all_plain = history.shares == {0}
    if (all_plain and history.failures >= _MOST_IN_VAIN) or is_hopeless(case.tiler, cropping.page):
        return
    likely = ways_to_mend(case.tiler, cropping.page, usual.view, min(effort, Effort.QUICK) if all_plain else effort)
    last: Sequence[tuple[Way, bool]] = [(usual, False)] if usual.share else []
    for way, sure in chain(likely, last):
        case.has_parity |= sure
        if way not in tried:
            tried.add(way)
            yield Reading(cropping.page, way, cropping.words)


def _upright(case: FailedPage, reading: Reading) -> Stack | None:
    with suppress(TilesatError):  # it would be too wide
        return reading.way.view.of(Stack.of(reading.page), case.tiler.alphabet)
    return None


def _examined(case: FailedPage, reading: Reading) -> Found:
    upright = _upright(case, reading) or Stack.of(reading.page)
    return examine(case.tiler, upright.page(0))


def _cost(page: Page) -> int:
    return max(page.width * page.height, _LEAST_COST)


def _contents(page: Page) -> int:
    return hash((page.width, page.rows.tobytes(), None if page.soft is None else page.soft.tobytes()))
