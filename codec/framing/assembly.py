"""Putting pages' payloads together: naming each page that is out of place, and salvaging the rest."""

import zlib
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import IO

from codec.base import TilesatError, batched, ordered_map
from codec.framing.frame import Header, Kind
from codec.framing.unframing import Range, Reading, read_page
from codec.matrices import Page
from codec.tiling import Tiler

_MOST_NAMED = 5
_MOST_FAILURES = 20  # without salvage, reading stops after this many damaged pages


@dataclass(frozen=True, slots=True)
class _Entry:
    place: int  # in the input, from 1
    header: Header
    spooled: Range
    lost: list[Range]
    next_link: int | None  # unknown if bytes are lost

    @property
    def family(self) -> tuple[bool, int, int]:
        return self.header.kind == Kind.SINGLE, self.header.tag, self.header.quota


class _SoundRun:
    """The first pages, as long as all is well with them. Only their links are kept, so memory stays small."""

    def __init__(self) -> None:
        self._links = array("I", [0])
        self._last: _Entry | None = None

    @property
    def ended(self) -> bool:
        return self._last is not None and self._last.header.kind != Kind.PAGE

    def extend(self, entry: _Entry) -> bool:
        due = len(self._links), len(self._links) - 1, self._links[-1], (self._last or entry).family
        if (
            self.ended
            or entry.next_link is None
            or (entry.place, entry.header.index, entry.header.link, entry.family) != due
        ):
            return False
        self._links.append(entry.next_link)
        self._last = entry
        return True

    def entries(self) -> Iterator[_Entry]:
        if self._last:
            _, tag, quota = self._last.family
            for index, (link, next_link) in enumerate(pairwise(self._links[:-1])):
                header = Header(Kind.PAGE, quota, index, quota, tag, link)
                yield _Entry(index + 1, header, (index * quota, (index + 1) * quota), [], next_link)
            yield self._last


class Assembly:
    """Pages as they came. Their payloads go to `spool`, which is the whole payload if there is no fault."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._damaged: list[tuple[int, str]] = []
        self._entries: list[_Entry] = []
        self._misplaced: list[str] = []
        self._kept: dict[int, _Entry] = {}
        self._count = 0
        self._whole = True

    def read(self, tiler: Tiler, pages: Iterable[Page | TilesatError], salvage: bool) -> None:
        at = 0
        run = _SoundRun()
        for place, reading in enumerate(_readings(tiler, pages), 1):
            self._count = place
            if reading.fault:
                self._damaged.append((place, reading.fault))
            if header := reading.header:
                next_link = None if reading.lost else zlib.crc32(reading.payload, header.link)
                spooled = at, (at := at + len(reading.payload))
                entry = _Entry(place, header, spooled, reading.lost, next_link)
                if reading.fault or not run.extend(entry):
                    self._entries.append(entry)
                self._spool.write(reading.payload)
            elif not salvage and len(self._damaged) >= _MOST_FAILURES:
                self._whole = False
                break
        if salvage or self._entries or self._damaged or not run.ended:
            self._entries[:0] = run.entries()
        self._kept = self._sort_out()

    def message(self) -> str | None:
        """Every fault in one message, or None."""
        if not self._count:
            return "there is no matrix in the input"
        if len(self._damaged) == self._count == 1 and not any(e.header.kind for e in self._entries):
            return self._damaged[0][1]
        places: dict[str, list[int]] = {}
        for place, fault in self._damaged:
            places.setdefault(fault, []).append(place)
        faults = [f"{_pages(numbers)}: {fault}" for fault, numbers in places.items()] + self._misplaced
        more = len(faults) - _MOST_NAMED
        return "; ".join(faults[:_MOST_NAMED] + [f"and {more} more faults"] * (more > 0)) or None

    def _sort_out(self) -> dict[int, _Entry]:
        """The pages that belong to the payload, by their own index."""
        if not self._entries:
            return {}
        family = Counter(entry.family for entry in self._entries).most_common(1)[0][0]
        foreign = [entry.place for entry in self._entries if entry.family != family]
        kept: dict[int, _Entry] = {}
        for entry in self._entries:
            if entry.family == family and (twin := kept.setdefault(entry.header.index, entry)) is not entry:
                same = (twin.header, twin.next_link) == (entry.header, entry.next_link)
                how = "repeats" if same else "has the same number but not the same data as"
                self._misplaced.append(f"page {entry.place} {how} page {twin.place}")
        foreign += self._unlink(kept)
        if foreign:
            self._misplaced.append(f"{_pages(sorted(foreign))}: foreign, from another payload")

        in_order = sorted(kept)
        moved = [(kept[index].place, index) for index, due in zip(kept, in_order, strict=True) if index != due]
        if moved:
            swaps = ", ".join(f"page {place} is really page {index + 1}" for place, index in moved[:_MOST_NAMED])
            self._misplaced.append(f"pages are swapped or out of order: {swaps}")
        if kept and self._whole:
            self._name_missing(in_order, kept[in_order[-1]].header.kind != Kind.PAGE, foreign)
        return kept

    def _unlink(self, kept: dict[int, _Entry]) -> list[int]:
        """Drop the pages that break the chain of links: payloads that start alike share a tag."""
        breaks = {
            index
            for index, entry in kept.items()
            if index + 1 in kept
            and (entry.header.kind != Kind.PAGE or entry.next_link not in (None, kept[index + 1].header.link))
        }
        strays = {index for index in breaks if index - 1 in breaks}
        foreign = [kept[index].place for index in strays]
        for index in sorted(breaks):
            if not {index, index + 1} & strays:
                pair = kept[index].place, kept[index + 1].place
                self._misplaced.append("pages {} and {} are of different payloads: one is foreign".format(*pair))
                strays |= {index, index + 1}
        for index in strays:
            del kept[index]
        return foreign

    def _name_missing(self, present: list[int], ended: bool, foreign: list[int]) -> None:
        """A page that is named as damaged or foreign is not named as missing too."""
        named = {*foreign, *(place for place, _ in self._damaged)}
        for before, after in pairwise([-1, *present]):
            first, last = before + 2, after
            if first <= last and not (last - first < len(named) and named.issuperset(range(first, last + 1))):
                self._misplaced.append(
                    f"page {first} is missing" if first == last else f"pages {first} to {last} are missing"
                )
        if not ended and self._count not in named:
            self._misplaced.append(f"page {present[-1] + 2} is missing, and any after it")

    def survivors(self) -> bool:
        return bool(self._kept)

    def salvage(self, output: IO[bytes]) -> list[tuple[int, int | None]]:
        """Write each surviving byte at its offset, and return the lost ranges. An open end is None."""
        lost: list[Range] = []
        at = 0
        ended = False
        for index, entry in sorted(self._kept.items()):
            offset = index * entry.header.quota
            lost += [(at, offset), *((offset + first, offset + end) for first, end in entry.lost)]
            self._spool.seek(entry.spooled[0])
            output.seek(offset)
            output.write(self._spool.read(entry.spooled[1] - entry.spooled[0]))
            at, ended = offset + entry.header.length, entry.header.kind != Kind.PAGE
        if output.tell() < at:
            output.seek(at - 1)
            output.write(b"\0")
        merged: list[tuple[int, int | None]] = []
        for first, end in [*sorted(r for r in lost if r[0] < r[1]), *([] if ended else [(at, None)])]:
            reach = merged[-1][1] if merged else None
            if reach is not None and first <= reach:
                merged[-1] = (merged[-1][0], end and max(end, reach))
            else:
                merged.append((first, end))
        return merged


def _pages(numbers: list[int]) -> str:
    listed = ", ".join(map(str, numbers[:_MOST_NAMED])) + (" and more" if len(numbers) > _MOST_NAMED else "")
    return f"pages {listed}" if len(numbers) > 1 else f"page {listed}"


def _readings(tiler: Tiler, pages: Iterable[Page | TilesatError]) -> Iterator[Reading]:
    def read(batch: list[Page | TilesatError]) -> list[Reading]:
        return [read_page(tiler, p) if isinstance(p, Page) else Reading(fault=str(p)) for p in batch]

    remaining = iter(pages)
    if (first := next(remaining, None)) is None:
        return
    cells = first.width * first.height if isinstance(first, Page) else 1
    positions = cells // (tiler.step[0] * tiler.step[1]) + 1
    batches = batched(chain([first], remaining), 4 if cells < 1 << 22 else 1)
    for readings in ordered_map(read, batches, lambda batch: len(batch) * positions):
        yield from readings
