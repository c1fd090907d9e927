"""What a newcomer tries first works, or says what to do instead."""

import re
from pathlib import Path

import codec


def test_decode_says_when_it_fell_back_on_the_built_in(tilesat):
    codec.write_matrix(codec.encode(b"some bytes", "hard-square"), "matrix.txt")
    assert "with no -c, the built-in rll:1,3 is used" in tilesat("decode", "matrix.txt").err
    named = tilesat("decode", "matrix.txt", "-c", "rll:1,3")
    assert (named.status, "no -c" in named.err) == (1, False)


def test_check_takes_a_collection_as_the_coders_do(tilesat):
    codec.save_collection(codec.load_collection("hard-square"), "code.json")
    Path("matrix.txt").write_text("011\n000\n")
    assert tilesat("check", "matrix.txt", "-c", "code.json").out == "row 1, column 2: 11\n"


def test_a_byte_for_each_cell_is_named(tilesat):
    Path("page.cells").write_bytes(codec.encode(b"some bytes", "hard-square").tobytes())
    said = tilesat("check", "hard-square", "page.cells").err
    assert "a byte for each cell" in said
    assert "`example encode --text`" in said


def test_a_constraint_in_every_direction_is_named_so():
    assert codec.load_constraint(forbid=["20"], symmetry=["all"]).name == "no 20, in any direction"


def test_small_pages_are_counted_with_what_they_hold(tilesat):
    Path("payload").write_bytes(bytes(200))
    said = tilesat("encode", "payload", "-c", "hard-square", "--page", "21x21", "-o", "plain.npy").err
    count, held, spared = map(int, re.search(r"(\d+) pages hold (\d+) bytes.* about (\d+)\..*--bare", said).groups())
    assert count == len(codec.read_matrix("plain.npy")) == -(-200 // held)
    assert held < spared
    assert len(codec.encode(bytes(200), "hard-square", page=(21, 21), spare=1)) < count


def test_check_with_one_operand_says_what_is_missing(tilesat):
    ran = tilesat("check", "matrix.txt")
    assert (ran.status, "-c FILE" in " ".join(ran.err.split())) == (2, True)
