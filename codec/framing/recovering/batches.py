"""Checking pages in batches, on all cores. Those of one input are nearly always alike, so one way serves for most."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from codec.base import Ints, TilesatError, ordered_map
from codec.framing.recovering.attempts import FailedPage
from codec.framing.recovering.checking import Found, borne_out, sound_bodies, sound_frames
from codec.framing.recovering.readings import Way
from codec.framing.spare_frame import Spares
from codec.matrices import Page, Stack, Stacks, View, is_dna, is_picture, restacked, reverse_complement
from codec.repair import Parity, guesses
from codec.tiling import Tiler

_MENDING_WORK = 16  # a page with doubtful cells takes about so many times as long
_MOST_FAILURES, _SAMPLED = 20, 16
_MOST_MENDING_ROUNDS = 2  # of a whole batch; pages that are each turned their own way would take one each
_OPENING_LINES = 3
_MOST_SEEN = 64
_NONE_SEEN = np.empty((0, 2), np.int64)


class Batch(NamedTuple):
    stack: Stack
    way: Way
    upright: Stack
    found: list[Found]  # for the pages whose checks hold in that way

    def part(self, number: Ints) -> "Batch":
        """With only what one page gave."""
        return self._replace(found=[each.part(each.numbers == number) for each in self.found if number in each.numbers])


class Recovered(NamedTuple):
    places: Ints  # of some pages in the input, from 1
    found: Found
    upright: Stack | None = None  # the pages that `found` numbers, as they were read; None if they can't be opened
    how: str = ""  # in what way that differs from the plain reading
    unread: bool = False  # its file can't be opened, or it is a picture in which no page was found


@dataclass
class History:
    """What the pages so far suggest for the next. It saves time; only checks decide what a page holds.

    An attempt never sees it, but gets a copy of its facts in a `FailedPage`.
    """

    tiler: Tiler
    stated: View
    way: Way  # that held last
    patient: bool  # every failed page gets all the attempts, however many fail
    shares: set[int] = field(default_factory=set)  # of the pages that have held
    row_width: int = 0  # at which a page of one line was last cut into rows
    failures: int = 0  # since an attempt last worked, or a page with spares held
    seen: Ints = field(default_factory=_NONE_SEEN.copy)  # [frame]: the family and the index of some with spares

    def held(self, way: Way, found: Found) -> None:
        if not found.doubtful or not self.shares:
            self.way = Way(way.view, found.fixed, found.share)
        if not found.doubtful:
            self.shares.add(found.share)
        if isinstance(found.frames, Spares):
            latest = np.stack([found.frames.families[:3], found.frames.indices[:3]], axis=1)
            self.seen = np.vstack([self.seen, latest])[-_MOST_SEEN:]
            self.failures *= found.doubtful

    def failed_page(self, page: Page, tried: Way) -> FailedPage:
        shares = frozenset(self.shares)
        return FailedPage(self.tiler, page, tried, self.way, shares, self.row_width, self.failures, self.patient)

    def worth_attempts(self) -> bool:
        """They are slow. After many pages have failed in all of them, only a sample of the others gets them."""
        return self.patient or self.failures < _MOST_FAILURES or not self.failures % _SAMPLED

    def has_a_new_way(self, batch: Batch, rounds: int) -> bool:
        """Whether the pages that this batch has left are worth checking together again."""
        changed = self.way._replace(fixed=batch.way.fixed) != batch.way
        if changed and self.way.share:
            return rounds < _MOST_MENDING_ROUNDS and not is_picture(batch.stack.like)
        return changed


def check_batch(tiler: Tiler, stack: Stack, way: Way, seen: Ints) -> Batch:
    """The stack must be in the tiler's alphabet."""
    if stack.like.strand:
        way = Way(View(), way.fixed)
    upright, found = stack, []
    with suppress(TilesatError):  # `examine` will meet it again
        upright = way.view.of(stack, tiler.alphabet)
        if upright.like.strand or (upright.like.height == 1 and is_dna(tiler.collection.obeys.symbols)):
            found = _sound_strands(tiler, upright, way.fixed, seen)
        elif way.share:
            found = _mended_frames(tiler, upright, way.share, seen)
        elif not stack.like.flaw:
            found = sound_frames(tiler, upright, way.fixed, seen)
    return Batch(stack, way, upright, found)


def check_in_batches(stacks: Stacks, history: History) -> Iterator[Batch | TilesatError]:
    """Each in the way that held last."""
    tiler = history.tiler

    def check(stack: Stack | TilesatError) -> Sequence[Batch | TilesatError]:
        if isinstance(stack, TilesatError):
            return [stack]
        way = history.way
        if way.share and is_picture(stack.like):  # its pixels are not worth mending
            way = way._replace(share=0)
        return [check_batch(tiler, part, way, history.seen) for part in stack.in_alphabet(tiler.alphabet)]

    def work(stack: Stack | TilesatError) -> int:
        if isinstance(stack, TilesatError):
            return 1
        each = tiler.work((stack.like.width, stack.like.height))
        return len(stack) * each * (_MENDING_WORK if stack.like.flaw else 1)

    batches = restacked(stacks, lambda page: tiler.batch_size((page.width, page.height)))
    for parts in ordered_map(check, batches, work):
        yield from parts


def _sound_strands(tiler: Tiler, stack: Stack, fixed_first: bool, seen: Ints) -> list[Found]:
    """A strand that gives no frame, or a doubtful one, is read the other way round too."""
    symbols, found, waiting = tiler.collection.obeys.symbols, [], np.ones(len(stack), bool)
    for backwards in (False, True) if is_dna(symbols) else (False,):
        numbers = np.flatnonzero(waiting)
        if stack.like.flaw or not len(numbers):
            break
        reads = reverse_complement(stack.part(numbers), symbols) if backwards else stack
        with suppress(TilesatError):  # no matrix has this width
            for each in sound_frames(tiler, reads, fixed_first, seen, strands=True):
                found.append(each._replace(numbers=numbers[each.numbers]))
                waiting[numbers[each.numbers]] &= each.doubtful
    return found


def is_pool(tiler: Tiler, lines: list[Stack]) -> bool:
    """Whether the first lines of a text are strands, and not the rows of one matrix."""
    copies, opening = Counter[tuple[int, int]](), set()  # of each family and index
    for stack in (part for each in lines for part in each.in_alphabet(tiler.alphabet)):
        for found in _sound_strands(tiler, stack, False, _NONE_SEEN):
            if not isinstance(found.frames, Spares) or stack.records is None:
                return True
            pages = list(zip(found.frames.families.tolist(), found.frames.indices.tolist(), strict=True))
            copies.update(pages)
            numbers = stack.records["number"][found.numbers].tolist()
            opening |= {page for page, number in zip(pages, numbers, strict=True) if number <= _OPENING_LINES}
    two_of_a_family = len({family for family, _ in copies}) < len(copies)
    # A sorted pool opens with the copies of one strand. A matrix's first rows never come again.
    return two_of_a_family or any(copies[page] > 1 for page in opening)


def _mended_frames(tiler: Tiler, stack: Stack, share: int, seen: Ints) -> list[Found]:
    """The pages that are sound or can be mended. The stack must be upright, and in the tiler's alphabet."""
    parity = Parity(tiler, (stack.like.width, stack.like.height), share)
    found = [] if stack.soft is not None else list(borne_out(sound_bodies(tiler, stack, share), seen))
    settled = {number for each in found if not each.doubtful for number in each.numbers.tolist()}
    unmended = {number: guesses(parity, stack.page(number)) for number in range(len(stack)) if number not in settled}
    while True:
        guessed = [(number, guess) for number, more in unmended.items() if (guess := next(more, None))]
        if not guessed:
            break
        like = Page(guessed[0][1].cells, stack.like.width, fingerprint=stack.like.fingerprint)
        bodies = Stack(np.stack([guess.cells for _, guess in guessed]), like).in_alphabet(tiler.alphabet)[0]
        for sound in borne_out(sound_bodies(tiler, bodies, share, cropped=True), seen):
            numbers, right = zip(*(guessed[at] for at in sound.numbers.tolist()), strict=True)
            found.append(sound._replace(numbers=np.array(numbers), mendings=[guess[1:] for guess in right]))
            for number in () if sound.doubtful else numbers:
                del unmended[number]
    if stack.soft is not None and not found:  # the doubt may lie in the tail alone, and be more than its checks stand
        found = [each._replace(mendings=[(0, 1.0)]) for each in borne_out(sound_bodies(tiler, stack, share), seen)]
    return found
