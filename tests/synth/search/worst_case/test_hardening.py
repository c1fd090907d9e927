"""`--objective worst-case`."""

import json

import pytest

import codec
from codec.collections import contexts_of, step_of
from synth.jobs.capacity import lower_bounds
from synth.jobs.synthesis import run_synthesis
from synth.rates.worst_case.certify import GLANCE, prove
from synth.runtime.budget import Budget
from synth.runtime.options import Options


@pytest.fixture(autouse=True)
def less_work(monkeypatch, roughly):
    monkeypatch.setattr("synth.search.worst_case.hardening.THOROUGH_WORK", 6e6)


def search(name, tile=None, budget=None, objective="worst-case", **options):
    options = Options(objective=objective, **options)
    return run_synthesis(codec.load_constraint(name), tile, options, 0, budget or Budget())


def proved(collection):
    return prove(collection, GLANCE, Budget()).rate(step_of(collection))


@pytest.mark.parametrize(
    ("name", "shape", "for_the_mean", "at_least"),
    [("tdmr:t", {"memory": 2, "lead": 3}, 0, 0.48), ("rll:1,3", {"tile": (5, 5)}, 0.26, 0.27)],
)
def test_giving_up_overlaps_ends_the_stalls(name, shape, for_the_mean, at_least):
    result = search(name, **shape)
    assert proved(search(name, objective="rate", **shape).collection) <= for_the_mean
    assert at_least < proved(result.collection) == result.attempts[0].rate.value < result.rate.value
    matrix = codec.encode(bytes(300), result.collection)
    assert (codec.decode(matrix, result.collection), codec.check(name, matrix)) == (bytes(300), [])


@pytest.mark.parametrize(
    ("name", "options", "at_least"),
    [
        ("kings", {"tile": (3, 3), "min_candidates": 2}, 0.25),
        ("hard-square", {"tile": (3, 3), "closed": True}, 0.5),
        ("hard-square", {"tile": (3, 3), "uniform": True}, 0.4),
        ("hard-square", {"memory": 3, "lead": 3, "max_tiles": 40}, 0.2),
        ("tdmr:t", {"width": 3}, 0.8497),
    ],
)
def test_other_options_still_hold(name, options, at_least):
    collection = search(name, **options).collection
    contexts = contexts_of(collection)
    assert collection.certificate.rate(step_of(collection)) > at_least
    assert contexts.fewest() >= options.get("min_candidates", 1)
    assert len(collection) <= options.get("max_tiles", len(collection))
    assert (collection.weights == 1).all() == options.get("uniform", False)
    assert not options.get("closed") or (contexts.served[3] >= 0).all()


def test_the_best_small_plans_get_a_second_try(monkeypatch):
    monkeypatch.setattr("synth.search.worst_case.hardening.WORK", 3e6)
    result = search("rll:1,3", method="states", memory=1, step=1, max_tiles=200)
    again = [attempt for attempt in result.attempts if "a second try" in attempt.note]
    assert again
    assert any("not tuned" in attempt.note for attempt in result.attempts)  # those whose mean is below the best
    assert all(attempt.rate.value > 0.2 for attempt in again)
    best = max(attempt.rate.value for attempt in result.attempts if attempt.rate)
    assert proved(result.collection) == pytest.approx(best, rel=1e-5)


def test_near_the_capacity_large_plans_get_more_rounds(monkeypatch):
    monkeypatch.setattr("synth.search.worst_case.hardening.WORK", 1e5)
    monkeypatch.setattr("synth.search.worst_case.hardening._FEWEST_ROUNDS", 30)
    monkeypatch.setattr("synth.search.worst_case.second_tries._MOST_TO_WEIGH", 2000)
    attempts = [each for each in search("hard-square", method="states", step=1, max_tiles=400).attempts if each.rate]
    first, again = ([each for each in attempts if ("second try" in each.note) == late] for late in (False, True))
    assert 1 <= len(again) <= 3
    assert max(each.rate.value for each in again) > max(each.rate.value for each in first) + 1e-4


def test_a_stop_leaves_a_true_claim():
    budget = Budget(report=lambda text: "worst case" in text and budget.interrupt.set())
    collection = search("hard-square", (3, 3), budget, min_candidates=2).collection
    assert budget.why_stopped
    assert 0 < collection.certificate.rate((2, 2)) < 0.5879


def test_the_command_stores_the_certificate(tilesat):
    facts = json.loads(
        tilesat("synth", "kings", "--tile", "3x3", "--objective", "worst-case", "-o", "c.json", "--json").out
    )
    assert facts["certified"]
    assert (
        0.25 < facts["worst_case_rate"] == facts["capacity"]["lower_bound"] <= facts["rate"] + 5 * facts["rate_error"]
    )
    claim = f"at least {facts['worst_case_rate'] - 0.000005 + 1e-9:.5f} bit a cell"
    assert claim in tilesat("verify", "c.json").out
    shown = tilesat("inspect", "c.json", "--page", "65x65").out
    assert (f"{claim}, proved by its certificate" in shown, "a 65x65 page is sure to hold 1" in shown) == (True, True)


def test_the_lower_bound_of_kings():
    assert 0.424 <= max(lower_bounds(codec.load_constraint("kings"), 0.425077, Budget())) <= 0.4250768
