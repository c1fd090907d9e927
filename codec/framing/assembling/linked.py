"""A payload with no spares. It is whole if every page is there and sound, and each holds the link of the one before."""

from typing import IO

import numpy as np

from codec.framing.assembling.store import PARTLY_LOST, SOUND, Store, are_linked, best_first, quota_of

Lost = list[tuple[int, int | None]]  # ranges of bytes; an open end is None


class LinkedPayload:
    def __init__(self, store: Store, entries: np.ndarray) -> None:
        """`entries` are those of one family."""
        self._store, self._quota = store, quota_of(int(entries["family"][0]))
        entries, starts = best_first(entries)
        self.pages = entries[starts]  # one for each index
        self.strays: list[int] = []  # the places of foreign pages that have the payload's tag
        self._conflicts = _twins(entries, self.pages.repeat(np.diff(starts, append=len(entries))))
        self._follow_links()
        complete = self.pages["last"][-1] and self.pages["index"][-1] + 1 == len(self.pages)
        self.whole = bool(complete and (self.pages["state"] == SOUND).all() and not self._conflicts)
        self.identity = self.pages["digest"].tobytes()
        self.is_single, self.survives = not self._quota, True

    def _follow_links(self) -> None:
        """Payloads that start alike share a tag. A page that fits neither neighbour is foreign, and is dropped."""
        pages = self.pages
        neighbours = np.diff(pages["index"]) == 1
        breaks = np.flatnonzero((neighbours | pages["last"][:-1]) & ~are_linked(pages[:-1], pages[1:])) + 1
        strays = np.intersect1d(breaks, breaks - 1)
        self.strays = pages["place"][strays].tolist()
        breaks = np.setdiff1d(breaks, np.append(strays, strays + 1))
        for before, after in zip(pages["place"][breaks - 1].tolist(), pages["place"][breaks].tolist(), strict=True):
            self._conflicts.append(f"pages {before} and {after} are of different payloads: one is foreign")
        # Nothing says which side of such a break is the right one. The longest run is at least of one payload.
        self._present = np.delete(pages, strays)
        self.pages = pages[np.setdiff1d(max(np.split(np.arange(len(pages)), breaks), key=len), strays)]

    def faults(self, named: set[int], count: int) -> list[str]:
        """A page at one of the `named` places, of `count`, is not named as missing too."""
        faults, numbers = list(self._conflicts), np.insert(self._present["index"] + 1, 0, 0)
        for at in np.flatnonzero(np.diff(numbers) > 1).tolist():
            first, last = int(numbers[at]) + 1, int(numbers[at + 1]) - 1
            if last - first >= len(named) or not named.issuperset(range(first, last + 1)):
                faults.append(f"page {first} is missing" if first == last else f"pages {first} to {last} are missing")
        if not self._present["last"][-1] and count not in named:
            faults.append(f"page {numbers[-1] + 1} is missing, and any after it")
        return faults

    def write(self, output: IO[bytes]) -> Lost:
        """Write each byte that is there at its offset, and give the lost ranges."""
        pages = self.pages
        self._store.lay_out(pages, self._quota, output)
        if self.whole:
            return []
        starts = pages["index"].astype(np.int64) * self._quota
        ends = np.append(0, starts + pages["size"])
        lost = [(int(ends[at]), int(starts[at])) for at in np.flatnonzero(ends[:-1] < starts)]
        for at in np.flatnonzero(pages["state"] == PARTLY_LOST):
            start = int(starts[at])
            lost += [(start + first, start + end) for first, end in self._store.lost[int(pages["place"][at])]]
        length = max([int(ends[-1]), *(end for _, end in lost)])
        if output.seek(0, 2) < length:
            output.seek(length - 1)
            output.write(b"\0")
        merged: list[tuple[int, int]] = []
        for first, end in sorted(each for each in lost if each[0] < each[1]):
            if merged and first <= merged[-1][1]:
                first, end = merged[-1][0], max(end, merged.pop()[1])
            merged.append((first, end))
        if pages["last"][-1]:
            return [*merged]
        open_from = merged.pop()[0] if merged and merged[-1][1] == length else length
        return [*merged, (open_from, None)]


def _twins(entries: np.ndarray, kept: np.ndarray) -> list[str]:
    """Each entry beside the one that is kept for its index. A true copy is no fault."""
    unlike = np.zeros(len(entries), bool)
    for name in "digest", "link", "last":
        unlike |= entries[name] != kept[name]
    unlike &= entries["state"] != PARTLY_LOST
    pairs = zip(entries["place"][unlike].tolist(), kept["place"][unlike].tolist(), strict=True)
    return [f"page {twin} has the same number but not the same data as page {first}" for twin, first in pairs]
