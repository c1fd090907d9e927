"""`--max-tiles`, and the attempts that nothing smaller beats."""

import json
import random

import pytest

import codec
import synth
from synth.search import shrinking
from tests.shapes import random_constraint

pytestmark = pytest.mark.usefixtures("in_process", "roughly")

PAYLOAD = random.Random(0).randbytes(500)


@pytest.mark.parametrize(
    ("name", "most", "options", "floor"),
    [
        ("flash:16", 300, {"memory": 0, "lead": 0}, 3.2),
        ("rll:1,3", 150, {"tile": (4, 4), "uniform": True}, 0.2),
        ("hard-square", 30, {"tile": (3, 3), "min_candidates": 2, "uniform": True}, 0.3),
        ("hard-square", 20, {"tile": (3, 3), "min_candidates": "max", "uniform": True}, 0.3),
        ("hard-square", 20, {"memory": 0, "lead": 0, "step": 4, "min_candidates": "max"}, 0.3),
        ("hard-square", 30, {"tile": (3, 3), "objective": "tiles"}, 0.3),
        ("hard-square", 5, {"tile": (5, 5), "method": "nom"}, 0.14),
        ("hard-square", 50, {"width": 5}, 0.5),
        ("flash:4", 30, {"memory": 0, "lead": 0, "objective": "worst-case"}, 0.9),
    ],
)
def test_a_collection_that_is_too_large_is_cut_to_fit(name, most, options, floor):
    result = synth.synthesize(name, max_tiles=most, **options)
    matrix = codec.encode(PAYLOAD, result.collection)
    assert (codec.check(name, matrix), codec.decode(matrix, result.collection)) == ([], PAYLOAD)
    assert len(result.collection) <= most
    assert result.rate.value > floor
    assert not (result.proved_best and options.get("objective") == "tiles")


def test_the_climb_finds_the_best_that_fits_and_marks_the_trade(tilesat, monkeypatch):
    monkeypatch.setattr(shrinking, "_ALWAYS_CUT", 0)
    facts = json.loads(tilesat("synth", "kings", "--max-tiles", 16, "--method", "states", "--json").out)
    found = [
        (attempt["tiles"], attempt["rate"], attempt["unbeaten"]) for attempt in facts["attempts"] if attempt["rate"]
    ]
    assert max(tiles for tiles, _, _ in found) <= 16
    assert facts["rate"] > 0.42
    assert {unbeaten for _, _, unbeaten in found} == {True, False}
    for tiles, rate, unbeaten in found:
        better = any(t <= tiles and r >= rate and (t, r) != (tiles, rate) for t, r, _ in found)
        assert unbeaten != better or [(t, r) for t, r, _ in found].count((tiles, rate)) > 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rll:1,3", {"memory": 0, "lead": 1, "in_cells": True, "step": 6, "min_candidates": 2}),  # it merges 70 to 1
        ("rll:1,3", {"tile": (4, 4)}),
        (codec.Constraint(["0./00", "10/00"]), {"objective": "fixed", "memory": 0, "lead": 0, "step": 9}),
        ("kings", {"memory": 2, "lead": 3, "objective": "worst-case"}),
        (random_constraint(8), {}),
        (random_constraint(10), {"min_candidates": 2}),
        (random_constraint(3), {"objective": "fixed"}),
    ],
)
def test_a_code_that_one_run_reports_is_matched_under_its_size(within, name, options):
    within(2000)
    free = synth.synthesize(name, **options)
    limited = synth.synthesize(name, max_tiles=len(free.collection), **options)
    noise = 3 * (free.rate.error + limited.rate.error)
    assert len(limited.collection) <= len(free.collection)
    assert limited.rate.value >= 0.9995 * free.rate.value - noise


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("rll:1,3 --memory 1 --lead 1 --max-tiles 1", 4, "no collection of at most 1 tile was found"),
        ("colouring:3 --tile 2x2 --max-tiles 1", 4, "try a larger --max-tiles"),
        ("kings --max-tiles 0", 2, "at least 1"),
        ("kings --max-tiles 3 --min-candidates 4", 2, "at least 4, which one context needs"),
    ],
)
def test_when_nothing_fits(tilesat, arguments, status, message):
    ran = tilesat("synth", *arguments.split())
    assert (ran.status, message in ran.out + ran.err) == (status, True)
