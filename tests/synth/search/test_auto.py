"""What a search with no size tries, and what it keeps."""

import json
import random

import pytest

import codec
import synth
from synth.search.states import narrowing, steps

pytestmark = pytest.mark.usefixtures("in_process")

PAYLOAD = random.Random(0).randbytes(1_000_000)
DNA = {"symbols": "ACGT", "forbid": ["AAAA", "CCCC", "GGGG", "TTTT"], "window": ["10x1:GC:4..6"]}


@pytest.fixture
def briefly(within):
    within(12_000)


def achieved(collection):
    matrix = codec.encode(PAYLOAD, collection)
    assert not codec.check(collection.obeys, matrix)
    return 8 * len(PAYLOAD) / matrix.size


def test_it_stops_near_the_capacity_and_takes_the_smallest():
    result = synth.synthesize("kings")
    assert {attempt.method for attempt in result.attempts} == {"states"}
    assert 0.9998 * 0.4250767746 < result.rate.value < 0.4250767746 + 4 * result.rate.error
    assert len(result.collection) < 100
    assert achieved(result.collection) > 0.4245


def test_dna_is_written_in_letters_at_its_capacity(tmp_path):
    collection = synth.synthesize(codec.load_constraint(**DNA)).collection
    assert achieved(collection) > 1.805
    (tmp_path / "in").write_bytes(PAYLOAD[:99])
    codec.encode_file(tmp_path / "in", tmp_path / "m.txt", collection)
    assert set((tmp_path / "m.txt").read_text()) == set("ACGT\n")


def test_it_beats_the_small_plain_choice(briefly, roughly):
    result = synth.synthesize("colouring:3")
    plain = max(attempt.rate.value for attempt in result.attempts if attempt.method == "search")
    assert plain > 0.608
    assert (result.method, result.rate.value > 0.617) == ("states", True)


def test_the_papers_tiles_win_where_the_best_matrices_are_nearly_periodic(within, roughly):
    within(10_000)  # up to 6x6, where every restart finds the order
    result = synth.synthesize("rll:2,4")
    assert result.method != "states"
    assert result.rate.value > 0.119
    assert "states" in {attempt.method for attempt in result.attempts}


def test_with_a_larger_k_the_papers_tiles_may_win_late(within, roughly):
    within(75_000)
    result = synth.synthesize("tdmr:t", min_candidates=2)
    assert (result.method, result.rate.value > 0.44) == ("search", True)  # small state tiles reach 0.37


def test_a_larger_k_takes_a_longer_step(briefly, roughly):
    result = synth.synthesize("hard-square", min_candidates=2)
    assert (result.method, result.collection.min_candidates) == ("states", 2)
    assert result.collection.tile_size[0] > 1
    assert result.rate.value > 0.5875


def test_one_method_of_the_papers_takes_its_best_size(briefly, roughly):
    result = synth.synthesize("rll:1,7", method="align")
    assert result.rate.value == pytest.approx(max(a.rate.value for a in result.attempts if a.rate), rel=0.005)
    assert any(a.tile_size[0] != a.tile_size[1] for a in result.attempts)


def test_undecided_comes_with_the_attempts_and_a_next_step(tilesat, roughly):
    ran = tilesat("synth", "colouring:2", "--min-candidates", 2, "--method", "states", "--step", 1)
    assert ran.status == 4
    assert "memory 1, lead 1, step 1; no collection" in ran.out
    assert "next: " in ran.err


def test_no_valid_block_is_impossible():
    assert synth.synthesize(codec.Constraint(["00", "01", "11"])).status == "impossible"


def test_the_json_of_state_tiles(tilesat):
    facts = json.loads(tilesat("synth", "kings", "--memory", 1, "--lead", 2, "-o", "c.json", "--json").out)
    assert (facts["method"], facts["tile_size"], facts["stall"]["verdict"]) == ("states", [1, 1], "never")
    assert facts["share_of_bound"] < facts["share_of_capacity"] < 1
    inspected = json.loads(tilesat("inspect", "c.json", "--json").out)
    assert inspected["rate"] == pytest.approx(facts["rate"], abs=5 * inspected["rate_error"])
    assert inspected["tiles"] == facts["tiles"]
    assert "state tiles" in tilesat("verify", "c.json").out
    tilesat("encode", "--text", "hi", "-c", "c.json", "-o", "m.txt")
    for command in ("tiles c.json", "tiles c.json -o t.png", "candidates m.txt -c c.json"):
        assert tilesat("draw", *command.split()).status == 0


def test_a_window_too_large_for_the_matcher_is_halved(briefly, roughly, monkeypatch):
    monkeypatch.setattr(narrowing, "_SHORTEST", 21)  # or else a running sum would stand in for it
    result = synth.synthesize(codec.load_constraint(symbols="ACGT", window=["20x1:GC:8..12"]), method="states")
    assert "windows halved 1 time" in result.note
    assert achieved(result.collection) > 1.81


def test_the_largest_k_is_sought_over_steps_too(briefly, roughly, monkeypatch):
    monkeypatch.setattr(steps, "_LONGEST_FOR_K", 3)
    result = synth.synthesize("hard-square", min_candidates="max", memory=0, lead=1)
    assert result.collection.min_candidates > 1
