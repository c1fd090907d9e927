import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import codec

pytestmark = pytest.mark.usefixtures("in_process", "roughly")


def test_the_main_job(tilesat):
    made = tilesat(
        "synth", "--forbid", "11", "--forbid", "1./.1", "--tile", "3x3", "--min-candidates", 2, "-o", "c.json", "--json"
    )
    facts = json.loads(made.out)
    assert (made.status, facts["status"], facts["min_candidates"]) == (0, "found", 2)
    assert facts["tiles"] == len(json.loads(Path("c.json").read_text())["tiles"])
    assert json.loads(tilesat("inspect", "c.json", "--json").out)["rate"] == facts["rate"]
    assert facts["fingerprint"] in tilesat("verify", "c.json").out
    matrix = tilesat("encode", "-", "-c", "c.json", stdin=b"\0\xffany bytes").data
    assert tilesat("check", "c.json", "-", stdin=matrix).status == 0
    assert tilesat("decode", "-", "-c", "c.json", stdin=matrix).data == b"\0\xffany bytes"


def test_the_papers_numbers_are_printed(tilesat):
    out = tilesat("synth", "rll:1,3", "--tile", "4x4", "--objective", "tiles").out
    assert all(part in out for part in ("213 of 4x4", "236 valid", "195 ", "18 free, 177 forced"))


@pytest.mark.parametrize("format", ["txt", "csv", "npy", "pbm", "pgm", "png"])
def test_each_format_passes_through_a_pipe(tilesat, format):
    matrix = tilesat("encode", "--text", "é", "--format", format).data
    assert tilesat("decode", "-", stdin=matrix).out == "é"


def test_raw_text_and_bits(tilesat):
    matrix = tilesat("encode", "--raw", "--text", "Hi").data
    assert tilesat("decode", "-", "--raw", stdin=matrix).out == "Hi"
    assert tilesat("decode", "-", "--bits", stdin=matrix).out == "10010001101001\n"
    assert tilesat("encode", "--bits", stdin=b"1001000 1101001\r\n").data == matrix
    assert "7-bit ASCII" in tilesat("encode", "--raw", "--text", "é").err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("synth kings --tile 2x2 --min-candidates 2", 3, "impossible"),
        ("synth rll:1,7 --tile 9x9", 4, "too large to list"),
        ("synth rll:1,2 --tile 5x5", 0, "can't carry data"),
        ("synth kings --tile 1x5", 1, "no larger than the overlap"),
        ("synth --forbid 12 --alphabet 2", 1, "outside the alphabet"),
        ("synth --forbid 11/1", 1, "ragged"),
        ("synth kings --tile 3x3 -o no/c.json", 1, "does not exist"),
        ("synth kings --tile 3", 2, "not a size"),
        ("synth kings --min-candidates 0", 2, "whole number"),
        ("synth kings --time-limit 0", 2, "positive"),
        ("synth kings --solver kissat", 2, "choose from"),
        ("synth", 2, "give a CONSTRAINT"),
        ("query kings --tile 2x2 --left 0/0 --top 00", 0, "found: 2 candidates"),
        ("query kings --tile 2x2 --left 1/0 --top 10 --min-candidates 2", 3, "1 candidate,"),
        ("constraint", 0, "no-isolated-bits"),
        ("constraint --forbid .1x/..0 --symmetry transpose", 0, "1.\n  .0"),
        ("capacity --forbid 11", 0, "0.694242 bit a cell (proved"),
        ("encode missing.bin", 1, "missing.bin: No such file"),
        ("encode --text a -c kings", 1, "neither a file nor a built-in"),
        ("encode --text a -o m.jpg", 1, "picks no format"),
        ("encode --text a -o m.txt --scale 2", 1, "only enlarges"),
        ("encode --text a --width 9 --page 9x9", 2, "not both"),
        ("encode --text 0123456789012345678901234567890123456789 --page 33x33 -o m.png", 1, "name a folder"),
        ("encode --text a -o pages/ --format npy", 1, "a folder takes PNG pages"),
        ("encode a.bin --text a", 2, "not both"),
        ("decode m.txt --raw --salvage", 2, "needs the frame"),
        ("decode - -c -", 2, "the collection or the data"),
        ("synth kings --json -o -", 2, "both write to standard output"),
        ("synth kings --proof p -o p.cnf", 2, "would both write"),
        ("compare kings --no-states -o sweep", 2, "needs --tile"),
        ("draw template hard-square", 1, "has no template"),
        ("constraint --json", 0, '"presets"'),
        ("constraint --window 4x1:1:2", 0, "exactly 2"),
        ("constraint --window 4x1:1:-2", 1, "is no window limit"),
        ("decode .", 1, "no PNG pages"),
        ("compare kings --tile 2x2 --scheduler nonsense://x -o .", 1, "cannot reach"),
        ("--version", 0, "tilesat 0."),
    ],
)
def test_statuses_and_messages(tilesat, arguments, status, message):
    ran = tilesat(*arguments.split())
    assert (ran.status, message in ran.out + ran.err) == (status, True)
    assert not [path for path in Path().iterdir() if path.is_file()]


@pytest.mark.parametrize(
    ("harm", "collection", "message"),
    [
        (lambda m: m, "hard-square", "another collection"),
        (lambda m: m ^ (np.arange(m.size) == 200).reshape(m.shape), "rll:1,3", "damaged"),
        (lambda m: m[:-6], "rll:1,3", "cut short"),
        (lambda m: m, "broken.json", "broken JSON at line 1"),
    ],
)
@pytest.mark.parametrize("target", ["out", "-"])
def test_bad_input_gets_one_message_and_no_output(tilesat, harm, collection, message, target):
    np.save("m.npy", harm(codec.encode(b"a payload of some length")))
    Path("broken.json").write_text('{"format": "tilesat-coll')
    ran = tilesat("decode", "m.npy", "-c", collection, "-o", target)
    assert (ran.status, ran.data, ran.err.count("\n")) == (1, b"", 1)
    assert message in ran.err
    assert sorted(path.name for path in Path().iterdir()) == ["broken.json", "m.npy"]


@pytest.mark.parametrize("name", ["m.png", "m.pbm", "pages"])
def test_an_image_says_which_collection_it_needs(tilesat, name):
    tilesat("encode", "--text", "x", "-c", "hard-square", "-o", name, "--scale", 4)
    ran = tilesat("decode", name, "-c", "rll:1,3")
    assert codec.load_collection("hard-square").fingerprint in ran.err
    assert "-c hard-square" in ran.err
    assert tilesat("decode", name, "-c", "hard-square").out == "x"


def test_salvage_lists_what_is_lost_and_still_fails(tilesat):
    payload = bytes(range(256))
    tilesat("encode", "--page", "60x60", "-o", "pages", stdin=payload)
    Path("pages/page-00002.png").write_bytes(b"\x89PNG")
    ran = tilesat("decode", "pages", "--salvage", "-o", "out")
    first, last = map(int, ran.err.rpartition(": ")[2].split(" to "))
    assert (ran.status, "page 2: page-00002.png: broken PNG" in ran.err) == (1, True)
    assert Path("out").read_bytes() == payload[:first] + bytes(last + 1 - first) + payload[last + 1 :]


def test_check_lists_each_violation(tilesat):
    ran = tilesat("check", "--forbid", "11", "--symmetry", "transpose", "-", stdin=b"011\n001\n---\n110\n000\n")
    assert ran.status == 1
    assert ran.out == "row 1, column 2: 11\nrow 1, column 3: 1/1\npage 2, row 1, column 1: 11\n"


@pytest.mark.parametrize("command", ["synth kings --tile 3x3", "encode --text a", "decode m.txt"])
def test_replacing_needs_force(tilesat, command):
    tilesat("encode", "--text", "a", "-o", "m.txt")
    Path("mine.txt").write_text("mine")
    assert tilesat(*command.split(), "-o", "mine.txt").status == 1
    assert Path("mine.txt").read_text() == "mine"
    assert tilesat(*command.split(), "-o", "mine.txt", "--force").status == 0
    assert Path("mine.txt").read_text() != "mine"


def test_drawings_and_figures(tilesat, paper):
    codec.save_collection(paper, "c.json")
    tilesat("encode", "--raw", "--text", "Hello", "--width", 30, "-c", "c.json", "-o", "m.txt")
    table = tilesat("draw", "candidates", "m.txt", "-c", "c.json").out
    assert (table.split()[0], len(table.splitlines()[0].split())) == ("213", 27)
    assert tilesat("draw", "matrix", "-", stdin=b"1100\n1010\n").out == "█▀▄ \n"
    for command in ("matrix m.txt", "candidates m.txt -c c.json", "tiles c.json", "stall c.json"):
        assert tilesat("draw", *command.split(), "-o", "f.png", "--force").status == 0
        with Image.open("f.png") as image:
            assert 0.1 < (np.asarray(image.convert("L")) < 240).mean() < 0.9
    assert tilesat("draw", "stall", "rll:1,3").status == 3


@pytest.mark.parametrize(
    "command", ["encode --text a -c in.txt", "encode in.txt", "decode in.txt", "synth in.txt --tile 3x3"]
)
def test_not_even_force_replaces_an_input(tilesat, command):
    Path("in.txt").write_text("11")
    ran = tilesat(*command.split(), "-o", "./in.txt", "--force")
    assert (ran.status, "is an input too" in ran.err, Path("in.txt").read_text()) == (1, True, "11")


def test_a_sound_page_is_drawn_whatever_its_neighbours(tilesat):
    pages = b"11\n1\n---\n1100\n1010\n---\n11\n1\n"
    assert tilesat("draw", "matrix", "-", "--page", 2, stdin=pages).out == "█▀▄ \n"
    assert "page 3: ragged" in tilesat("draw", "matrix", "-", "--page", 3, stdin=pages).err
