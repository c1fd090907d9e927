from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver

import synth
from codec import TilesatError, load_constraint
from synth.jobs.queries import context_cells, context_formula
from synth.runtime.budget import Budget
from synth.runtime.workers import Workers
from synth.sat.oracle import Oracle
from synth.search.blocks.listing import list_tiles
from synth.tiles.blocks.counting import log10_tiles
from synth.tiles.blocks.spec import TileSpec
from tests import naive

# Valid n x n blocks from the first n on: OEIS A006506, A063443, A050974, A202421, A203048, 3 x A068253.
# For rll:1,3, 236 is the paper's, and the rest come from an independent prototype.
PUBLISHED = {
    "hard-square": (1, [2, 7, 63, 1234, 55447, 5598861]),
    "kings": (1, [2, 5, 35, 314, 6427, 202841]),
    "rll:0,2": (1, [2, 16, 265, 16561, 3157010]),
    "rll:2,inf": (3, [34, 356, 7209, 259651]),
    "rll:3,inf": (4, [209, 2509, 53754, 1941572]),
    "colouring:3": (1, [3, 18, 246, 7812, 580986]),
    "rll:1,3": (4, [236, 2148, 30118, 609696, 17529786]),
}
COUNTS = [(name, n, count) for name, (first, counts) in PUBLISHED.items() for n, count in enumerate(counts, first)]


def listed(constraint, size):
    spec, budget = TileSpec(constraint, size), Budget()
    return list_tiles(spec, Workers(0, budget), budget)


def counted(constraint, n):
    """Too many blocks to list are counted as two halves that the oracle lists, joined on their shared rows."""
    shared = constraint.overlap[1]
    upper = (n + shared) // 2
    tops, bottoms = listed(constraint, (n, upper)), listed(constraint, (n, n + shared - upper))
    seams = np.concatenate([tops[:, upper - shared :], bottoms[:, :shared]]).reshape(len(tops) + len(bottoms), -1)
    above, below = np.split(np.unique(seams, axis=0, return_inverse=True)[1], [len(tops)])
    return int(np.bincount(above, minlength=len(seams)) @ np.bincount(below, minlength=len(seams)))


@pytest.mark.parametrize(("name", "n", "count"), [case for case in COUNTS if case[2] < 10**7])
def test_published_counts(name, n, count):
    constraint = load_constraint(name)
    assert (len(listed(constraint, (n, n))) if count < 60_000 else counted(constraint, n)) == count


@pytest.mark.parametrize(("name", "n", "count"), COUNTS)
def test_the_estimate_is_near(name, n, count):
    assert 10 ** log10_tiles(TileSpec(load_constraint(name), (n, n)), Budget()) == pytest.approx(count, rel=0.2)


@given(naive.constraints(), st.integers(1, 4), st.integers(1, 3))
def test_the_listing_equals_brute_force(constraint, width, height):
    assume(constraint.alphabet ** (width * height) <= 1000)
    expected = [block.tolist() for block in naive.valid_blocks(constraint, width, height)]
    assert listed(constraint, (width, height)).tolist() == expected
    assert len(Oracle(TileSpec(constraint, (width, height)), Budget()).candidates([], 1000)) == len(expected)


@pytest.mark.parametrize("name", ["kings", "colouring:3"])
def test_queries_and_their_dimacs_agree_with_brute_force(name):
    constraint = load_constraint(name)
    spec, blocks = TileSpec(constraint, (3, 2)), naive.valid_blocks(constraint, 3, 2)
    for corner, below, *beside in product(range(constraint.alphabet), repeat=4):
        left, top = f"{corner}/{below}", "".join(map(str, [corner, *beside]))
        fits = [b.tolist() for b in blocks if b[0].tolist() == [corner, *beside] and b[1, 0] == below]
        assert synth.query(constraint, (3, 2), left=left, top=top).tolist() == fits
        for least in range(1, 5):
            cnf = CNF(from_string=context_formula(spec, context_cells(spec, left, top), least).dimacs().decode())
            with Solver(bootstrap_with=cnf.clauses) as solver:
                assert solver.solve() == (len(fits) >= least)


@pytest.mark.parametrize(
    ("left", "top", "message"),
    [("1/0", "00", "disagree"), ("10", "10", "left overlap: it must be 2 rows of 1 digit,"), ("0/0", "02", "alphabet")],
)
def test_a_malformed_context_is_refused(left, top, message):
    with pytest.raises(TilesatError, match=message):
        synth.query("kings", (2, 2), left=left, top=top)
