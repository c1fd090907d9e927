import numpy as np
import pytest
from dratify import check_proof, parse_dimacs
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
import synth
from codec import Constraint, TilesatError
from synth.jobs import synthesis
from synth.runtime.budget import Budget
from synth.runtime.options import SOLVERS, Options
from synth.runtime.workers import Workers
from synth.sat import formula
from synth.search import attempts
from synth.search.blocks import kind
from synth.search.blocks.listing import list_tiles
from synth.search.choice import Chooser
from synth.search.result import Draft, Progress
from synth.tiles.blocks.spec import TileSpec
from synth.tiles.graph import OverlapGraph
from tests import naive

pytestmark = pytest.mark.usefixtures("roughly")

# From an independent prototype: constraint, K, sizes with no collection, sizes with one.
VERDICTS = [
    ("rll:1,3", 2, "4x4 4x5 4x6 4x7 5x5", "4x8 5x6 6x6 6x7 7x7"),
    ("rll:1,3", 3, "5x6", "6x6"),
    ("hard-square", 2, "2x2 2x3", "3x3"),
    ("hard-square", 4, "", "3x3"),
    ("hard-square", 5, "3x3", ""),
    ("rll:2,inf", 2, "3x3 3x4", "4x4"),
    ("rll:0,2", 2, "3x3", "3x4"),
    ("kings", 2, "2x2", "3x3"),
    ("rll:1,2", 2, "5x5", ""),
]


@pytest.mark.parametrize(
    ("name", "least", "size", "status"),
    [
        (name, least, size, status)
        for name, least, *sizes in VERDICTS
        for status, listed in zip(("impossible", "found"), sizes, strict=True)
        for size in listed.split()
    ],
)
def test_reference_verdicts(in_process, monkeypatch, name, least, size, status):
    monkeypatch.setattr(kind, "_RESTARTS", 1)
    result = synth.synthesize(name, tuple(map(int, size.split("x"))), min_candidates=least, uniform=True)
    assert result.status == status
    assert (result.collection and result.collection.min_candidates) == (least if status == "found" else None)


@settings(max_examples=40)
@given(naive.constraints(widest=2), st.integers(1, 3), st.booleans())
def test_the_largest_collection_equals_brute_force(constraint, least, wide):
    size = (3, 2) if wide and constraint.alphabet == 2 else (2, 2)
    tiles = naive.valid_blocks(constraint, *size)
    assume(len({naive.sides(t, constraint.overlap)[k] + (k,) for t in tiles for k in (2, 3)}) <= 10)
    largest = naive.largest_collection(tiles, constraint.overlap, least)
    by_tiles = synth.synthesize(constraint, size, min_candidates=least, objective="tiles")
    by_rate = synth.synthesize(constraint, size, min_candidates=least, uniform=True)
    assert len(by_tiles.collection or []) == largest
    assert by_tiles.status == by_rate.status == ("found" if largest else "impossible")


def test_the_largest_5x5_collection():
    result = synth.synthesize("rll:1,3", (5, 5), objective="tiles")
    assert (len(result.collection), result.proved_best) == (1819, True)


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_gives_the_same_verdicts(solver):
    statuses = [synth.synthesize("kings", (n, n), min_candidates=2, solver=solver).status for n in (2, 3)]
    assert statuses == ["impossible", "found"]


@pytest.mark.parametrize("largest_counter", [20_000, 0])
def test_max_finds_the_largest_k_and_proves_it(monkeypatch, largest_counter):
    monkeypatch.setattr(formula, "_LARGEST_COUNTER", largest_counter)
    result = synth.synthesize("hard-square", (3, 3), min_candidates="max")
    assert (result.collection.min_candidates, result.proved_best) == (4, True)
    assert "K = 5 is proved impossible" in result.note


@pytest.mark.parametrize("name", ["hard-square", "kings", "colouring:3"])
def test_max_agrees_with_asking_for_each_k_when_closed(name):
    def answer(least):
        return synth.synthesize(name, (3, 3), min_candidates=least, closed=True, uniform=True)

    most = answer("max").collection.min_candidates
    assert (answer(most).status, answer(most + 1).status) == ("found", "impossible")


def test_the_number_of_jobs_changes_nothing():
    one, two = (synth.synthesize("rll:1,3", (5, 6), min_candidates=2, jobs=jobs, seed=5) for jobs in (1, 2))
    assert one.collection.fingerprint == two.collection.fingerprint
    assert one.rate == two.rate


def test_uniform_keeps_equal_weights(made):
    assert set(made("kings", (3, 3), uniform=True).weights) == {1}
    assert len(set(made("kings", (3, 3), min_candidates=2).weights)) > 1


def test_a_stop_keeps_the_best_so_far():
    budget = Budget(report=lambda text: text.startswith("restart") and budget.interrupt.set())
    result = synthesis.run_synthesis(codec.load_constraint("rll:1,3"), (5, 5), Options(), 1, budget)
    assert (result.status, result.stopped) == ("found", "interrupted")
    assert codec.decode(codec.encode(b"kept", result.collection), result.collection) == b"kept"


def test_a_spent_budget_is_undecided():
    result = synth.synthesize("rll:1,3", (6, 6), min_candidates=4, time_limit=0.5)
    assert (result.status, result.stopped) == ("undecided", "the time limit was reached")


def test_a_tile_too_large_to_list_is_refused_with_advice():
    result = synth.synthesize("rll:1,7", (9, 9))
    assert result.status == "undecided"
    assert "about" in result.note
    assert "--method align" in result.note


@pytest.mark.parametrize(
    ("patterns", "status", "rate"),
    [([], "found", 1), (["1"], "found", 0), (["0", "1"], "impossible", None), (["00", "01", "11"], "impossible", None)],
)
def test_degenerate_constraints(in_process, patterns, status, rate):
    for size in ((3, 2), None):
        result = synth.synthesize(Constraint(patterns), size, method="search")
        assert (result.status, result.rate and round(result.rate.value, 6)) == (status, rate)


def test_failing_at_every_size_tried_is_not_impossible(in_process):
    result = synth.synthesize("colouring:2", min_candidates=2, method="search")
    assert result.status == "undecided"
    assert {attempt.status for attempt in result.attempts} == {"impossible"}


def test_a_tile_no_larger_than_the_overlap():
    with pytest.raises(TilesatError, match="the smallest tile is 4x4"):
        synth.synthesize("rll:1,3", (3, 9))


@pytest.mark.parametrize(
    ("constraint", "size", "least"),
    [("rll:1,3", (4, 4), 2), ("rll:1,3", (5, 5), 2), (Constraint(["00", "01", "11"]), (3, 1), 1)],
)
def test_an_outside_checker_accepts_the_proofs(tmp_path, constraint, size, least):
    assert synth.synthesize(constraint, size, min_candidates=least, proof=tmp_path / "p").status == "impossible"
    cnf, lines = parse_dimacs((tmp_path / "p.cnf").read_text()), (tmp_path / "p.drat").read_text().splitlines()
    assert check_proof(cnf, "\n".join(lines)).ok
    if least > 1:
        assert not check_proof(cnf, "\n".join(lines[: min(len(lines) // 2, 1000)])).ok
    if size == (5, 5):
        assert not check_proof(cnf, "\n".join([*lines[: len(lines) // 20], "0"])).ok


def test_the_verifier_sees_every_result(monkeypatch):
    lone = Draft(np.array([[[0, 1], [0, 0]]], np.uint8), np.ones(1, int), 1, synth.Rate(1.0, 0.0))
    monkeypatch.setattr(attempts, "follow", lambda *_: [Progress(synth.Status.FOUND, draft=lone)])
    with pytest.raises(RuntimeError, match="the verifier rejects"):
        synth.synthesize("kings", (2, 2))


def chosen_tiles(constraint, size):
    spec, budget = TileSpec(constraint, size), Budget()
    tiles = list_tiles(spec, Workers(0, budget), budget)
    graph = OverlapGraph.of(tiles, constraint.overlap)
    chooser = Chooser(graph, 1, Options(), budget)
    return tiles[list(chooser.by_rank(np.arange(graph.overlaps), graph.left_behind()))[-1]]


def test_traps_are_removed_where_they_can_be():
    absorbing = Constraint(["20", "21"], 3)  # after a 2, only 2 can follow
    everything = codec.Collection(absorbing, naive.valid_blocks(absorbing, 2, 1))
    assert synth.inspect(everything).stall.top_row_traps == 1
    stall = synth.inspect(codec.Collection(absorbing, chosen_tiles(absorbing, (2, 1)))).stall
    assert (stall.top_row_traps, stall.verdict) == (0, "never")

    alternating = synth.synthesize(Constraint(["00", "11"]), (2, 1))
    assert synth.inspect(alternating.collection).stall.top_row_traps == 1
