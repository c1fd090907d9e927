"""The one store of frames, with or without spares. Their bytes wait in a temporary file, and copies are counted."""

import zlib
from collections.abc import Sequence
from contextlib import ExitStack
from typing import IO

import numpy as np

from codec.base import Ints, temporary_file
from codec.framing import frame
from codec.framing.header_frame import Frames, Kind, digests
from codec.framing.recovering.checking import Found, Range
from codec.framing.sizes import CHUNK, SPOOL_IN_MEMORY
from codec.framing.spare_frame import Spares

SOUND, DAMAGED, PARTLY_LOST = range(3)
# One for each different frame. There may be millions, so they are never Python objects.
ENTRY = np.dtype(
    [
        ("family", np.int64),  # what all the pages of a payload share; below 0 if they have no spares
        ("at", np.int64),  # in the temporary file; -1 if the page went straight out
        *((name, np.uint32) for name in ("index", "digest", "link", "next_link", "size", "place", "copies")),
        ("last", bool),
        ("state", np.uint8),
    ]
)
_FEWEST_MERGED = 1 << 16
QUOTA_SHIFT = 17  # in a family with no spares, below the quota lie the tag and whether it is a single matrix


class Store:
    """For as long as the pages of one payload come sound and in turn, they go straight to `output`."""

    def __init__(self, files: ExitStack, output: IO[bytes] | None) -> None:
        self._files, self._output = files, output
        self._waiting, self._gone_out = self.new_file(), self.new_file()  # bytes of pages; entries
        self._latest = np.empty(0, ENTRY)  # the entry of the last page that went straight out
        self._merged = np.empty(0, ENTRY)
        self._fresh: list[np.ndarray] = []
        self._fresh_count = 0
        self.lost: dict[int, Sequence[Range]] = {}  # within the page at each place

    def new_file(self) -> IO[bytes]:
        return self._files.enter_context(temporary_file(SPOOL_IN_MEMORY))

    def is_all_out(self, pages: int) -> bool:
        """Whether the output has a whole payload of this many pages."""
        return bool(len(self._latest) and self._latest["last"][0] and self._latest["index"][0] + 1 == pages)

    def add(self, places: Ints, found: Found) -> None:
        if not found.frames:
            return
        entries = _entries_of(found.frames)
        entries["place"] = places
        if found.fault:
            entries["state"] = PARTLY_LOST if found.lost else DAMAGED
            self.lost[int(places[0])] = found.lost
        data = np.ascontiguousarray(found.frames.payloads).reshape(-1).data
        if self._output and self._are_next(entries):
            entries["at"] = -1
            self._output.write(data)
            self._gone_out.write(entries.tobytes())
            self._latest = entries[-1:]
            return
        entries["at"] = self._waiting.tell() + found.frames.payloads.shape[1] * np.arange(len(entries))
        self._waiting.write(data)
        self._fresh.append(entries)
        self._fresh_count += len(entries)
        if self._fresh_count > max(_FEWEST_MERGED, len(self._merged)):
            self._merge([self._merged, *self._fresh])

    def _are_next(self, entries: np.ndarray) -> bool:
        if entries["family"][0] >= 0 or entries["state"][0] != SOUND:
            return False
        run = np.concatenate([self._latest, entries])
        before, after = run[:-1], run[1:]
        starts_well = len(self._latest) or run["index"][0] == run["link"][0] == 0
        follow = (after["index"] == before["index"] + 1) & (after["family"] == before["family"])
        return bool(starts_well and (follow & are_linked(before, after)).all())

    def _merge(self, parts: list[np.ndarray]) -> None:
        """Sort by family and index. Of the copies of a frame, the first stands for all."""
        entries = np.concatenate(parts)
        keys = (
            (entries["link"].astype(np.int64) << 8) | (entries["state"] << 1) | entries["last"],
            contents(entries),
            entries["family"],
        )
        order = np.lexsort(keys)
        starts = run_starts(*(key[order] for key in keys))
        self._merged, self._fresh, self._fresh_count = entries[order[starts]], [], 0
        self._merged["copies"] = np.add.reduceat(entries["copies"][order], starts)

    def entries(self) -> np.ndarray:
        """In the order of family and index, once all are added."""
        self._gone_out.seek(0)
        self._merge([np.frombuffer(self._gone_out.read(), ENTRY), self._merged, *self._fresh])
        return self._merged

    def lay_out(self, pages: np.ndarray, quota: int, file: IO[bytes]) -> None:
        """Write these entries' bytes at their offsets. What `file` held is dropped, unless it is some of them."""
        if (pages["at"] >= 0).all():
            file.truncate(0)
        pages = pages[pages["at"] >= 0]
        offsets = pages["index"].astype(np.int64) * quota
        before = np.cumsum(pages["size"], dtype=np.int64) - pages["size"]
        starts = run_starts(offsets - before, pages["at"] - before)  # of the runs that are unbroken in both files
        runs = np.stack([offsets[starts], pages["at"][starts], np.add.reduceat(pages["size"], starts, dtype=np.int64)])
        end = -1
        for offset, at, size in map(np.ndarray.tolist, runs.T):
            if offset != end:
                file.seek(offset)
            self._waiting.seek(at)
            for done in range(0, size, CHUNK):
                file.write(self._waiting.read(min(CHUNK, size - done)))
            end = offset + size


def _entries_of(frames: Frames | Spares) -> np.ndarray:
    entries = np.zeros(len(frames.indices), ENTRY)
    entries["index"], entries["size"], entries["copies"] = frames.indices, frames.payloads.shape[1], 1
    if isinstance(frames, Spares):  # the payload's own hash will judge, so a quick digest does
        entries["family"], entries["digest"] = frames.families, frame.checks(zlib.crc32, frames.payloads, 0)
        return entries
    like, hashed = frames.like, digests(frames.indices, frames.payloads)
    is_single = like.kind == Kind.SINGLE
    entries["family"] = ~((like.quota << QUOTA_SHIFT) | (is_single << 16) | like.tag)
    entries["digest"], entries["link"], entries["next_link"] = hashed, frames.links, frames.next_links(hashed)
    entries["last"] = like.kind != Kind.PAGE
    return entries


def are_linked(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """For entries of neighbouring pages. One that has lost bytes tells nothing of the next link."""
    return np.asarray(~before["last"] & ((before["next_link"] == after["link"]) | (before["state"] == PARTLY_LOST)))


def contents(entries: np.ndarray) -> Ints:
    """A number for each entry, which is the same for those with one index and the same bytes."""
    return np.asarray(entries["index"].astype(np.int64) << 32 | entries["digest"])


def copies_of(entries: np.ndarray) -> int:
    return int(entries["copies"].sum())


def best_first(entries: np.ndarray) -> tuple[np.ndarray, Ints]:
    """A family's entries by index, and where each index starts: with its soundest, then its most frequent frame."""
    entries = entries[np.lexsort((entries["place"], ~entries["copies"], entries["state"], entries["index"]))]
    return entries, run_starts(entries["index"])


def run_starts(*keys: np.ndarray) -> Ints:
    """Where each run begins in which all these stay the same."""
    changed = np.zeros(len(keys[0]), bool)
    changed[:1] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changed)
