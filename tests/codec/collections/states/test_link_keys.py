"""The verifier of what version 5 adds: data, controls, sync and closing."""

import json
import random

import pytest

import codec
from codec.collections import collection_bytes
from tests import naive, naive_decoder

MARK = "0100010010001001"
MFM = {
    "format": "tilesat-collection",
    "version": 5,
    "constraint": {"alphabet": 2, "forbidden": [["11"], ["0000"]]},
    "tile": {"width": 2, "height": 1},
    "min_candidates": 2,
    "kind": "states",
    "stream": True,
    "lead": 0,
    "start": 1,
    "states": {"upper": [0, 0], "lower": [0, 0]},
    "words": {"first": [0], "last": [0], "frequency": [1]},
    "tiles": ["0 0 01 1 0", "0 0 10 0 0", "1 0 00 0 0", "1 0 01 1 0"],
    "data": [1, 0, 0, 1],
    "controls": [[[MARK + "01", 1]] * 2],
    "sync": {"marks": [MARK], "end": 16},
    "closing": {"positions": 1, "endings": [[1, ""]]},
}
NO_SYNC = {key: value for key, value in MFM.items() if key not in ("controls", "sync")}


@pytest.fixture
def load(tmp_path):
    def loaded(document):
        (tmp_path / "c.json").write_text(json.dumps(document))
        return codec.load_collection(tmp_path / "c.json")

    return loaded


def closing(*endings, positions=1):
    return {"closing": {"positions": positions, "endings": list(endings)}}


def test_the_keys_survive_saving_and_the_order_of_the_tiles(load):
    turned = load(MFM | {"tiles": MFM["tiles"][::-1], "data": MFM["data"][::-1]})
    saved = json.loads(collection_bytes(turned))
    assert {key: saved[key] for key in MFM if key != "constraint"} == {k: MFM[k] for k in MFM if k != "constraint"}
    assert turned.fingerprint == naive_decoder.collection_of(MFM).fingerprint


def test_an_earlier_version_ignores_the_keys(load):
    table = load(MFM | {"version": 4}).table
    assert (table.data, table.controls, table.sync, table.closing) == (None, (), None, None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": [0, 0, 0, 1]}, "one tile for each value"),
        ({"data": [1, 2, 0, 1]}, "one tile for each value"),
        ({"data": [1, 0, -1, 1]}, "one tile for each value"),
        ({"data": [1, 0]}, "4 tiles, but 2 numbers"),
        ({"stream": False}, 'need "stream"'),
        ({"controls": [[[MARK, 1]] * 2]}, "can hold the mark"),
        ({"controls": [[[MARK + "01", 0]] * 2]}, "do not rule out 11"),
        ({"controls": [[[MARK + "0", 1]] * 2]}, "must write one position"),
        ({"controls": [[[MARK + "01", 1]]]}, "each of the 2 states"),
        ({"controls": [[[MARK + "01", 2]] * 2]}, "each of the 2 states"),
        ({"controls": [[[MARK + "01", 1], [MARK, 1]]]}, "as many cells"),
        ({"controls": [[[MARK + "0101", 1], [MARK + "0100", 0]]]}, "leave different states"),
        ({"controls": [*MFM["controls"], [["01", 1], ["01", 1]]]}, "the same cells"),
        ({"controls": [[]]}, "as many cells"),
        ({"controls": [[["01"]]]}, "a list of cells and a state"),
        ({"controls": None}, "cells of control 0"),
        ({"sync": None}, "must write one position"),
        ({"sync": {"marks": [MARK], "end": 17}}, "has no mark that ends"),
        ({"sync": {"marks": [MARK, "0101"], "end": 16}}, "can hold the mark 0101"),
        ({"sync": {"marks": [], "end": 16}}, "1 to 16 marks"),
        ({"sync": {"marks": ["01é"], "end": 16}}, "a string of cells"),
        ({"sync": {"marks": [MARK, "2"], "end": 16}}, "the symbol 2"),
        ({"sync": [MARK]}, "must be an object"),
        (closing([1, ""], [0, "1"]), "can hold the mark"),
        (closing([0, ""]), "do not rule out 0000"),
        (closing([1, ""], [1, ""]), "the same state and length"),
        (closing([2, ""]), "a state of the table"),
        (closing([1, ""], positions=-1), "from 0 to 4,096"),
        (closing(), "must have endings"),
    ],
)
def test_a_wrong_file_is_refused(load, change, message):
    with pytest.raises(codec.TilesatError, match=message):
        load(MFM | change)


def test_endings_are_refused_just_when_some_run_breaks_the_constraint(load):
    draw, constraint, answers = random.Random(0), codec.Constraint(["11", "0000"]), set()
    tiles = [(int(state), cells, int(after)) for state, _, cells, after, _ in map(str.split, MFM["tiles"])]
    for _ in range(40):
        state, cells = draw.randrange(2), "".join(draw.choices("01", k=draw.randint(0, 3)))
        runs = [("", 0), ("", 1)]
        for _ in range(5):
            runs = [(run + more, to) for run, at in runs for of, more, to in [*tiles, (state, cells, 1)] if of == at]
        broken = any(naive.violations(constraint, [list(map(int, run))]) for run in {run for run, _ in runs if run})
        try:
            answers.add(bool(load(NO_SYNC | closing([state, cells]))))
            assert not broken
        except codec.TilesatError:
            answers.add(False)
            assert broken
    assert answers == {True, False}
