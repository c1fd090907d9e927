"""Writing a payload of any length onto pages of one size, in bounded memory."""

import zlib
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import IO, NamedTuple

from codec.base import MAX_PAGES, Size, TilesatError, batched, engine, ordered_map, plural, read_up_to
from codec.framing import frame
from codec.framing.frame import Header, Kind
from codec.framing.stalling import StallError, stalled
from codec.matrices import Page
from codec.tiling import LANES, Layout, Tiler

LOOKAHEAD = 4 << 20  # the bytes that a payload's tag covers; a longer payload is paged by default
_BATCH_POSITIONS = 1 << 21
_SAMPLE_POSITIONS = 3_000_000


class Piece(NamedTuple):
    header: Header
    payload: bytes


def default_page(tiler: Tiler) -> Size:
    """The largest page within 1024x1024 that crops no tile."""
    layout = tiler.layout(1024, 1024)
    return tiler.size_of(layout.columns, layout.rows)


def write_pages(tiler: Tiler, start: bytes, rest: IO[bytes], size: Size, fixed: bool) -> Iterator[Page]:
    """Pages for `start`, which is all the payload or more than LOOKAHEAD bytes of it, and then `rest`."""
    layout = tiler.layout(*size)
    tag = zlib.crc32(start[:LOOKAHEAD]) & 0xFFFF
    engine.expect(8 * len(start))
    # A payload that surely fits one page is spared the measuring of what pages can hold.
    whole = Header(Kind.LAST_PAGE, len(start), 0, len(start), tag)
    if len(start) <= LOOKAHEAD and _size(whole, fixed) * 8 < layout.positions * max(1, tiler.fixed_bits) // 2:
        try:
            yield from _write_batch(tiler, layout, fixed, [Piece(whole, start)])
            return
        except StallError:
            pass
    room = layout.positions * tiler.fixed_bits // 8 if fixed else _likely_bytes(tiler, layout)

    def longest_frame(quota: int) -> int:
        last = MAX_PAGES - 1 if len(start) > LOOKAHEAD else len(start) // quota
        return _size(Header(Kind.LAST_PAGE, quota, last, quota), fixed)

    if not (quota := bisect_right(range(1, room + 1), room, key=longest_frame)):
        if not tiler.fixed_bits and room * 8 < layout.positions // 100:
            raise StallError
        raise TilesatError(
            f"a {size[0]}x{size[1]} page holds about {plural(room, 'byte')}, "
            f"and its frame takes {longest_frame(1) - 1}; choose a larger page"
        )
    batches = batched(_pieces(start, rest, quota, tag), _lanes(layout))
    write = partial(_write_batch, tiler, layout, fixed)
    for pages in ordered_map(write, batches, lambda batch: len(batch) * layout.positions):
        yield from pages


def _lanes(layout: Layout) -> int:
    return min(LANES, _BATCH_POSITIONS // layout.positions + 1)


def _size(header: Header, fixed: bool) -> int:
    return frame.fixed_size(header) if fixed else frame.weighted_size(header)


def _likely_bytes(tiler: Tiler, layout: Layout) -> int:
    """A frame size that nearly every page will manage under its first seed, found by trial."""
    lanes = _lanes(layout)
    samples = min(max(_SAMPLE_POSITIONS // layout.positions, 4), 48)
    engine.expect(samples * layout.positions)
    longest = layout.positions * tiler.most_candidates.bit_length() // 4 + 64
    noise = frame.keystream(0, longest + samples)
    yields, stalls = [], 0
    for starts in batched(range(samples), lanes):
        laying = tiler.lay([noise[start:] for start in starts], layout.size[0], False)
        laying.extend(layout.rows)
        yields += laying.carried[:, -1].tolist()
        stalls += sum(stalled(tiler, laying, lane, layout.columns) for lane in range(len(starts)))
    if stalls == samples:
        raise StallError
    low = sorted(yields)[samples // 16]
    return int(max(0, low - low // 1000 - 1) // 8)


def _pieces(start: bytes, rest: IO[bytes], quota: int, tag: int) -> Iterator[Piece]:
    link = at = 0
    more = len(start) > LOOKAHEAD
    for index in count():
        if more and len(start) - at <= quota:
            wanted = max(quota + 1, 1 << 20)
            added = read_up_to(rest, wanted)
            start, at, more = start[at:] + added, 0, len(added) == wanted
        payload = start[at : at + quota]
        at += quota
        if index >= MAX_PAGES:
            raise TilesatError(f"the payload needs more than {MAX_PAGES:,} pages; choose a larger page")
        kind = Kind.PAGE if at < len(start) else Kind.LAST_PAGE
        yield Piece(Header(kind, len(payload), index, quota, tag, link), payload)
        if kind == Kind.LAST_PAGE:
            return
        link = zlib.crc32(payload, link)


def _write_batch(tiler: Tiler, layout: Layout, fixed: bool, pieces: list[Piece]) -> list[Page]:
    salt = frame.salt(tiler.fingerprint, layout.size, Kind.PAGE)
    capacity = layout.positions * tiler.fixed_bits // 8
    pages: dict[int, Page] = {}
    for seed in range(frame.SEEDS):
        waiting = [number for number in range(len(pieces)) if number not in pages]
        streams = [
            frame.fixed_stream(*pieces[n], salt, capacity) if fixed else frame.weighted_stream(*pieces[n], salt, seed)
            for n in waiting
        ]
        laying = tiler.lay(streams, layout.size[0], fixed)
        laying.extend(layout.rows)
        for lane, number in enumerate(waiting):
            if fixed or laying.carried[lane, -1] > 8 * frame.weighted_size(pieces[number].header):
                pages[number] = tiler.page(laying.cells(layout, [lane])[0], layout.size[0])
        if len(pages) == len(pieces):
            return [pages[number] for number in range(len(pieces))]
    raise StallError
