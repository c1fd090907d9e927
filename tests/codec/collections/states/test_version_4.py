"""The file and the verifier, for tables with skew, one stream, several rows or look-ahead."""

import json
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import codec
from codec import Constraint, TilesatError
from codec.collections import StateCollection, collection_bytes
from tests import naive_decoder
from tests.tables import NAMES, TWO_THIRDS, joined, sample, table_of

pytestmark = pytest.mark.usefixtures("roughly")


def document_of(name):
    return json.loads(collection_bytes(sample(name)))


def loaded(tmp_path, document):
    (tmp_path / "c.json").write_text(json.dumps(document))
    return codec.load_collection(tmp_path / "c.json")


@pytest.mark.parametrize("name", NAMES)
def test_the_file_keeps_the_collection_in_any_order(tmp_path, name):
    document = document_of(name)
    document["tiles"].reverse()
    assert loaded(tmp_path, document).fingerprint == sample(name).fingerprint
    assert naive_decoder.collection_of(document).fingerprint == sample(name).fingerprint


def test_only_a_table_that_needs_one_stream_gets_a_new_fingerprint():
    constraint, table = Constraint(["11"]), table_of(["0 0 0 0 0", "0 0 1 1 0", "1 0 0 0 0"])
    for step in 1, 2:
        plain, stream = (StateCollection(constraint, joined(table, step, one_stream=flag)) for flag in (False, True))
        assert (plain.fingerprint == stream.fingerprint) == (step == 1)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("skew", {"skew": 2}, "do not rule out 1/1"),
        ("skew", {"version": 3}, "do not rule out 1/1"),
        ("skew", {"skew": 4}, "skew 4 is outside the range 0 to 3"),
        ("skew", {"skew": "1"}, '"skew" must be a whole number'),
        ("skew", {"stream": True}, "one stream must have one word, and no lead or skew"),
        ("skew", {"tile": {"width": 2, "height": 2}}, "one row high"),
        ("stream", {"stream": "yes"}, "true or false"),
        ("stream", {"width": 5}, "cannot have both"),
        ("stream", {"constraint": {"forbidden": ["11/11"]}}, "rows alone"),
        ("stream", {"constraint": {"alphabet": 2, "sums": ["columns:1=1,0=-1:..5"]}}, "rows alone"),
        ("rows", {"width": 6}, "that of a tile, 3"),
        ("stream, looking ahead", {"tiles": [*TWO_THIRDS, TWO_THIRDS[0]]}, "same cells, next state and next word"),
        ("stream, looking ahead", {"tiles": [*TWO_THIRDS, "0 0 001 0 0"]}, "cannot be told apart"),
    ],
)
def test_a_fault_is_named(tmp_path, name, change, message):
    with pytest.raises(TilesatError, match=message):
        loaded(tmp_path, document_of(name) | change)


def test_shared_cells_are_refused_just_when_twins_write_the_same():
    chance, refused = random.Random(0), 0
    for _ in range(150):
        tiles = {
            (state, word, cells, chance.randrange(3), chance.randrange(2))
            for state, word in np.ndindex(3, 2)
            for cells in chance.choices([f"{n:03b}" for n in range(8)], k=2)
        }
        shared = [(one, other) for one, other in combinations(tiles, 2) if one[:3] == other[:3]]
        states, words = ({frozenset([one[field], other[field]]) for one, other in shared} for field in (3, 4))
        confused = any(
            one[2] == other[2]
            and one[:2] != other[:2]
            and (one[0] == other[0] or {one[0], other[0]} in states)
            and (one[1] == other[1] or {one[1], other[1]} in words)
            for one, other in combinations(tiles, 2)
        )
        table = table_of(" ".join(map(str, tile)) for tile in sorted(tiles))
        if confused:
            refused += 1
            with pytest.raises(TilesatError, match="cannot be told apart"):
                StateCollection(Constraint([], 2), table)
        else:
            assert StateCollection(Constraint([], 2), table).table.looks_ahead == bool(shared)
    assert 20 < refused < 130


@pytest.mark.parametrize("step", [2, 3])
@pytest.mark.parametrize(
    ("limit", "holds"),
    [
        ({"sums": ["columns:1=1,0=-1:..1"]}, True),
        ({"sums": ["columns:1=2,0=-1:..9"]}, False),
        ({"windows": ["1x40:1:..20"]}, True),
        ({"windows": ["1x40:1:..19"]}, False),
    ],
)
def test_limits_down_a_column_are_followed_through_the_skew(step, limit, holds):
    cells = sample("one cell, looking ahead").table
    table, constraint = joined(cells, step), Constraint([], 2, **limit)
    for skew in range(step):
        if holds and skew == table.skew:
            assert StateCollection(constraint, table).table.skew == 1
            continue
        with pytest.raises(TilesatError, match="do not rule out"):
            StateCollection(constraint, replace(table, skew=skew))


@pytest.mark.parametrize(
    ("limit", "holds"),
    [
        ({"forbidden": ["1/1", "11"]}, True),
        ({"forbidden": ["1./.1"]}, False),
        ({"forbidden": ["1/0/1"]}, False),
        ({"sums": ["rows:1=1:..1", "columns:1=1,0=-1:..1"]}, True),
        ({"sums": ["columns:1=1:..5"]}, False),
    ],
)
def test_several_rows_are_judged_as_rows(limit, holds):
    rows = table_of(
        ["0 0 00 0 0", "0 0 01 1 0", "0 0 10 2 0", "1 0 00 0 0", "1 0 10 2 0", "2 0 00 0 0", "2 0 01 1 0"],
        one_width=True,
    )
    constraint, table = Constraint(alphabet=2, **limit), joined(rows, 3, rows=3)
    if holds:
        assert StateCollection(constraint, table).tile_size == (2, 3)
    else:
        with pytest.raises(TilesatError, match="do not rule out"):
            StateCollection(constraint, table)
