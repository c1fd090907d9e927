"""What the positions of a template are sure to carry, by a certificate's potentials. docs/format.md has the sum.

The certificate speaks of free positions that carry data. The others are taken in short stretches, each of which is
sure of the least sum of terms along any run of its tiles.
"""

from collections import Counter
from functools import lru_cache

import numpy as np

from codec.base import Ints, Size
from codec.collections.bits import SLOTS, bits_of_slots
from codec.collections.certificate import Certificate, widest_shares
from codec.collections.scan import IDLE, Scan
from codec.collections.states.collection import StateCollection

_STRETCH = 32  # positions
_NO_RUN = 1 << 60


class Stretches:
    """A position's kind is twice its layer, plus 1 if it carries no data."""

    def __init__(self, collection: StateCollection, size: Size) -> None:
        assert collection.template
        self._table, template, scan = collection.table, collection.template, Scan.of(collection, size)
        flags = scan.kinds(0, scan.cutoff)
        kinds, unusual = 2 * template.layer[: scan.cutoff] + (flags & IDLE), np.flatnonzero(flags)
        self._stretches: Counter[tuple[int, ...]] = Counter()
        end = 0
        while (following := np.searchsorted(unusual, end)) < len(unusual):
            end = unusual[following] + _STRETCH
            self._stretches[tuple(kinds[unusual[following] : end].tolist())] += 1
        self._free = scan.cutoff - sum(len(stretch) * count for stretch, count in self._stretches.items())

        slots, whole = widest_shares(self._table.contexts.counts(3), collection.weights)
        slots -= whole - SLOTS
        self._first_slot = (np.cumsum(slots) - slots) % SLOTS
        wanted = {kind for stretch in self._stretches for kind in stretch}
        self._held: dict[int, tuple[Ints, Ints]] = {}
        for layers, met, fits in template.tiles(self._table):
            for layer, usable in zip(layers.tolist(), met & fits, strict=True):
                for kind in wanted & {2 * layer, 2 * layer + 1}:
                    self._held[kind] = self._tiles_and_bits(np.flatnonzero(usable), idle=bool(kind % 2))

    def _tiles_and_bits(self, tiles: Ints, idle: bool) -> tuple[Ints, Ints]:
        """Of the tiles that a layer keeps, those that a position can hold; and what each carries there."""
        first = np.diff(self._table.contexts.served[3][tiles], prepend=-1) > 0
        if idle:
            return tiles[first], np.zeros(np.count_nonzero(first), np.int64)
        start, last = np.where(first, 0, self._first_slot[tiles]), np.roll(first, -1)
        return tiles, bits_of_slots(np.where(last, SLOTS, np.roll(start, -1)) - start, last)

    def sure_sum(self, certificate: Certificate) -> int:
        """The least that the terms of all positions add up to."""
        table, of_state, of_word = self._table, certificate.horizontal, certificate.vertical
        gain = of_state[table.next_state] + of_word[table.next_word] - of_state[table.state] - of_word[table.word]
        steps = {
            kind: (table.state[tiles], table.next_state[tiles], bits + gain[tiles])
            for kind, (tiles, bits) in self._held.items()
        }
        total = self._free * certificate.bits
        for stretch, count in self._stretches.items():
            least = np.zeros(len(of_state), np.int64)  # of the runs so far that end in each state
            for kind in stretch:
                state, next_state, terms = steps[kind]
                sums, least = least[state] + terms, np.full(len(of_state), _NO_RUN)
                np.minimum.at(least, next_state, sums)
            total += count * int(least.min())
        return total


@lru_cache(maxsize=2)  # several certificates are tried on one page
def stretches_of(collection: StateCollection, size: Size) -> Stretches:
    return Stretches(collection, size)
