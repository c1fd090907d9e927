"""Bare pages: each holds the same number of bytes, and nothing else. docs/format.md specifies them."""

from typing import NamedTuple

import numpy as np

from codec.base import Cells, Size, TilesatError
from codec.exporting.guarantee import guaranteed_bits, proves_a_rate
from codec.matrices import Stack
from codec.tiling import Interval, Laying, Tiler, Tilings, faults_of, salvaged, unfixed

_WRONG_END = "its cells do not end as the bytes of a page do: a cell is damaged, or it is no bare page of this mode"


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

    @property
    def rate(self) -> float:
        """Bits a cell."""
        return 8 * self.page_bytes / (self.size[0] * self.size[1])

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
        if not tilings.sound[page]:
            faults = faults_of(tilings, page)
            fault = faults.tiles or faults.margin
        else:
            fault = unfixed(tilings, page) if self.fixed else None
        if not any(rest):
            return PageRead(data, fault)
        # Zeros follow the bytes, so they are the interval's lower end rounded up, which must still lie within it.
        rounded = int.from_bytes(data) + 1
        within = (1 << (8 * len(rest))) - int.from_bytes(rest) < interval.span
        if not within or rounded >> (8 * self.page_bytes):
            return PageRead(data, fault or _WRONG_END)
        return PageRead(rounded.to_bytes(self.page_bytes), fault)
