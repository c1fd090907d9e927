import math
import random
import re

import pytest

import codec
import synth
from codec import Constraint
from codec.collections import step_of
from synth.rates.rate import Simulation
from synth.runtime.budget import Budget

pytestmark = pytest.mark.usefixtures("in_process")

PAYLOAD = random.Random(0).randbytes(2_000_000)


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
def test_real_rates_reach_their_floors_and_match_the_report(monkeypatch, name, tile, least, floor):
    monkeypatch.setattr("synth.rates.blocks.tuning._POSITIONS_SIDE", 256)
    result = synth.synthesize(name, tile, min_candidates=least)
    payload = PAYLOAD[: 250_000 * math.prod(step_of(result.collection))]  # the time goes by positions
    achieved = 8 * len(payload) / codec.encode(payload, result.collection).size
    assert achieved > floor
    assert result.rate.value == pytest.approx(achieved, rel=0.01)
    assert 0 < result.rate.error < 0.003 * achieved


def test_the_error_of_a_rate_that_sinks_covers_real_encodes_and_says_so(tilesat):
    request = "--forbid 00.0 --sum columns:1=1,0=-1:-3..2 --memory 2 --lead 2 -o c.json"
    report = tilesat("synth", *request.split()).out
    rate, error = map(float, re.search(r"rate +([\d.]+) ± ([\d.]+) bit", report).groups())
    for size in (10_000, 40_000):
        achieved = 8 * size / codec.encode(PAYLOAD[:size], "c.json").size
        assert achieved == pytest.approx(rate, abs=error)
    assert "not settled" in report


def test_a_steady_rate_is_settled():
    assert synth.synthesize("kings", memory=1, lead=1).rate.settled


def test_the_error_covers_a_creep_that_noise_hides():
    class Creeping(Simulation):
        def _rates(self, side, matrices, seed):
            return [0.8 - 2e-4 * math.log2(side) + 3e-4 * (-1) ** number for number in range(matrices)]

    rate, in_a_large_matrix = Creeping().settled(Budget()), Creeping().quick(4096).value
    assert rate.settled
    assert rate.value - in_a_large_matrix > 4 * Creeping().quick(512).error
    assert rate.value - in_a_large_matrix < 2 * rate.error
