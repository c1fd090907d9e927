"""A payload of any length on bare pages, and back. They have no frame, so nothing but their order joins them."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO, NamedTuple

from codec.base import (
    MOST_NAMED,
    DamageError,
    Lost,
    Size,
    TilesatError,
    as_int,
    as_size,
    engine,
    ordered_map,
    plural,
    read_up_to,
)
from codec.exporting.bare import BarePages, PageRead
from codec.matrices import Stack, Stacks, restacked
from codec.tiling import Tiler


class Bare(NamedTuple):
    """What a decoder must be told, since the pages do not say."""

    fixed: bool
    page: Size | None  # None: that of the first one
    transpose: bool
    stream: bool = False  # the cells are an endless stream, whatever their shape
    sync_every: int | None = None  # None: as most of its blocks have

    @property
    def may_be_a_stream(self) -> bool:
        return self.fixed and not (self.page or self.transpose)

    @property
    def mode(self) -> str:
        """As an image notes it."""
        return "bare " + ("fixed" if self.fixed else "weighted") + " transposed" * self.transpose

    @staticmethod
    def checked(
        bare: bool, fixed: bool, page: Size | None, transpose: bool, stream: bool = False, sync_every: int | None = None
    ) -> "Bare | None":
        if not bare and (fixed or page is not None):
            raise TilesatError("only --bare needs --fixed or --page: a frame says how it was written")
        page = None if page is None else as_size(page, "page")
        sync_every = None if sync_every is None else as_int(sync_every, "sync_every")
        told = Bare(bool(fixed), page, bool(transpose), bool(stream) or sync_every is not None, sync_every)
        if told.stream and not told.may_be_a_stream:
            raise TilesatError("--stream and --sync-every need --bare --fixed, with no --page or --transpose")
        if sync_every is not None and sync_every < 0:
            raise TilesatError(f"--sync-every takes a number of bytes, or 0 if the blocks differ, not {sync_every}")
        return told if bare else None


def write_bare(pages: BarePages, stream: IO[bytes]) -> Iterator[Stack]:
    """An empty payload takes one page too."""
    lanes = pages.tiler.batch_size(pages.size)
    batch = partial(read_up_to, stream, lanes * pages.page_bytes)
    first = batch()
    engine.expect(len(first) // pages.page_bytes * pages.scan.positions)
    work = lanes * pages.tiler.work(pages.size)
    return ordered_map(pages.lay, chain([first], iter(batch, b"")), lambda _: work)


def read_bare(tiler: Tiler, stacks: Stacks, output: IO[bytes], bare: Bare) -> DamageError | None:
    """Writes every page's bytes in turn, as well as they can be told. The caller decides what damage means."""
    faults: list[str] = []
    lost: Lost = []
    damaged = 0
    for number, (data, fault) in enumerate(_read_pages(tiler, stacks, bare)):
        output.write(data)
        if not fault:
            continue
        damaged += 1
        if damaged <= MOST_NAMED:
            faults.append(f"page {number + 1}: {fault}")
        start = number * len(data)
        if lost and lost[-1][1] == start:
            start = lost.pop()[0]
        lost.append((start, (number + 1) * len(data)))
    if not damaged:
        return None
    if damaged > MOST_NAMED:
        faults.append(f"and {plural(damaged - MOST_NAMED, 'more page')}")
    if lost == [(0, output.tell())]:
        faults.append("bare pages do not say how they were written: check that --fixed and --transpose match encode's")
    faults.append("a bare page has no checksum to tell which of its bytes are right, so a damaged one counts as lost")
    return DamageError("\n".join(faults), lost)


def _read_pages(tiler: Tiler, stacks: Stacks, bare: Bare) -> Iterator[PageRead]:
    upright = _upright(tiler, stacks, bare.transpose)
    first = next(upright)
    size = bare.page
    if size is None:
        if isinstance(first, TilesatError):
            raise first
        size = first.like.width, first.like.height
    pages = BarePages(tiler, size, bare.fixed)
    lanes = tiler.batch_size(size)

    def read(stack: Stack | TilesatError) -> list[PageRead]:
        if isinstance(stack, TilesatError):
            return [PageRead(bytes(pages.page_bytes), str(stack))]
        like = stack.like
        try:
            tiler.check_fingerprint(like)
            if (like.width, like.height) != size:
                raise TilesatError(f"it is {like.width}x{like.height}, not {size[0]}x{size[1]}")
        except TilesatError as error:
            return [PageRead(bytes(pages.page_bytes), str(error))] * len(stack)
        return [PageRead(data, like.flaw or fault) for data, fault in pages.read(stack.rows)]

    batches = restacked(chain([first], upright), lambda _: lanes)
    return chain.from_iterable(ordered_map(read, batches, lambda _: lanes * tiler.work(size)))


def _upright(tiler: Tiler, stacks: Stacks, transpose: bool) -> Iterator[Stack | TilesatError]:
    for stack in stacks:
        if isinstance(stack, TilesatError):
            yield stack
        else:
            yield from stack.turned(transpose).in_alphabet(tiler.alphabet)
