"""`--objective fixed`."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
from dratify import check_proof, parse_dimacs

import codec
import synth
from synth.search.fixed import sizes
from synth.search.lookup import small

pytestmark = pytest.mark.usefixtures("in_process")

PAYLOAD = random.Random(0).randbytes(2000)
PAM4 = codec.load_constraint(alphabet=4, forbid=["03", "30"])


@pytest.mark.parametrize(
    ("constraint", "options", "floor"),
    [
        ("rll:h=1,3", {}, "1/2"),
        ("rll:h=0,2", {}, "4/5"),
        ("rll:h=0,3", {}, "8/9"),
        ("rll:h=2,10", {}, "8/16"),
        (PAM4, {}, "7/4"),
        (PAM4, {"max_tiles": 100}, "5/3"),
        ("hard-square", {"method": "search"}, "1/2"),
        ("kings", {"tile": (4, 4)}, "2/9"),
        ("kings", {"tile": (4, 4), "closed": True}, "2/9"),
        ("kings", {"width": 5, "look_ahead": False}, "1/5"),
        ("rll:1,3", {"tile": (7, 7), "method": "nom"}, "1/16"),
    ],
)
def test_the_fixed_mode_really_has_the_rate(monkeypatch, constraint, options, floor):
    monkeypatch.setattr(small, "_SMALL_TABLE", 16)
    monkeypatch.setattr(sizes, "MOST_IN_ONE", 1500 if "method" in options else 8000)
    result = synth.synthesize(constraint, objective="fixed", **options)
    (bits, cells), collection = result.fixed_rate, result.collection
    assert Fraction(bits, cells) >= Fraction(floor)
    assert (collection.min_candidates, f"rate {bits}/{cells}" in result.note) == (2**bits, True)
    assert len(collection) <= options.get("max_tiles", np.inf)
    matrix = codec.encode(PAYLOAD, collection, fixed=True)
    assert (codec.check(constraint, matrix), codec.decode(matrix, collection)) == ([], PAYLOAD)
    assert 0.9 * bits / cells < 8 * len(PAYLOAD) / matrix.size < bits / cells


@pytest.mark.parametrize(("name", "tile"), [("hard-square", (3, 3)), ("kings", (3, 4)), ("colouring:3", (3, 3))])
def test_one_size_agrees_with_asking_for_each_k(name, tile):
    result = synth.synthesize(name, tile, objective="fixed")
    assert result.proved_best
    assert synth.synthesize(name, tile, min_candidates=2 * result.collection.min_candidates).status == "impossible"


def test_a_refutation_is_of_one_bit_and_has_a_proof(tmp_path):
    result = synth.synthesize("rll:1,3", (4, 4), objective="fixed", proof=tmp_path / "p")
    assert (result.status, "K = 2" in result.note) == ("impossible", True)
    assert check_proof(parse_dimacs((tmp_path / "p.cnf").read_text()), (tmp_path / "p.drat").read_text()).ok


def test_the_command(tilesat):
    facts = json.loads(tilesat("synth", "rll:h=0,2", "--objective", "fixed", "--max-tiles", 50, "--json").out)
    assert (facts["fixed_rate"], facts["guaranteed_rate"]) == ("4/5", 0.8)
    assert tilesat("synth", "rll:h=1,2", "--objective", "fixed", "--max-tiles", 2, "--method", "states").status == 0
    assert tilesat("synth", "colouring:2", "--objective", "fixed", "--method", "states").status == 4
    assert tilesat("synth", "kings", "--objective", "fixed", "--min-candidates", "max").status == 2
