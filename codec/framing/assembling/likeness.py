"""Telling by their cells which damaged pages are copies of sound ones or blank, and which may be of another payload."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from codec.base import Cells
from codec.framing.recovering.batches import Recovered
from codec.framing.recovering.readings import ink
from codec.matrices import Page, is_dna, reverse_complement
from codec.tiling import Tiler

_MOST_PAGES = 256  # that are sampled, of the sound ones and of the damaged ones
_SIDE = 64  # cells of a sample
_ALIKE, _DEVIATIONS = 0.3, 4  # a copy agrees with its page in this share of the cells in which chance would not
_BLANK = 1 / 16  # of the ink of a sound page
_NO_CELL = 255


class Damaged(NamedTuple):
    copies: int
    strangers: int  # neither copies nor blank
    illegible: bool  # some of those don't even start with tiles


class Likeness:
    def __init__(self, tiler: Tiler) -> None:
        self._tiler, self._unopened = tiler, 0
        self._sound: list[Cells] = []
        self._damaged: list[tuple[list[Cells], bool]] = []  # a sample under each turn, and whether it is legible

    def add(self, recovered: Recovered) -> None:
        stack, sound = recovered.upright, bool(recovered.found.frames)
        if stack is None:
            self._unopened += 1
            return
        numbers = recovered.found.numbers[: _MOST_PAGES - len(self._sound if sound else self._damaged)]
        if not len(numbers):
            return
        symbols, width = self._tiler.collection.obeys.symbols, stack.like.width
        if stack.like.strand and is_dna(symbols):  # a base too few shifts the rest, so both ends are compared
            reads = stack.part(numbers)
            ends = np.hstack([reads.rows[..., :_SIDE], reverse_complement(reads, symbols).rows[..., :_SIDE]])
            if sound:
                self._sound += list(ends)
            else:
                self._damaged += [([each, each[::-1]], False) for each in ends]
        elif sound:
            stride = self._stride(width)
            rows = stack.rows[numbers, : _SIDE * stride : stride]
            cells = Page(rows.reshape(-1, rows.shape[2]), width, stack.like.packed).cells()[:, ::stride]
            self._sound += list(cells.reshape(*rows.shape[:2], -1).copy())
        else:
            self._damaged += [(self._turns(page.cells()), recovered.legible) for page in stack.part(numbers)]

    def _turns(self, cells: Cells) -> list[Cells]:
        turns = [np.rot90(side, turn) for side in (cells, cells.T) for turn in range(4)]
        strides = [self._stride(each.shape[1]) for each in turns]
        return [each[: _SIDE * n : n, ::n].copy() for each, n in zip(turns, strides, strict=True)]

    def _stride(self, width: int) -> int:
        """One that is in step with the tiles might meet only cells that are the same on every page."""
        return next(n for n in count(width // _SIDE + 1) if math.gcd(n, math.prod(self._tiler.step)) == 1)

    def damaged(self) -> Damaged:
        sound = np.stack([_padded(cells) for cells in self._sound])
        # Moved by a tile, a page is as like another as chance and the collection make it.
        moved = np.stack([_padded(np.roll(cells, self._tiler.step[::-1], (0, 1))) for cells in self._sound])
        least_ink = _BLANK * min(map(ink, self._sound))
        copies, strangers = 0, []
        for readings, legible in self._damaged:
            if ink(readings[0]) <= least_ink:
                continue
            if any(_is_among(cells, sound, moved) for cells in readings):
                copies += 1
            else:
                strangers.append(legible)
        return Damaged(copies, len(strangers) + self._unopened, bool(self._unopened) or not all(strangers))


def _is_among(cells: Cells, sound: Cells, moved: Cells) -> bool:
    area = np.s_[:, : cells.shape[0], : cells.shape[1]]
    shared, same, by_chance = (
        each.sum(axis=(1, 2)) for each in (sound[area] != _NO_CELL, sound[area] == cells, moved[area] == cells)
    )
    least = np.maximum(_DEVIATIONS / np.sqrt(shared), _ALIKE)
    return bool((same - by_chance > least * (shared - by_chance)).any())


def _padded(cells: Cells) -> Cells:
    return np.pad(cells, [(0, _SIDE - side) for side in cells.shape], constant_values=_NO_CELL)
