"""Which payload an input holds, and when it is refused. docs/coding.md states the same rule.

1. A page is sound if a CRC-32 confirms its frame; or, where its check is short, other pages or the payload's hash.
2. The payload is the one with the most different pages. It must be whole, and no other may be.
3. More pages must speak for it than against it. With no spares, one foreign page is too many.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from codec.base import MOST_NAMED, Ints, Mask, Size
from codec.framing.assembling.likeness import MOST_PAGES
from codec.framing.assembling.notes import Notes, in_words
from codec.framing.assembling.payloads import LinkedPayload, SparedPayload
from codec.framing.assembling.store import SOUND, Store, contents, run_starts
from codec.framing.spare_frame import FAMILY_BITS, Family, data_pages
from codec.matrices import Stack

Payload = LinkedPayload | SparedPayload
Lay = Callable[[Size, int, Family, bytes], Stack]  # gives the pages of this size and share that hold this data
_MOST_FAMILIES = 200  # that are put together, to see whether they are whole
_ACCIDENT = 2.0**-16  # the chance with which damaged pages may pass for a family
_MANY_PAYLOADS = "the input holds more than one whole payload, so some pages are foreign; give those of one"
_TRIM = "give the collection that wrote the strands, and trim off primers and adapters"
UNCONFIRMED = "it is damaged, or one page of a payload with spares whose others are missing"


def judge(store: Store, notes: Notes, lay: Lay) -> tuple[Payload | None, list[str]]:
    """The input's payload, unless there is none or it has all gone straight out; and why it is refused, if it is."""
    recovery = notes.recovery
    if store.is_all_out(recovery.pages):
        return None, []
    entries = store.entries()
    payload, same, others = _payloads(store, entries)
    if not payload:
        return None, _faults_of_no_payload(notes)
    own, foreign = _sides(entries, payload, same, others)
    notes.foreign = _copies(entries[foreign])
    sound = entries[own & (entries["state"] == SOUND)]
    unconfirmed = np.setdiff1d(notes.damaged.pop(UNCONFIRMED, []), sound["place"]).astype(int).tolist()
    notes.damaged |= {UNCONFIRMED: unconfirmed} if unconfirmed else {}
    recovery.set_aside = max(0, recovery.pages - _copies(sound))
    if isinstance(payload, SparedPayload):
        fault = payload.fault() or (_MANY_PAYLOADS if others else None)
        recovery.missing_pages, recovery.rebuilt_pages, recovery.spare_load = payload.toll
        if fault:
            return payload, [fault, *notes.set_aside_in_words()]
    elif not payload.whole or notes.foreign:
        return payload, _faults_with_no_spares(payload, entries[foreign], notes)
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


def _sides(entries: np.ndarray, payload: Payload, same: list[int], others: list[int]) -> tuple[Mask, Mask]:
    """Which entries are the payload's own, and which are foreign. The rest are accidents.

    A frame that holds just what a page of the payload holds is never foreign: a read may be wrong in its family alone.
    """
    alike = np.isin(contents(entries), contents(payload.pages))
    own = np.isin(entries["family"], same) | (alike & (entries["family"] < 0))
    families, pages, _ = _families(entries[~own & ~alike])
    foreign = np.append(families[_confirmed(families, pages)], np.array(others, np.int64))
    return own, ~own & ~alike & np.isin(entries["family"], foreign)


def _faults_with_no_spares(payload: LinkedPayload, foreign: np.ndarray, notes: Notes) -> list[str]:
    total, spared, linked = notes.recovery.pages, foreign[foreign["family"] >= 0], foreign[foreign["family"] < 0]
    if total == 1 and notes.damaged and payload.is_single:
        return list(notes.damaged)
    faults, places = notes.damage_in_words(), sorted(linked["place"].tolist() + payload.strays)
    named = set[int]()
    if notes.is_pool:  # a read's place says nothing of which strand it was
        bad = notes.recovery.set_aside - notes.foreign - sum(map(len, notes.damaged.values()))
        if bad > 0:
            faults.insert(0, f"{notes.counted(bad)}: bad, since no checksum holds, either way round")
        if places:
            faults.append(f"{notes.counted(_copies(linked) + len(payload.strays))}: foreign, from another payload")
    else:
        damaged = [place for each in notes.damaged.values() for place in each]
        named = {*places, *(damaged if 2 * len(damaged) < total + MOST_NAMED else ())}  # nor do those of very many
        if places:  # first, since a long list of damage is cut short
            faults.insert(0, f"{in_words(places)}: foreign, from another payload")
    faults += payload.faults(named, total)
    if len(spared):
        faults.append(f"{notes.counted(_copies(spared))}: foreign, from a payload with spare pages")
    return faults or ["a page is missing"]


def _outvoted(payload: Payload, own: np.ndarray, notes: Notes, lay: Lay) -> list[str]:
    """A stray whole payload is not what the user wants from an input that is mostly of another."""
    sound, recovery = _copies(own), notes.recovery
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
    fault = (
        f"only {sound:,} of {notes.counted(recovery.pages)} {'is' if sound == 1 else 'are'} of the one whole payload"
    )
    return [f"{fault}, and {against:,} may be of another; to have it, leave those out", *notes.damage_in_words()]


def _faults_of_no_payload(notes: Notes) -> list[str]:
    if not notes.recovery.pages:
        return ["there is no matrix in the input"]
    if notes.recovery.pages == 1 and notes.damaged:
        return list(notes.damaged)
    if notes.is_pool:
        cause = notes.flaw if 2 * notes.unreadable > notes.reads else _TRIM
        return [*notes.damage_in_words(), f"no read is sound: {cause}"]
    return notes.damage_in_words() or ["no page is sound"]


def _copies(entries: np.ndarray) -> int:
    return int(entries["copies"].sum())
