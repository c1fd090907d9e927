"""Checking pages in batches, on all cores. Those of one input are nearly always alike, so one way serves for most."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from codec.base import Ints, TilesatError, ordered_map
from codec.framing.recovering.checking import Found, sound_frames
from codec.framing.recovering.mending import mended_frames
from codec.framing.recovering.readings import Way
from codec.framing.recovering.strands import are_strands, sound_strands
from codec.framing.sizes import batch_size, positions_in
from codec.framing.spare_frame import Spares
from codec.matrices import Stack, View, is_picture, restacked
from codec.tiling import Tiler

Stacks = Iterable[Stack | TilesatError]  # with an error in the place of each page that can't be opened
_MENDING_WORK = 16  # a page with doubtful cells takes about so many times as long
_MOST_FAILURES, _SAMPLED = 20, 16
_MOST_MENDING_ROUNDS = 2  # of a whole batch; pages that are each turned their own way would take one each


class Batch(NamedTuple):
    stack: Stack
    way: Way
    upright: Stack
    found: list[Found]  # for the pages whose checks hold in that way


class Recovered(NamedTuple):
    places: Ints  # of some pages in the input, from 1
    found: Found
    upright: Stack | None = None  # the pages that `found` numbers, as they were read; None if they can't be opened
    how: str = ""  # in what way that differs from the plain reading
    legible: bool = False  # a damaged page starts with tiles of the collection


@dataclass
class History:
    """What the pages so far suggest for the next. It saves time; only checks decide what a page holds."""

    tiler: Tiler
    stated: View
    way: Way  # that held last
    patient: bool  # every failed page gets all the attempts, however many fail
    shares: set[int] = field(default_factory=set)  # of the pages that have held
    failures: int = 0  # since an attempt last worked, or a page with spares held

    def held(self, way: Way, found: Found) -> None:
        if not found.doubtful:
            self.way = Way(way.view, found.fixed, found.share)
            self.shares.add(found.share)
            if isinstance(found.frames, Spares):
                self.failures = 0

    def worth_attempts(self) -> bool:
        """They are slow. After many pages have failed in all of them, only a sample of the others gets them."""
        return self.patient or self.failures < _MOST_FAILURES or not self.failures % _SAMPLED

    def has_a_new_way(self, batch: Batch, rounds: int) -> bool:
        """Whether the pages that this batch has left are worth checking together again."""
        changed = self.way._replace(fixed=batch.way.fixed) != batch.way
        if changed and self.way.share:
            return rounds < _MOST_MENDING_ROUNDS and not is_picture(batch.stack.like)
        return changed

    def how(self, view: View, words: Sequence[str] = ()) -> str:
        turns = [] if view == self.stated else view.words(self.tiler.alphabet)
        return ", ".join([*turns, *words])


def check_batch(tiler: Tiler, stack: Stack, way: Way) -> Batch:
    """The stack must be in the tiler's alphabet."""
    if stack.like.strand:
        way = Way(View(), way.fixed)
    upright, found = stack, []
    with suppress(TilesatError):  # `examine` will meet it again
        upright = way.view.of(stack, tiler.alphabet)
        if are_strands(tiler, upright):
            found = sound_strands(tiler, upright, way.fixed)
        elif way.share:
            found = mended_frames(tiler, upright, way.share)
        elif not stack.like.flaw:
            found = sound_frames(tiler, upright, way.fixed)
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
        return [check_batch(tiler, part, way) for part in stack.in_alphabet(tiler.alphabet)]

    def work(stack: Stack | TilesatError) -> int:
        if isinstance(stack, TilesatError):
            return 1
        each = positions_in(tiler, (stack.like.width, stack.like.height))
        return len(stack) * each * (_MENDING_WORK if stack.like.flaw else 1)

    batches = restacked(stacks, lambda page: batch_size(tiler, (page.width, page.height)))
    for parts in ordered_map(check, batches, work):
        yield from parts
