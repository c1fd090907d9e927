"""Collections for running sums and long windows: their matrices obey, and the verifier is exact to the last one."""

import random
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import codec
import synth
from codec import Constraint, TilesatError, load_constraint
from codec.collections import StateCollection
from synth.entropy.lines import line_growth
from synth.jobs.synthesis import run_synthesis
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import ladders
from synth.search.states.sums import _simplest
from synth.tiles.states.listing import Shape
from tests import naive
from tests.shapes import followed

pytestmark = pytest.mark.usefixtures("in_process", "roughly")
H3 = {"symbols": "ACGT", "forbid": ["AAAA", "CCCC", "GGGG", "TTTT"]}
ACROSS, DOWN = "rows:1=1,0=-1:-6..6", "columns:1=1,0=-1:-6..6"
PAYLOAD = random.Random(0).randbytes(300)


def found(constraint, shape=(0, 0, 1), one_width=False, rung=0):
    """The verified collection and its rate, under one of the narrowings that `synth` tries first."""
    memory, lead, step = shape
    narrowing = list(ladders(constraint, Budget())[0])[rung]
    shape = Shape(memory * step, lead * step, step)
    plan = StatePlan(constraint=constraint, shape=shape, width=step if one_width else None, narrowing=narrowing)
    draft = next(followed(plan)).draft  # the first weights will do
    return StateCollection(constraint, draft.table, weights=draft.weights), draft.rate.value


def obeyed(collection, width):
    matrix = codec.encode(PAYLOAD, collection, width=width)
    assert codec.decode(matrix, collection) == PAYLOAD
    assert naive.violations(collection.obeys, matrix) == []
    return matrix


@pytest.mark.parametrize("seed", range(8))
def test_a_random_sum_is_obeyed_and_overstepping_it_by_one_is_refused(seed):
    draw = random.Random(seed)
    symbols, axis = draw.choice(["01", "012", "ACGT"]), ["rows", "columns"][seed % 2]
    stated = naive.random_sum(draw, symbols, axis)
    collection, _ = found(Constraint(symbols=symbols, sums=[stated]), (0, seed // 2 % 2, 1 + seed // 4))
    matrix, values = obeyed(collection, draw.randint(20, 40)), stated.rpartition(":")[0]
    # The furthest that the tiles really go may fall short of the stated limit.
    totals = [stretch[3] for stretch in naive.stretches(f"{values}:0..0", symbols, matrix[:24, :24])]
    least, most = stated.rpartition(":")[2].split("..")
    for tighter in [f"..{max(totals) - 1}"] * bool(most) + [f"{min(totals) + 1}.."] * bool(least):
        with pytest.raises(TilesatError, match=f"do not rule out a stretch of a {axis[:-1]}"):
            StateCollection(Constraint(symbols=symbols, sums=[f"{values}:{tighter}"]), collection.table)


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_random_long_window_is_obeyed_and_overstepping_it_by_one_is_refused(seed):
    draw = random.Random(seed)
    length = draw.randint(30, 50)
    size, most = [f"{length}x1", f"1x{length}"][seed % 2], draw.randint(length // 4, length // 2)
    least = (most - draw.randint(4, 6)) * (seed // 2)
    collection, _ = found(Constraint(windows=[f"{size}:1:{least}..{most}"]), rung=1)
    matrix = obeyed(collection, 20 if seed % 2 else 200)
    counts = np.lib.stride_tricks.sliding_window_view(matrix, length, axis=1 - seed % 2).sum(axis=2)
    for tighter in [f"..{counts.max() - 1}"] + [f"{counts.min() + 1}.."] * bool(least):
        with pytest.raises(TilesatError, match=f"do not rule out a {size} window"):
            StateCollection(Constraint(windows=[f"{size}:1:{tighter}"]), collection.table)


@pytest.mark.parametrize(
    ("parts", "floor"),
    [
        ({**H3, "window": "20x1:GC:9..11"}, 1.705),  # one band gives 1.6943 at most, so this takes two sums
        ({**H3, "window": "64x1:GC:29..35"}, 1.904),  # and 1.9004
        ({**H3, "window": "152x1:GC:69..83"}, 1.958),
        ({"window": "100x1:1:..25"}, 0.71),
    ],
)
def test_the_rates_of_long_windows(parts, floor):
    constraint = load_constraint(**parts)
    _, best, *_ = ladders(constraint, Budget())[0]
    assert line_growth(best.line(constraint, False, Budget()), 1e-6, Budget()).floor > floor


@pytest.mark.parametrize(
    ("preset", "sums", "shape", "floor"),
    [
        ("no-isolated-bits", [ACROSS], (1, 2, 1), 0.79),
        ("no-isolated-bits", [DOWN], (1, 1, 1), 0.79),
        (None, [ACROSS, DOWN], (1, 0, 1), 0.75),
        (None, [ACROSS, "columns:1=1,0=-1:-5..5"], (1, 0, 1), 0.6),  # one band must give up a level
        (None, ["rows:1=2,0=-1:-7..7", "columns:1=2,0=-1:-9..9"], (1, 0, 1), 0.4),
    ],
)
def test_sums_in_the_plane(preset, sums, shape, floor):
    collection, rate = found(load_constraint(preset, sum=sums), shape)
    assert rate > floor
    for width in (30, 31):
        obeyed(collection, width)


def test_long_windows_both_ways_are_narrowed_and_obeyed():
    constraint = load_constraint(window=["16x1:1:..10", "1x16:1:..10"])
    result = synth.synthesize(constraint, memory=0, lead=0, step=1)
    assert (result.collection.obeys, "windows" in result.note) == (constraint, True)
    obeyed(result.collection, 30)


def test_one_width_holds_sums_both_ways_and_reaches_its_capacity():
    constraint = load_constraint(sum=["rows:1=1,0=-1:-2..2", "columns:1=1,0=-1:-2..2"])
    collection, rate = found(constraint, (0, 0, 3), one_width=True)
    obeyed(collection, 3)
    assert rate == pytest.approx(synth.capacity(constraint, width=3).estimate, abs=0.01)
    with pytest.raises(TilesatError, match="a stretch of a row"):
        StateCollection(load_constraint(sum="rows:1=1,0=-1:-2..1"), collection.table)


@pytest.mark.parametrize("axis", ["rows", "columns"])
def test_the_verifier_is_exact_for_windows_of_any_length(axis):
    """Under this sum, n cells hold up to (n + 4) // 3 ones."""
    table = found(Constraint(sums=[f"{axis}:1=2,0=-1:..4"]))[0].table
    for length in (31, 32, 100, 101, 102, 1024):
        size, most = f"{length}x1" if axis == "rows" else f"1x{length}", (length + 4) // 3
        StateCollection(Constraint(windows=[f"{size}:1:..{most}"]), table)
        with pytest.raises(TilesatError, match=f"do not rule out a {size} window"):
            StateCollection(Constraint(windows=[f"{size}:1:..{most - 1}"]), table)


def test_a_band_without_a_collection_proves_nothing():
    both_ways = load_constraint(sum=[ACROSS, DOWN])
    assert run_synthesis(both_ways, None, Options(memory=0, lead=0), 0, Budget()).status == "undecided"


def test_the_simplest_fraction_between_two():
    fractions = sorted({Fraction(p, q) for p, q in product(range(-2, 9), range(1, 7))})
    for low, high in zip(fractions, fractions[1:] + fractions[3:], strict=False):
        between = (Fraction(p, q) for q in range(1, 13) for p in range(-30, 99) if low < Fraction(p, q) < high)
        assert low >= high or _simplest(low, high) == next(between)


def test_the_file_keeps_the_sum_and_is_verified_when_it_is_loaded(tilesat):
    codec.save_collection(found(load_constraint(sum=ACROSS))[0], "c.json")
    text = Path("c.json").read_text()
    assert load_constraint("c.json").sums == (ACROSS,)
    Path("c.json").write_text(text.replace("-6..6", "-6..5"))
    assert "add up to more than 5" in tilesat("verify", "c.json").err


@pytest.mark.parametrize("stated", [f"--sum={ACROSS}", "--window=1x65:1:..9"])
@pytest.mark.parametrize("command", ["synth --tile=4x4", "synth --method=nom", "synth --closed", "query --tile=4x4"])
def test_the_papers_tiles_say_that_they_cannot(tilesat, command, stated):
    ran = tilesat(*command.split(), stated)
    assert ran.status == 1
    assert "the paper's tiles can't hold a" in ran.err and "state tiles can" in ran.err


def test_a_sum_is_said_in_words(tilesat):
    ran = tilesat("constraint", "--sum=columns:1=3,0=-1:..9")
    assert "in every stretch of a column, the values 1=3,0=-1 add up to at most 9" in ran.out
