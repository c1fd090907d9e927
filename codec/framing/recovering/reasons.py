"""What is wrong with a page in which no reading holds."""

from itertools import islice
from typing import NamedTuple

from codec.base import Ints
from codec.framing.recovering.attempts import LIKELY, MOST_EXAMINED, FailedPage
from codec.framing.recovering.batches import Recovered
from codec.framing.recovering.checking import MISMATCH, failed
from codec.framing.recovering.readings import Reading, Way, examined, in_words, starts_well, top_of, upright
from codec.matrices import NO_PAGE, Page, View, croppings, looks_like_a_page
from codec.tiling import Tiler

_BLANK_ROWS = 8  # more than a page starts with
_NO_GUESS_HOLDS = "no check holds for the likeliest symbols, and there is doubt"
_UNCONFIRMED = "it is damaged, or one page of a payload with spares whose others are missing"
_PAST_REPAIR = "the damage is more than its parity can repair"


class Clues(NamedTuple):
    """What the readings that have failed say of their page."""

    promising: tuple[Reading, ...] = ()
    has_parity: bool = False
    doubted: bool = False  # one gave a doubtful frame, and nothing bore that out

    def after(self, reading: Reading, doubted: bool) -> "Clues":
        alike = [each for each in self.promising if bool(each.words) == bool(reading.words)]
        more = (reading,) if reading.promising and len(alike) < MOST_EXAMINED else ()
        return Clues(self.promising + more, self.has_parity or reading.has_parity, self.doubted or doubted)


def at_a_glance(case: FailedPage, place: Ints) -> Recovered:
    """For a page that got no attempts."""
    fault = NO_PAGE if case.picture else case.page.flaw or "damaged, or another collection wrote it"
    return Recovered(place, failed(fault), upright(case.tiler, Reading(case.page, case.usual)), unread=case.picture)


def reason(case: FailedPage, place: Ints, stated: View, clues: Clues) -> Recovered:
    """Blame a reading in which a check holds, or else the usual one. The best guess serves only to compare cells."""
    tiler, usual = case.tiler, Reading(case.page, case.usual)
    others = []
    if not case.examined.frames and case.is_open:
        others = list(clues.promising)
        if case.may_be_cells:  # we write transposed matrices ourselves, so that reading must stand damage anywhere
            others.append(Reading(case.page, Way(View(not case.usual.view.transposed))))
    readings = [(usual, case.examined), *((reading, examined(tiler, reading)) for reading in others)]
    reading, found = max(readings, key=lambda pair: (bool(pair[1].frames), *_looks(tiler, pair[0])))
    how, fault = in_words(tiler, reading.way.view, stated, reading.words), found.fault
    if found.frames:
        fault = f"{fault} (the matrix was read as: {how})" if how and fault != reading.page.flaw else fault
    elif clues.doubted and not case.picture:
        fault = _UNCONFIRMED
    elif clues.has_parity or (case.usual.share and not case.picture):
        fault = _PAST_REPAIR if case.picture else f"{_PAST_REPAIR} ({case.examined.fault})"
    elif case.picture or (_shows_no_cells(case.page) and not starts_well(tiler, reading)):
        fault = NO_PAGE
    elif fault == case.page.flaw:
        fault = f"{_NO_GUESS_HOLDS}: {fault}"
    elif reading.page is case.page and not _has_a_page_size(case):
        fault = case.examined.fault
    elif reading is not usual or (how and case.is_open):
        fault = MISMATCH
    elif how:
        fault = f"{fault} (the other pages were read as: {how})"
    unread = case.picture and not found.frames
    if unread and reading.page is case.page:
        likely = (cropping.page for cropping in islice(croppings(case.page, tiler.alphabet), LIKELY))
        reading = next((Reading(page, Way(View())) for page in likely if looks_like_a_page(page)), reading)
    return Recovered(place, found._replace(fault=fault), upright(tiler, reading), how if found.frames else "", unread)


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
