"""In fixed mode, one wrong cell spoils no more bits than are proved."""

import random
from pathlib import Path

import numpy as np
import pytest

import codec
import synth
from codec.collections import Window, reach_of
from codec.tiling import Tiler, Tilings, salvaged, tiler_for
from synth.cli.shared import reports
from tests.tables import NAMES, each_cell_changed, laid, sample, table_of

pytestmark = pytest.mark.usefixtures("roughly")
GOLDEN = Path(__file__).parents[2] / "golden"
STORED = [
    *("aligned.json", "version-2/blocks.json", "version-2/dna.json", "version-2/flash.json.gz"),
    *("version-2/tracks.json", "version-2/wide.json.gz", "version-4/kings-ahead.json", "version-4/rows-ahead.json"),
]
WITH_FIXED = [name for name in NAMES if name not in ("skew and lead", "three symbols", "twin words", NAMES[-1])]
STREAM = random.Random(0).randbytes(200)


def spoilt_bits(collection, width, height, cells=None):
    """For each of the first cells, the bits that salvage gets wrong if it is: [cell, bit]."""
    tiler, matrix = tiler_for(collection), laid(collection, width, height, STREAM, fixed=True)
    scan, pages = tiler.scan(width, height), each_cell_changed(matrix, tiler.alphabet)[:cells]
    low = salvaged(Tilings(tiler, pages, scan), np.arange(len(pages))).low
    bits = np.unpackbits(low, axis=1, count=scan.positions * tiler.fixed_bits)
    return bits != np.unpackbits(np.frombuffer(STREAM, np.uint8), count=bits.shape[1])


@pytest.mark.parametrize("name", WITH_FIXED + STORED)
def test_no_wrong_cell_reaches_further_than_inspect_and_export_both_say(tmp_path, name):
    collection = sample(name) if name in NAMES else codec.load_collection(GOLDEN / name)
    tiler, spoilt = tiler_for(collection), set()
    whole, height = tiler.size_of(5, 12)
    for width in [tiler.width] if tiler.width else [whole, whole - 1]:
        reach = tiler.error_reach(margins=width != whole)
        page = None if tiler.table and tiler.table.one_stream else (width, height)  # those samples cannot close
        exported = codec.export(collection, tmp_path, to="c", page=page, fixed=True, force=True)
        assert exported.reach_bits == reach
        spoilt.add(most := spoilt_bits(collection, width, height).sum(axis=1).max())
        assert most <= reach
    assert max(spoilt) > 0


@pytest.mark.parametrize("name", ["version-4/plane-ahead.json", "version-3/sum.json"])
def test_bands_join_without_a_seam(monkeypatch, name):
    collection = codec.load_collection(GOLDEN / name)
    whole = spoilt_bits(collection, 19, 12, cells=10)
    monkeypatch.setattr("codec.tiling.salvage._BAND", 7)
    assert np.array_equal(spoilt_bits(collection, 19, 12, cells=10), whole)


@pytest.mark.parametrize("width", [20, 19])
def test_under_a_running_sum_a_wrong_state_does_not_last(width):
    wrong = spoilt_bits(codec.load_collection(GOLDEN / "version-3/sum.json"), width, 40, cells=3 * width)
    assert wrong.any()
    assert not wrong[:, wrong.shape[1] // 2 :].any()


def test_only_the_tiles_of_fixed_mode_count():
    """State 0 has 10 as its third candidate, which fixed mode never takes. So 10 has one meaning."""
    tiles = ["0 0 00 0 0", "0 0 01 1 0", "0 0 10 0 0", "1 0 00 0 0", "1 0 10 0 0"]
    assert reach_of(table_of(tiles, one_stream=True)) == 1


def test_a_codeword_with_one_meaning_needs_no_state():
    """Under a running sum no few codewords tell the state, which a candidate's rank depends on."""
    tiles = ["0 0 01 0 0", "0 0 11 1 0", "1 0 00 0 0", "1 0 01 1 0"]
    assert reach_of(table_of(tiles, one_stream=True)) is None
    assert reach_of(table_of(tiles, one_stream=True, data=np.array([0, 1, 1, 0]))) == 1


def test_a_code_whose_followers_are_apart_reaches_three_positions():
    assert reach_of(sample("rows, looking ahead").table) == 3
    assert reach_of(sample("stream, looking ahead").table) == 2  # its codeword alone names the state


def test_a_phase_that_the_cells_do_not_show_has_no_bound():
    tiles = ["0 0 00 1 0", "0 0 01 0 0", "1 0 01 1 0", "1 0 10 0 0"]
    assert reach_of(table_of(tiles, one_stream=True)) is None


def test_salvage_keeps_to_what_inspect_says(tilesat, monkeypatch):
    monkeypatch.setattr("synth.jobs.summary.quick_capacity", lambda *_: None)
    collection, payload = sample("twins and skew"), STREAM[:30]
    codec.save_collection(collection, "c.json")
    summary = synth.inspect("c.json")
    facts = reports.summary_json(summary, "01")
    assert (facts["skew"], facts["looks_ahead"], facts["one_stream"]) == (1, True, False)
    assert f"spoils at most {facts['error_reach']} bits" in reports.summary_text(summary, "01")
    matrix = codec.encode(payload, collection, fixed=True)
    for cell in random.Random(1).sample(range(matrix.size), 8):
        damaged = matrix.copy()
        damaged.flat[cell] ^= 1
        codec.write_matrix(damaged, "m.txt", force=True)
        salvaged = tilesat("decode", "m.txt", "-c", "c.json", "--salvage").data
        assert len(salvaged) == len(payload)
        assert (int.from_bytes(salvaged) ^ int.from_bytes(payload)).bit_count() <= facts["error_reach"]


@pytest.mark.usefixtures("in_process", "roughly")
def test_synth_leaves_the_reach_to_inspect_unless_the_rate_is_fixed(tilesat):
    request = "synth", "rll:h=1,inf", "--step", "3"
    assert "`tilesat inspect` says how far" in tilesat(*request, "--min-candidates", "2").out
    assert "spoils at most 4 bits" in tilesat(*request, "--objective", "fixed").out


@pytest.mark.parametrize("name", ["rows, looking ahead", "twins and skew"])
def test_with_no_proof_a_decoder_that_looks_ahead_still_finds_its_way_back(monkeypatch, name):
    monkeypatch.setattr(Tiler, "window", lambda tiler, margins: Window.of(tiler.table, margins).unproved())
    tiler = tiler_for(sample(name))
    width = tiler.width or 19
    wrong = spoilt_bits(sample(name), width, 24 * tiler.step[1], cells=3 * width)
    assert wrong.any()
    assert not wrong[:, wrong.shape[1] // 2 :].any()
