"""Writing a payload with spare pages. It waits in a temporary file, since every spare depends on all of it."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np

from codec.base import Cells, Ints, Size, TilesatError, engine, ordered_map, temporary_file
from codec.framing import frame, spare_frame
from codec.framing.sizes import SPOOL_IN_MEMORY
from codec.framing.spare_frame import ENDING, MOST_DOUBLINGS, PLAIN, SHORT, WITH_PARITY, Family, Form
from codec.framing.writing.options import Spare
from codec.framing.writing.pages import PageWriter
from codec.matrices import Stack, is_dna
from codec.repair import Grouping, fill_in
from codec.tiling import Tiler

# The work for each byte grows with a group's size. Small pages cost more than that anyway, and are lost at random.
_GROUP_ROWS, _SMALL_QUOTA = 1024, 256


def write_spared(pages: PageWriter, spare: Spare, transposed: bool, payload: Iterable[bytes]) -> Iterator[Stack]:
    with temporary_file(SPOOL_IN_MEMORY) as file:
        digest = hashlib.sha256()
        for chunk in payload:
            digest.update(chunk)
            file.write(chunk)
        length = file.tell()
        engine.expect(8 * length)
        form, grouping = _grouped(pages, spare, length + ENDING, transposed)
        spare_rows = spare.rows(grouping.data_rows)
        file.seek(grouping.data_pages * grouping.quota - ENDING)
        file.write(length.to_bytes(spare_frame.LENGTH_BYTES) + digest.digest()[: spare_frame.HASH_BYTES])
        present = np.zeros((grouping.data_rows + spare_rows, grouping.groups), bool)
        present[: grouping.data_rows] = True
        fill_in(file, grouping, present, ~present)
        tag = int.from_bytes(digest.digest()[-2:]) >> (16 - form.tag_and_zeros(grouping.groups.bit_length() - 1)[0])
        family = Family(form, grouping, (spare_rows - 1) % (1 << form.spare_rows) + 1, tag)
        pages.notes.append(_promise(grouping, spare_rows))
        file.seek(0)
        batches = ((first, file.read(pages.lanes * grouping.quota)) for first in range(0, present.size, pages.lanes))
        yield from ordered_map(lambda batch: _laid(pages, family, *batch), batches, lambda _: pages.work)


def _grouped(pages: PageWriter, spare: Spare, size: int, transposed: bool) -> tuple[Form, Grouping]:
    form, room = WITH_PARITY if pages.share else PLAIN, pages.room()
    if form.quota(room) < 2:
        raise pages.too_small(room, form.head + form.size, 2)
    are_strands = pages.size[1] == 1 and is_dna(pages.tiler.collection.obeys.symbols) and not transposed
    if are_strands and (quota := SHORT.quota(pages.lucky_room())) >= 2:
        rows = -(-size // quota)
        if rows + spare.rows(rows) <= 1 << SHORT.row:
            return SHORT, Grouping(1, rows, quota)
    quota = min(form.quota(room), size + size % 2)
    most = 1 << form.data_rows if quota <= _SMALL_QUOTA else _GROUP_ROWS
    doublings = ((size - 1) // (quota * most)).bit_length()
    if doublings > MOST_DOUBLINGS:
        raise TilesatError(f"--spare takes up to {most << MOST_DOUBLINGS:,} pages of data; choose a larger page")
    return form, Grouping(1 << doublings, -(-size // (quota << doublings)), quota)


def lay_again(tiler: Tiler, size: Size, share: int, family: Family, data: bytes) -> Stack:
    """The first pages of a payload that has been read."""
    return _laid(PageWriter(tiler, size, share=share), family, 0, data)


def _laid(pages: PageWriter, family: Family, first: int, data: bytes) -> Stack:
    payloads = np.frombuffer(data, np.uint8).reshape(-1, family.grouping.quota)
    salt, indices = frame.salt(pages.tiler.fingerprint, pages.scan.size), first + np.arange(len(payloads))
    payloads = spare_frame.padded(payloads, indices)

    def streams_of(some: Ints, seed: int) -> Cells:
        return family.streams(indices[some], payloads[some], pages.share, salt, seed)

    return pages.write(len(indices), streams_of, family.form.seeds)


def _promise(grouping: Grouping, spare_rows: int) -> str:
    spares = spare_rows * grouping.groups
    made = f"{grouping.data_pages + spares:,} pages, of which {spares:,} {'is' if spares == 1 else 'are'} spare"
    if grouping.groups == 1:
        return f"{made}: any {spare_rows:,} may be lost"
    return f"{made}: any {spare_rows:,} may be lost from each of {grouping.groups:,} groups, so any run of {spares:,}"
