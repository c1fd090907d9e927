"""Narrowing, alignment, NOM, and the choice among them."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
import synth
from codec import Constraint
from codec.constraints import constraint_of_rules, rules_of
from synth.jobs.summary import summarise
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.blocks import nom
from synth.search.blocks.narrowing import aligned, cropped, short_part
from synth.search.blocks.plans import plans_for
from synth.search.states.halving import halved
from tests import naive

pytestmark = pytest.mark.usefixtures("in_process", "roughly")

PAYLOAD = random.Random(0).randbytes(400)


@pytest.mark.parametrize(
    ("name", "method", "size", "least_rate"),
    [
        ("rll:1,7", "narrow", (5, 5), 0.31),
        ("rll:1,7", "align", (5, 5), 0.46),
        ("rll:2,7", "align", (6, 6), 0.245),
        ("rll:1,3", "nom", (9, 9), 0.105),
    ],
)
def test_matrices_obey_the_constraint_that_was_asked_for(monkeypatch, name, method, size, least_rate):
    monkeypatch.setattr("synth.search.blocks.plans._MOST_IN_ONE", 100_000)
    result = synth.synthesize(name, size, method=method)
    matrix = codec.encode(PAYLOAD, result.collection, width=61)
    assert result.method == method
    assert result.rate.value > least_rate
    assert not naive.violations(codec.load_constraint(name), matrix)
    assert codec.decode(matrix, result.collection) == PAYLOAD


@settings(max_examples=12)
@given(naive.constraints(alphabets=[2], widest=4, tallest=4), st.sampled_from(["narrow", "align"]))
def test_any_pattern_set_can_be_narrowed(constraint, method):
    result = synth.synthesize(constraint, (3, 3), method=method, uniform=True, jobs=1)
    if result.rate and result.rate.value > 0.2:
        assert not naive.violations(constraint, codec.encode(PAYLOAD[:60], result.collection))
    if max(constraint.overlap) > 2:
        assert result.status != "impossible"


def test_cropping_keeps_the_most_symbols():
    assert cropped(Constraint(["1..011", "0/0/0/0"]), (2, 1)) == Constraint(["011", "0/0"])


def test_alignment_asks_for_a_one_in_each_tile_row():
    wide = Constraint(["11", "0" * 8])
    assert aligned(wide, short_part(wide, (1, 0)), (5, 1)).extra == ((tuple((cell, 1) for cell in range(5)), 0),)


def test_a_failed_narrowing_is_undecided():
    assert synth.synthesize("rll:2,7", (2, 2), method="narrow").status == "undecided"


@pytest.mark.parametrize(("side", "tiles", "proved"), [(7, 2, True), (8, 1, True), (9, 14, True), (11, 466, False)])
def test_nom_on_the_papers_constraint(monkeypatch, side, tiles, proved):
    if not proved:
        monkeypatch.setattr(nom, "_WORK", 20_000)
    result = synth.synthesize("rll:1,3", (side, side), method="nom")
    summary = summarise(result.collection, result.rate, None, None)
    assert (summary.tiles, result.proved_best) == (tiles, proved)
    assert (summary.horizontal_overlaps, summary.vertical_overlaps) == (1, 1)
    if tiles > 1:
        assert codec.decode(codec.encode(PAYLOAD, result.collection, fixed=True), result.collection) == PAYLOAD


def test_nom_with_too_few_tiles_is_undecided():
    result = synth.synthesize("rll:1,3", (8, 8), method="nom", min_candidates=2)
    assert (result.status, result.note) == ("undecided", "the best frame has 1 of the 2 tiles needed")


@pytest.mark.parametrize("options", [{"min_candidates": "max"}, {"objective": "tiles"}])
def test_nothing_is_proved_by_a_stricter_constraint(options):
    result = synth.synthesize("rll:0,3", (2, 2), method="narrow", uniform=True, jobs=1, **options)
    assert (result.status, result.proved_best) == ("found", False)
    assert not any("impossible" in attempt.note for attempt in result.attempts)


@given(st.integers(1, 7), st.integers(1, 2), st.integers(0, 13), st.integers(0, 99))
def test_halved_windows_are_stricter(width, height, most, seed):
    assume(most < width * height)
    constraint = codec.load_constraint(window=[f"{width}x{height}:1:..{most}"])
    stricter = constraint_of_rules(halved(rules_of(constraint)), "01", "halves")
    for block in np.random.default_rng(seed).random((30, height, width)) < (most + 1) / (width * height):
        assert codec.check(stricter, block) or not codec.check(constraint, block)


def test_the_last_resorts_come_last_where_a_time_limit_cuts_only_them():
    plans = plans_for(codec.load_constraint("rll:2,7"), Options(2), Budget())
    methods = [method for method, _ in itertools.groupby(plan.method for plan in plans)]
    assert methods == ["align", "narrow", "nom"]
