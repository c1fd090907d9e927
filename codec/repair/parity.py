"""How a page with parity is parted: a body that holds the frame, and below it a tail that holds parity."""

import hashlib
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Size, TilesatError
from codec.collections import FREE, IDLE, Scan, Template
from codec.matrices import Page
from codec.repair.checks import LAYERS, LEAST_Z, Checks, prime_up_to
from codec.tiling import Laying, Tiler

WHOLE = 200  # a share counts in halves of a percent
SHARES = range(2, 101)
MOST_CELLS = 1 << 26  # repairing a page takes from 40 to 150 bytes a cell
_USED = Fraction(11, 12)  # of the bits that the tail could carry; the rest is the freedom that steering needs
# Where nearly all positions are forced, freedom comes in bursts. Then the share used is this times the bits a position.
_USED_WHEN_SPARSE = 4
_SAMPLE_POSITIONS = 4096
_SAMPLE_CELLS, _MOST_SAMPLE_PAGES = 1 << 16, 64  # with a template
_samples: dict[tuple[str, int], "Sample"] = {}
_MOST_SAMPLES = 32
_checks = lru_cache(maxsize=128)(Checks)  # so that what each has worked out is kept


@dataclass(frozen=True, eq=False)
class Sample:
    """The lower half of a matrix of random data, which shows what the collection does at one width.

    With a template, it is some whole pages.
    """

    rows: int  # of positions
    positions: int  # those of them that carry data
    bits: int  # that they carried
    cells: Cells
    carried: Ints  # [matrix, row]: the bits after each of all its rows


def sample_of(tiler: Tiler, width: int) -> Sample:
    if not (sample := _samples.get((tiler.fingerprint, width))):
        if len(_samples) >= _MOST_SAMPLES:
            _samples.clear()
        sample = _sample_pages(tiler, tiler.template.size) if tiler.template else _sample_matrix(tiler, width)
        _samples[tiler.fingerprint, width] = sample
    return sample


def _sample_matrix(tiler: Tiler, width: int) -> Sample:
    rows = max(4, -(-_SAMPLE_POSITIONS // tiler.with_rows(width, 1).columns))
    scan = tiler.with_rows(width, 2 * rows)
    carried, first = _laid(tiler, scan, [b""])
    positions = scan.positions - scan.with_rows(rows).positions
    bits = int(carried[0, -1] - carried[0, rows - 1])
    return Sample(rows, positions, bits, first.cells(rows * tiler.step[1]), carried)


def _sample_pages(tiler: Tiler, size: Size) -> Sample:
    scan, count = tiler.scan(*size), min(-(-_SAMPLE_CELLS // math.prod(size)), _MOST_SAMPLE_PAGES)
    carried, first = _laid(tiler, scan, [bytes([number]) for number in range(count)])
    return Sample(count * scan.rows, count * scan.positions, int(carried[:, -1].sum()), first.cells(), carried)


def _laid(tiler: Tiler, scan: Scan, seeds: list[bytes]) -> tuple[Ints, Page]:
    """The bits that a matrix for each seed has carried after each row, and the first matrix."""
    length = 3 * scan.positions + 6  # no position takes more than three bytes
    laying = Laying(tiler, [hashlib.shake_128(b"tilesat sample" + seed).digest(length) for seed in seeds], scan)
    laying.extend(scan.rows)
    return laying.carried, tiler.page(laying.cells(scan.opened(), [0])[0], scan.width)


def tail_rows(rows: int, share: int) -> int:
    """Of a page with this many rows of whole positions."""
    return max(1, (rows * share + WHOLE // 2) // WHOLE)


def body_size(tiler: Tiler, size: Size, share: int) -> Size:
    rows = tiler.scan(*size).rows
    return size[0], tiler.size_of(1, rows - tail_rows(rows, share))[1]


class Tail(NamedTuple):
    """The positions that follow the body, where parity chooses the tiles."""

    kinds: Ints
    origins: Ints  # for each that carries data: the first cell that it adds, counted through the page row by row


def _tail_of(scan: Scan, share: int, template: Template | None = None) -> Tail:
    start = min(scan.with_rows(scan.rows - tail_rows(scan.rows, share)).opened().end, scan.end)
    kinds = scan.kinds(start, scan.end)
    if template:  # no check could be steered by a position whose cells are all pinned
        kinds[(template.cells != FREE).all(axis=1)[template.layer[start : scan.end]]] |= IDLE
    rows, columns = scan.origins(start + np.flatnonzero(kinds & IDLE == 0))
    return Tail(kinds, rows * scan.width + columns)


class Parity:
    """The parts and the checks of the pages of one size and share."""

    def __init__(self, tiler: Tiler, size: Size, share: int) -> None:
        tiler.check_page(size)
        self.tiler, self.share, self.scan = tiler, share, tiler.scan(*size)
        self.tail_rows = tail_rows(self.scan.rows, share)
        if size[0] * size[1] > MOST_CELLS:
            raise TilesatError(f"--repair takes matrices of up to {MOST_CELLS:,} cells; use a smaller --page")
        self.depth = (tiler.alphabet - 1).bit_length()  # the bits of a cell
        self.position_bits = tiler.step[0] * tiler.step[1] * self.depth
        self.sample = sample_of(tiler, size[0])
        self.tail = _tail_of(self.scan, share, tiler.template)
        self._check_height()
        self.body = self.scan.with_rows(self.scan.rows - self.tail_rows).opened()
        positions = len(self.tail.origins)
        z = prime_up_to(self._checks_a_position * positions // LAYERS)
        lines = 1
        if self.tail_rows * tiler.step[1] <= size[0]:
            lines += int(np.count_nonzero(np.diff(self.tail.origins // size[0])))
        self.checks = _checks(math.prod(self.body.size) * self.depth, positions * self.position_bits, z, lines)

    @cached_property
    def _checks_a_position(self) -> Fraction:
        bits, positions = self.sample.bits, self.sample.positions
        if self.tiler.template:  # its last rows may have less choice than the others
            bits -= int(self.sample.carried[:, max(0, self.scan.rows - self.tail_rows - 1)].sum())
            positions = len(self.sample.carried) * len(self.tail.origins)
        carried = Fraction(bits, max(positions, 1))
        return min(Fraction(self.position_bits), min(_USED, _USED_WHEN_SPARSE * carried) * carried)

    def _check_height(self) -> None:
        (width, height), least = self.scan.size, LAYERS * LEAST_Z
        refusal = f"a {width}x{height} page is too small for --repair {self.share / 2:g}"
        if height == 1:
            raise TilesatError(f"{refusal}: parity takes whole rows. Pages of one row, such as strands, take --spare")
        checks = self._checks_a_position * len(self.tail.origins)
        if self.tiler.template and (checks < least or height < self._rows_with_tail(1)):
            raise TilesatError(f"{refusal}: its template's last rows have room for fewer than {least} checks")
        if not self._checks_a_position:
            raise TilesatError(f"{refusal}: at that width its rows carry nothing")
        positions = math.ceil(least / self._checks_a_position)
        if len(self.tail.origins) >= positions and self.scan.rows >= self._rows_with_tail(1):
            return
        rows = self._rows_with_tail(self.tiler.rows_for(width, positions))
        while len(_tail_of(self.scan.with_rows(rows), self.share).origins) < positions:  # under a skew, rows differ
            rows += 1
        raise TilesatError(
            f"{refusal}: parity takes whole rows of tiles, with room for {least} checks, so at that width it "
            f"needs a height of {self.tiler.size_of(1, max(rows, self.scan.rows + 1))[1]} or more"
        )

    def _rows_with_tail(self, tail: int) -> int:
        """The fewest rows of which the share comes to so many."""
        return max(2, -(-(tail * WHOLE - WHOLE // 2) // self.share))

    @cached_property
    def spelling(self) -> Cells:
        """[symbol, bit]: a Gray code, so that a level that is off by one is one wrong bit."""
        symbols = np.arange(self.tiler.alphabet)[:, None]
        return np.asarray(((symbols ^ (symbols >> 1)) >> np.arange(self.depth)[::-1]) & 1, np.uint8)

    def planes(self, cells: Cells) -> Cells:
        """[..., row, column] as [..., bit, row, column]."""
        if self.depth == 1:
            return cells[..., None, :, :]
        return np.stack([bit.take(cells) for bit in self.spelling.T], axis=-3)

    def body_bits(self, planes: np.ndarray) -> np.ndarray:
        """[..., bit, row, column] in the order in which the checks number them."""
        return planes[..., : self.body.size[1], :].reshape(*planes.shape[:-3], -1)

    def places_of(self, bits: Ints) -> Ints:
        """Where these bits of the tail lie, counted through [bit, row, column]."""
        (width, height), (step_x, step_y) = self.scan.size, self.tiler.step
        row, column, plane = np.indices((step_y, step_x, self.depth)).reshape(3, -1)
        position, bit = np.divmod(bits, self.position_bits)
        return np.asarray(self.tail.origins[position] + ((plane * height + row) * width + column)[bit])

    @cached_property
    def tail_places(self) -> Ints:
        return self.places_of(np.arange(self.checks.tail))

    def cells_of(self, bits: Cells) -> Cells:
        """The body that has these bits. A code that spells no symbol gives the last."""
        planes = bits.reshape(self.depth, self.body.size[1], -1)
        cells = binary = planes[0]
        for plane in planes[1:]:
            binary = binary ^ plane
            cells = 2 * cells + binary
        return np.asarray(np.minimum(cells, self.tiler.alphabet - 1))
