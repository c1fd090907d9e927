"""Drawing, and finding stalls, for tables with skew, several rows or look-ahead."""

from pathlib import Path

import numpy as np
import pytest

import codec
from codec.collections import StateCollection
from codec.collections.states.table import Control
from codec.drawing import neighbourhoods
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
    listed = tilesat("draw", "tiles", "c.json", "--table", "--most", 3).out
    assert " ".join(listed.split("\n")[2].split()) == "0 0 10 010 0 0"
    assert tilesat("draw", "tiles", "c.json", "-o", "c.svg").status == 0
    assert "010 -&gt; 1" in Path("c.svg").read_text()


def test_a_codes_table_follows_its_own_data_and_shows_its_controls(tilesat):
    control = Control(np.array([[1, 1]], np.uint8), np.array([0]))
    table = table_of(["0 0 00 0 0", "0 0 01 0 0"], data=np.array([1, 0]), controls=(control,), one_stream=True)
    codec.save_collection(StateCollection(codec.Constraint(alphabet=2), table), "c.json")
    lines = [" ".join(line.split()) for line in tilesat("draw", "tiles", "c.json").out.splitlines()]
    assert lines[1:4] == ["0 01 -> 0", "1 00 -> 0", "control 0 11 -> 0"]


def test_a_context_is_drawn_with_its_neighbourhood_and_its_candidates_shares(tilesat):
    # With no 11: after a 0, a 1 has one chance in four.
    table = table_of(["0 0 0 0 0", "0 0 1 1 0", "1 0 0 0 0"])
    collection = StateCollection(codec.Constraint(["11"]), table, weights=[3, 1, 1])
    free, forced = neighbourhoods(collection, 9)
    assert (free.met, forced.met) == pytest.approx((0.8, 0.2), abs=0.01)
    assert (free.always[0, :3].tolist(), forced.always[0, :3].tolist()) == ([False, False, True], [False, True, True])
    codec.save_collection(collection, "c.json")
    lines = [line.split() for line in tilesat("draw", "tiles", "c.json").out.splitlines()]
    assert lines[1:4] == [["000_", "001_"], ["0", "75%", "0", "100%"], ["1", "25%"]]
    assert tilesat("draw", "tiles", "c.json", "-o", "c.svg").status == 0
    assert all(text in Path("c.svg").read_text() for text in ("All 2 contexts", "75%", "state 1: 20%"))


@pytest.mark.parametrize(
    "name",
    [
        "version-2/tracks",
        "version-4/rows-ahead",
        "version-4/certified-skew",
        "version-4/plane-ahead",
        "version-3/certified-states",
    ],
)
def test_each_candidate_fits_the_neighbourhood_that_it_is_drawn_with(name):
    collection = codec.load_collection(Path(__file__).parents[2] / f"golden/{name}.json")
    width, height = collection.tile_size
    for shown in neighbourhoods(collection, 12):
        cells = shown.cells[:, : shown.column + width].copy()
        assert not codec.check(collection.obeys, shown.cells[:-height])
        for candidate in shown.candidates:
            cells[-height:, shown.column :] = candidate.cells
            assert not codec.check(collection.obeys, cells)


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
