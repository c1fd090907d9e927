"""Positions as runs of small tiles: their listing, their skew, and merging."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
import synth
from codec.collections import StateCollection
from synth.jobs.verdicts import attempts_of
from synth.runtime.budget import Budget
from synth.sat.solver import Solver
from synth.search.result import Progress, Status
from synth.search.states import kind, steps
from synth.search.states.scores import score
from synth.tiles.states.listing import Shape, list_cells, trimmed
from synth.tiles.states.matcher import build_matcher
from synth.tiles.states.runs import count_runs, joined
from tests import naive
from tests.shapes import searched_in_cells

pytestmark = pytest.mark.usefixtures("in_process", "roughly")

PAYLOAD = random.Random(0).randbytes(200)


def small_tiles(constraint, memory, lead):
    return list_cells(build_matcher(codec.load_constraint(constraint), Budget()), memory, lead, 10**6, Budget())


def naive_runs(small, length):
    """(state, words read, cells, next state, words written), for the runs that can go on for ever."""
    graph = small.graph
    sides = graph.left, graph.top, small.cells[:, 0], graph.right, graph.bottom
    ones = [(a, (b,), (c,), d, (e,)) for a, b, c, d, e in zip(*(side.tolist() for side in sides), strict=True)]
    runs = ones
    for _ in range(length - 1):
        runs = [(a, b + x, c + y, z, e + w) for a, b, c, d, e in runs for state, x, y, z, w in ones if state == d]
    while True:
        states = {run[0] for run in runs} & {run[3] for run in runs}
        words = {run[1] for run in runs} & {run[4] for run in runs}
        kept = [run for run in runs if {run[0], run[3]} <= states and {run[1], run[4]} <= words]
        if kept == runs:
            return runs
        runs = kept


@settings(max_examples=30)
@given(naive.constraints(), st.sampled_from([(0, 0), (0, 1), (1, 1)]), st.integers(2, 3))
def test_joining_equals_brute_force(constraint, shape, length):
    small = small_tiles(constraint, *shape)
    assume(0 < len(small.graph) < 60)
    tiles, runs = joined(small, length, 10**6, Budget()), naive_runs(small, length)
    assert sorted(map(tuple, tiles.cells.tolist())) == sorted(run[2] for run in runs)
    assert len(tiles.words) == len({run[1] for run in runs})
    assert len(trimmed(tiles, Budget()).graph) == len(runs)


def test_large_runs_are_counted_without_listing_them():
    small = small_tiles("rll:1,3", 0, 1)
    listed = len(joined(small, 9, 10**6, Budget()).graph)
    assert count_runs(small, 9, Budget())[-1] == pytest.approx(listed, rel=0.1)


def test_thinning_drops_rare_words_whole_until_the_runs_fit():
    small = small_tiles("rll:1,4", 1, 1)
    frequency = score(small, 1, None, 0, False, Budget()).frequency
    whole = joined(small, 4, 10**6, Budget())
    thin = joined(small, 4, len(whole.graph) // 2, Budget(), frequency)
    assert len(whole.graph) // 4 < len(thin.graph) <= len(whole.graph) // 2
    assert set(thin.words.tolist()) < set(whole.words.tolist())
    # Half of the runs carry nearly all the data, as no half that is chosen blindly would.
    bits = [score(tiles, 1, None, 0, False, Budget()).bits for tiles in (whole, thin)]
    assert bits[1] > 0.9 * bits[0]


def test_a_step_that_is_too_long_to_list_is_thinned(monkeypatch, within):
    within(8000)
    monkeypatch.setattr(steps, "LAST", 8000)
    monkeypatch.setattr(steps, "_THINNED", 8000)
    result = synth.synthesize("rll:1,3", min_candidates=2, method="states")
    [thinned] = [attempt for attempt in result.attempts if "frequent states and words only" in attempt.note]
    assert (thinned.tile_size, thinned.status, thinned.rate.value > 0.1) == ((6, 1), "found", True)


def test_a_thinned_listing_proves_nothing_impossible():
    plan = kind.StatePlan(constraint=codec.load_constraint("kings"), shape=Shape(1, 1, 2), thinned=True)
    assert [each.status for each in attempts_of({plan: Progress(Status.IMPOSSIBLE)})] == ["undecided"]


# An independent prototype's rates.
@pytest.mark.parametrize(
    ("name", "shape", "rate"),
    [("rll:1,3", (1, 1, 4), 0.25), ("rll:1,3", (1, 1, 6), 0.2954), ("rll:1,5", (0, 1, 4), 0.3905)],
)
def test_skew_gives_two_candidates_on_tight_constraints(name, shape, rate):
    found = searched_in_cells(name, shape, least=2)
    assert found.rate == pytest.approx(rate, abs=0.002)
    collection = StateCollection(codec.load_constraint(name), found.draft.table, min_candidates=2)
    matrix = codec.encode(PAYLOAD, collection, width=29, fixed=True)
    assert (codec.check(name, matrix), codec.decode(matrix, collection)) == ([], PAYLOAD)


def test_memory_and_lead_count_steps_unless_told():
    in_steps = synth.synthesize("hard-square", min_candidates=2, memory=0, lead=1, step=3)
    in_cells = synth.synthesize("hard-square", min_candidates=2, memory=0, lead=1, step=3, in_cells=True)
    assert [(r.collection.table.lead, r.collection.table.skew) for r in (in_steps, in_cells)] == [(1, 0), (0, 1)]
    assert [(r.attempts[0].lead, r.attempts[0].in_cells) for r in (in_steps, in_cells)] == [(1, False), (1, True)]


def test_a_strip_takes_several_rows_where_one_has_no_choice():
    assert synth.synthesize("kings", width=3, rows=1, min_candidates=4).status == "impossible"
    result = synth.synthesize("kings", width=3, min_candidates=4)
    assert (result.collection.tile_size[0], result.collection.tile_size[1] > 1) == (3, True)
    assert result.rate.value > 0.999 * synth.capacity("kings", width=3).estimate


@pytest.mark.parametrize(("name", "shape"), [("rll:1,5", (0, 1, 4)), ("rll:1,3", (0, 1, 6))])
def test_merging_shrinks_a_table_and_keeps_its_rate(monkeypatch, name, shape):
    merged = searched_in_cells(name, shape, least=2)
    monkeypatch.setattr(kind, "_WORTH_MERGING", 0)
    whole = searched_in_cells(name, shape, least=2)
    assert 2 * len(merged.draft.tiles) < len(whole.draft.tiles)
    assert merged.rate == pytest.approx(whole.rate, abs=0.002)


def test_a_merge_that_the_verifier_cannot_follow_is_not_made(monkeypatch):
    monkeypatch.setattr(
        kind, "stand_ins", lambda _, graph, __: np.where(np.arange(graph.overlaps) == 1, 0, np.arange(graph.overlaps))
    )
    draft = searched_in_cells("hard-square", (0, 0, 1)).draft
    assert len(StateCollection(codec.load_constraint("hard-square"), replace(draft.table))) == 5


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"memory": 1, "lead": 1}, "scores"), ({"tile": (3, 3)}, "solver"), ({"width": 3}, "scores")],
)
def test_the_answer_says_truly_what_decided(monkeypatch, options, expected):
    calls, solve = [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda *given: calls.append(1) or solve(*given))
    result = synth.synthesize("kings", **options)
    assert (result.decided_by, result.collection.provenance["decided_by"]) == (expected, expected)
    assert bool(calls) == (expected == "solver")
