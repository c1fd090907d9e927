"""Drawing, and finding stalls, for tables with skew, several rows or look-ahead."""

from pathlib import Path

import numpy as np
import pytest

import codec
from codec.collections import StateCollection
from synth.jobs.stalls import analyse_stalls
from synth.runtime.budget import Budget
from tests.tables import joined, sample, table_of

pytestmark = pytest.mark.usefixtures("roughly")


def test_a_small_code_is_drawn_as_in_a_textbook(tilesat):
    codec.save_collection(sample("stream, looking ahead"), "c.json")
    assert tilesat("draw", "tiles", "c.json").out.splitlines()[:5] == [
        "data  state 0   state 1",
        "00    000 -> 0  001 -> 0",
        "01    000 -> 1  100 -> 0",
        "10    010 -> 0  100 -> 1",
        "11    010 -> 1  101 -> 0",
    ]
    assert tilesat("draw", "tiles", "c.json", "--most", 3).out.split("\n")[2].split() == [
        "0",
        "0",
        "10",
        "010",
        "0",
        "0",
    ]
    assert tilesat("draw", "tiles", "c.json", "-o", "c.svg").status == 0
    assert "010 -&gt; 1" in Path("c.svg").read_text()


def test_candidates_are_counted_at_the_positions_that_carry_data(tilesat):
    codec.save_collection(sample("stream, looking ahead"), "c.json")
    matrix = codec.encode(b"a", sample("stream, looking ahead"), width=7)
    codec.write_matrix(matrix, "m.txt")
    drawn = tilesat("draw", "candidates", "m.txt", "-c", "c.json").out
    assert drawn.split() == ["4"] * (matrix.size // 3 - 1)
    assert [len(line.split()) for line in drawn.splitlines()[:4]] == [3, 2, 2, 3]


def test_a_stalling_tiling_follows_the_skew():
    # A lead of one cell: each cell differs from the one above it, which the state holds.
    tiles = [f"{above} {word} {1 - above} {word} {1 - above}" for above in (0, 1) for word in (0, 1)]
    constraint = codec.Constraint(["0/0", "1/1"])
    cells = table_of(tiles, lead=1)
    for step in 2, 3:
        stall = analyse_stalls(StateCollection(constraint, joined(cells, step)), Budget())
        assert not codec.check(constraint, np.tile(stall.tiling, (3, 3)))


def test_a_stall_of_several_rows_is_drawn_in_rows():
    constraint = codec.load_constraint("colouring:2")
    table = table_of(["0 0 010101 0 0"], one_width=True, rows=2)
    assert analyse_stalls(StateCollection(constraint, table), Budget()).tiling.tolist() == [[0, 1, 0], [1, 0, 1]]
