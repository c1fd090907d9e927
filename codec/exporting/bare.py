"""Bare pages: each holds the same number of bytes, and nothing else. docs/format.md specifies them.

They have no frame, so nothing but their order joins them.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO, NamedTuple

import numpy as np

from codec.base import (
    Cells,
    DamageError,
    Size,
    TilesatError,
    as_int,
    as_size,
    engine,
    ordered_map,
    read_up_to,
)
from codec.exporting.guarantee import guaranteed_bits, proves_a_rate
from codec.exporting.payload import Payload
from codec.matrices import Stack, Stacks, restacked
from codec.tiling import Interval, Laying, Tiler, Tilings, faults_of, salvaged, unfixed

_WRONG_END = "its cells do not end as the bytes of a page do: a cell is damaged, or it is no bare page of this mode"
_ANOTHER_MODE = "bare pages do not say how they were written: check that --fixed and --transpose match encode's"
_NO_CHECKSUM = "a bare page has no checksum to tell which of its bytes are right, so a damaged one counts as lost"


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


class PageRead(NamedTuple):
    data: bytes  # the best that can be told, if there is a fault
    fault: str | None


class BarePages:
    """The pages of one collection, size and mode."""

    def __init__(self, tiler: Tiler, size: Size, fixed: bool) -> None:
        tiler.check_page(size)
        self.tiler, self.size, self.fixed = tiler, size, fixed
        self.scan = tiler.scan(*size)
        tiler.check_closes(self.scan)
        if fixed:
            tiler.check_fixed()
            self.page_bytes = self.scan.positions * tiler.fixed_bits // 8
        else:
            self.page_bytes = guaranteed_bits(tiler, size) // 8
        if not self.page_bytes:
            raise TilesatError(self._why_no_byte())
        self.rate = 8 * self.page_bytes / (size[0] * size[1])  # bits a cell

    def _why_no_byte(self) -> str:
        page = f"a bare page of {self.size[0]}x{self.size[1]}"
        if self.fixed:
            return f"{page} holds no whole byte; {self.tiler.more_room}"
        fixed = "; or use --fixed" if self.tiler.fixed_bits else ""
        if proves_a_rate(self.tiler):
            return (
                f"{page} is not proved to hold a byte of every payload; {self.tiler.more_room}, or take a collection "
                f"that proves more: synthesize one with --objective worst-case{fixed}"
            )
        return (
            "a bare page must hold its bytes whatever they are, and for this collection no rate could be proved "
            f"for every payload. Synthesize one with --objective worst-case{fixed}"
        )

    def lay(self, payload: bytes) -> Stack:
        """As many pages as it fills, and at least one. The last is filled with zeros."""
        count = max(1, -(-len(payload) // self.page_bytes))
        streams = np.frombuffer(payload.ljust(count * self.page_bytes, b"\0"), np.uint8).reshape(count, -1)
        laying = Laying(self.tiler, streams, self.scan, self.fixed)
        laying.extend(self.scan.rows)
        rows = laying.cells(self.scan, range(count))
        return Stack(rows, self.tiler.page(rows[0], self.size[0]))

    def read(self, rows: Cells) -> list[PageRead]:
        """`rows` is [page, row, byte], as in a stack that is in the collection's alphabet."""
        tilings = Tilings(self.tiler, rows, self.scan, self.fixed)
        intervals = salvaged(tilings, np.arange(len(rows))) if self.fixed else tilings.intervals(False)
        return [self._read(tilings, page, intervals[page]) for page in range(len(rows))]

    def _read(self, tilings: Tilings, page: int, interval: Interval) -> PageRead:
        data = interval.low[: self.page_bytes].tobytes().ljust(self.page_bytes, b"\0")
        rest = interval.low[self.page_bytes :].tobytes()
        faults = faults_of(tilings, page)
        fault = faults.tiles or faults.margin or (unfixed(tilings, page) if self.fixed else None)
        if not any(rest):
            return PageRead(data, fault)
        # Zeros follow the bytes, so they are the interval's lower end rounded up, which must still lie within it.
        rounded = int.from_bytes(data) + 1
        within = (1 << (8 * len(rest))) - int.from_bytes(rest) < interval.span
        if not within or rounded >> (8 * self.page_bytes):
            return PageRead(data, fault or _WRONG_END)
        return PageRead(rounded.to_bytes(self.page_bytes), fault)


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
    payload = Payload(output, salvage=True)
    for number, (data, fault) in enumerate(_read_pages(tiler, stacks, bare), 1):
        if fault:
            payload.fault(f"page {number}: {fault}")
            payload.damaged(data)
        else:
            payload.sound(data)
    if payload.lost == [(0, payload.written)]:
        return payload.damage("page", _ANOTHER_MODE, _NO_CHECKSUM)
    return payload.damage("page", _NO_CHECKSUM)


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
