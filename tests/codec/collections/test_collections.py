import gzip
import json
import random
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec import Collection, Constraint, TilesatError, load_collection, save_collection
from codec.base.limits import MAX_COLLECTION_BYTES
from codec.collections.file import BUILT_IN_FOLDER, built_ins, collection_bytes
from tests import naive

pytestmark = pytest.mark.usefixtures("in_process", "roughly")


@pytest.fixture
def document(made):
    return json.loads(collection_bytes(made("hard-square", (3, 3), min_candidates=2)))


def loaded(tmp_path, value):
    (tmp_path / "c.json").write_bytes(value if isinstance(value, bytes) else json.dumps(value).encode())
    return load_collection(tmp_path / "c.json")


@given(naive.constraints(alphabets=[2], widest=2), st.integers(0, 999), st.integers(1, 3))
def test_the_verifier_agrees_with_the_definition(constraint, seed, least):
    chance = random.Random(seed)
    tiles = [tile for tile in naive.valid_blocks(constraint, 3, 2) if chance.random() < 0.5 + seed / 1500]
    try:
        accepted = bool(Collection(constraint, tiles, min_candidates=least))
    except TilesatError:
        accepted = False
    assert accepted == (naive.fewest_candidates(tiles, constraint.overlap) >= least)


def test_order_spacing_name_and_scale_change_nothing(tmp_path, document):
    clean = loaded(tmp_path, document)
    document["tiles"].reverse()
    document["weights"] = [3.0 * weight for weight in reversed(document["weights"])]
    document["constraint"]["name"], document["provenance"], document["later"] = "x", None, [1]
    other = loaded(tmp_path, gzip.compress(json.dumps(document, indent=3).replace("\n", "\r\n").encode("utf-16")))
    assert other.fingerprint == clean.fingerprint
    assert np.array_equal(codec.encode(b"abc", other), codec.encode(b"abc", clean))
    document["weights"][0] += 1
    assert loaded(tmp_path, document).fingerprint != clean.fingerprint


@pytest.mark.parametrize("name", ["c.json", "c.json.gz"])
def test_saving_and_loading(tmp_path, made, name):
    collection = made("rll:1,7", (4, 4), method="align")
    save_collection(collection, tmp_path / name)
    back = load_collection(tmp_path / name)
    assert (back.fingerprint, back.obeys, back.provenance) == (
        collection.fingerprint,
        codec.load_constraint("rll:1,7"),
        collection.provenance,
    )
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    with pytest.raises(TilesatError, match="--force"):
        save_collection(collection, tmp_path / name)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a collection"),
        ({"version": 6}, "has version 6"),
        ({"tiles": [], "weights": None}, "no tiles"),
        ({"tiles": ["110/000/000"], "weights": None}, "tile 110/000/000 holds the forbidden pattern 11 at row 1"),
        ({"tiles": ["000/000/000"] * 2, "weights": None}, "listed twice"),
        ({"tiles": ["000/000/002"], "weights": None}, "outside the alphabet"),
        ({"tiles": ["000/000/000", "000/00/0000"]}, "tile 2, '000/00/0000'"),
        ({"tiles": ["001/000/000"], "weights": None, "min_candidates": 1}, r"top row context has 0 .*\n  1\?\?\n  0"),
        ({"min_candidates": 4}, r"interior context has 3 of the 4 .*\n  [01]{3}\n  [01]\?\?"),
        ({"weights": [1]}, "63 tiles but 1 weights"),
        ({"weights": [0] * 63}, "each weight"),
        ({"weights": [10**30] * 63}, "each weight"),
        ({"weights": [1.5] * 63}, "weight 1 must be a whole number"),
        ({"tile": {"width": 10**9, "height": 3}}, "outside the limit"),
        ({"obeys": {"forbidden": ["0000000"]}}, "do not rule out the pattern 0000000"),
    ],
)
def test_a_fault_is_named(tmp_path, document, change, message):
    with pytest.raises(TilesatError, match=message):
        loaded(tmp_path, document | change)


def test_obeys_is_exact_about_run_lengths():
    tiles = [tile for tile in naive.valid_blocks(Constraint(["11"]), 5, 1) if tile.any()]
    assert Collection(Constraint(["11"]), tiles, obeys=Constraint(["11", "0" * 8])).obeys.overlap == (7, 0)
    with pytest.raises(TilesatError, match="do not rule out"):
        Collection(Constraint(["11"]), tiles, obeys=Constraint(["11", "0" * 7]))


def test_a_gzip_bomb_is_refused_in_little_memory(tmp_path):
    (tmp_path / "c.json.gz").write_bytes(gzip.compress(bytes(1 << 20)) * ((MAX_COLLECTION_BYTES >> 20) + 1))
    tracemalloc.start()
    with pytest.raises(TilesatError, match="after gunzip"):
        load_collection(tmp_path / "c.json.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < MAX_COLLECTION_BYTES // 8


def test_built_ins_match_their_index_and_stay_small():
    assert set(built_ins()) >= {"rll:1,3", "hard-square", "rll:2,inf", "rll:0,2"}
    for name, entry in built_ins().items():
        assert (load_collection(name).fingerprint, load_collection(name).min_candidates) == (entry["fingerprint"], 2)
    assert load_collection("RLL(1,3)") is load_collection()
    assert sum(file.stat().st_size for file in BUILT_IN_FOLDER.glob("*.json*")) < 2_000_000


def test_a_short_message_imports_nothing_heavy():
    script = (
        "import sys, codec; codec.decode(codec.encode(b'Hello world!')); assert 'synth' not in sys.modules;"
        "import codec.drawing.figures; assert not {'synth', 'pysat', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    script = (
        "import sys; from synth.cli import run; run(['encode', '--text', 'Hello world!']);"
        "assert not {'pysat', 'numba', 'scipy', 'PIL', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
