"""Lanes, bands and the special loops change nothing but the speed, on sound pages and on any other cells."""

import numpy as np
import pytest

import codec
from codec.tiling import Laying, Tiler, Tilings, lanes
from tests.shapes import state_collection
from tests.tables import NAMES, sample

pytestmark = pytest.mark.usefixtures("roughly")
COLLECTIONS = {name: lambda name=name: sample(name) for name in NAMES} | {
    "the paper's tiles": lambda: codec.load_collection("rll:0,2"),
    "one bit": lambda: state_collection("rll:1,3", (3, 3, 1), 1),
}


def pages_of(tiler, streams, scan, fixed=False):
    laying = Laying(tiler, streams, scan, fixed)
    laying.extend(scan.rows)
    return laying.cells(scan, range(len(streams)))


def all_that_is_read(tiler, pages, scan, fixed=False):
    tilings = Tilings(tiler, pages, scan, fixed)
    intervals = [tilings.intervals(fixed)[page] for page in range(len(pages))]
    streams = [(each.low.tobytes(), each.span, each.carried_before_last_row) for each in intervals]
    sound_streams = [stream for stream, sound in zip(streams, tilings.sound, strict=True) if sound]
    return tilings.miss.tolist(), tilings.wrong_cell.tolist(), sound_streams


def with_damage(tiler, pages, width):
    """Of each three pages, one is sound, one has a wrong cell, and one is noise."""
    chance, packed = np.random.default_rng(1), tiler.alphabet == 2
    cells = np.unpackbits(pages, axis=2, count=width) if packed else pages.copy()
    cells[1::3, 2, -1] = (cells[1::3, 2, -1] + 1) % tiler.alphabet
    cells[2::3] = chance.integers(tiler.alphabet, size=cells[2::3].shape)
    return np.packbits(cells, axis=2) if packed else cells


@pytest.mark.parametrize("name", COLLECTIONS)
def test_a_page_is_the_same_alone_as_among_many_and_in_bands(monkeypatch, compiled, name):
    compiled(False)  # plain Python checks every index
    tiler, streams = Tiler(COLLECTIONS[name]()), np.random.default_rng(0).integers(256, size=(18, 40), dtype=np.uint8)
    scan = tiler.scan(tiler.width or 19, 7)
    for fixed in {False, tiler.fixed_bits > 0}:
        pages = pages_of(tiler, streams, scan, fixed)
        damaged = with_damage(tiler, pages, scan.width)
        misses, wrong_cells, read = all_that_is_read(tiler, damaged, scan, fixed)
        with monkeypatch.context() as patch:
            patch.setattr(lanes, "BAND_POSITIONS", 1)
            for page in 15, 16, 17:
                assert np.array_equal(pages_of(tiler, streams[page : page + 1], scan, fixed)[0], pages[page])
                alone = all_that_is_read(tiler, damaged[page : page + 1], scan, fixed)
                assert (alone[0][0], alone[1][0]) == (misses[page], wrong_cells[page])
                assert set(alone[2]) <= set(read)
                assert alone[2] or page != 15


def test_the_walk_for_single_bits_gives_what_the_general_one_does(monkeypatch):
    tiler, streams = (
        Tiler(COLLECTIONS["one bit"]()),
        np.random.default_rng(0).integers(256, size=(35, 20), dtype=np.uint8),
    )
    scan = tiler.scan(21, 9)
    assert tiler.bit_tables(False)
    pages = pages_of(tiler, streams, scan)
    damaged = with_damage(tiler, pages, scan.width)
    read = all_that_is_read(tiler, damaged, scan)
    monkeypatch.setattr(tiler, "bit_tables", lambda fixed: None)
    assert np.array_equal(pages_of(tiler, streams, scan), pages)
    assert all_that_is_read(tiler, damaged, scan) == read
    assert 12 <= len(read[2]) < 35


def test_bits_that_pad_a_row_of_a_file_are_no_cells(tmp_path):
    collection, file = COLLECTIONS["one bit"](), tmp_path / "m.pbm"
    matrix = codec.encode(b"padding", collection, width=21)
    file.write_bytes(b"P4 21 %d\n" % len(matrix) + (np.packbits(matrix, axis=1) | np.uint8([0, 0, 7])).tobytes())
    codec.decode_file(file, tmp_path / "out", collection)
    assert (tmp_path / "out").read_bytes() == b"padding"
