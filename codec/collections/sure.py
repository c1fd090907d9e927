"""The bits that a matrix is sure to carry: a certificate's claim for each position, less the border term.

docs/format.md has the sums, and fixes every rounding here.
"""

from collections import Counter
from functools import lru_cache

import numpy as np

from codec.base import Ints, Mask, Size
from codec.collections.certificate import UNIT, Certificate, widest_shares
from codec.collections.collection import Collection
from codec.collections.scan import IDLE, Scan
from codec.collections.states.collection import StateCollection
from codec.collections.states.table import StateTable

_PLACES, _POINT = 20, 30  # binary ones: of a logarithm, and of a mantissa
SLOTS = 1 << 24
_REMAINDER = 1 << 10  # the slots that the coder's rounding may add to a context's last candidate
_STRETCH = 32  # positions
_NO_RUN = 1 << 60


def sure_bits(collection: Collection, certificate: Certificate, size: Size) -> int:
    """Whatever the stream. The size must hold a tile."""
    collection = collection.line or collection
    scan = Scan.of(collection, size)
    if isinstance(collection, StateCollection):
        return max(_sure_along_stream(collection, certificate, scan) // UNIT, 0)
    # The top row and the left column count for nothing. Margins come after the whole positions, and cost nothing.
    columns, rows = scan.columns - 1, scan.rows - 1
    border = rows * int(np.ptp(certificate.horizontal)) + columns * int(np.ptp(certificate.vertical))
    return max((rows * columns * certificate.bits - border) // UNIT, 0)


def _sure_along_stream(collection: StateCollection, certificate: Certificate, scan: Scan) -> int:
    """The border is what the last state and words can hold, and what the positions with no data can lose."""
    table, template = collection.table, collection.template
    of_state, of_word = certificate.horizontal, certificate.vertical
    start = template.start if template else table.start
    ends = int(of_state.max() - of_state[start]) + sum((of_word.max() - of_word[scan.words]).tolist())
    if template:
        return _Stretches(collection, scan.size).sure_sum(certificate) - ends
    first = table.numbers == 0  # such a position holds its context's first candidate
    least_gain = int(_gains(table, certificate)[first].min())
    return scan.positions * certificate.bits - ends + (scan.cutoff - scan.positions) * least_gain


def _gains(table: StateTable, certificate: Certificate) -> Ints:
    """For each tile: the potentials that it leaves, less those that it takes."""
    of_state, of_word = certificate.horizontal, certificate.vertical
    leaves = of_state[table.next_state] + of_word[table.next_word]
    return np.asarray(leaves - of_state[table.state] - of_word[table.word])


def bits_of_slots(slots: Ints, last: Mask) -> Ints:
    """In units of 2^-20 bit. `last` marks the candidates whose slots end their context's."""
    whole = np.where(last, *logarithm(np.array([SLOTS + _REMAINDER, SLOTS])))
    return np.asarray(np.maximum(whole - logarithm(slots + _REMAINDER * last) - 2, 0))


def logarithm(numbers: Ints) -> Ints:
    """2^20 times the binary logarithm, less under 1.01. Each squaring of the mantissa gives one more place.

    >>> (logarithm(np.array([1, 3, 1 << 40])) / 2**20).round(5).tolist()
    [0.0, 1.58496, 40.0]
    """
    result = np.searchsorted(1 << np.arange(63), numbers, side="right") - 1
    mantissa = (numbers << np.maximum(_POINT - result, 0)) >> np.maximum(result - _POINT, 0)
    for _ in range(_PLACES):
        mantissa = (mantissa * mantissa) >> _POINT
        place = mantissa >> (_POINT + 1)
        mantissa >>= place
        result = 2 * result + place
    return np.asarray(result)


@lru_cache(maxsize=2)  # several certificates are tried on one page
class _Stretches:
    """The certificate speaks of free positions that carry data. A template's others are taken in short stretches.

    Each is sure of the least sum of terms along any run of its tiles. A position's kind is twice its layer, plus 1 if
    it carries no data.
    """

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
        table, gain = self._table, _gains(self._table, certificate)
        steps = {
            kind: (table.state[tiles], table.next_state[tiles], bits + gain[tiles])
            for kind, (tiles, bits) in self._held.items()
        }
        total = self._free * certificate.bits
        for stretch, count in self._stretches.items():
            least = np.zeros(len(table.upper), np.int64)  # of the runs so far that end in each state
            for kind in stretch:
                state, next_state, terms = steps[kind]
                sums, least = least[state] + terms, np.full(len(table.upper), _NO_RUN)
                np.minimum.at(least, next_state, sums)
            total += count * int(least.min())
        return total
