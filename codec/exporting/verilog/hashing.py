"""A perfect hash that suits gates: from a position's cells to the slot of its piece, in two reads of a memory."""

import hashlib
from itertools import count
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, distinct


class PerfectHash(NamedTuple):
    """A hash has a bit for each mask: the parity of the key under it. A key's slot is `second ^ shifts[first]`."""

    first_masks: Cells  # [bit of the hash, from the lowest; bit of the key]
    second_masks: Cells
    shifts: Ints
    slots: Ints  # of each key


def perfect_hash(keys: Cells) -> PerfectHash:
    """For distinct keys, as [key, bit]."""
    slot_bits = max(2, (len(keys) * 8 // 7).bit_length())
    salts = count()
    while True:
        noise = hashlib.shake_128(str(next(salts)).encode()).digest(2 * slot_bits * keys.shape[1])
        masks = (np.frombuffer(noise, np.uint8).reshape(2, slot_bits, -1) & 1).astype(np.uint8)
        first_masks, second_masks = masks[0, 1:], masks[1]
        first, second = _hashed(keys, first_masks), _hashed(keys, second_masks)
        shifts = _shifts(first, second, slot_bits)
        if shifts is not None:
            return PerfectHash(first_masks, second_masks, shifts, second ^ shifts[first])


def _hashed(keys: Cells, masks: Cells) -> Ints:
    parities = (keys @ masks.T) & 1  # a byte that wraps keeps its parity
    return np.asarray(parities @ (1 << np.arange(len(masks))))


def _shifts(first: Ints, second: Ints, slot_bits: int) -> Ints | None:
    """The keys with one first hash move together, the most numerous first, to slots that are still free."""
    if len(distinct(first << slot_bits | second)) < len(first):
        return None
    buckets: dict[int, list[int]] = {}
    for bucket, slot in zip(first.tolist(), second.tolist(), strict=True):
        buckets.setdefault(bucket, []).append(slot)
    shifts = np.zeros(1 << (slot_bits - 1), np.int64)
    taken: set[int] = set()
    for bucket, slots in sorted(buckets.items(), key=lambda item: -len(item[1])):
        free = (shift for shift in range(1 << slot_bits) if taken.isdisjoint(slot ^ shift for slot in slots))
        shift = next(free, None)
        if shift is None:
            return None
        shifts[bucket] = shift
        taken.update(slot ^ shift for slot in slots)
    return shifts
