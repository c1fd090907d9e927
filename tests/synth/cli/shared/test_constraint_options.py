"""The constraint language through the commands and their drawings."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from codec import Collection, Constraint, save_collection, write_matrix
from codec.constraints import DIGITS
from codec.drawing import figures
from synth.cli.shared.constraint_options import Stated

LETTERS = Collection(Constraint(["AA"], symbols="AC$"), [[[0, 1]], [[1, 0]], [[1, 2]], [[2, 1]]])


def test_a_constraint_is_drawn_with_all_its_parts(tilesat):
    ran = tilesat("constraint", "--symbols=ACGT", "--forbid=aaaa", "--window=10x1:GC:4..6", "--allow=A[GC]/.T")
    assert "symbols ACGT; overlap 9 columns and 1 row" in ran.out
    for drawn in ("  AAAA\n", "in every 10x1 window, 4 to 6 of the cells hold [CG]", "  A [CG]\n  .  T\n"):
        assert drawn in ran.out


def test_a_warning_is_one_line_beside_the_output(tilesat):
    ran = tilesat("constraint", "--window=2x1:1:..2", "--json")
    assert (ran.status, json.loads(ran.out)["windows"]) == (0, ["2x1:1:..2"])
    assert ran.err.startswith("warning: the window limit") and ran.err.count("\n") == 1


@pytest.mark.parametrize("text", ["11", "000", "01\n10", "0 1\n0 1", "22", "0?0\n000", "11\n\n00"])
@pytest.mark.parametrize("first", ["a.txt", "-"])
def test_check_refuses_an_operand_that_could_be_a_matrix_or_patterns(tilesat, first, text):
    Path("a.txt").write_text(text)
    Path("b.txt").write_text("001")
    ran = tilesat("check", "--forbid=11", first, "b.txt", stdin=text.encode())
    assert (ran.status, ran.out) == (1, "")
    assert f"add --matrices; for the constraint, write --constraint {first}" in ran.err


def test_check_takes_each_operand_as_it_is_stated_or_as_it_only_can_be(tilesat):
    files = {"a.txt": "11", "b.txt": "001", "set.txt": "alphabet: 2\n00", "slash.txt": "0/0", "c": '{"forbid": "01"}'}
    for name, text in (files | {"wide.txt": "0" * 70 + "11", "broken.txt": "window: 3x1\n00"}).items():
        Path(name).write_text(text)
    write_matrix(np.array([[1, 1]]), "a.png")

    def check(*operands):
        ran = tilesat("check", "--forbid=11", *operands, "b.txt")
        return ran.out.strip() or ran.err

    assert check("--matrices", "a.txt") == "a.txt: row 1, column 1: 11"
    assert check("--constraint", "a.txt").startswith("no violation in the 3x1 matrix")
    assert check("a.png") == "a.png: row 1, column 1: 11"
    assert check("wide.txt") == "wide.txt: row 1, column 71: 11"
    assert (check("set.txt"), check("c")) == ("row 1, column 1: 00", "row 1, column 2: 01")
    assert check("slash.txt").endswith("(slash, no 11)")
    assert check("broken.txt").startswith("error: broken.txt: line 1")


@pytest.mark.parametrize("name", ["m.png", "m.pbm", "m.pgm", "m.jpg", "m.tif", "m.npy"])
def test_a_matrix_in_the_place_of_a_collection_or_a_constraint_is_named(tilesat, name):
    if name in ("m.jpg", "m.tif"):
        Image.new("L", (8, 8)).save(name)
    else:
        write_matrix(np.eye(8, dtype=np.uint8), name)
    kind = "a NumPy array" if name == "m.npy" else "an image"
    assert tilesat("inspect", name).err == f"error: {name}: this is {kind}, and no collection\n"
    assert tilesat("constraint", name).err == f"error: {name}: this is {kind}, and no constraint\n"


def test_the_opening_statement(capsys):
    Stated(window=["3x3:f:..1"]).load("flash:16", announce=True)
    assert capsys.readouterr() == (
        "",
        "understood flash:16 as: symbols 0 to 15 (10 is a); 16 forbidden patterns: "
        "[8-f][0-7][8-f], [9-f]8[9-f], [a-f]9[a-f], [b-f]a[b-f] and 12 more; 1 window limit: 3x3:f:..1\n",
    )


def test_check_and_query_speak_in_letters(tilesat):
    limit = "--symbols=ACGT", "--window=3x1:GC:1"
    assert tilesat("query", *limit, "--tile=3x1", "--left=ag").out.split()[-2:] == ["AGA", "AGT"]
    ran = tilesat("check", *limit, "-", stdin=b"AGAAT\n")
    assert ran.out == "row 1, column 3: a 3x1 window with fewer than 1 of its cells holding [CG]\n"


def test_drawings_show_letters_and_high_levels(tilesat):
    save_collection(LETTERS, "c.json")
    assert tilesat("draw", "tiles", "c.json").out.split() == ["AC", "CA", "C$", "$C"]
    np.save("m.npy", [[0, 1], [2, 3]])
    assert tilesat("draw", "matrix", "m.npy", "--symbols=ACGT").out == "A C\nG T\n"
    assert tilesat("draw", "matrix", "-", stdin=b"GATT\nACAG\n").out == "G A T T\nA C A G\n"
    assert tilesat("draw", "matrix", "-", stdin=b"31,0\n10,9\n").out == "v 0\na 9\n"


@pytest.mark.parametrize("command", [["tiles"], ["stall"], ["candidates", "m.txt", "-c"]])
def test_a_figure_never_replaces_its_collection(tilesat, command):
    save_collection(LETTERS, "c.png")
    Path("m.txt").write_text("ACA\n")
    before = Path("c.png").read_bytes()
    assert tilesat("draw", *command, "c.png", "-o", "c.png", "--force").status == 1
    assert Path("c.png").read_bytes() == before


def written(figure):
    return "".join(text.get_text().strip() for part in figure.axes + figure.legends for text in part.texts)


def test_figures_name_their_shades_in_the_cells_or_in_a_key():
    levels = np.arange(32, dtype=np.uint8).reshape(4, 8)
    assert written(figures.matrix_figure(levels[::-1, ::-1])) == DIGITS[::-1]
    assert written(figures.matrix_figure(np.tile(levels, (1, 9)))) == DIGITS
    assert written(figures.gallery_figure(LETTERS, LETTERS.tiles[:3])) == "ACCAC$"
    assert written(figures.matrix_figure(np.eye(3, dtype=np.uint8))) == ""


@pytest.mark.parametrize(
    ("patterns", "name"),
    [
        (["11", "1/1"], "no 11, no 1/1"),
        ([f"1{n:09b}" for n in range(100)], "no 1000000000, no 1000000001, no 1000000010 and 97 more"),
        (["1" * 64], "no " + "1" * 43 + "..."),
    ],
)
def test_a_constraints_own_name_is_short(tilesat, patterns, name):
    assert json.loads(tilesat("constraint", "--json", *(f"--forbid={each}" for each in patterns)).out)["name"] == name


@pytest.mark.parametrize("constraint", ["kings", "--forbid=11"])
def test_a_given_name_is_stored_with_the_code(tilesat, in_process, roughly, constraint):
    assert tilesat("synth", constraint, "--tile=2x2", "--name", "My medium", "-o", "c.json").status == 0
    assert "for My medium," in tilesat("verify", "c.json").out
    assert tilesat("compare", "kings", "hard-square", "--name=both", "-o", "out").status == 2
