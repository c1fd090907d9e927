"""The paper's figures."""

from pathlib import Path

import numpy as np
import pytest

import synth
from codec.collections.collection import contexts_of
from codec.matrices.page import Page
from codec.tiling import Laying, candidate_counts, tiler_for
from results.paper import matrix_with_counts
from synth.jobs.stalls import periodic_tiling
from synth.runtime.budget import Budget
from tests import naive


@pytest.fixture(scope="module")
def summary(paper):
    return synth.inspect(paper)


def test_the_collection(paper, summary):
    assert len(synth.query("rll:1,3", (4, 4))) == 236
    assert summary.tiles == 213
    assert summary.paper_count == {"contexts": 195, "free": 18, "forced": 177}
    assert summary.rate.value == pytest.approx(0.03, abs=0.01)
    assert naive.fewest_candidates(paper.tiles, (3, 3)) == 1


def test_c1_as_printed(made):
    closed = made("rll:1,3", (4, 4), objective="tiles", closed=True)
    lefts, tops, rights, bottoms = map(set, zip(*(naive.sides(tile, (3, 3)) for tile in closed.tiles), strict=True))
    assert len(closed) == 193
    across, down = lefts | rights, tops | bottoms
    served = {tuple(naive.sides(tile, (3, 3))[:2]) for tile in closed.tiles}
    assert served == {(a, b) for a in across for b in down if a[:3] == tuple(row[:3] for row in b)}


def test_the_table_of_candidate_counts(paper):
    table = np.loadtxt(Path(__file__).parents[2] / "data" / "paper-choices.txt", int)
    matrix = matrix_with_counts(paper, table)
    assert matrix.shape == (15, 30)
    assert not naive.violations(paper.constraint, matrix)
    assert np.array_equal(candidate_counts(tiler_for(paper), Page(matrix, 30)), table)


def test_it_stalls_with_period_3(paper, summary):
    stall = summary.stall
    assert (stall.verdict, stall.period, stall.top_row_traps) == ("possible", (3, 3), 0)
    counts = candidate_counts(tiler_for(paper), Page(np.tile(stall.tiling, (6, 6)), 18))
    assert (counts[1:, 1:] == 1).all()


@pytest.mark.parametrize("side", [2, 4])
def test_it_has_no_stall_of_period_2_or_4(paper, side):
    contexts = contexts_of(paper)
    forced = np.flatnonzero((contexts.served[3] >= 0) & (contexts.counts(3)[contexts.served[3]] == 1))
    assert periodic_tiling(contexts, forced, (side, side), Budget())[0] is False


def test_its_real_yield_matches_its_reported_rate(paper, summary):
    streams, tiler = [np.random.default_rng(seed).bytes(50_000) for seed in range(8)], tiler_for(paper)
    walk = Laying(tiler, streams, tiler.scan(*tiler.size_of(2000, 2000)))
    walk.extend(2000)
    rate = summary.rate
    assert walk.carried[:, -1].mean() / 2000**2 == pytest.approx(rate.value, abs=5 * rate.error)
