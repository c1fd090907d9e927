"""The one check of a frame. It takes a whole stack of upright pages, and gives their frames or the reasons against."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import compress
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask, TilesatError, distinct
from codec.framing import frame, header_frame, spare_frame
from codec.framing.header_frame import BLOCK, LONGEST_HEADER, Frames, Header, Kind, parse_header
from codec.framing.spare_frame import SHORT, Form, Spares
from codec.matrices import Page, Stack
from codec.repair import SHARES, body_size
from codec.tiling import Intervals, Tiler, Tilings, salvaged, tiles_and_faults, tilings_of, unfixed

Range = tuple[int, int]  # a first byte, and one past the last
TOO_TALL = "the matrix has rows after its last"
_CUT = "the matrix is cut short, or damaged near its start: it holds {} of the {} bytes that its frame announces"
MISMATCH = "the checksum fails: a cell is damaged, the matrix is cropped or needs --raw, or another collection wrote it"
_AGREEING, _AGREEING_STRANDS = 2, 3  # different pages of one family. A strand's check is the shortest.


class Found(NamedTuple):
    """What some pages of a stack gave. A damaged page has its frame only if a check confirms the header."""

    numbers: Ints  # of the pages in their stack
    frames: Frames | Spares | None = None
    fault: str | None = None
    lost: Sequence[Range] = ()  # the parts of a damaged page's payload that no check confirms
    fixed: bool = False
    share: int = 0
    mendings: Sequence[tuple[int, float]] = ()  # of each page: the cells corrected, and how near its limit it was
    doubtful: bool = False  # the frames may be accidents, so the pages are worth other readings too

    def part(self, some: Mask) -> "Found":
        frames, mendings = self.frames and self.frames.part(some), list(compress(self.mendings, some))
        return self._replace(numbers=self.numbers[some], frames=frames, mendings=mendings)


def failed(fault: str) -> Found:
    return Found(np.array([0]), fault=fault)


def borne_out(founds: Iterable[Found], seen: Ints, least: int = _AGREEING) -> Iterator[Found]:
    """A frame with a short check is doubtful until its hash, or other pages here or `seen`, bear it out."""
    for found in founds:
        if not isinstance(found.frames, Spares):
            yield found
            continue
        families = np.unique(np.append(found.frames.families, seen[:, 0]), return_inverse=True)[1]
        pages = distinct(families << 32 | np.append(found.frames.indices, seen[:, 1]))
        alone = np.bincount(pages >> 32)[families[: len(found.numbers)]] < least
        alone &= ~found.frames.are_whole(alone)
        for some, doubtful in (~alone, False), (alone, True):
            if some.any():
                yield (found if some.all() else found.part(some))._replace(doubtful=doubtful)


def sound_frames(tiler: Tiler, stack: Stack, fixed_first: bool, seen: Ints, strands: bool = False) -> list[Found]:
    """The pages for which every check holds. Nothing marks the mode: a page is in the one whose checks hold."""
    tilings = tilings_of(tiler, stack, fixed_first)
    found, waiting = [], np.array(tilings.sound)
    for fixed in (fixed_first, not fixed_first) if tiler.fixed_bits else (False,):
        numbers = np.flatnonzero(waiting)
        if not len(numbers):
            break
        founds = _fixed(tilings, numbers) if fixed else _weighted(tilings, numbers, stack, strands)
        for each in borne_out(founds, seen, _AGREEING_STRANDS if strands else _AGREEING):
            if not each.fault:
                found.append(each)
                waiting[each.numbers] &= each.doubtful
    return found


def sound_bodies(tiler: Tiler, stack: Stack, share: int, cropped: bool = False) -> Iterator[Found]:
    """The same for pages with this share of parity. Their tails are passed over, unless they are `cropped` off."""
    if not cropped:
        height = body_size(tiler, (stack.like.width, stack.like.height), share)[1]
        stack = stack.with_cells(stack.rows[:, :height], None)
    tilings = tilings_of(tiler, stack, body=True)
    numbers = np.flatnonzero(tilings.sound)
    if not len(numbers):
        return
    intervals = tilings.intervals(False)
    sizes = frame.closed_sizes(intervals)
    for stated, alike in _by_share(intervals, numbers):  # it may be another share that gives the same tail
        yield from (each for each in _with_headers(tilings, intervals, sizes, alike, stated) if not each.fault)
        for each in _with_spares(tilings, intervals, sizes, alike, spare_frame.WITH_PARITY):
            yield each._replace(share=stated)


def examine(tiler: Tiler, page: Page) -> Found:
    """The same check on one page whose tiles need not be sound: what is wrong with it, and what survives."""
    try:
        tiler.check_page((page.width, page.height))
        tilings, faults = tiles_and_faults(tiler, page)
    except TilesatError as error:
        return failed(page.flaw or str(error))
    intervals, only = tilings.intervals(False), np.array([0])
    found = next(_with_headers(tilings, intervals, frame.closed_sizes(intervals), only, 0), failed(MISMATCH))
    if not found.frames and tiler.fixed_bits:
        found = next(_fixed(tilings, only, damaged=True), found)
    # A cut or a wrong collection upsets the margins too, so they are blamed only when all else holds.
    return found._replace(fault=faults.tiles or found.fault or faults.margin)


def _weighted(tilings: Tilings, numbers: Ints, stack: Stack, strands: bool) -> Iterator[Found]:
    intervals = tilings.intervals(False)
    sizes = frame.closed_sizes(intervals)
    closed = numbers[sizes[numbers] > 0]
    if len(closed):
        yield from _with_headers(tilings, intervals, sizes, closed, 0)
        yield from _with_spares(tilings, intervals, sizes, closed, spare_frame.PLAIN)
    if strands:
        yield from _with_spares(tilings, intervals, sizes, closed, SHORT)
        return
    # The tail of a page with parity is made of tiles too, so its share can be read before its body is known.
    for share, alike in _by_share(intervals, numbers):
        with suppress(TilesatError):  # the page has no room for a tail
            for each in sound_bodies(tilings.tiler, stack.part(alike), share):
                yield each._replace(numbers=alike[each.numbers])


def _with_spares(tilings: Tilings, intervals: Intervals, sizes: Ints, numbers: Ints, form: Form) -> Iterator[Found]:
    numbers = numbers[spare_frame.may_have_form(form, intervals.low[numbers, 0], sizes[numbers])]
    salt = frame.salt(tilings.tiler.fingerprint, tilings.scan.size)
    for size in np.unique(sizes[numbers]).tolist():
        pages = numbers[sizes[numbers] == size]
        spares, good = spare_frame.parse_spares(form, frame.scramble(intervals.low[pages, :size], False), salt)
        if good.any():
            yield Found(pages[good], spares.part(good), doubtful=True)


def _with_headers(tilings: Tilings, intervals: Intervals, sizes: Ints, numbers: Ints, share: int) -> Iterator[Found]:
    """Weighted frames. Pages whose checksum fails are left out."""
    heads = frame.scramble(intervals.low[:, :LONGEST_HEADER], False)
    for stated, alike in _by_header(heads, numbers, share):
        size = stated.frame_size()
        long_enough = frame.carry(intervals.marks[alike, -1], 8 * size + 1)
        if not long_enough.all():
            held = intervals[alike[~long_enough][0]].carried // 8
            yield Found(alike[~long_enough], fault=_CUT.format(held, size) + "; or another collection wrote it")
        pages = alike[long_enough]
        for header in stated.editions():
            if not len(pages):
                break
            clear = frame.scramble(_rows(intervals.low, pages)[:, :size], False)
            frames = Frames.under(header, clear, clear[:, size - 4 - header.length : -4])
            sums = header_frame.checksums(clear[:, :-4], header.salt(tilings.tiler.fingerprint, tilings.scan.size))
            held_up = (sums == clear[:, -4:]).all(axis=1) & frames.legal()
            closed = (sizes[pages] == size) | (share > 0 and tilings.tiler.goes_blank)  # then noise may follow
            too_tall = _too_tall(tilings, intervals, pages, header, 8 * size + 1)
            for some, fault in (
                (held_up & closed & ~too_tall, None),
                (held_up & closed & too_tall, TOO_TALL),
                (held_up & ~closed, "a cell after the end of the data is damaged"),
            ):
                if some.any():
                    yield Found(pages[some], frames if some.all() else frames.part(some), fault, share=share)
            pages = pages[~held_up]


def _fixed(tilings: Tilings, numbers: Ints, damaged: bool = False) -> Iterator[Found]:
    """Fixed frames whose head holds. That of a `damaged` page may hold at one of its ends only."""
    intervals = tilings.intervals(True)
    clear = frame.scramble(intervals.low[:, : tilings.scan.positions * tilings.tiler.fixed_bits // 8], True)
    if not damaged:  # the head stands at both ends
        numbers = numbers[(clear[numbers, :1] == clear[numbers, -1:]).all(axis=1)]
    if not clear.size or not len(numbers):
        return
    if (mended := salvaged(tilings, numbers)) is not intervals:
        intervals, clear = mended, frame.scramble(mended.low[:, : clear.shape[1]], True)
    for end in (clear, clear[:, ::-1]) if damaged else (clear,):
        for stated, pages in _by_header(end[:, :LONGEST_HEADER], numbers, 0):
            start = len(stated.pack()) + 2
            if start > clear.shape[1]:
                continue
            payloads = header_frame.without_block_checks(_rows(clear, pages)[:, start:], stated.length)
            for header in stated.editions():
                frames = Frames.under(header, end[pages, :start], payloads)
                salt = header.salt(tilings.tiler.fingerprint, tilings.scan.size)
                held_up = (header_frame.fixed_heads(frames, salt) == end[pages, :start]).all(axis=1) & frames.legal()
                if held_up.any():
                    yield from _fixed_data(tilings, intervals, clear, pages[held_up], frames.part(held_up), salt)
                if held_up.all():
                    break


def _fixed_data(
    tilings: Tilings, intervals: Intervals, clear: Cells, pages: Ints, frames: Frames, salt: bytes
) -> Iterator[Found]:
    header, capacity, size = frames.like, clear.shape[1], frames.like.frame_size(True)
    exact = np.zeros(len(pages), bool)
    if size <= capacity:
        low = _rows(intervals.low, pages)
        exact = (header_frame.fixed_streams(frames, salt, capacity) == low[:, :capacity]).all(axis=1)
        exact &= ~low[:, capacity : 3 * intervals.marks[0, -1, 1]].any(axis=1)
    # A candidate that this mode never takes reads as the first one.
    strays = tilings.has_strays[pages] & tilings.sound[pages]
    good = exact & ~strays & ~_too_tall(tilings, intervals, pages, header, 8 * size)
    if good.any():
        yield Found(pages[good], frames if good.all() else frames.part(good), fixed=True)
    for at in np.flatnonzero(~good).tolist():
        one = frames.part(np.array([at]))
        lost, believed = _lost_blocks(one, salt, clear[pages[at]]), True
        fault = TOO_TALL if exact[at] else "a cell is damaged: a check of the fixed-rate frame fails"
        if capacity < size:
            fault, held = _CUT.format(capacity, size), frames.payloads.shape[1]
            believed = len(lost) * BLOCK < held  # the head's check is short, so a block must bear it out
            lost.append((held, header.length))
        yield Found(pages[[at]], one if believed else None, unfixed(tilings, pages[at]) if strays[at] else fault, lost)


def _lost_blocks(one: Frames, salt: bytes, clear: Cells) -> list[Range]:
    head = header_frame.fixed_heads(one, salt)
    blocks, due = clear[head.size :], header_frame.fixed_blocks(head, one.payloads)[0]
    wrong = np.flatnonzero(np.append(due[: len(blocks)] != blocks[: len(due)], np.ones_like(due[len(blocks) :])))
    return [(n * BLOCK, min((n + 1) * BLOCK, one.like.length)) for n in np.unique(wrong // (BLOCK + 2)).tolist()]


def _too_tall(tilings: Tilings, intervals: Intervals, pages: Ints, header: Header, bits: int) -> Mask:
    """A single matrix with no parity ends with the first row that is enough."""
    if header.kind != Kind.SINGLE or header.share:
        return np.zeros(len(pages), bool)
    return frame.carry(intervals.marks[pages, 0], bits) | tilings.scan.cut_row


def _rows(array: Cells, numbers: Ints) -> Cells:
    """With no copy, if all are wanted: one of them may be huge."""
    return array if len(numbers) == len(array) else array[numbers]


def _by_share(intervals: Intervals, numbers: Ints) -> Iterator[tuple[int, Ints]]:
    leads, shares = frame.scramble(intervals.low[numbers, :2], False).T
    shares = shares * frame.has_parity(leads)
    for share in set(shares.tolist()).intersection(SHARES):
        yield share, numbers[shares == share]


def _by_header(heads: Cells, numbers: Ints, share: int) -> Iterator[tuple[Header, Ints]]:
    """These pages in groups whose headers differ only in seed, index and link. Those with none are left out."""
    leads = heads[numbers, 0]
    numbers = numbers[(leads >> 6 == (header_frame.WITH_PARITY if share else header_frame.PLAIN)) & (leads & 48 != 48)]
    while len(numbers):
        header = parse_header(heads[numbers[0]].tobytes())
        if header is None:
            numbers = numbers[1:]
            continue
        packed = np.frombuffer(header.pack(), np.uint8)
        index, link = header.places()
        shared = np.full(len(packed), 0xFF, np.uint8)
        shared[0], shared[index], shared[link] = 0xF0, 0x80, 0
        alike = ~((heads[numbers, : len(packed)] ^ packed) & shared).any(axis=1)
        yield header, numbers[alike]
        numbers = numbers[~alike]
