"""Levels above 9, and symbols of one's own, in every format."""

from pathlib import Path

import numpy as np
import pytest

import codec
from codec import Collection, Constraint, TilesatError, read_matrix, write_matrix
from codec.constraints import DIGITS
from codec.matrices import SHADES, read_matrix_file

FORMATS = ["m.txt", "m.csv", "m.tsv", "m.npy", "m.pgm", "m.png"]


def read(tmp_path, text, **options):
    (tmp_path / "m").write_text(text)
    return read_matrix(tmp_path / "m", **options).tolist()


def test_each_level_has_a_grey_and_the_first_ten_are_as_released():
    assert SHADES[:10].tolist() == [255, 0, 128, 192, 64, 160, 96, 224, 32, 208]
    assert len(set(SHADES.tolist())) == len(SHADES) == 32


@pytest.mark.parametrize("name", FORMATS)
def test_flash_16_goes_through_each_format_and_check_finds_a_violation(tilesat, name):
    collection = Collection(Constraint([], 16), np.arange(16).reshape(16, 1, 1))
    codec.save_collection(collection, "c.json")
    tilesat("encode", "--text", "sixteen levels", "-c", "c.json", "-o", name)
    assert tilesat("decode", name, "-c", "c.json").out == "sixteen levels"
    assert np.array_equal(read_matrix(name), codec.encode(b"sixteen levels", collection))
    write_matrix([[15, 15, 15, 10], [7, 15, 0, 15]], name, force=True)
    ran = tilesat("check", "flash:16", name)
    assert (ran.status, ran.out.count("\n"), ran.out.startswith("row 2, column 2")) == (1, 1, True)


@pytest.mark.parametrize("name", FORMATS[:3])
@pytest.mark.parametrize("symbols", [None, "ACGT", "-+", "10", "1234", "aA", "%`.", "P1", "x01", "-0+"])
def test_any_shape_comes_back_in_any_symbols(tmp_path, name, symbols):
    chance = np.random.default_rng(0)
    for shape in [(1, 1), (5, 1), (1, 5), (2, 2), (3, 2, 3), (6, 3, 3), (6, 1, 2), (6, 1, 1), (3, 13), (2, 2, 4)]:
        matrix = chance.integers(len(symbols) if symbols else chance.choice([2, 11, 16]), size=shape)
        matrix[..., 0, :] *= chance.integers(2)
        write_matrix(matrix, tmp_path / name, symbols=symbols, force=True)
        assert read_matrix(tmp_path / name, symbols=symbols).tolist() == matrix.tolist()


@pytest.mark.parametrize("name", FORMATS[:2])
@pytest.mark.parametrize(
    "matrix",
    [[[10, 11, 12], [0, 1, 2]], [[15, 10, 12, 14]], [list(range(16)), [0] * 16], [[15, 15], [0, 1]], [[13], [10], [1]]],
)
def test_a_first_row_is_never_lost_as_a_title(tmp_path, name, matrix):
    write_matrix(matrix, tmp_path / name)
    assert read_matrix(tmp_path / name).tolist() == matrix


@pytest.mark.parametrize(("text", "symbols"), [("%" * 30, "%x"), ("-0.0", "-.0"), ("6ubd\nscc9\ni799", None)])
def test_rows_that_look_like_a_comment_a_fraction_or_a_slip(tmp_path, text, symbols):
    rows = [list(map((symbols or DIGITS).index, line)) for line in text.split()]
    assert read(tmp_path, text, symbols=symbols) == rows


def test_text_holds_symbols_and_tables_hold_numbers(tmp_path):
    for name, symbols, text in [
        ("a.txt", "ACGT", "AT\nGC\n"),
        ("b.csv", "ACGT", "0,3\n2,1\n"),
        ("c.txt", None, "03\n21\n"),
    ]:
        write_matrix([[0, 3], [2, 1]], tmp_path / name, symbols=symbols)
        assert (tmp_path / name).read_text() == text
    write_matrix([[31, 0], [9, 10]], tmp_path / "d.txt")
    write_matrix([[31, 0], [9, 10]], tmp_path / "d.tsv")
    assert [(tmp_path / name).read_text() for name in ("d.txt", "d.tsv")] == ["v0\n9a\n", "31\t0\n9\t10\n"]
    with pytest.raises(TilesatError, match="holds 4, which is outside"):
        write_matrix([[0, 4]], tmp_path / "e.txt", symbols="ACGT")


@pytest.mark.parametrize(
    "text",
    ["AT\nGC", "at\ngC", "A,T\nG,C", "0,3\n2,1", "A T\r\nG C", "03\n21", ">strand 1\nAT\nGC", ",0,1\n0,A,T\n1,G,C"],
)
def test_forms_of_letters(tmp_path, text):
    assert read(tmp_path, text, symbols="ACGT") == [[0, 3], [2, 1]]


@pytest.mark.parametrize(
    "text", ["f0f\n000", "F0F\n000", "15 0 15\n0 0 0", "sep=,\nf,0,15\n0,0,0", "15.0;0;15,0\n0;0;0"]
)
@pytest.mark.parametrize("symbols", [None, "0123456789abcdef"])
def test_forms_of_levels(tmp_path, text, symbols):
    assert read(tmp_path, text, symbols=symbols) == [[15, 0, 15], [0, 0, 0]]


@pytest.mark.parametrize(
    "title", ["data", "a,b,c,d", "20 30", "Matrix", "page\n---", "v1\n---", "***\n---", "ABBA", "A B C D"]
)
def test_titles_that_could_be_levels_stay_titles(tmp_path, title):
    assert read(tmp_path, f"{title}\n0101\n1000\n") == [[0, 1, 0, 1], [1, 0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "symbols", "message"),
    [
        ("ACGT\nAC0T", "ACGT", "line 2: the cell in column 3 holds '0', but a cell is one of ACGT"),
        ("NNNA\nACGT", "ACGT", "line 1: the cell in column 1 holds 'N'"),
        ("0,3\n2,4", "ACGT", "holds 4, which is outside"),
        ("0g\n00", "0123456789abcdef", "row 1, column 2 holds 16, which is outside"),
        ("ab\nAB", "aAb", "holds 'B'"),
        ("ACGT\nTGCA", None, "made of ACGT; give its symbols"),
    ],
)
def test_what_is_no_symbol_is_named(tmp_path, text, symbols, message):
    with pytest.raises(TilesatError, match=message):
        read(tmp_path, text, symbols=symbols)


@pytest.mark.parametrize(
    ("text", "symbols"), [("AAT\nGCA\nAAA", "ACGT"), ("+-+\n---\n--+", "+-"), ("---\nx-x\nxxx", "-x")]
)
def test_a_drawing_needs_no_symbols(tilesat, text, symbols):
    Path("m.txt").write_text(text)
    (page,) = read_matrix_file("m.txt", 32)
    assert ["".join(symbols[cell] for cell in row) for row in page.cells()] == text.split()
    assert (page.symbols, tilesat("draw", "matrix", "m.txt").status) == (symbols, 0)


@pytest.mark.parametrize("name", FORMATS[:2])
def test_a_tall_narrow_text_is_read_in_bulk_and_its_faults_keep_their_lines(tmp_path, name):
    matrix = np.random.default_rng(0).integers(2, size=(2, 20_000, 3))
    write_matrix(matrix, tmp_path / name, symbols="-+")
    assert np.array_equal(read_matrix(tmp_path / name, symbols="-+"), matrix)
    lines = (tmp_path / name).read_text().splitlines()
    lines[30_000] = lines[30_000][:-1] + "x"
    with pytest.raises(TilesatError, match="page 2: line 30001: the cell in column 3 holds 'x'"):
        read(tmp_path, "\n".join(lines), symbols="-+")


def test_encode_writes_letters(tilesat):
    codec.save_collection(Collection(Constraint(symbols="ACGT"), np.arange(4).reshape(4, 1, 1)), "c.json")
    matrix = tilesat("encode", "--text", "DNA", "-c", "c.json").data
    assert set(matrix) == set(b"ACGT\n")
    assert tilesat("decode", "-", "-c", "c.json", stdin=matrix.lower()).out == "DNA"
