"""Telling by their cells which damaged pages are nearly a payload's own, which are blank, and which are neither."""

import math
from collections.abc import Iterable
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask, Size
from codec.framing.recovering.batches import Recovered
from codec.framing.recovering.readings import ink
from codec.matrices import Page, Stack, is_dna, reverse_complement
from codec.tiling import Tiler

MOST_PAGES = 256  # that are sampled, of the sound ones and of the damaged ones
_CORNER, _SIDE = (16, 128), 64  # a sample is a page's corner, where even a short frame lies, and a grid over all of it
_SAMPLE = math.prod(_CORNER) + _SIDE**2
_NO_CELL = 255
_COPY, _LUCK = 1 / 3, 5  # a copy has this share of the wrong cells that chance would give, and so many fewer
_BLANK = 1 / 16  # of the ink of a sound page
_WORD_BITS = 24  # two strands seldom share so long a word by chance
_STRETCH, _DENSE = 64, 6  # so many cells of so many in a row are other data, and no noise


class Damaged(NamedTuple):
    copies: int
    strangers: int
    unread: int  # files that can't be opened, and pictures in which no page was found


class Likeness:
    def __init__(self, tiler: Tiler) -> None:
        self._tiler = tiler
        self._sound: dict[int, Cells] = {}  # by place
        self._damaged: dict[int, tuple[Cells, bool, bool]] = {}  # each turn's sample; if it is a read; if unread
        self.written: dict[int, tuple[Size, int]] = {}  # the size and the share of parity, for those sound ones

    def add(self, recovered: Recovered) -> None:
        places, found, stack = recovered.places, recovered.found, recovered.upright
        sound = bool(found.frames) and not found.fault
        numbers = found.numbers[: MOST_PAGES - len(self._sound if sound else self._damaged)]
        if not len(numbers):
            return
        if stack is None:
            self._damaged[int(places[0])] = np.empty((0, _SAMPLE), np.uint8), False, recovered.unread
        elif sound:
            samples = dict(zip(places.tolist(), self._sampled(stack, numbers), strict=False))
            self._sound |= samples
            self.written |= dict.fromkeys(samples, ((stack.like.width, stack.like.height), found.share))
        else:
            for place, number in zip(places.tolist(), numbers.tolist(), strict=False):
                turns = self._turned(stack.part(slice(number, number + 1)))
                self._damaged[place] = turns, stack.like.strand, recovered.unread

    def _turned(self, one: Stack) -> Cells:
        """[turn, cell]"""
        cells, symbols = one.cells()[0], self._tiler.collection.obeys.symbols
        turns = [np.rot90(side, turn) for side in (cells, cells.T) for turn in range(4)]
        if one.like.strand:
            turns = [cells, reverse_complement(one, symbols).cells()[0]] if is_dna(symbols) else [cells]
        return np.vstack([self._sampled(Stack.of(Page(each, each.shape[1]))) for each in turns])

    def _sampled(self, stack: Stack, numbers: Ints | slice = slice(None)) -> Cells:
        """[page, cell]"""
        width, samples = stack.like.width, []
        # A grid that is in step with the tiles might meet only cells that are the same on every page.
        stride = next(n for n in count(width // _SIDE + 1) if math.gcd(n, math.prod(self._tiler.step)) == 1)
        parts = [((1, _SAMPLE), 1)] if stack.like.height == 1 else [(_CORNER, 1), ((_SIDE, _SIDE), stride)]
        for (down, across), step in parts:
            rows = stack.rows[numbers, : down * step : step]
            cells = np.unpackbits(rows, axis=2, count=width) if stack.like.packed else rows
            cells = cells[..., : across * step : step]
            sample = np.full((len(cells), down, across), _NO_CELL, np.uint8)
            sample[:, : cells.shape[1], : cells.shape[2]] = cells
            samples.append(sample.reshape(len(cells), -1))
        return np.hstack(samples)

    def damaged(self, own: set[int], missing: Iterable[Stack]) -> Damaged:
        """Beside a payload's pages: the sound ones at the places `own`, and the `missing` ones, laid again."""
        sound = [sample for place, sample in self._sound.items() if place in own]
        pages = np.vstack([np.empty((0, _SAMPLE), np.uint8), *sound, *map(self._sampled, missing)])
        least_ink = _BLANK * min((ink(sample[sample != _NO_CELL]) for sample in sound), default=0)
        length = math.ceil(_WORD_BITS / math.log2(self._tiler.alphabet))
        words = cache(lambda: {word for page in pages for word in _words(page, length)})
        copies = strangers = unread = 0
        for place, (turns, is_read, is_unread) in self._damaged.items():
            if place in own or (len(turns) and _is_blank(turns[0], least_ink, is_unread)):
                continue
            if any(_is_read_of(each, words(), length) if is_read else _is_among(each, pages) for each in turns):
                copies += 1
            elif is_unread:
                unread += 1
            else:
                strangers += 1
        return Damaged(copies, strangers, unread)


def _is_blank(sample: Cells, least_ink: float, is_picture: bool) -> bool:
    """A scan may have a dark edge or a hole. But among cells, one dense patch may be all of a short frame."""
    cells = sample[sample != _NO_CELL]
    inked = cells != np.bincount(cells).argmax()
    return ink(cells) <= least_ink and (is_picture or _in_stretches(inked).max() < _DENSE)


def _is_among(sample: Cells, pages: Cells) -> bool:
    """A blot turns cells into one symbol, and other data into any. So the most frequent wrong symbol is let off."""
    known = sample != _NO_CELL
    cells, pages = sample[known], pages[:, known]
    symbols = np.unique(cells)[:, None, None]
    seen, other = cells == symbols, pages != symbols  # [symbol, page, cell]
    wrong, by_chance = seen & other, seen.sum(axis=2) * other.mean(axis=2)
    near = _but_the_largest(wrong.sum(axis=2)) + _LUCK < _COPY * _but_the_largest(by_chance)
    return bool((_but_the_largest(_in_stretches(wrong[:, near])).max(axis=1) < _DENSE).any())


def _is_read_of(sample: Cells, words: set[bytes], length: int) -> bool:
    """A base too few or too many shifts the rest. So a cell is right if it lies in a word that the payload has."""
    known = [word in words for word in _words(sample, length)]
    wrong = np.convolve(known or [False], np.ones(length)) == 0
    return bool(2 * _in_stretches(wrong).max() < min(_STRETCH, len(wrong)))


def _words(sample: Cells, length: int) -> list[bytes]:
    cells = sample[sample != _NO_CELL].tobytes()
    return [cells[start : start + length] for start in range(len(cells) - length + 1)]


def _but_the_largest(counts: Ints) -> Ints:
    return np.asarray(counts.sum(axis=0) - counts.max(axis=0))


def _in_stretches(marks: Mask) -> Ints:
    """How many are marked in the stretch that ends at each cell."""
    counts = marks.cumsum(axis=-1)
    counts[..., _STRETCH:] -= counts[..., :-_STRETCH].copy()
    return counts
