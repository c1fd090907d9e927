"""A payload with spare pages. It is whole if the spares make up for the missing pages, and then its hash holds."""

import hashlib
from collections.abc import Iterator
from typing import IO

import numpy as np

from codec.base import Ints, plural
from codec.framing.assembling.linked import Lost
from codec.framing.assembling.store import Store, best_first
from codec.framing.spare_frame import ENDING, HASH_BYTES, LENGTH_BYTES, Family
from codec.repair import fill_in

_CHUNK = 1 << 20
_MOST_RUNS_NAMED = 20


class SparedPayload:
    """Masks are [row, group]."""

    def __init__(self, store: Store, entries: np.ndarray) -> None:
        """`entries` are those of one family. Where copies differ, the most frequent stands; on a tie, none does."""
        self._store, self._file, self._family = store, store.new_file(), Family.unpacked(int(entries["family"][0]))
        entries, starts = best_first(entries)
        tied = np.append((np.diff(entries["index"]) == 0) & (np.diff(entries["copies"]) == 0), False)
        self._rebuild(entries[starts[~tied[starts]]])
        # Among very many bad reads, one may fall into the family by chance. It has no copy, as the true ones then have.
        copied = self.pages["copies"] > 1
        if not self.whole and not copied.all() and copied.sum() >= self._family.grid.data_pages:
            self._rebuild(self.pages[copied])
        # Under a hash that fails, any page may be the wrong one.
        self.survives = self.whole or (not self._enough.all() and bool(self._known.any()))

    def _rebuild(self, pages: np.ndarray) -> None:
        form, grid, low_bits, _ = self._family
        self.pages = pages
        seen = int(pages["index"].max(initial=0)) // grid.groups + 1 - grid.data_rows
        self._spare_rows = low_bits + max(0, -(-(seen - low_bits) >> form.spare_rows) << form.spare_rows)
        self._present = np.zeros((grid.data_rows + self._spare_rows, grid.groups), bool)
        self._present.flat[pages["index"]] = True
        self._lacking = len(self._present) - self._present.sum(axis=0)
        self._enough = self._lacking <= self._spare_rows
        wanted = ~self._present & self._enough
        wanted[grid.data_rows :] = False
        self.rebuilt, self.missing = int(wanted.sum()), int(self._lacking.sum())
        self.load = float(self._lacking.max() / self._spare_rows)  # of the worst group's spares

        self._store.lay_out(pages, grid.quota, self._file)
        fill_in(self._file, grid, self._present, wanted)
        self._known = (self._present | wanted)[: grid.data_rows].ravel()
        self._end = grid.data_pages * grid.quota - ENDING
        self._length: int | None = None
        self.identity = b""  # the hash that the payload ends with
        if self._end >= 0 and self._known[self._end // grid.quota :].all():
            self._file.seek(self._end)
            self._length = min(self._end, int.from_bytes(self._file.read(LENGTH_BYTES)))
            self.identity = self._file.read(HASH_BYTES)
        self.whole = bool(self._enough.all()) and self._hash() == self.identity

    def _chunks(self, length: int) -> Iterator[bytes]:
        self._file.seek(0)
        for start in range(0, length, _CHUNK):
            size = min(_CHUNK, length - start)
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
                    length = number * _CHUNK + len(chunk.rstrip(b"\0"))
        output.seek(0)
        output.truncate()
        for chunk in self._chunks(length):
            output.write(chunk)
        ranges = (_runs(np.flatnonzero(~self._known)) + np.array([0, 1])) * self._family.grid.quota
        lost: Lost = [(first, min(end, length)) for first, end in ranges.tolist() if first < length]
        return [*lost, (length, None)] if self._length is None else lost


def _runs(numbers: Ints) -> Ints:
    """[run]: the first and the last of each run of consecutive numbers."""
    breaks = np.flatnonzero(np.diff(numbers) > 1)
    return np.stack([np.append(numbers[:1], numbers[breaks + 1]), np.append(numbers[breaks], numbers[-1:])], axis=1)
