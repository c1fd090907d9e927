"""How far one wrong cell reaches in fixed mode, proved on the very tables of the exported decoder.

Two decoders are followed side by side, one on a clean page and one on the same page with one position changed. A
link's doubt is the set of pairs that the two may hold there, whatever the page. Where neither link of a position is in
doubt, both decoders find the same entry.
"""

import heapq
from typing import NamedTuple

import numpy as np

from codec.base import Mask
from codec.collections import Helix
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader

_MOST_POSITIONS = 256  # past so many in doubt, no bound is claimed
_MOST_WORK = 30_000_000  # nor past so many look-ups
_CALL = 500  # look-ups that take as long as a call of numpy


class Reach(NamedTuple):
    bits: int  # the most that one wrong cell can spoil
    span: int  # they lie within so many consecutive bytes


def reach_of(machine: Machine, reader: Reader | None) -> Reach | None:
    """None if no bound is proved."""
    if not machine.fixed:
        return None
    if isinstance(machine.scan, Helix):
        spreads = _along_helix(machine, machine.scan, reader) if reader else None
    else:
        across, down = (-(-size // step) for size, step in zip(machine.piece_size, machine.tiler.step, strict=True))
        across, down = min(across, machine.scan.columns), min(down, machine.scan.rows)
        spreads = [{row * machine.scan.columns + column for row in range(down) for column in range(across)}]
    if spreads is None:
        return None
    positions, span = max(map(len, spreads)), max(max(spread) - min(spread) + 1 for spread in spreads)
    reach = Reach(positions * machine.data_bits, (span * machine.data_bits + 6) // 8 + 1)
    if machine.stream:
        return reach
    return Reach(min(reach.bits, 8 * machine.pages.page_bytes), min(reach.span, machine.pages.page_bytes))


def _along_helix(machine: Machine, helix: Helix, reader: Reader) -> list[set[int]] | None:
    """For each place of the wrong cell that matters: the positions whose bits may change."""
    if max(reader.lefts, reader.aboves) ** 2 > _MOST_WORK:
        return None
    doubts = _Doubts(machine, reader)
    starts = np.flatnonzero(helix.shown)
    # Away from the ends of the rows, all places are alike.
    near = (_MOST_POSITIONS + 1) * (helix.length - (len(helix.words) - 1) * helix.step)
    columns = starts * helix.step % helix.length
    spreads = []
    for start in starts[(columns <= near) | (columns >= helix.width - near)].tolist():
        changed = doubts.changed(start, helix)
        if changed is None:
            return None
        spreads.append({position - ahead for position in changed for ahead in (0, *helix.looks_at)})
    return spreads


class _Doubts:
    """Each doubt has a number, and is a mask [the clean decoder's set, the other's]. Number 0 is no doubt at all."""

    def __init__(self, machine: Machine, reader: Reader) -> None:
        self._reader, self._work = reader, 0
        self._shapes = list(zip(map(len, reader.clean.sets), (reader.lefts, reader.aboves), strict=True))
        self._masks: list[list[Mask]] = [[], []]
        self._numbers: list[dict[bytes, int]] = [{}, {}]
        self._number([np.zeros(shape, bool) for shape in self._shapes])
        self._any = self._number([np.ones(shape, bool) for shape in self._shapes])
        self._steps: dict[tuple[int, int, bool], tuple[int, int] | None] = {}

        keys = np.array(list(reader.clean.entries))
        keys = keys[np.isin(keys[:, 2], list(reader.remembering))]
        hidden = (keys[:, 2] == reader.symbols - 1) & machine.has_hidden
        self._symbols = {True: _by_sets(keys[~hidden]), False: _by_sets(keys[hidden])}

    def changed(self, start: int, helix: Helix) -> set[int] | None:
        """The positions whose entries may differ, if the one at `start` is wrong."""
        changed: set[int] = set()
        taken: dict[int, list[int]] = {}
        waiting = [start]
        while waiting:
            position = heapq.heappop(waiting)
            changed.add(position)
            shown = bool(helix.shown[position % len(helix.shown)])
            left = self._any if position == start else self._step(taken[position][0], taken[position][1], shown)
            if left is None or len(changed) > _MOST_POSITIONS:
                return None
            for side, later in enumerate((position + 1, position + len(helix.words))):
                if left[side]:
                    if later not in taken:
                        heapq.heappush(waiting, later)
                    taken.setdefault(later, [0, 0])[side] = left[side]
        return changed

    def _number(self, masks: list[Mask]) -> tuple[int, int]:
        numbers = []
        for mask, known, listed in zip(masks, self._numbers, self._masks, strict=True):
            np.fill_diagonal(mask, True)
            numbers.append(known.setdefault(np.packbits(mask).tobytes(), len(listed)))
            if numbers[-1] == len(listed):
                listed.append(mask)
        return numbers[0], numbers[1]

    def _step(self, left: int, above: int, shown: bool) -> tuple[int, int] | None:
        if (left, above, shown) not in self._steps:
            self._steps[left, above, shown] = self._left_by(self._masks[0][left], self._masks[1][above], shown)
        return self._steps[left, above, shown]

    def _left_by(self, lefts: Mask, aboves: Mask, shown: bool) -> tuple[int, int] | None:
        """The doubts that a position with its right cells leaves. None if that takes too long to find."""
        reader, masks = self._reader, [np.zeros(shape, bool) for shape in self._shapes]
        for (left, above), symbols in self._symbols[shown].items():
            other_left, other_above = np.flatnonzero(lefts[left]), np.flatnonzero(aboves[above])
            self._work += _CALL + len(other_left) * len(other_above) * len(symbols)
            if self._work > _MOST_WORK:
                return None
            clean = reader.sets_left[reader.placing.find(np.array(left), np.array(above), symbols)]
            other = reader.sets_left[reader.placing.find(other_left[:, None, None], other_above[:, None], symbols)]
            for side, mask in enumerate(masks):
                mask[clean[:, side], other[..., side]] = True
        return self._number(masks)


def _by_sets(keys: np.ndarray) -> dict[tuple[int, int], np.ndarray]:
    symbols: dict[tuple[int, int], list[int]] = {}
    for left, above, symbol in keys.tolist():
        symbols.setdefault((left, above), []).append(symbol)
    return {sets: np.array(each) for sets, each in symbols.items()}
