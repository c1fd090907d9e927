import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec import Constraint, TilesatError, check, load_constraint
from tests import naive

RLL_1_3 = Constraint(["11", "1/1", "0000", "0/0/0/0"])
PICTURES = "# no diagonal pair\n1.\n.1\n\n11\n"


@pytest.mark.parametrize("text", ["rll:1,3", "RLL(1,3)", "(1,3)", "rll: 1, 3", "(1,3)-RLL", "rll:h=1,3:v=1,3"])
def test_spellings_of_a_preset(text):
    assert load_constraint(text) == RLL_1_3
    assert load_constraint(text).name == "rll:1,3"


@pytest.mark.parametrize(
    ("text", "patterns", "overlap"),
    [
        ("rll:2,∞", ["11", "101", "1/1", "1/0/1"], (2, 2)),
        ("rll:v=0,1:h=1,INF", ["11", "0/0"], (1, 1)),
        ("rll:h=1,2:v=0,inf", ["11", "000"], (2, 0)),
        ("Hard_Square", ["11", "1/1"], (1, 1)),
        ("coloring:2", ["00", "11", "0/0", "1/1"], (1, 1)),
        ("rll:0,inf", [], (0, 0)),
    ],
)
def test_presets(text, patterns, overlap):
    assert load_constraint(text) == Constraint(patterns)
    assert load_constraint(text).overlap == overlap


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hard-sqare", "did you mean hard-square"),
        ("rl:1,3", "did you mean rll:1,3"),
        ("rll:1", "did you mean rll:D,K"),
        ("rll:-1,3", "neither a preset nor a file"),
        ("rll:3,1", "D <= K"),
        ("rll:1,999", "limited to 63"),
        ("colouring:33", "2 to 32"),
        ("zzz.txt", "the presets are"),
    ],
)
def test_a_wrong_preset_gets_advice(text, message):
    with pytest.raises(TilesatError, match=message):
        load_constraint(text)


@pytest.mark.parametrize(
    "data",
    [
        PICTURES.encode(),
        PICTURES.encode("utf-8-sig"),
        PICTURES.replace("\n", "\r\n").encode("utf-16"),
        PICTURES.encode("utf-16-be"),
        PICTURES.replace("\n", "\r").encode(),
        "# caf\xe9\n1 *\n? 1  # here\n\n\n1, 1,\n".encode("latin-1"),
        b"1;X\n# not a gap\nx;1\n;\n1\t1",
        b"....\n.1..\n..1.\n\n.11",
        b"1./.1\n11\n",
        json.dumps({"forbidden": [["1.", ".1"], "11"]}).encode("utf-16"),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "mine.txt").write_bytes(data)
    loaded = load_constraint(tmp_path / "mine.txt")
    assert (loaded, loaded.name) == (Constraint(["1./.1", "11"]), "mine")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("11\n\n10\n1\n", "line 4: ragged"),
        ("11\n1o\n", "line 2: 'o'"),
        ("alphabet: 2\n\n12\n", "line 3: the symbol 2 is outside"),
        ("1,,1\n", "line 1: .* empty cell"),
        ("11\n\n..\n", "line 3: it has no symbol"),
        ("11,00\n", "line 1: .* one row or several patterns"),
        ("# nothing\n", "no pattern"),
        ('{"forbidden": [["11", "1"]]}', "pattern 1: ragged"),
        ('{"forbidden": [[[1, 1]]]}', "list of rows in quotes"),
        ('{"forbidden": ["12"], "alphabet": 2}', "outside the alphabet"),
        ('{"forbidden": [], "alphabet": 33}', "2 to 32"),
        ('{"forbidden": ["11"], "forbidden": ["00"]}', "appears twice"),
        ('{"forbidden": [\n', "line 2"),
    ],
)
def test_a_mistake_names_its_place(tmp_path, text, message):
    (tmp_path / "c.txt").write_text(text)
    with pytest.raises(TilesatError, match=message):
        load_constraint(tmp_path / "c.txt")


def test_a_name_in_a_legacy_code_page_is_not_garbled_silently(tmp_path):
    (tmp_path / "c.json").write_bytes('{"forbidden": [],\n"name": "café"}'.encode("cp1252"))
    with pytest.raises(TilesatError, match="line 2 is not UTF-8"):
        load_constraint(tmp_path / "c.json")


@pytest.mark.parametrize(
    ("symmetry", "images"),
    [
        ("transpose", {"110", "1/1/0"}),
        ("mirror", {"110", "011"}),
        ("rotate", {"110", "011", "1/1/0", "0/1/1"}),
    ],
)
def test_symmetries(symmetry, images):
    assert set(map("/".join, load_constraint(forbid=["110"], symmetry=[symmetry]).forbidden)) == images


def test_all_symmetries_of_a_shape_that_has_none():
    assert len(load_constraint(forbid=["110/1.."], symmetry=["all"]).forbidden) == 8


@given(naive.constraints(), st.integers(1, 7), st.integers(1, 7), st.integers(0, 99))
def test_check_finds_what_a_naive_search_finds(constraint, width, height, seed):
    matrix = np.random.default_rng(seed).integers(constraint.alphabet, size=(height, width))
    assert [(v.row, v.column, v.pattern) for v in check(constraint, matrix)] == naive.violations(constraint, matrix)


def test_check_sees_patterns_across_its_bands():
    matrix = np.zeros((2100, 1024), np.uint8)
    matrix[[1023, 1024, 2098, 2099], [5, 5, 1023, 1023]] = 1
    assert [(v.row, v.column) for v in check("hard-square", matrix)] == [(1024, 6), (2099, 1024)]


def test_check_refuses_a_symbol_outside_the_alphabet():
    with pytest.raises(TilesatError, match="row 2, column 1 holds 2"):
        check("hard-square", [[0, 0], [2, 0]])
