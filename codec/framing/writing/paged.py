"""Writing a payload of any length onto pages of one size, in bounded memory."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from codec.base import MAX_PAGES, TilesatError, engine, ordered_map, plural, read_up_to
from codec.framing.header_frame import Frames, Header, Kind, digests
from codec.framing.spare_frame import PLAIN, WITH_PARITY
from codec.framing.writing.pages import PageWriter, StallError
from codec.matrices import Stack

LOOKAHEAD = 4 << 20  # the bytes that a payload's tag covers; a longer payload is paged by default
_SMALL_PAGE = 64  # bytes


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
    quota = pages.quota(room, length)
    if not pages.fixed and math.prod(pages.size) * math.log2(pages.tiler.alphabet) / 8 < _SMALL_PAGE < len(start):
        pages.notes.append(_on_small_pages(room, quota, length, pages.share))
    like = Header(Kind.PAGE, quota, 0, quota, tag, share=pages.share)
    yield from ordered_map(pages.write_frames, _batches(start, rest, like, pages.lanes), lambda _: pages.work)


def _on_small_pages(room: int, quota: int, length: int | None, share: int) -> str:
    count = "the pages" if length is None else plural(-(-length // quota), "page")
    holds = f"{count} hold {plural(quota, 'byte')} of payload each, out of {room}"
    parts = [f"{holds}: the rest is the frame, a header and a checksum"]
    if (spared := (WITH_PARITY if share else PLAIN).quota(room)) > quota:
        parts.append(f"Pages written with --spare have a shorter frame, and hold about {spared}")
    if not share:
        parts.append("Pages written with --bare have no frame, so nothing checks their data or their order")
    return ". ".join(parts)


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
