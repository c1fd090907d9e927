"""Spare pages: how a payload's pages form groups, and working out the pages that a group lacks, in bounded memory."""

from typing import IO, NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask
from codec.repair.reed_solomon import coefficients, combined

_HELD_BYTES = 8 << 20


class Grouping(NamedTuple):
    """Page i is in group i mod `groups`, and in row i // `groups`. So a run of lost pages is spread over all groups."""

    groups: int
    data_rows: int
    quota: int  # the bytes of each page; an even number

    @property
    def data_pages(self) -> int:
        return self.groups * self.data_rows


def fill_in(file: IO[bytes], grouping: Grouping, present: Mask, wanted: Mask) -> None:
    """`file` holds the pages in order, and gets the wanted ones. Both masks are [row, group].

    Each group that wants a page must have `data_rows` present.
    """
    rows, line = len(present), grouping.groups * grouping.quota
    width = max(2, _HELD_BYTES // rows // 2 * 2)  # the bytes of each row that are held at once
    together = max(1, width // grouping.quota)
    pattern, factors = b"", np.empty((0, 0), np.uint16)
    for first in range(0, grouping.groups, together):
        if not wanted[:, first : first + together].any():
            continue
        members = range(first, min(first + together, grouping.groups))
        for start in range(0, grouping.quota, width):
            size, left = min(width, grouping.quota - start), first * grouping.quota + start
            held = _columns(file, rows, line, left, len(members) * size).view(">u2").reshape(rows, len(members), -1)
            for alike in _alike(present[:, members], wanted[:, members]):
                group = first + alike[0]
                known, missing = (
                    np.flatnonzero(present[:, group])[: grouping.data_rows],
                    np.flatnonzero(wanted[:, group]),
                )
                if pattern != (pattern := known.tobytes() + missing.tobytes()):
                    factors = coefficients(known, missing, rows)
                made = combined(held[np.ix_(known, alike)].astype(np.uint16).reshape(len(known), -1), factors)
                held[np.ix_(missing, alike)] = made.reshape(len(missing), len(alike), -1)
            for row in np.flatnonzero(wanted[:, members].any(axis=1)).tolist():
                file.seek(row * line + left)
                file.write(held[row].tobytes())


def _columns(file: IO[bytes], rows: int, line: int, left: int, size: int) -> Cells:
    held = np.zeros((rows, size), np.uint8)
    for row in range(rows):
        file.seek(row * line + left)
        file.readinto(held[row])  # type: ignore[attr-defined]
    return held


def _alike(present: Mask, wanted: Mask) -> list[Ints]:
    """The groups that want something, gathered by what they have and want."""
    gathered: dict[bytes, list[int]] = {}
    for group in np.flatnonzero(wanted.any(axis=0)).tolist():
        gathered.setdefault(present[:, group].tobytes() + wanted[:, group].tobytes(), []).append(group)
    return list(map(np.array, gathered.values()))
