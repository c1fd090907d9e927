"""Reading one page on its own."""

from dataclasses import dataclass, field, replace

import numpy as np

from codec import engine
from codec.arrays import Ints
from codec.coder import frame
from codec.coder.blame import blame_choice, blame_tiles
from codec.coder.frame import BLOCK, LONGEST_HEADER, Header, Kind
from codec.coder.raster import Grid
from codec.coder.tiler import Layout, Tiler
from codec.coder.walk import Interval, recover
from codec.collection_file import built_ins
from codec.errors import TilesatError
from codec.page import Page

Range = tuple[int, int]  # a first byte, and one past the last
_CUT = "the matrix is cut short, or damaged near its start: it holds {} of the {} bytes that its frame announces"
_MARGIN = "the cell at row {}, column {} is damaged: it is not what the encoder puts in a margin"
_MISMATCH = (
    "the checksum fails: a cell is damaged, the matrix is cropped or needs --raw, or another collection wrote it"
)


@dataclass(frozen=True)
class Reading:
    """What a page gave. A header is there only if a check confirms it."""

    header: Header | None = None
    payload: bytes = b""
    fault: str | None = None
    lost: list[Range] = field(default_factory=list)  # the parts of `payload` that no check confirms


def _tiles_of(tiler: Tiler, page: Page) -> tuple[Grid, Layout, str | None, str | None]:
    """A page's grid; what is wrong with its whole positions, if anything; and likewise with its margins."""
    if page.fingerprint not in (None, tiler.fingerprint):
        names = [name for name, entry in built_ins().items() if entry["fingerprint"] == page.fingerprint]
        raise TilesatError(
            f"wrong collection: the image needs the one with fingerprint {page.fingerprint}"
            + (f" (the built-in one: use -c {names[0]})" if names else "")
            + f", but this one has {tiler.fingerprint}"
        )
    layout = tiler.layout(page.width, page.height)
    page = page.in_alphabet(tiler.alphabet)
    engine.expect(5 * layout.positions // 2)
    grid, unknown = tiler.read(page, layout)
    if unknown or page.flaw:
        return grid, layout, page.flaw or blame_tiles(tiler, page, grid, layout), None
    place = tiler.margin_fault(page, grid, layout)
    return grid, layout, None, _MARGIN.format(place[0] + 1, place[1] + 1) if place else None


def read_grid(tiler: Tiler, page: Page) -> tuple[Grid, Layout]:
    """The grid of a page that must be sound."""
    grid, layout, *faults = _tiles_of(tiler, page)
    if fault := faults[0] or faults[1]:
        raise TilesatError(fault)
    return grid, layout


def read_page(tiler: Tiler, page: Page) -> Reading:
    try:
        grid, layout, tile_fault, margin_fault = _tiles_of(tiler, page)
    except TilesatError as error:
        return Reading(fault=page.flaw or str(error))
    # Nothing marks the mode: a page is in the one whose checks hold.
    reading = _read_weighted(tiler, layout, recover(tiler.weighted, grid, layout.rows, layout.columns))
    if not reading.header and tiler.fixed_bits:
        interval = recover(tiler.fixed, grid, layout.rows, layout.columns)
        reading = _read_fixed(tiler, layout, interval) or reading
        if reading.header:
            tile_fault = tile_fault or blame_choice(tiler, grid, layout)
    # A cut or a wrong collection upsets the margins too, so they are blamed only when all else holds.
    return replace(reading, fault=tile_fault or reading.fault or margin_fault)


def _read_weighted(tiler: Tiler, layout: Layout, interval: Interval) -> Reading:
    low = interval.low
    header = frame.parse_header(frame.unscramble_weighted(low[:LONGEST_HEADER]))
    if header is None:
        newer = int(low[0]) >> 6 > frame.VERSION
        return Reading(fault=_MISMATCH + (", or a later tilesat did" if newer else ""))
    size = frame.weighted_size(header)
    if interval.carried <= 8 * size:
        return Reading(fault=_CUT.format(interval.carried // 8, size) + "; or another collection wrote it")
    payload = frame.unscramble_weighted(low[:size])[size - 4 - header.length : -4]
    salt = frame.salt(tiler.fingerprint, layout.size, header.kind)
    stream = frame.weighted_stream(header, payload, salt, int(low[0]) & 15)
    if stream[size - 4 : size].tobytes() != low[size - 4 : size].tobytes():
        return Reading(fault=_MISMATCH)
    if not interval.holds(stream, size):
        return Reading(header, payload, "a cell after the end of the data is damaged")
    too_tall = header.kind == Kind.SINGLE and (layout.cut_row or interval.carried_before_last_row > 8 * size)
    return Reading(header, payload, "the matrix has rows after its last" if too_tall else None)


def _read_fixed(tiler: Tiler, layout: Layout, interval: Interval) -> Reading | None:
    capacity = interval.carried // 8
    clear = frame.scramble(interval.low[:capacity]).tobytes()
    for copy in (clear[:LONGEST_HEADER], clear[-LONGEST_HEADER:][::-1]):
        if header := frame.parse_header(copy):
            salt = frame.salt(tiler.fingerprint, layout.size, header.kind)
            if copy.startswith(head := frame.fixed_head(header, salt)):
                break
    else:
        return None

    blocks: list[bytes] = []
    lost: list[Range] = []
    for number, start in enumerate(range(0, min(header.length, capacity), BLOCK)):
        at, length = len(head) + number * (BLOCK + 2), min(BLOCK, header.length - start)
        blocks.append(clear[at : at + length])
        if frame.block_check(head, number, blocks[-1]) != clear[at + length : at + length + 2]:
            lost.append((start, start + length))
    payload, size = b"".join(blocks), frame.fixed_size(header)
    if capacity < size:
        # One short check has vouched for the header, so it stands only if a block bears it out.
        fault = _CUT.format(capacity, size)
        lost.append((len(payload), header.length))
        return Reading(header, payload, fault, lost) if len(lost) <= len(blocks) else Reading(fault=fault)
    if not interval.holds(frame.fixed_stream(header, payload, salt, capacity), capacity):
        return Reading(header, payload, "a cell is damaged: a check of the fixed-rate frame fails", lost)
    too_tall = header.kind == Kind.SINGLE and (layout.cut_row or interval.carried_before_last_row >= 8 * size)
    return Reading(header, payload, "the matrix has rows after its last" if too_tall else None)


def candidate_counts(tiler: Tiler, page: Page) -> Ints:
    """How many candidates each whole position had."""
    grid, layout = read_grid(tiler, page)
    links = tiler.weighted.links[grid[: layout.rows, : layout.columns]]
    context = np.zeros(links.shape[:2], np.int64)
    context[1:, 1:] = links[1:, :-1, 0] + links[:-1, 1:, 1]
    context[0, 1:], context[1:, 0] = links[0, :-1, 2], links[:-1, 0, 3]
    return tiler.weighted.counts[context]
