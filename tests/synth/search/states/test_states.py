"""The search among state tiles of one shape."""

import random
from itertools import product

import numpy as np
import pytest
from dratify import check_proof, parse_dimacs
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
import synth
from codec import TilesatError
from synth.jobs.stalls import analyse_stalls
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.choice import Chooser, NoCollection
from synth.search.states import selection
from synth.tiles.states.listing import Shape, list_cells
from synth.tiles.states.matcher import build_matcher
from synth.tiles.states.runs import joined
from tests import naive
from tests.shapes import accepts, searched, state_collection

pytestmark = pytest.mark.usefixtures("in_process")

PAYLOAD = random.Random(0).randbytes(300_000)


def matcher_of(constraint):
    return build_matcher(codec.load_constraint(constraint), Budget())


@pytest.mark.parametrize(("name", "labels"), [("hard-square", 2), ("rll:2,7", 10), ("flash:16", 17)])
def test_the_matcher_is_minimal(name, labels):
    assert matcher_of(name).labels == labels


@given(naive.rich_constraints() | naive.constraints(), st.integers(0, 99))
def test_the_matcher_refuses_what_the_naive_check_does(constraint, seed):
    matcher, random = matcher_of(constraint), np.random.default_rng(seed)
    for size in product((1, 2, 3), (1, 2, 3, 4)):
        matrix = random.integers(constraint.alphabet, size=size)
        assert accepts(matcher, matrix) == (not naive.violations(constraint, matrix))


# The first rate is that of Roth, Siegel and Wolf (ISIT 2000); the others are an independent prototype's.
@pytest.mark.parametrize(
    ("name", "shape", "least", "tiles", "rate"),
    [
        ("hard-square", (1, 1, 1), 1, 8, 0.587277),
        ("hard-square", (1, 1, 4), 2, 2084, 0.587891),
        ("kings", (4, 4, 1), 1, 224, 0.425072),
        ("no-isolated-bits", (3, 3, 1), 1, 3780, 0.923825),
    ],
)
def test_reference_rates(name, shape, least, tiles, rate):
    found = searched(name, shape, least)
    assert found.listed == tiles
    assert found.rate == pytest.approx(rate, abs=max(4 * found.draft.rate.error, 1e-5))


def test_the_long_rise_of_the_penalty_finds_a_code_for_rll_2_7():
    assert searched("rll:2,7", (2, 2, 1)).rate > 0.283


def test_the_solver_chooses_where_the_scores_do_not(monkeypatch):
    monkeypatch.setattr(selection, "_MOST_LOST", -1)
    found = searched("rll:1,7", (1, 1, 1))
    assert found.rate > 0.51


def has_a_collection(graph, least):
    """By trying every set of words, and dropping states until the rest can answer them all."""
    tiles = list(zip(*(side.tolist() for side in (graph.left, graph.top, graph.right, graph.bottom)), strict=True))
    for chosen in product([False, True], repeat=graph.overlaps - graph.split):
        words = {graph.split + n for n, taken in enumerate(chosen) if taken}
        kept, before = set(range(graph.split)), None
        while kept != before:
            usable, before = [tile[:2] for tile in tiles if tile[2] in kept and tile[3] in words], kept
            counts = {a: [usable.count((a, b)) for b in words if graph.corner[a] == graph.corner[b]] for a in kept}
            kept = {a for a in kept if min(counts[a], default=0) >= least}
        if kept:
            return True
    return False


@settings(max_examples=50)
@given(naive.constraints(), st.sampled_from([(0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2)]), st.integers(1, 3))
def test_the_formula_equals_brute_force(constraint, shape, least):
    memory, lead, step = shape
    graph = joined(list_cells(matcher_of(constraint), memory, lead, 10**6, Budget()), step, 10**6, Budget()).graph
    assume(0 < len(graph) < 200 and graph.overlaps - graph.split <= 6)
    try:
        found = Chooser(graph, least, Options(), Budget()).any().any()
    except NoCollection:
        found = False
    assert found == has_a_collection(graph, least)


@pytest.mark.parametrize(
    ("name", "shape", "least"),
    [
        ("rll:1,7", (0, 1, 1), 1),
        ("hard-square", (1, 1, 1), 2),
        ("kings", (0, 0, 1), 3),
        (codec.Constraint(["00", "01", "11"]), (1, 1, 1), 1),
    ],
)
def test_a_refutation_is_of_one_shape_and_has_a_proof(tmp_path, name, shape, least):
    options = dict(zip(("memory", "lead", "step"), shape, strict=True))
    result = synth.synthesize(name, min_candidates=least, proof=tmp_path / "p", **options)
    assert (result.status, f"at {Shape(*shape)} only" in result.note) == ("impossible", True)
    assert check_proof(parse_dimacs((tmp_path / "p.cnf").read_text()), (tmp_path / "p.drat").read_text()).ok


def test_max_finds_the_largest_k():
    result = synth.synthesize("hard-square", min_candidates="max", memory=0, lead=1, step=3)
    most = result.collection.min_candidates
    assert (most > 1, result.proved_best) == (True, True)
    assert searched("hard-square", (0, 1, 3), most + 1).status == "impossible"


@pytest.mark.parametrize(
    ("name", "shape", "one_width"),
    [("colouring:3", (1, 2, 1), False), ("kings", (0, 0, 3), True), ("tdmr:t", (2, 3, 1), False)],
)
def test_a_stalling_tiling_is_a_valid_matrix(name, shape, one_width):
    stall = analyse_stalls(state_collection(name, shape, one_width=one_width), Budget())
    assert stall.verdict != "unknown"
    if stall.verdict == "possible":
        assert not codec.check(name, np.tile(stall.tiling, (4, 1 if one_width else 4)))


def test_a_strip_that_carries_nothing_stalls():
    stall = analyse_stalls(state_collection("colouring:2", (0, 0, 3), one_width=True), Budget())
    assert (stall.verdict, sorted(stall.tiling.tolist())) == ("possible", [[0, 1, 0], [1, 0, 1]])


@pytest.mark.parametrize(("name", "floor", "capacity"), [("tdmr:plus", 0.970, 0.97096), ("tdmr:t", 0.849, 0.84982)])
def test_three_tracks(name, floor, capacity):
    collection = state_collection(name, (0, 0, 3), one_width=True)
    matrix = codec.encode(PAYLOAD, collection)
    assert (matrix.shape[1], codec.check(name, matrix), codec.decode(matrix, collection)) == (3, [], PAYLOAD)
    assert floor < 8 * len(PAYLOAD) / matrix.size < capacity + 0.001
    with pytest.raises(TilesatError, match="3"):
        codec.encode(b"x", collection, width=4)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("tdmr:t --width 3", 0, "of the capacity"),
        ("tdmr:t --width 60", 1, "leave --width out"),
        ("tdmr:t --width 100", 2, "leave --width out"),
        ("kings --width 3 --lead 1", 2, "a whole row"),
        ("kings --tile 3x3 --method states", 2, "--tile is for the paper's"),
        ("kings --memory 1 --closed", 2, "--closed"),
        ("kings --memory -1", 2, "from 0 to 64"),
        ("flash:16 --memory 9 --lead 9", 4, "too large to list"),
    ],
)
def test_the_options(tilesat, arguments, status, message):
    ran = tilesat("synth", *arguments.split())
    assert (ran.status, message in ran.out + ran.err) == (status, True)


def test_tracks_as_rows(tilesat):
    codec.save_collection(state_collection("tdmr:t", (0, 0, 3), one_width=True), "c.json")
    rows = tilesat("encode", "--text", "hi", "-c", "c.json", "--transpose").data
    assert (len(rows.split()), tilesat("decode", "-", "-c", "c.json", stdin=rows).out) == (3, "hi")
    counts = tilesat("draw", "candidates", "-", "-c", "c.json", "--transpose", stdin=rows).out
    assert (len(counts.splitlines()), len(counts.split())) == (1, len(rows.split()[0]))
