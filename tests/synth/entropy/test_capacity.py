import json
import math
import random
from dataclasses import asdict
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings

import synth
from codec import Constraint, load_collection
from codec.base import rounded_up
from codec.constraints import load_constraint, transposed
from synth import Capacity
from synth.entropy.capacity import QUICK, Stage, run_capacity
from synth.entropy.potential_bound import largest_graph, potential_bound
from synth.entropy.result import at_least, capacity_text, estimate_text
from synth.jobs.summary import measure
from synth.runtime.budget import Budget
from synth.search.blocks.kind import BlockPlan
from synth.tiles.blocks.spec import TileSpec
from synth.tiles.states.matcher import build_matcher
from tests import naive
from tests.shapes import followed

# OEIS A085850 and A063443, to ten places; Lieb's square ice.
PUBLISHED = {"hard-square": 0.5878911618, "kings": 0.4250767746, "colouring:3": 1.5 * math.log2(4 / 3)}
SLIGHT = (Stage(1000, 60, 1e5, 1e-3, 1000),)
DNA = Constraint(["AAAA", "CCCC", "GGGG", "TTTT"], symbols="ACGT", windows=["10x1:GC:4..6"])


@cache
def quick(name):
    return run_capacity(load_constraint(name), QUICK, Budget())


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_error_covers_the_published_capacity(name):
    found = quick(name)
    assert abs(found.estimate - PUBLISHED[name]) <= found.estimate_error < 1e-4 * PUBLISHED[name]
    assert PUBLISHED[name] <= found.upper_bound < PUBLISHED[name] + 0.02
    assert Capacity(**json.loads(json.dumps(asdict(found), allow_nan=False))) == found


@pytest.mark.parametrize("name", ["hard-square", "kings", "no-isolated-bits", "rll:0,2", "rll:2,inf", "flash:8"])
def test_easy_constraints_settle_quickly(name):
    assert 0 < quick(name).estimate_error < 3e-5 * quick(name).estimate


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("rll:1,3", 0.2999),
        ("rll:1,7", 0.5247),
        ("rll:2,7", 0.313),
        ("rll:2,4", 0.125),  # nearly periodic
        ("flash:4", 1.6576),
        ("flash:8", 2.6433),
    ],
)
def test_hard_constraints_agree_with_another_method(name, near):
    assert (quick(name).estimate, quick(name).rough) == (pytest.approx(near, rel=0.006), False)


@pytest.mark.parametrize("constraint", ["rll:1,2", "rll:2,3", Constraint(["0", "11"]), Constraint(["0", "1"])])
def test_no_capacity(constraint):
    found = synth.capacity(constraint)
    assert (found.estimate, found.upper_bound, found.rough) == (0, 0, False)


def test_a_constraint_that_allows_only_staircases_is_near_zero():
    assert run_capacity(Constraint(["10", "1/0"]), QUICK, Budget()).upper_bound < 1e-8


@pytest.mark.parametrize(
    ("name", "tiles", "rounds", "most"),
    [
        ("no-isolated-bits", 5000, 200, 0.930),
        ("rll:1,7", 30_000, 400, 0.560),
        ("rll:2,7", 200_000, 400, 0.385),
    ],
)
def test_potentials_give_tight_bounds(name, tiles, rounds, most):
    graph = largest_graph(build_matcher(load_constraint(name), Budget()), tiles, Budget())
    assert quick(name).estimate < potential_bound(graph, rounds, Budget()) <= most


@settings(max_examples=15)
@given(naive.rich_constraints(alphabets=("01", "012"), widest=2))
def test_no_rate_beats_the_bound(roughly, constraint):
    *_, result = followed(BlockPlan(method="search", spec=TileSpec(constraint, (3, 2))), thorough=False)
    found = run_capacity(constraint, SLIGHT, Budget())
    assert 0 <= found.estimate <= found.upper_bound <= math.log2(constraint.alphabet)
    assert result.rate <= found.upper_bound + 6 * result.error + 1e-3  # a quick simulation is swayed by its edges


@pytest.mark.parametrize("constraint", [DNA, transposed(DNA)])
def test_one_dimension_is_exact(constraint):
    found = synth.capacity(constraint)
    assert (round(found.estimate, 4), found.rough, found.width) == (1.8114, False, None)
    assert found.upper_bound - found.estimate <= found.estimate_error < 1e-8


@pytest.mark.parametrize("pattern", ["11", "1/1"])
def test_a_one_dimensional_constraint_reaches_its_capacity_and_no_more(pattern):
    summary = synth.inspect(synth.synthesize(Constraint([pattern]), (2, 2)).collection)
    assert summary.capacity.upper_bound == pytest.approx(math.log2((1 + 5**0.5) / 2))
    assert 0.999 * summary.capacity.upper_bound < summary.rate.value <= summary.capacity.upper_bound


def test_allowed_blocks_have_the_capacity_of_the_patterns_that_they_avoid():
    blocks = naive.valid_blocks(load_constraint("kings"), 3, 3)
    allowed = Constraint(allowed=[["".join(map(str, row)) for row in block] for block in blocks])
    assert run_capacity(allowed, QUICK, Budget()).estimate == pytest.approx(PUBLISHED["kings"], abs=1e-7)


@pytest.mark.parametrize("phase", ["matcher", "strip of width 4", "listing", "potentials", "bond 4", "bond 9"])
def test_a_stop_in_any_phase_gives_what_is_known(phase):
    budget = Budget(report=lambda text: phase in text and budget.interrupt.set())
    found = run_capacity(load_constraint("kings"), QUICK, budget)
    assert budget.why_stopped
    assert abs(found.estimate - PUBLISHED["kings"]) <= found.estimate_error
    assert PUBLISHED["kings"] <= found.upper_bound <= 1
    assert ("not estimated" in capacity_text(found)) == (phase == "matcher")


def test_a_matcher_that_is_too_large_gives_a_bound_and_no_estimate():
    found = run_capacity(Constraint(["11", "1/1"], windows=["8x8:1:10..14"]), SLIGHT, Budget())
    assert PUBLISHED["hard-square"] < found.upper_bound < 0.6
    assert (found.rough, "not estimated" in capacity_text(found)) == (True, True)


def tangled(seed):
    numbers = random.Random(seed).sample(range(512), 260)
    return Constraint(allowed=[[f"{number:09b}"[at : at + 3] for at in (0, 3, 6)] for number in numbers])


def test_the_error_reaches_an_order_that_the_estimate_misses(roughly):
    """Only some seeds lead the search to that order, so its collection is stored."""
    witness = load_collection(Path(__file__).parents[2] / "data" / "sparse-order.json.gz")
    found, rate = run_capacity(tangled(4), QUICK, Budget()), measure(witness, Budget()).value
    assert witness.obeys == tangled(4)
    assert found.rough
    assert 0.09 < rate < found.estimate + found.estimate_error


def test_only_the_bound_can_show_a_zero():
    found = run_capacity(tangled(8), QUICK, Budget())
    assert (found.rough, found.estimate + found.estimate_error) == (True, pytest.approx(found.upper_bound))


def test_an_estimate_is_raised_to_a_rate():
    found = Capacity(0.6, 0.5, False, 9, 0.001)
    assert at_least(found, 0.4) == found
    assert at_least(found, 0.5005) == Capacity(0.6, 0.5005, False, 9, 0.001)
    assert at_least(found, 0.502, rate_error=0.001) == Capacity(0.6, 0.502, False, 9, pytest.approx(0.002))
    assert at_least(found, 0.52) == Capacity(0.6, 0.52, True, 9, pytest.approx(0.08))
    assert at_least(found, 0.7) == Capacity(0.6, 0.6, True, 9, pytest.approx(0.1))


def test_rounding_claims_no_more_than_is_known():
    assert rounded_up(0.31231, 4) == "0.3124"
    assert estimate_text(Capacity(1, 0.31234, False, 9, 0.00009), 4) == "0.3123 ± 0.0002"


def test_the_command(tilesat):
    assert "0.694242 bit a cell (exact)" in tilesat("capacity", "--forbid", "11").out
    facts = json.loads(tilesat("capacity", "hard-square", "--json").out)
    assert abs(facts["estimate"] - PUBLISHED["hard-square"]) < facts["estimate_error"] < 1e-7
    assert 0.586 <= facts["lower_bound"] <= PUBLISHED["hard-square"] <= facts["upper_bound"] <= 0.5885
    late = tilesat("capacity", "kings", "--time-limit", "1e-9")
    assert (late.status, "none: there was no time" in late.out, "stopped early" in late.err) == (0, True, True)
