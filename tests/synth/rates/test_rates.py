import math
import random

import numpy as np
import pytest
from hypothesis import given, settings

import codec
import synth
from codec import Constraint
from synth.entropy.capacity import Effort, run_capacity
from synth.entropy.result import rounded_up
from synth.entropy.strips import Strip
from synth.runtime.budget import Budget
from tests import naive

PAYLOAD = random.Random(0).randbytes(2_000_000)
# OEIS A085850 and A063443; Lieb's square ice; Ito, Kato, Nagy and Zeger for the zeros.
CAPACITIES = {
    "hard-square": 0.5878911618,
    "kings": 0.4250767746,
    "colouring:3": 0.6225562489,
    "rll:1,2": 0,
    "rll:2,3": 0,
}


@pytest.mark.parametrize(
    ("name", "tile", "least", "floor"),
    [
        ("rll:1,3", (4, 4), 1, 0.285),
        ("rll:1,3", (5, 5), 1, 0.293),
        ("rll:1,3", (6, 6), 2, 0.291),
        ("hard-square", (5, 5), 2, 0.5873),
        ("rll:0,2", (4, 4), 2, 0.8150),
        ("colouring:3", (3, 3), 2, 0.605),
        (Constraint(["1./.1", "000", "0/1/0"]), (4, 4), 1, 0),
    ],
)
def test_real_rates_reach_their_floors_and_match_the_report(name, tile, least, floor):
    result = synth.synthesize(name, tile, min_candidates=least)
    achieved = 8 * len(PAYLOAD) / codec.encode(PAYLOAD, result.collection).size
    assert achieved > floor
    assert result.rate.value == pytest.approx(achieved, rel=0.01)
    assert 0 < result.rate.error < 0.003 * achieved


@pytest.mark.parametrize("name", CAPACITIES)
def test_published_capacities(name):
    found = synth.capacity(name)
    assert CAPACITIES[name] <= found.upper_bound < CAPACITIES[name] + 0.03
    assert found.estimate == pytest.approx(CAPACITIES[name], rel=0.005, abs=1e-6)


def test_the_estimate_for_the_papers_constraint():
    assert synth.capacity("rll:1,3").estimate == pytest.approx(0.300, abs=0.001)


@given(naive.constraints(alphabets=[2]))
def test_the_transfer_matrix_counts_blocks(constraint):
    factors = Strip(constraint, 3).factors(10**6, Budget())
    blocks = np.ones(factors[0].shape[0])
    for factor in factors[::-1] * 3:
        blocks = factor @ blocks
    # The start state has no match under way, so it has the most continuations.
    assert blocks.max() == len(naive.valid_blocks(constraint, 3, 3))


@settings(max_examples=15)
@given(naive.constraints(widest=2))
def test_no_rate_beats_the_bound(constraint):
    result = synth.synthesize(constraint, (3, 2))
    found = run_capacity(constraint, Effort(1500), Budget())
    assert 0 <= found.estimate <= found.upper_bound <= math.log2(constraint.alphabet)
    assert not result.rate or result.rate.value <= found.upper_bound + 5 * result.rate.error + 1e-9


@pytest.mark.parametrize("pattern", ["11", "1/1"])
def test_a_one_dimensional_constraint_reaches_its_capacity_and_no_more(pattern):
    summary = synth.inspect(synth.synthesize(Constraint([pattern]), (2, 2)).collection)
    assert summary.capacity.upper_bound == pytest.approx(math.log2((1 + 5**0.5) / 2))
    assert 0.999 * summary.capacity.upper_bound < summary.rate.value <= summary.capacity.upper_bound


def test_a_printed_bound_is_still_a_bound():
    assert rounded_up(0.31231, 4) == "0.3124"
