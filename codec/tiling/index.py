"""A hash table with linear probing, which numpy builds and the loops search.

A key is the sum of some numbers, each times its factor. An entry has some bits of its key, then a tile, and then any
other fields. An empty one has the tile `unknown`.
"""

import hashlib
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Buffer, Ints, engine
from codec.tiling.ranges import INDEX, WIDE

CHECK, TILE, SHORT_ENTRY = 0, 1, 2
_CHECKED = (1 << 32) - 1
# Every possible key gets a place if that makes few places, or few for each true key.
_FEW_PLACES, _SPARSE = 1 << 16, 4


class Index(NamedTuple):
    entries: NDArray[np.uint32]
    shift: int | None  # from a key to its first place; None if each key is its own
    factors: Ints


def index_of(columns: Sequence[Ints], bounds: Sequence[int], fields: Sequence[Ints], unknown: int) -> Index:
    """For rows of numbers that all differ, and stay below these bounds. The first of their `fields` is the tile."""
    if (size := math.prod(bounds)) <= max(_FEW_PLACES, _SPARSE * len(columns[0])):
        factors, shift = np.cumprod([1, *bounds[:-1]]), None
        keys = places = keys_of(columns, factors)
    else:
        shift = WIDE.bit_length() - max(3 * len(columns[0]), min(16 * len(columns[0]), _FEW_PLACES)).bit_length()
        factors, keys, places = _hashed(columns, shift)
        size = max(WIDE >> shift, int(places.max())) + 1
    entries = np.zeros((size + 2, 1 + len(fields)), np.uint32)  # every search must end
    entries[:, TILE] = unknown
    for field, column in enumerate([keys & _CHECKED, *fields]):
        entries[places, field] = column
    return Index(entries.reshape(-1), shift, factors)


def _hashed(columns: Sequence[Ints], shift: int) -> tuple[Ints, Ints, Ints]:
    """The factors, keys and places under the first salt with which no search can stop at another key's entry."""
    rank = np.arange(len(columns[0]))
    for salt in count():
        noise = hashlib.shake_128(str(salt).encode()).digest(8 * len(columns))
        factors = ((np.frombuffer(noise, ">u8") >> 2) | 1).astype(np.int64)
        keys = keys_of(columns, factors)
        order = np.argsort(keys)
        taken = np.maximum.accumulate((keys[order] >> shift) - rank) + rank
        # Entries with no gap between them have one `taken - rank`, and must differ in their checks.
        runs, checks = taken - rank + len(rank), keys[order] & _CHECKED
        if np.diff(np.sort((runs << 32) | checks)).all():
            break
    places = np.empty_like(taken)
    places[order] = taken
    return factors, keys, places


def keys_of(columns: Sequence[Ints], factors: Ints) -> Ints:
    return np.asarray(sum(column * factor for column, factor in zip(columns, factors, strict=True)) & WIDE)


@engine.helper
def home(key: int, shift: int | None, length: int) -> int:
    """The first entry that could be the key's, among entries of this length."""
    if shift is None:
        return length * key
    return length * ((key & WIDE) >> (shift & 63))


@engine.helper
def near(entries: Buffer, key: int, shift: int | None, length: int) -> int:
    """That entry, or else the next. This takes no branch, so it keeps no later search waiting."""
    entry = home(key, shift, length)
    if shift is not None:
        entry += length * int(entries[(entry + CHECK) & INDEX] != key & _CHECKED)
    return entry


@engine.helper
def probe(entries: Buffer, entry: int, key: int, shift: int | None, unknown: int, length: int) -> int:
    """The key's entry from this one on, or else an empty one."""
    entry &= INDEX
    while shift is not None and entries[entry + CHECK] != key & _CHECKED and entries[entry + TILE] != unknown:
        entry = (entry + length) & INDEX
    return entry


@engine.helper
def tile_of(entries: Buffer, key: int, shift: int | None, unknown: int) -> int:
    """Where entries have no other field."""
    entry = probe(entries, near(entries, key, shift, SHORT_ENTRY), key, shift, unknown, SHORT_ENTRY)
    return int(entries[entry + TILE] & INDEX)
