"""Writing a payload of any length onto pages of one size, in bounded memory."""

import hashlib
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from codec.base import MAX_PAGES, Size, TilesatError, engine, ordered_map, read_up_to
from codec.collections import Certificate, Collection
from codec.framing.header_frame import Frames, Header, Kind, digests
from codec.framing.writing.pages import PageWriter, StallError, sure_room
from codec.matrices import Stack

LOOKAHEAD = 4 << 20  # the bytes that a payload's tag covers; a longer payload is paged by default


def write_pages(pages: PageWriter, start: bytes, rest: IO[bytes]) -> Iterator[Stack]:
    """Pages for `start`, which is all the payload or more than LOOKAHEAD bytes of it, and then `rest`."""
    tag = int.from_bytes(hashlib.sha256(memoryview(start)[:LOOKAHEAD]).digest()[:2])
    engine.expect(8 * len(start))
    # A payload that surely fits one page is spared the measuring of what pages can hold.
    whole = Header(Kind.LAST_PAGE, len(start), 0, len(start), tag, share=pages.share)
    sure = pages.scan.positions * max(1, pages.tiler.fixed_bits) // 2
    if len(start) <= LOOKAHEAD and whole.frame_size(pages.fixed) * 8 < sure:
        try:
            yield pages.write_frames(Frames.of(whole, start))
            return
        except StallError:
            pass
    room, length = pages.room(), len(start) if len(start) <= LOOKAHEAD else None
    quota = _quota(room, length, pages.share, pages.fixed)
    if not quota:
        raise pages.too_small(room, _longest_frame(1, length, pages.share, pages.fixed) - 1)
    like = Header(Kind.PAGE, quota, 0, quota, tag, share=pages.share)
    yield from ordered_map(pages.write_frames, _batches(start, rest, like, pages.lanes), lambda _: pages.work)


def sure_quota(collection: Collection, certificate: Certificate, size: Size) -> int:
    """The payload that every plain page of this size holds, however long the payload is."""
    return _quota(sure_room(collection, certificate, size), None, 0, False)


def plain_quota(room: int, length: int | None, share: int = 0) -> int:
    """The payload on a weighted page with this room. The header grows with the payload's `length`; None is any."""
    return _quota(room, length, share, False)


def _quota(room: int, length: int | None, share: int, fixed: bool) -> int:
    return bisect_right(range(1, room + 1), room, key=lambda quota: _longest_frame(quota, length, share, fixed))


def _longest_frame(quota: int, length: int | None, share: int, fixed: bool) -> int:
    """Of a payload of this length, or of any."""
    last = MAX_PAGES - 1 if length is None else length // quota
    return Header(Kind.LAST_PAGE, quota, last, quota, share=share).frame_size(fixed)


def _batches(start: bytes, rest: IO[bytes], like: Header, lanes: int) -> Iterator[Frames]:
    """A batch ends early where the index grows by a byte, and the last page is one of its own."""
    link = at = index = 0
    quota, more = like.quota, len(start) > LOOKAHEAD
    while index < MAX_PAGES:
        count = min(lanes, 128 ** -(-max(1, index.bit_length()) // 7) - index)
        if more and len(start) - at <= count * quota:
            wanted = max(count * quota + 1, 1 << 20)
            added = read_up_to(rest, wanted)
            start, at, more = start[at:] + added, 0, len(added) == wanted
        count = min(count, (len(start) - at - 1) // quota)
        if count < 1:
            last = replace(like, kind=Kind.LAST_PAGE, length=len(start) - at, index=index, link=link)
            yield Frames.of(last, start[at:])
            return
        payloads = np.frombuffer(start, np.uint8, count * quota, at).reshape(count, quota)
        indices = index + np.arange(count)
        links = np.bitwise_xor.accumulate(np.append(link, digests(indices, payloads)))
        yield Frames(replace(like, index=index), indices, links[:-1], payloads)
        at, index, link = at + payloads.size, index + count, int(links[-1])
    raise TilesatError(f"the payload needs more than {MAX_PAGES:,} pages; choose a larger page")
