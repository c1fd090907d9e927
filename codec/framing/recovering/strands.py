"""Strands: one-row pages, of which a sequencer gives very many, either way round and some of them wrong."""

from collections import Counter
from contextlib import suppress

import numpy as np

from codec.base import TilesatError
from codec.framing.recovering.checking import Found, sound_frames
from codec.framing.spare_frame import Spares
from codec.matrices import Stack, is_dna, reverse_complement
from codec.tiling import Tiler

_OPENING_LINES = 3


def are_strands(tiler: Tiler, stack: Stack) -> bool:
    return stack.like.strand or (stack.like.height == 1 and is_dna(tiler.collection.obeys.symbols))


def sound_strands(tiler: Tiler, stack: Stack, fixed_first: bool) -> list[Found]:
    """A strand that gives no frame, or a doubtful one, is read the other way round too."""
    symbols, found, waiting = tiler.collection.obeys.symbols, [], np.ones(len(stack), bool)
    for backwards in (False, True) if is_dna(symbols) else (False,):
        numbers = np.flatnonzero(waiting)
        if stack.like.flaw or not len(numbers):
            break
        reads = reverse_complement(stack.part(numbers), symbols) if backwards else stack
        with suppress(TilesatError):  # no matrix has this width
            for each in sound_frames(tiler, reads, fixed_first, strands=True):
                found.append(each._replace(numbers=numbers[each.numbers]))
                waiting[numbers[each.numbers]] &= each.doubtful
    return found


def is_pool(tiler: Tiler, lines: list[Stack]) -> bool:
    """Whether the first lines of a text are strands, and not the rows of one matrix."""
    copies, opening = Counter[tuple[int, int]](), set()  # of each family and index
    for stack in (part for each in lines for part in each.in_alphabet(tiler.alphabet)):
        for found in sound_strands(tiler, stack, False):
            if not isinstance(found.frames, Spares) or stack.records is None:
                return True
            pages = list(zip(found.frames.families.tolist(), found.frames.indices.tolist(), strict=True))
            copies.update(pages)
            numbers = stack.records["number"][found.numbers].tolist()
            opening |= {page for page, number in zip(pages, numbers, strict=True) if number <= _OPENING_LINES}
    two_of_a_family = len({family for family, _ in copies}) < len(copies)
    # A sorted pool opens with the copies of one strand. A matrix's first rows never come again.
    return two_of_a_family or any(copies[page] > 1 for page in opening)
