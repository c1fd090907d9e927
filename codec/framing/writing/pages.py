"""Laying frames on pages of one size: how large a frame such a page holds, and when a tiling has stalled."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from codec.base import Cells, Ints, Size, TilesatError, engine, plural
from codec.collections import UNIT, Certificate, Collection, sure_bits
from codec.framing import frame
from codec.framing.header_frame import (
    LONGEST_HEADER,
    Frames,
    Header,
    Kind,
    fixed_streams,
    longest_frame,
    plain_quota,
    weighted_streams,
)
from codec.framing.spare_frame import PLAIN
from codec.matrices import Stack
from codec.repair import Parity, Steering, safe_count
from codec.tiling import Laying, Tiler

_SAMPLE_POSITIONS = 3_000_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 4, 48
_MANY_SEEDS_SAMPLES = 512
_FEW_MISSES, _STEERING_SEEDS = 0.025, 6
_BAND_ROWS, _BAND_POSITIONS = 64, 4096
_POSITIONS_PER_BIT = 1000


class PageWriter:
    """With a share, a frame goes on the page's body, and the tail is steered after it."""

    def __init__(self, tiler: Tiler, size: Size, fixed: bool = False, share: int = 0) -> None:
        tiler.check_page(size)
        self.tiler, self.size, self.fixed, self.share = tiler, size, fixed, share
        self.parity = Parity(tiler, size, share) if share else None
        self.scan = self.parity.body if self.parity else tiler.scan(*size)
        self.lanes = -(-tiler.batch_size(size) // (2 if share else 1))  # parity takes more memory
        self.work = self.lanes * tiler.work(size)  # of a batch
        self.missed = 0.0  # the share of its checks that the worst page so far has missed
        self.notes: list[str] = []  # for the user, from whoever writes with it

    @cached_property
    def _steering(self) -> Steering | None:
        return Steering(self.parity) if self.parity else None

    def room(self) -> int:
        """The bytes of a frame that pages hold."""
        if self.fixed:
            return self.scan.positions * self.tiler.fixed_bits // 8
        if not (certificate := self.tiler.collection.certificate):
            return self._likely_room()
        # With a certificate no page can fail. Only where the border takes half of a page is a trial worth its risk.
        sure = sure_room(self.tiler.collection, certificate, self.scan.size)
        roomy = 16 * sure * UNIT > self.scan.positions * certificate.bits and sure > 2 * LONGEST_HEADER
        return sure if roomy else max(sure, self._likely_room())

    def _likely_room(self) -> int:
        """What nearly every page will manage under its first seed."""
        samples = min(max(_SAMPLE_POSITIONS // self.scan.positions, _FEWEST_SAMPLES), _MOST_SAMPLES)
        return _bytes_within(self._yields(samples)[samples // 16])

    def lucky_room(self) -> int:
        """What a third of the seeds manage. That is safe with 64 seeds, and is worth a byte on a strand."""
        return max(0, self._yields(_MANY_SEEDS_SAMPLES)[2 * _MANY_SEEDS_SAMPLES // 3] - 1) // 8

    def _yields(self, samples: int) -> list[int]:
        """The bits that pages of random data carry, from the fewest to the most."""
        tiler, scan = self.tiler, self.scan
        engine.expect(samples * scan.positions)
        longest = scan.positions * tiler.most_candidates.bit_length() // 4 + 64
        noise = frame.keystream(0, longest + samples)
        yields, stalls = [], 0
        for first in range(0, samples, self.lanes):
            starts = range(first, min(first + self.lanes, samples))
            laying = Laying(tiler, [noise[start:] for start in starts], scan)
            laying.extend(scan.rows)
            yields += laying.carried[:, -1].tolist()
            stalls += sum(stalled(tiler, laying, lane, scan.columns) for lane in range(len(starts)))
        if stalls == samples:
            raise StallError
        return sorted(yields)

    def quota(self, room: int, length: int | None) -> int:
        """As `plain_quota`, where none is an error."""
        if not (quota := plain_quota(room, length, self.share, self.fixed)):
            raise self.too_small(room, longest_frame(1, length, self.share, self.fixed) - 1)
        return quota

    def too_small(self, room: int, frame_bytes: int, least: int = 1) -> TilesatError:
        if not (self.tiler.fixed_bits or self.tiler.template) and room * 8 < self.scan.positions // 100:
            return StallError()
        advice = ", or give --spare, whose frame is shorter" if not self.fixed and PLAIN.quota(room) > 0 else ""
        beside = f" beside {least} or more of data" if least > 1 else ""
        return TilesatError(
            f"a {self.size[0]}x{self.size[1]} page holds about {plural(room, 'byte')}, "
            f"and its frame takes {frame_bytes}{beside}; {self.tiler.more_room}{advice}"
        )

    def remarks(self, noun: str = "page") -> list[str]:
        """The notes, and what the parity stands, once the pages are written."""
        parity = self.parity
        if not parity:
            return self.notes
        if count := safe_count(parity, self.missed):
            strength = (
                f"parity takes {parity.tail_rows / parity.scan.rows:.1%} of the {noun}, which should stand about "
                f"{plural(count, 'wrong cell')} ({count / math.prod(self.size):.2%}); `tilesat simulate` measures that"
            )
        else:
            strength = (
                f"warning: this collection left so little choice that a {noun} misses {self.missed:.0%} of its parity "
                "checks, and may stand no wrong cell; a larger size or a collection with a higher rate does better"
            )
        return [*self.notes, strength]

    def write_alone(self, payloads: list[bytes]) -> Stack:
        """Each of these, which are of one length, as a payload of one page."""
        zeros = np.zeros(len(payloads), np.int64)
        rows = np.frombuffer(b"".join(payloads), np.uint8).reshape(len(payloads), -1)
        header = Header(Kind.LAST_PAGE, rows.shape[1], quota=rows.shape[1], share=self.share)
        return self.write_frames(Frames(header, zeros, zeros, rows))

    def write_frames(self, frames: Frames) -> Stack:
        salt = frames.like.salt(self.tiler.fingerprint, self.scan.size)

        def streams_of(some: Ints, seed: int) -> Cells:
            if self.fixed:
                return fixed_streams(frames, salt, self.room())
            return weighted_streams(frames.part(some), salt, seed)

        # In a blank area no pattern shows a wrong cell up, and parity would stand far fewer than it is said to.
        return self.write(len(frames), streams_of, filled=bool(self.parity) and self.tiler.goes_blank)

    def write(
        self, count: int, streams_of: Callable[[Ints, int], Cells], seeds: int = frame.SEEDS, filled: bool = False
    ) -> Stack:
        """Each page takes the first seed under which its frame fits. `streams_of` gets pages' numbers and a seed.

        A page whose tail misses many checks tries a few more seeds, and keeps the best. If pages are `filled`, noise
        follows their closing byte.
        """
        tiler, scan = self.tiler, self.scan
        rows: Cells | None = None
        waiting, missed = np.arange(count), np.full(count, np.inf)
        for seed in range(seeds):
            streams = streams_of(waiting, seed)
            bits = 0 if self.fixed else 8 * streams.shape[1] - 7  # the last byte is the closing bit
            if filled:
                noise = frame.keystream(0, scan.positions * tiler.most_candidates.bit_length() // 8)
                streams = np.hstack([streams, np.tile(noise, (len(streams), 1))])
            laying = Laying(tiler, streams, scan, self.fixed)
            laying.extend(scan.rows)
            if len(fitting := np.flatnonzero(laying.carried[:, -1] >= bits)):
                laid, misses = self._finished(laying, fitting.tolist())
                if rows is None and len(fitting) == count:  # as nearly always, so nothing is copied
                    rows, missed = laid, misses
                else:
                    rows = np.empty((count, *laid.shape[1:]), np.uint8) if rows is None else rows
                    better = misses < missed[pages := waiting[fitting]]
                    rows[pages[better]], missed[pages[better]] = laid[better], misses[better]
            waiting = np.flatnonzero(missed > (_FEW_MISSES if seed + 1 < _STEERING_SEEDS else 1))
            if rows is not None and not len(waiting):
                self.missed = max(self.missed, float(missed.max()))
                return Stack(rows, tiler.page(rows[0], scan.size[0]))
        raise StallError

    def _finished(self, laying: Laying, lanes: list[int]) -> tuple[Cells, np.ndarray]:
        if self._steering:
            return self._steering.finish(laying, lanes)
        return laying.cells(self.scan, lanes), np.zeros(len(lanes))


def _bytes_within(bits: int) -> int:
    return max(0, bits - bits // 1000 - 1) // 8


def sure_room(collection: Collection, certificate: Certificate, size: Size) -> int:
    """A frame size that every page manages. A trial never gives less, so it holds with no stored certificate too."""
    bits = sure_bits(collection, certificate, size)
    return max(0, bits - 1) // 8 if certificate is collection.certificate else _bytes_within(bits)


def sure_quota(collection: Collection, certificate: Certificate, size: Size) -> int:
    """The payload that every plain page of this size holds, however long the payload is."""
    return plain_quota(sure_room(collection, certificate, size), None)


class StallError(TilesatError):
    def __init__(self) -> None:
        super().__init__(
            "the collection stops carrying data: the tiling runs into contexts with one candidate only. "
            "Synthesize one with --min-candidates 2"
        )


def least_band(columns: int) -> int:
    """The rows that it takes to tell a stall from a run of bad luck."""
    return max(_BAND_ROWS, _BAND_POSITIONS // columns)


def stalled(tiler: Tiler, laying: Laying, lane: int, columns: int) -> bool:
    """Whether the latest rows have no free interior position, or carry too few bits to be of use."""
    rows = laying.carried.shape[1]
    band = max(least_band(columns), rows // 8)
    if tiler.fixed_bits or tiler.template or rows <= band:  # a template may pin its last rows
        return False
    bits = laying.carried[lane, -1] - laying.carried[lane, -1 - band]
    return bits * _POSITIONS_PER_BIT < band * columns or not laying.has_choice(lane, band)
