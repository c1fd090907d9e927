"""The pages of one family put together, with or without spares: whether they are whole, and what is lost if not."""

import hashlib
from collections.abc import Iterator
from typing import IO

import numpy as np

from codec.base import Ints, Lost, plural
from codec.framing.assembling.store import PARTLY_LOST, QUOTA_SHIFT, SOUND, Store, are_linked, best_first
from codec.framing.sizes import CHUNK
from codec.framing.spare_frame import ENDING, HASH_BYTES, LENGTH_BYTES, Family
from codec.repair import fill_in

_MOST_RUNS_NAMED = 20


class LinkedPayload:
    """It has no spares, and is whole if every page is there and sound, and holds the link of the one before."""

    def __init__(self, store: Store, entries: np.ndarray) -> None:
        """`entries` are those of one family."""
        self._store, self._quota = store, ~int(entries["family"][0]) >> QUOTA_SHIFT  # 0 for a single matrix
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


class SparedPayload:
    """It is whole if the spares make up for the missing pages, and then its hash holds. Masks are [row, group]."""

    def __init__(self, store: Store, entries: np.ndarray) -> None:
        """`entries` are those of one family. Where copies differ, the most frequent stands; on a tie, none does."""
        self._store, self._file, self._family = store, store.new_file(), Family.unpacked(int(entries["family"][0]))
        entries, starts = best_first(entries)
        tied = np.append((np.diff(entries["index"]) == 0) & (np.diff(entries["copies"]) == 0), False)
        self._rebuild(entries[starts[~tied[starts]]])
        # Among very many bad reads, one may fall into the family by chance. It has no copy, as the true ones then have.
        copied = self.pages["copies"] > 1
        if not self.whole and not copied.all() and copied.sum() >= self._family.grouping.data_pages:
            self._rebuild(self.pages[copied])
        # Under a hash that fails, any page may be the wrong one.
        self.survives = self.whole or (not self._enough.all() and bool(self._known.any()))

    def _rebuild(self, pages: np.ndarray) -> None:
        form, grouping, low_bits, _ = self._family
        self.pages = pages
        seen = int(pages["index"].max(initial=0)) // grouping.groups + 1 - grouping.data_rows
        self._spare_rows = low_bits + max(0, -(-(seen - low_bits) >> form.spare_rows) << form.spare_rows)
        self._present = np.zeros((grouping.data_rows + self._spare_rows, grouping.groups), bool)
        self._present.flat[pages["index"]] = True
        self._lacking = len(self._present) - self._present.sum(axis=0)
        self._enough = self._lacking <= self._spare_rows
        wanted = ~self._present & self._enough
        wanted[grouping.data_rows :] = False
        load = float(self._lacking.max() / self._spare_rows)  # of the worst group's spares
        self.toll = int(self._lacking.sum()), int(wanted.sum()), load  # pages missing and rebuilt, as in `Recovery`

        self._store.lay_out(pages, grouping.quota, self._file)
        fill_in(self._file, grouping, self._present, wanted)
        self._known = (self._present | wanted)[: grouping.data_rows].ravel()
        self._end = grouping.data_pages * grouping.quota - ENDING
        self._length: int | None = None
        self.identity = b""  # the hash that the payload ends with
        if self._end >= 0 and self._known[self._end // grouping.quota :].all():
            self._file.seek(self._end)
            self._length = min(self._end, int.from_bytes(self._file.read(LENGTH_BYTES)))
            self.identity = self._file.read(HASH_BYTES)
        self.whole = bool(self._enough.all()) and self._hash() == self.identity

    def all_pages(self, most: int) -> tuple[Family, bytes]:
        """Of a whole payload: its family, and the data of its first pages, spare or not."""
        grouping = self._family.grouping
        fill_in(self._file, grouping, self._present, ~self._present)
        self._file.seek(0)
        return self._family, self._file.read(most * grouping.quota)

    def _chunks(self, length: int) -> Iterator[bytes]:
        self._file.seek(0)
        for start in range(0, length, CHUNK):
            size = min(CHUNK, length - start)
            yield self._file.read(size).ljust(size, b"\0")

    def _hash(self) -> bytes:
        digest = hashlib.sha256()
        for chunk in self._chunks(self._length or 0):
            digest.update(chunk)
        return digest.digest()[:HASH_BYTES]

    def fault(self) -> str | None:
        if self._enough.all():
            return None if self.whole else "the payload's hash fails: pages of a payload much like it are mixed in"
        missing = _runs(np.flatnonzero(~self._present & ~self._enough) + 1)
        runs = [f"{a}" if a == b else f"{a} to {b}" for a, b in missing[:_MOST_RUNS_NAMED].tolist()]
        named = ", ".join(runs) + (" and more" if len(missing) > _MOST_RUNS_NAMED else "")
        short, worst = int((~self._enough).sum()), int(self._lacking.max())
        count = f"{worst:,}" if len(self._enough) == 1 else f"up to {worst:,} in {plural(short, 'group')}"
        return f"pages {named} are missing: that is {count}, and the spares make up for {self._spare_rows:,}"

    def write(self, output: IO[bytes]) -> Lost:
        """Write all that is known, and give the lost ranges."""
        length = self._length or 0
        if self._length is None:  # zeros at the end may be padding
            for number, chunk in enumerate(self._chunks(self._end)):
                if chunk.rstrip(b"\0"):
                    length = number * CHUNK + len(chunk.rstrip(b"\0"))
        output.seek(0)
        output.truncate()
        for chunk in self._chunks(length):
            output.write(chunk)
        ranges = (_runs(np.flatnonzero(~self._known)) + np.array([0, 1])) * self._family.grouping.quota
        lost: Lost = [(first, min(end, length)) for first, end in ranges.tolist() if first < length]
        return [*lost, (length, None)] if self._length is None else lost


def _runs(numbers: Ints) -> Ints:
    """[run]: the first and the last of each run of consecutive numbers."""
    breaks = np.flatnonzero(np.diff(numbers) > 1)
    return np.stack([np.append(numbers[:1], numbers[breaks + 1]), np.append(numbers[breaks], numbers[-1:])], axis=1)
