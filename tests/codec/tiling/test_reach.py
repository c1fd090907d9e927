"""In fixed mode, one wrong cell spoils no more bits than are proved."""

import random
from pathlib import Path

import numpy as np
import pytest

import codec
import synth
from codec.collections import reach_of
from codec.tiling import Tilings, tiler_for
from synth.cli.shared import reports
from tests.tables import NAMES, each_cell_changed, laid, sample, table_of

pytestmark = pytest.mark.usefixtures("roughly")
GOLDEN = Path(__file__).parents[2] / "golden"
STORED = ["aligned.json", "version-2/blocks.json", "version-2/dna.json", "version-2/tracks.json"]
WITH_FIXED = [name for name in NAMES if name not in ("skew and lead", "three symbols", "twin words", NAMES[-1])]
STREAM = random.Random(0).randbytes(200)


@pytest.mark.parametrize("name", WITH_FIXED + STORED)
def test_no_wrong_cell_reaches_further_than_is_proved(name):
    collection = sample(name) if name in NAMES else codec.load_collection(GOLDEN / name)
    tiler, spoilt = tiler_for(collection), set()
    whole, height = tiler.size_of(4, 5)
    for width in [tiler.width] if tiler.width else [whole, whole - 1, whole + 1]:
        layout, matrix = tiler.layout(width, height), laid(collection, width, height, STREAM, fixed=True)
        low = Tilings(tiler, each_cell_changed(matrix, tiler.alphabet), layout).intervals(True).low
        bits = np.unpackbits(low, axis=1, count=layout.positions * tiler.fixed_bits)
        wrong = (bits != np.unpackbits(np.frombuffer(STREAM, np.uint8), count=bits.shape[1])).sum(axis=1)
        assert wrong.max() <= tiler.error_reach(margins=width != whole)
        spoilt.add(wrong.max())
    assert max(spoilt) > 0


def test_a_code_whose_followers_are_apart_reaches_three_positions():
    assert reach_of(sample("rows, looking ahead").table) == 3
    assert reach_of(sample("stream, looking ahead").table) == 2  # its codeword alone names the state


def test_a_phase_that_the_cells_do_not_show_has_no_bound():
    tiles = ["0 0 00 1 0", "0 0 01 0 0", "1 0 01 1 0", "1 0 10 0 0"]
    assert reach_of(table_of(tiles, one_stream=True)) is None


def test_salvage_keeps_to_what_inspect_says(tilesat, monkeypatch):
    monkeypatch.setattr("synth.jobs.summary.quick_capacity", lambda *_: None)
    monkeypatch.setattr("synth.jobs.summary._STATE_SIDE", 32)
    collection, payload = sample("twins and skew"), STREAM[:30]
    codec.save_collection(collection, "c.json")
    summary = synth.inspect("c.json")
    facts = reports.summary_json(summary, "01")
    assert (facts["skew"], facts["looks_ahead"], facts["one_stream"]) == (1, True, False)
    assert f"spoils at most {facts['error_reach']} bits" in reports.summary_text(summary, "01")
    assert "`tilesat export` gives its reach" in reports.summary_text(summary, "01")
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
def test_with_no_proof_a_decoder_that_looks_ahead_still_finds_its_way_back(name):
    tiler = tiler_for(sample(name))
    width, height = tiler.width or 19, 24 * tiler.step[1]
    layout, matrix = tiler.layout(width, height), laid(sample(name), width, height, STREAM, fixed=True)
    low = Tilings(tiler, each_cell_changed(matrix, 2)[: 3 * width], layout).intervals(True).low
    end = layout.positions * tiler.fixed_bits // 8
    assert (low[:, end // 2 : end] == np.frombuffer(STREAM[end // 2 : end], np.uint8)).all()
