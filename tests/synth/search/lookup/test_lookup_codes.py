"""Look-up codes, from the request to a decoded matrix."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from dratify import check_proof, parse_dimacs

import codec
import synth
from codec.collections import StateCollection, reach_of
from codec.tiling import Tilings, salvaged, tiler_for
from synth.rates.rate import Rate
from synth.search.fixed import sizes
from synth.search.fixed.objective import FixedRate
from synth.search.lookup import small
from synth.search.result import Draft
from tests import naive
from tests.tables import each_cell_changed, laid

pytestmark = pytest.mark.usefixtures("in_process")

PAYLOAD = random.Random(0).randbytes(300)


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    monkeypatch.setattr(small, "_CONFLICTS", 2000)
    monkeypatch.setattr(sizes, "MOST_IN_ONE", 1000)


def found(constraint, **options):
    """The result, once a payload has gone through its collection."""
    result = synth.synthesize(constraint, objective="fixed", **options)
    if result.collection:
        matrix = codec.encode(PAYLOAD, result.collection, fixed=True)
        assert (codec.check(constraint, matrix), codec.decode(matrix, result.collection)) == ([], PAYLOAD)
        assert len(result.collection) <= options.get("max_tiles", len(result.collection))
    return result


def most_spoilt(collection):
    """The most bits that change when one cell of a small matrix does."""
    tiler = tiler_for(collection)
    width, height = tiler.size_of(1 if tiler.width else 4, 5)
    scan, matrix = tiler.scan(width, height), laid(collection, width, height, PAYLOAD, fixed=True)
    low = salvaged(Tilings(tiler, each_cell_changed(matrix, 2), scan), np.arange(matrix.size)).low
    bits = np.unpackbits(low, axis=1, count=scan.positions * tiler.fixed_bits)
    return (bits != np.unpackbits(np.frombuffer(PAYLOAD, np.uint8), count=bits.shape[1])).sum(axis=1).max()


@pytest.mark.parametrize(
    ("constraint", "options", "rate"),
    [
        ("rll:h=1,7", {"max_tiles": 64}, "2/3"),
        ("rll:h=2,7", {"max_tiles": 40}, "1/2"),
        ("rll:h=2,10", {"max_tiles": 12}, "1/2"),
        ("tdmr:t", {"max_tiles": 128, "width": 3}, "5/6"),
    ],
)
def test_the_textbooks_rates_with_a_reach_of_three_positions(constraint, options, rate):
    result = found(constraint, **options)
    assert (Fraction(*result.fixed_rate), result.decided_by) == (Fraction(rate), "solver")
    assert reach_of(result.collection.table) <= 3
    assert 0 < most_spoilt(result.collection) <= tiler_for(result.collection).error_reach(margins=False)


@pytest.mark.parametrize(
    ("name", "shape", "bits", "most"),
    [("kings", (0, 0, 8), 3, 200), ("hard-square", (0, 0, 9), 5, 10_000), ("hard-square", (1, 1, 9), 5, 20_000)],
)
def test_look_ahead_gains_a_bit_in_the_plane(name, shape, bits, most):
    options = dict(zip(("memory", "lead", "step"), shape, strict=True), in_cells=True, max_tiles=most)
    result = found(name, **options, min_candidates=2**bits)
    assert (result.fixed_rate, result.collection.table.looks_ahead) == ((bits, shape[2]), True)
    assert 0 < most_spoilt(result.collection) <= tiler_for(result.collection).error_reach(margins=False)


@pytest.mark.parametrize(("name", "step", "bits"), [("rll:h=1,inf", 3, 2), ("kings", 8, 3)])
def test_look_ahead_can_be_declined(name, step, bits):
    plain = found(name, memory=0, lead=0, step=step, look_ahead=False)
    assert (plain.fixed_rate, plain.collection.table.looks_ahead, plain.proved_best) == ((bits - 1, step), False, True)


def test_fewer_states_are_refuted_with_a_proof(tmp_path):
    result = found("rll:h=2,10", max_tiles=12, proof=tmp_path / "p")
    assert f"this code has {len(result.collection.table.upper)} states, and any code " in result.note
    assert "whose state is told by the codewords before and after it needs at least 3" in result.note
    assert check_proof(parse_dimacs((tmp_path / "p.cnf").read_text()), (tmp_path / "p.drat").read_text()).ok


def test_a_refutation_leaves_open_a_code_whose_codewords_tell_only_the_data():
    """This constraint has a code of three states whose data is whether the cell is 1."""
    result = found(codec.Constraint(["22", "102", "112", "010"], 3), step=1)
    assert result.fixed_rate == (1, 1)
    assert (result.collection.table.stateless, len(result.collection.table.upper)) == (True, 3)
    assert "decoded from" not in result.note


def test_a_long_step_gets_as_small_a_table_as_a_short_one_repeated():
    result = found("rll:h=1,inf", step=9, max_tiles=128)
    assert (result.fixed_rate, len(result.collection)) == ((6, 9), 128)


def test_a_shorter_step_counts_when_it_is_repeated():
    result = found("hard-square", step=16, max_tiles=600)
    assert (result.fixed_rate, "a code of step" in result.note) == ((8, 16), True)


def test_among_equal_rates_the_smallest_table_wins():
    result = found("rll:h=1,3", max_tiles=32)
    assert (result.fixed_rate, len(result.collection)) == ((1, 2), 4)


def test_a_running_sum_has_a_code_whose_decoder_tracks_the_state():
    result = found(codec.load_constraint(sum=["rows:1=1,0=-1:-3..3"]), step=3)
    assert (result.fixed_rate, reach_of(result.collection.table)) == ((2, 3), None)
    assert "any code with at most one position of look-ahead needs at least 6" in result.note


def test_a_bounded_reach_beats_a_smaller_table():
    tracking = found(codec.load_constraint(sum=["rows:1=1,0=-1:-3..3"]), memory=0, lead=0, step=3).collection.table
    bounded = found("rll:h=1,inf", memory=0, lead=0, step=6).collection.table
    tables = {"tracking": tracking, "bounded": bounded}
    drafts = {name: Draft(table.cells, None, 8, Rate(0.75, 0.0), table) for name, table in tables.items()}
    assert (len(tracking.cells) < len(bounded.cells), FixedRate().near_the_best(drafts)) == (True, ["bounded"])


def random_constraint(draw, kind):
    def pattern():
        width, height = draw.choice({"rows": [(2, 1), (3, 1), (4, 1)], "strip": [(1, 2), (1, 3)]}.get(kind, [(2, 2)]))
        return ["".join(draw.choices("01", k=width)) for _ in range(height)]

    return codec.Constraint([pattern() for _ in range(draw.randint(1, 2))], 2)


@pytest.mark.parametrize("kind", ["rows", "strip", "plane", "skewed"])
def test_the_codes_of_random_constraints_decode_and_need_their_twins_apart(monkeypatch, kind):
    monkeypatch.setattr(small, "_CONFLICTS", 300)
    monkeypatch.setattr(small, "_WITH_A_GUESS", 300)
    draw, looked_ahead = random.Random(kind), 0
    for _ in range(8):
        constraint, reach = random_constraint(draw, kind), int(kind == "skewed")
        shape = {"memory": reach, "lead": reach, "step": draw.randint(3, 5), "in_cells": True}
        collection = found(
            constraint, **({"width": 2, "rows": draw.randint(2, 3)} if kind == "strip" else shape)
        ).collection
        if not collection or not collection.table.looks_ahead:
            continue
        looked_ahead += 1
        width = 2 if kind == "strip" else draw.randint(20, 40)
        assert not naive.violations(constraint, codec.encode(PAYLOAD[:30], collection, fixed=True, width=width))
        with pytest.raises(codec.TilesatError, match="told apart"):
            StateCollection(constraint, with_twins_alike(collection.table))
    assert looked_ahead


def with_twins_alike(table):
    """A twin also gets all the tiles of the other, which keeps to the constraint but cannot be decoded."""
    keys = list(zip(table.state.tolist(), table.word.tolist(), map(bytes, table.cells), strict=True))
    second = next(tile for tile in range(1, len(keys)) if keys[tile] == keys[tile - 1])
    side = "state" if table.next_state[second] != table.next_state[second - 1] else "word"
    one, other = getattr(table, f"next_{side}")[second - 1 : second + 1]
    tiles = [*range(len(keys)), *(getattr(table, side) == one).nonzero()[0]]
    fields = {name: getattr(table, name)[tiles] for name in ("state", "word", "cells", "next_state", "next_word")}
    fields[side][len(keys) :] = other
    return replace(table, **fields)
