"""Texts whose cells could be taken for their layout, or the other way round."""

import io

import numpy as np
import pytest

from codec import TilesatError, read_matrix, write_matrix
from codec.matrices.text.file import read_text_pages

LOST = np.nan


@pytest.fixture
def read(tmp_path):
    def read(text, symbols=None):
        (tmp_path / "m").write_text(text)
        return read_matrix(tmp_path / "m", symbols=symbols).tolist()

    return read


@pytest.mark.parametrize("name", ["m.txt", "m.csv", "m.tsv"])
@pytest.mark.parametrize("symbols", ["-.0", "012."])
@pytest.mark.parametrize("matrix", [[[0]], [[0], [1]], [[[0], [0]], [[2], [1]]], [[2, 1, 2]], [[1, 2, 0], [0, 2, 0]]])
def test_symbols_that_can_spell_a_number_come_back(tmp_path, name, symbols, matrix):
    write_matrix(matrix, tmp_path / name, symbols=symbols)
    assert read_matrix(tmp_path / name, symbols=symbols).tolist() == matrix


def test_one_line_that_is_no_row_of_symbols_shows_a_column_of_numbers(read):
    assert read("0.0\n0.0\n---\n0.0\n2.0\n", "-.0") == [[[0], [0]], [[0], [2]]]


def test_a_text_that_is_both_symbols_and_numbers_is_settled_by_its_name(tmp_path):
    for name in "m.txt", "m.CSV", "m.tsv", "m":
        (tmp_path / name).write_text("0.0\n---\n0.0\n")
    assert read_matrix(tmp_path / "m.txt", symbols="-.0").tolist() == [[2, 1, 2], [0, 0, 0], [2, 1, 2]]
    for name in "m.CSV", "m.tsv":
        assert read_matrix(tmp_path / name, symbols="-.0").tolist() == [[[0]], [[0]]]
    with pytest.raises(TilesatError, match="may be a row of symbols, or the number of one"):
        read_matrix(tmp_path / "m", symbols="-.0")


@pytest.mark.parametrize("separator", "\t,;")
def test_one_named_column_loses_its_row_numbers(read, separator):
    assert read("matrix\n,V0\n0,1.000e+00\n".replace(",", separator)) == [[1]]
    assert read(",bit\n0,1\n1,1\n2,0\n".replace(",", separator)) == [[1], [1], [0]]
    assert read('"","x"\n"1",1\n"2",0\n'.replace(",", separator)) == [[1], [0]]  # as R writes it


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize(("cells", "line"), [([""] * 4, 2), ([1] * 10 + ["", 1], 12)])
def test_a_row_number_is_not_taken_for_the_empty_cell_beside_it(read, separator, cells, line):
    text = ",bit\n" + "".join(f"{number},{cell}\n" for number, cell in enumerate(cells))
    with pytest.raises(TilesatError, match=f"line {line}: the cell in column 1 is empty"):
        read(text.replace(",", separator))


def test_a_blot_at_the_top_of_one_column_is_no_title(read):
    with pytest.raises(TilesatError, match="line 1: the cell in column 1 holds 'x'"):
        read("x\nx\n1\n0\n", "10")


@pytest.mark.parametrize(
    ("text", "soft"),
    [
        ("1,0,1\n0,nan,1\n,,\n", [[1, 0, 1], [0, LOST, 1]]),
        ("1,0,1\n0,,1\n,,\n", [[1, 0, 1], [0, LOST, 1], [LOST] * 3]),
        ("\t1,,1\n\t,,\n\t0,0,1\n", [[1, LOST, 1], [LOST] * 3, [0, 0, 1]]),
        ("? 0,0 1,0\n1,0 1,0 0,0\n", [[LOST, 0, 1], [1, 1, 0]]),
        ("1" * 19 + "%\n" + "%" * 20, [[1] * 19 + [LOST], [LOST] * 20]),
    ],
)
def test_a_blot_neither_adds_a_row_nor_drops_one(text, soft):
    (page,) = read_text_pages(io.StringIO(text), "01")
    np.testing.assert_array_equal(page.soft, soft)
