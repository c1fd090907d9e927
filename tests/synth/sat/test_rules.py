"""Classes, windows and allowed blocks in the oracle, the verifier and the methods, against brute force."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver

import codec
import synth
from codec import Collection, Constraint, TilesatError, load_constraint
from codec.collections.blocks.verify import verify_obeys, verify_tiles
from synth.jobs.queries import context_cells, context_formula
from synth.runtime.budget import Budget
from synth.sat.oracle import Oracle
from synth.search.blocks.narrowing import aligned, cropped, short_part
from synth.tiles.blocks.counting import log10_tiles
from synth.tiles.blocks.spec import TileSpec
from tests import naive

SIZES = {2: [(3, 3), (4, 2)], 3: [(3, 2), (2, 2)], 4: [(2, 2), (4, 1)]}


def all_tiles(spec):
    return sorted(Oracle(spec, Budget()).candidates([], 10_000).tolist())


@given(naive.typed_constraints(), st.integers(0, 1))
def test_the_oracle_the_count_and_the_verifier_equal_brute_force(typed, which):
    constraint = naive.constraint_of(typed)
    width, height = size = SIZES[constraint.alphabet][which]
    expected = [block.tolist() for block in naive.valid_blocks(typed, *size)]
    assert all_tiles(TileSpec(constraint, size)) == expected
    assert 10 ** log10_tiles(TileSpec(constraint, size), Budget()) == pytest.approx(len(expected))
    verify_tiles(np.array(expected, np.uint8).reshape(-1, height, width), constraint)
    for block in np.random.default_rng(0).integers(constraint.alphabet, size=(10, height, width), dtype=np.uint8):
        if block.tolist() not in expected:
            with pytest.raises(TilesatError, match="holds"):
                verify_tiles(block[None], constraint)


def test_a_window_is_counted_and_not_expanded():
    dna = load_constraint(symbols="ACGT", window=["10x1:GC:4..6"])
    assert len(Oracle(TileSpec(dna, (10, 1)), Budget()).cnf.clauses) < 300
    exact = sum(math.comb(10, k) for k in (4, 5, 6)) * 2**10
    assert 10 ** log10_tiles(TileSpec(dna, (10, 1)), Budget()) == pytest.approx(exact, rel=0.1)


def test_the_estimate_survives_a_sparse_window():
    sparse = TileSpec(load_constraint(window=["5x5:1:..1"]), (6, 6))
    assert 10 ** log10_tiles(sparse, Budget()) == pytest.approx(len(all_tiles(sparse)))


def test_copies_in_dimacs_differ_in_cells_and_not_in_helpers():
    constraint = load_constraint(symbols="ACGT", window=["4x1:GC:1..2"], forbid=["TT"])
    spec = TileSpec(constraint, (4, 1))
    for left in map("".join, product("acT", repeat=3)):
        fits = [s for s in range(4) if not naive.violations(constraint, [[*map("ACGT".index, left.upper()), s]])]
        assert synth.query(constraint, (4, 1), left=left)[:, 0, 3].tolist() == fits
        for least in {max(1, len(fits)), len(fits) + 1}:
            cnf = CNF(from_string=context_formula(spec, context_cells(spec, left, None), least).dimacs().decode())
            with Solver(bootstrap_with=cnf.clauses) as solver:
                assert solver.solve() == (len(fits) >= least)


def test_nom_proves_the_best_frame_under_a_window():
    constraint = load_constraint(alphabet=4, window=["3x1:23:1..2"])
    rows = [block[0].tolist() for block in naive.valid_blocks(constraint, 5, 1)]
    best = max(sum(row[:2] == row[3:] == list(frame) for row in rows) for frame in product(range(4), repeat=2))
    result = synth.synthesize(constraint, (5, 1), method="nom")
    assert (len(result.collection), result.proved_best) == (best, True)


@given(naive.typed_constraints(["01", "012"], widest=4), st.integers(0, 2), st.booleans(), st.integers(0, 99))
def test_whatever_narrowed_tiles_spell_obeys_the_constraint(typed, overlap, align, seed):
    wide = naive.constraint_of(typed)
    assume(overlap < wide.overlap[0])
    size, kept = (overlap + 2, wide.overlap[1] + 1), (overlap, wide.overlap[1])
    spec = aligned(wide, short_part(wide, kept), size) if align else TileSpec(cropped(wide, kept), size)
    if not (tiles := all_tiles(spec)):
        return
    tiles, (ow, _), random = np.array(tiles, np.uint8), spec.constraint.overlap, np.random.default_rng(seed)
    verify_obeys(tiles, spec.constraint.overlap, wide)
    strip = random.choice(tiles)
    while strip.shape[1] < 30 and len(fits := tiles[(tiles[:, :, :ow] == strip[:, strip.shape[1] - ow :]).all((1, 2))]):
        strip = np.hstack([strip, random.choice(fits)[:, ow:]])
    # What starts in the last tile's overlap, or below its first row, is for tiles that are not there to rule out.
    assert not [v for v in naive.violations(typed, strip) if v[0] == 1 and v[1] <= strip.shape[1] - size[0] - 4]


@settings(max_examples=10)
@given(naive.typed_constraints(["01"], widest=3, tallest=3), st.sampled_from(["narrow", "align"]))
def test_narrowed_collections_obey_any_constraint(in_process, roughly, typed, method):
    result = synth.synthesize(naive.constraint_of(typed), (2, 2), method=method, uniform=True, jobs=1)
    if result.rate and result.rate.value > 0.2:
        assert not naive.violations(typed, codec.encode(b"data", result.collection))


def test_a_window_is_cropped_with_its_whole_slack():
    wide = load_constraint(window=["5x1:1:..4", "5x1:0:..3"])
    assert cropped(wide, (2, 0)) == Constraint(["111"], windows=["3x1:0:..1"])
    assert synth.synthesize(load_constraint(window=["6x1:1:..2"]), (2, 1), method="narrow").status == "undecided"


def test_the_verifier_wants_a_window_ruled_out_in_full():
    tiles = [[[0, 0, 0]], [[0, 0, 1]], [[1, 0, 0]]]
    assert Collection(Constraint(), tiles, obeys=Constraint(windows=["5x1:1:..3"]))
    with pytest.raises(TilesatError, match="do not rule out a 5x1 window with more than 1 of its cells holding 1"):
        Collection(Constraint(), tiles, obeys=Constraint(windows=["5x1:1:..1"]))


def test_windows_that_are_too_large_for_a_cnf_are_declined():
    huge = load_constraint(window=["32x32:1:..512"])
    with pytest.raises(TilesatError, match="the limit is 1,000,000"):
        synth.query(huge, (40, 40))
    assert synth.synthesize(huge, (63, 63), method="nom").status == "undecided"
