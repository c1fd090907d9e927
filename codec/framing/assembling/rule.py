"""Which payload an input holds, and when it is refused. docs/coding.md states the same rule.

1. A page is sound if a CRC-32 confirms its frame; or, where its check is short, other pages or the payload's hash.
2. The payload is the one with the most different pages. It must be whole, and no other may be.
3. More pages must speak for it than against it. With no spares, one foreign page is too many.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from codec.base import Ints, Mask, Size
from codec.framing.assembling import faults
from codec.framing.assembling.likeness import MOST_PAGES
from codec.framing.assembling.notes import Notes
from codec.framing.assembling.payloads import LinkedPayload, SparedPayload
from codec.framing.assembling.store import SOUND, Store, contents, copies_of, run_starts
from codec.framing.spare_frame import FAMILY_BITS, Family, data_pages
from codec.matrices import Stack

Payload = LinkedPayload | SparedPayload
Lay = Callable[[Size, int, Family, bytes], Stack]  # gives the pages of this size and share that hold this data
_MOST_FAMILIES = 200  # that are put together, to see whether they are whole
_ACCIDENT = 2.0**-16  # the chance with which damaged pages may pass for a family
_MANY_PAYLOADS = "the input holds more than one whole payload, so some pages are foreign; give those of one"


def judge(store: Store, notes: Notes, lay: Lay) -> tuple[Payload | None, list[str]]:
    """The input's payload, unless there is none or it has all gone straight out; and why it is refused, if it is."""
    recovery = notes.recovery
    if store.is_all_out(recovery.pages):
        return None, []
    entries = store.entries()
    payload, same, others = _payloads(store, entries)
    if not payload:
        return None, faults.of_no_payload(notes)
    sound = entries[np.isin(entries["family"], same) & (entries["state"] == SOUND)]
    foreign = _foreign(entries, payload, same, others)
    notes.foreign = copies_of(foreign)
    recovery.set_aside = max(0, recovery.pages - copies_of(sound))
    if isinstance(payload, SparedPayload):
        fault = payload.fault() or (_MANY_PAYLOADS if others else None)
        recovery.missing_pages, recovery.rebuilt_pages, recovery.spare_load = payload.toll
        if fault:
            return payload, [fault, *notes.set_aside_in_words()]
    elif not payload.whole or notes.foreign:
        return payload, faults.with_no_spares(payload, foreign, notes)
    return payload, _outvoted(payload, sound, notes, lay)


def _payloads(store: Store, entries: np.ndarray) -> tuple[Payload | None, list[int], list[int]]:
    """The input's payload; the families that hold it; and those that hold other whole ones."""
    families, pages, starts = _families(entries)
    copies, places = np.add.reduceat(entries["copies"], starts), np.minimum.reduceat(entries["place"], starts)
    confirmed = _confirmed(families, pages)
    may_be_whole = (families < 0) | (pages >= data_pages(families))
    order = np.lexsort((places, ~copies, ~confirmed, -pages))
    chosen: Payload | None = None
    same, others = [], []
    for number in order[(confirmed | may_be_whole)[order]][:_MOST_FAMILIES].tolist():
        if chosen and not may_be_whole[number]:
            continue
        family = int(families[number])
        members = entries[slice(*np.searchsorted(entries["family"], [family, family + 1]))]
        payload = LinkedPayload(store, members) if family < 0 else SparedPayload(store, members)
        if not chosen and (confirmed[number] or payload.whole):
            chosen = payload
        if chosen and (chosen is payload or (payload.whole and payload.identity == chosen.identity)):
            same.append(family)
        elif payload.whole:
            others.append(family)
    return chosen, same, others


def _families(entries: np.ndarray) -> tuple[Ints, Ints, Ints]:
    """The families, how many different pages each has, and where its entries start."""
    starts = run_starts(entries["family"])
    pages = np.diff(np.searchsorted(run_starts(entries["family"], entries["index"]), np.append(starts, len(entries))))
    return entries["family"][starts], pages, starts


def _confirmed(families: Ints, pages: Ints) -> Mask:
    """A damaged frame with spares falls into a family at random, so among many such accidents a few share one."""
    mean = max(len(families), 1) / 2**FAMILY_BITS
    most = math.log(_ACCIDENT / 2**FAMILY_BITS)
    enough = next(n for n in count(2) if n * math.log(mean) - math.lgamma(n + 1) < most)
    return np.asarray((families < 0) | (pages >= enough))


def _foreign(entries: np.ndarray, payload: Payload, same: list[int], others: list[int]) -> np.ndarray:
    """The entries of other payloads. A frame with just the data of a page is none: a read's family may be wrong."""
    entries = entries[~np.isin(entries["family"], same) & ~np.isin(contents(entries), contents(payload.pages))]
    families, pages, _ = _families(entries)
    foreign = np.append(families[_confirmed(families, pages)], np.array(others, np.int64))
    return entries[np.isin(entries["family"], foreign)]


def _outvoted(payload: Payload, own: np.ndarray, notes: Notes, lay: Lay) -> list[str]:
    """A stray whole payload is not what the user wants from an input that is mostly of another."""
    sound, recovery = copies_of(own), notes.recovery
    if recovery.set_aside < sound:
        return []
    places, missing = set(own["place"].tolist()), []
    written = [each for place, each in notes.likeness.written.items() if place in places]
    if isinstance(payload, SparedPayload) and recovery.missing_pages and written:
        missing = [lay(*written[0], *payload.all_pages(MOST_PAGES))]
    copies, strangers, unread = notes.likeness.damaged(places, missing)
    against = notes.foreign + strangers + max(0, unread - recovery.missing_pages)
    if sound + copies > against:
        return []
    return faults.of_a_minority(sound, against, notes)
