"""Why the rule refuses an input, in words."""

import numpy as np

from codec.base import MOST_NAMED
from codec.framing.assembling.notes import Notes, in_words
from codec.framing.assembling.payloads import LinkedPayload
from codec.framing.assembling.store import copies_of

_TRIM = "give the collection that wrote the strands, and trim off primers and adapters"


def of_no_payload(notes: Notes) -> list[str]:
    if not notes.recovery.pages:
        return ["there is no matrix in the input"]
    if notes.recovery.pages == 1 and notes.damaged:
        return list(notes.damaged)
    if notes.is_pool:
        cause = notes.flaw if 2 * notes.unreadable > notes.reads else _TRIM
        return [*notes.damage_in_words(), f"no read is sound: {cause}"]
    return notes.damage_in_words() or ["no page is sound"]


def with_no_spares(payload: LinkedPayload, foreign: np.ndarray, notes: Notes) -> list[str]:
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
            faults.append(f"{notes.counted(copies_of(linked) + len(payload.strays))}: foreign, from another payload")
    else:
        damaged = [place for each in notes.damaged.values() for place in each]
        named = {*places, *(damaged if 2 * len(damaged) < total + MOST_NAMED else ())}  # nor do those of very many
        if places:  # first, since a long list of damage is cut short
            faults.insert(0, f"{in_words(places)}: foreign, from another payload")
    faults += payload.faults(named, total)
    if len(spared):
        faults.append(f"{notes.counted(copies_of(spared))}: foreign, from a payload with spare pages")
    return faults or ["a page is missing"]


def of_a_minority(sound: int, against: int, notes: Notes) -> list[str]:
    verb = "is" if sound == 1 else "are"
    fault = f"only {sound:,} of {notes.counted(notes.recovery.pages)} {verb} of the one whole payload"
    return [f"{fault}, and {against:,} may be of another; to have it, leave those out", *notes.damage_in_words()]
