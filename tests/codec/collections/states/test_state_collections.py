"""The file of state tiles, and its verifier."""

import gzip
import json
import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
import synth
from codec import TilesatError
from codec.collections import StateCollection, collection_bytes
from tests import naive
from tests.shapes import state_collection

pytestmark = pytest.mark.usefixtures("in_process", "roughly")


def document_of(*case, **options):
    return json.loads(collection_bytes(state_collection(*case, **options)))


def loaded(tmp_path, value):
    (tmp_path / "c.json").write_bytes(value if isinstance(value, bytes) else json.dumps(value).encode())
    return codec.load_collection(tmp_path / "c.json")


def test_the_file_keeps_the_collection(tmp_path):
    collection = state_collection("flash:16", (0, 0, 1))
    codec.save_collection(collection, tmp_path / "c.json")
    text = (tmp_path / "c.json").read_text()
    document, back = json.loads(text), codec.load_collection(tmp_path / "c.json")
    assert (document["version"], back.fingerprint, back.obeys) == (5, collection.fingerprint, collection.obeys)
    assert (back.tile_size, back.tiles.shape, len(back.weights)) == ((1, 1), (len(back), 1, 1), len(back))
    assert all(f'  "{tile}",' in text.splitlines() for tile in document["tiles"][:5])
    assert codec.load_constraint(tmp_path / "c.json") == collection.obeys

    document["tiles"].reverse()
    document["weights"] = [2.0 * weight for weight in reversed(document["weights"])]
    saved = gzip.compress(json.dumps(document, indent=2).replace("\n", "\r\n").encode("utf-16"))
    assert loaded(tmp_path, saved).fingerprint == collection.fingerprint


@pytest.mark.parametrize("name", ["hard-square", codec.Constraint(["[12]0"]), codec.Constraint([*"123456789"], 11)])
def test_the_file_keeps_the_papers_tiles_with_any_constraint(tmp_path, name):
    constraint = codec.load_constraint(name)
    collection = codec.Collection(constraint, synth.query(constraint, (2, 2)))
    document = json.loads(collection_bytes(collection))
    assert (document["version"], loaded(tmp_path, document).fingerprint) == (5, collection.fingerprint)


def test_each_needed_tile_is_missed(tmp_path):
    document = document_of("kings", (1, 1, 1))
    del document["weights"]
    contexts = [tile.split()[:2] for tile in document["tiles"]]
    needed = [number for number, context in enumerate(contexts) if contexts.count(context) == 1]
    assert needed
    for number in needed:
        with pytest.raises(TilesatError, match="has 0 of the 1 candidates"):
            loaded(tmp_path, document | {"tiles": document["tiles"][:number] + document["tiles"][number + 1 :]})


@pytest.mark.parametrize("case", [("hard-square", (0, 0, 1)), ("kings", (1, 2, 1)), ("rll:0,2", (0, 1, 2))], ids=str)
def test_a_changed_link_or_cell_is_refused_unless_matrices_still_obey(tmp_path, case):
    document, chance, refused = document_of(*case), random.Random(0), 0
    for _ in range(60):
        tiles = [tile.split() for tile in document["tiles"]]
        tile, field = chance.choice(tiles), chance.choice([2, 3, 4])
        tile[field] = chance.choice([other[field] for other in tiles if other[field] != tile[field]])
        try:
            changed = loaded(tmp_path, document | {"tiles": list(map(" ".join, tiles)), "weights": None})
        except TilesatError:
            refused += 1
        else:
            assert not codec.check(case[0], codec.encode(bytes(2000), changed))
    assert refused > 30


@settings(max_examples=80)
@given(
    st.sampled_from([("hard-square", (1, 1, 1)), ("rll:0,2", (0, 2, 1)), ("kings", (0, 1, 2)), ("rll:1,3", (2, 2, 1))]),
    naive.rich_constraints(alphabets=["01"]) | naive.constraints(alphabets=[2], tallest=3),
    st.booleans(),
)
def test_an_added_rule_is_refused_if_a_matrix_breaks_it(case, added, one_width):
    collection = state_collection(case[0], (0, 0, 4), one_width=True) if one_width else state_collection(*case)
    assume(codec.check(added, codec.encode(bytes(100), collection)))
    with pytest.raises(TilesatError, match="do not rule out"):
        StateCollection(added, collection.table)


@pytest.mark.parametrize(
    ("window", "holds"), [("2x2:1:..2", True), ("2x2:1:..1", False), ("1x5:0:2..", True), ("1x5:0:3..", False)]
)
def test_window_limits_are_judged_exactly(window, holds):
    table = state_collection("hard-square", (1, 2, 1)).table
    if holds:
        assert StateCollection(codec.load_constraint(window=[window]), table).obeys.windows
    else:
        with pytest.raises(TilesatError, match="do not rule out"):
            StateCollection(codec.load_constraint(window=[window]), table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"constraint": {"forbidden": ["11", "1/1", "1./.1"]}}, r"do not rule out 1\./\.1"),
        (lambda d: {"lead": 0}, "do not rule out 1/1"),
        (lambda d: {"lead": -1}, "lead -1 is outside"),
        (lambda d: {"start": 10**30}, "state 1000.* is outside"),
        (lambda d: {"start": None}, "whole number"),
        (lambda d: {"min_candidates": 2}, "has 1 of the 2"),
        (lambda d: {"kind": "other"}, 'the only "kind"'),
        (lambda d: {"width": 3}, '"width" must be'),
        (lambda d: {"width": 1}, "one word, and no lead"),
        (lambda d: {"states": []}, '"upper" under "states" must be a list'),
        (lambda d: {"states": {"upper": [], "lower": []}}, "one length"),
        (lambda d: {"words": d["words"] | {"last": [0, 0, 0]}}, "does not end with"),
        (lambda d: {"words": d["words"] | {"last": [0, 0, 10**20]}}, "corner -1 is outside"),
        (lambda d: {"words": d["words"] | {"frequency": [0, 1, 1]}}, "each weight"),
        (lambda d: {"tiles": [], "weights": None}, "no tiles"),
        (lambda d: {"tiles": [*d["tiles"], d["tiles"][0]], "weights": None}, "have the same cells"),
        (lambda d: {"tiles": ["0 0 0 0 9", *d["tiles"][1:]]}, "word 9 is outside"),
        (lambda d: {"tiles": ["0 0 2 0 0", *d["tiles"][1:]]}, "symbol 2 is outside"),
        (lambda d: {"tiles": ["0 0 0 0 :", *d["tiles"][1:]]}, "tile 1, '0 0 0 0 :', is not a state"),
        (lambda d: {"tiles": [*d["tiles"], 7]}, "tile 9, 7, is not"),
    ],
)
def test_a_fault_is_named(tmp_path, change, message):
    document = document_of("hard-square", (1, 1, 1))
    with pytest.raises(TilesatError, match=message):
        loaded(tmp_path, document | change(document))


def test_a_table_whose_rows_cannot_close_is_refused(tmp_path):
    document = document_of("hard-square", (0, 0, 1)) | {"tiles": ["0 0 0 0 1"], "weights": None}
    document |= {
        "states": {"upper": [0], "lower": [1]},
        "words": {"first": [0, 1], "last": [0, 1], "frequency": [1, 1]},
    }
    with pytest.raises(TilesatError, match="no long path"):
        loaded(tmp_path, document | {"start": 0})
