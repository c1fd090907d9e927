"""Sizing matrices that have parity: a single one for its payload, and pages when no size is given."""

import math
from contextlib import suppress

from codec.base import Size, TilesatError
from codec.framing import header_frame
from codec.framing.header_frame import Frames, Header, Kind
from codec.framing.sizes import bits_a_position, default_page
from codec.framing.writing.pages import PageWriter
from codec.framing.writing.stalling import StallError
from codec.matrices import Stack
from codec.repair import MOST_CELLS, WHOLE, Parity, tail_rows
from codec.tiling import Tiler

_FEWEST_CHECKS = 128  # a short payload gets a matrix with room for these, since fewer mend next to nothing
_MOST_GROWTH = 2  # past the size that the payload should need, a collection has stalled
_USUAL_PAGES, _LEAST_SIDE = 20, 48


def cells_needed(tiler: Tiler, size: int, share: int) -> float:
    """About how many, for a frame of this many bytes."""
    return _positions(tiler, size, share, bits_a_position(tiler, tiler.width)) * math.prod(tiler.step)


def _positions(tiler: Tiler, size: int, share: int, rate: float) -> float:
    if not rate:
        raise StallError
    return max((8 * size + 1) / (1 - share / WHOLE), _FEWEST_CHECKS * WHOLE / share if share else 0) / rate


def _near_square(tiler: Tiler, positions: float, width: int | None) -> tuple[int, int]:
    """A width, and the rows of positions."""
    width = width or tiler.width or tiler.size_of(math.ceil(math.sqrt(positions * tiler.step[1] / tiler.step[0])), 1)[0]
    return width, math.ceil(positions / tiler.layout(width, tiler.size_of(1, 1)[1]).columns)


def _tall_enough(tiler: Tiler, width: int, rows: int, share: int) -> int:
    """The fewest rows from these on at which the share gives a tail."""
    while share and width * tiler.size_of(1, rows)[1] <= MOST_CELLS:
        with suppress(TilesatError):
            Parity(tiler, (width, tiler.size_of(1, rows)[1]), share)
            break
        rows += 1 + rows // 16
    return rows


def write_with_parity(tiler: Tiler, payload: bytes, width: int | None, share: int) -> tuple[Stack, PageWriter]:
    frames = Frames.of(Header(Kind.SINGLE, len(payload), share=share), payload)
    size = frames.like.frame_size()
    if width is not None:
        tiler.layout(width, tiler.size_of(1, 1)[1])
    width, guess = _near_square(tiler, _positions(tiler, size, share, bits_a_position(tiler, width)), width)
    # The body is laid once to learn how many rows it takes. The first seed is the one that the page will try first.
    laying = tiler.lay(
        header_frame.weighted_streams(frames, frames.like.salt(tiler.fingerprint, (width, 0)), 0), width, False
    )
    laying.extend(max(1, guess - tail_rows(guess, share)))
    while laying.carried[0, -1] <= 8 * size and laying.carried.shape[1] < _MOST_GROWTH * guess:
        laying.extend(guess // 16 + 1)
    rows = body = int((laying.carried[0] <= 8 * size).sum()) + 1
    del laying
    while rows - tail_rows(rows, share) < body:
        rows += body - rows + tail_rows(rows, share)
    rows = max(rows, _near_square(tiler, _positions(tiler, 0, share, bits_a_position(tiler, width)), width)[1])
    writer = PageWriter(tiler, (width, tiler.size_of(1, _tall_enough(tiler, width, rows, share))[1]), share=share)
    return writer.write_frames(frames), writer


def page_for_spares(tiler: Tiler, length: int, share: int) -> Size:
    """Small enough that a few spares are a small part of the whole."""
    largest = default_page(tiler)
    positions = _positions(tiler, length // _USUAL_PAGES + 32, share, bits_a_position(tiler, tiler.width))
    width, rows = _near_square(tiler, max(positions, _LEAST_SIDE**2 / math.prod(tiler.step)), None)
    size = width, tiler.size_of(1, _tall_enough(tiler, width, rows, share))[1]
    return min(size, largest, key=math.prod)
