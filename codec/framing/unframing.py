"""Taking the payload out of one page's frame."""

from dataclasses import dataclass, field, replace

from codec.base import Ints, TilesatError, engine
from codec.collections import built_ins
from codec.framing import frame
from codec.framing.frame import BLOCK, LONGEST_HEADER, Header, Kind
from codec.matrices import Page
from codec.tiling import Faults, Interval, Layout, Tiler, Tilings

Range = tuple[int, int]  # a first byte, and one past the last
_CUT = "the matrix is cut short, or damaged near its start: it holds {} of the {} bytes that its frame announces"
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


def _recognise(tiler: Tiler, page: Page) -> tuple[Tilings, Faults]:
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
    tilings = tiler.read(page.rows[None], layout)
    return tilings, Faults(page.flaw) if page.flaw or tilings.sound[0] else tilings.faults(0)


def sound_tiling(tiler: Tiler, page: Page) -> Tilings:
    """The tiles of a page that must be sound."""
    tilings, faults = _recognise(tiler, page)
    if fault := faults.tiles or faults.margin:
        raise TilesatError(fault)
    return tilings


def candidate_counts(tiler: Tiler, page: Page) -> Ints:
    """How many candidates each whole position had."""
    return sound_tiling(tiler, page).candidate_counts(0)


def read_page(tiler: Tiler, page: Page) -> Reading:
    try:
        tilings, faults = _recognise(tiler, page)
    except TilesatError as error:
        return Reading(fault=page.flaw or str(error))
    layout, tile_fault = tiler.layout(page.width, page.height), faults.tiles
    # Nothing marks the mode: a page is in the one whose checks hold.
    reading = _read_weighted(tiler, layout, tilings.intervals(False)[0])
    if not reading.header and tiler.fixed_bits:
        reading = _read_fixed(tiler, layout, tilings.intervals(True)[0]) or reading
        if reading.header:
            tile_fault = tile_fault or tilings.unfixed(0)
    # A cut or a wrong collection upsets the margins too, so they are blamed only when all else holds.
    return replace(reading, fault=tile_fault or reading.fault or faults.margin)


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
