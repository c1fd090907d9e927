"""Doubt is kept: fractions and greys as beliefs, and unreadable cells in their places."""

import io

import numpy as np
import pytest
from PIL import Image

from codec.matrices import SHADES, VIEWS, Stack, croppings, read_stacks, stacks_of

CELLS = np.random.default_rng(0).integers(2, size=(9, 48)).astype(np.uint8)
NOISY = (CELLS + np.random.default_rng(1).normal(0, 0.5, CELLS.shape)).round(3) + 0.0001
BLOTS = {
    "one cell": np.s_[4, 7],
    "top left": np.s_[:3, :30],
    "top right": np.s_[:3, 18:],
    "bottom right": np.s_[6:, 10:],
    "first rows": np.s_[:2],
    "middle rows": np.s_[4:6],
    "every row": np.s_[:, 5:25],
}


@pytest.fixture
def read(tmp_path):
    def only_page(data, alphabet=2, symbols=None):
        (tmp_path / "m").write_bytes(data.encode() if isinstance(data, str) else data)
        (stack,) = read_stacks(tmp_path / "m", alphabet, symbols, None)
        return stack.in_alphabet(alphabet)[0].page(0)

    return only_page


def assert_holds(page, soft, alphabet=2):
    assert page.flaw and page.soft.dtype == np.float32
    np.testing.assert_allclose(page.soft, soft, atol=3e-3)
    readable = ~np.isnan(soft)
    assert np.array_equal(page.cells()[readable], soft.round().clip(0, alphabet - 1)[readable])


def blotted(values, blot):
    values = values.astype(float)
    values[BLOTS[blot]] = np.nan
    return values


def table(values, separator, mark, cell="{:g}".format):
    return "".join(separator.join(mark if np.isnan(v) else cell(v) for v in row) + "\n" for row in values)


def picture(pixels):
    Image.fromarray(pixels.astype(np.uint8)).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def test_a_clean_page_has_no_doubt(read):
    assert read(table(CELLS, ",", "", "{:.1f}".format)).soft is stacks_of(CELLS * 1.0)[0].page(0).soft is None


def test_an_array(read):
    values, soft = np.array([[1.7, -0.4, 0.5, np.inf, np.nan, 2, -1, 40, 33.5, 1]]), np.full((1, 10), np.nan)
    soft[0, [0, 1, 2, 8, 9]] = 1.7, -0.4, 0.5, 33.5, 1
    np.save(stream := io.BytesIO(), values)
    assert_holds(read(stream.getvalue()), soft)
    assert_holds(stacks_of(values)[0].in_alphabet(2)[0].page(0), soft)
    assert_holds(read("0120\n1101\n"), np.array([[0, 1, np.nan, 0], [1, 1, 0, 1]]))


@pytest.mark.parametrize(
    ("separator", "cell"),
    [
        (",", str),
        ("\t", str),
        (" ", "{:.5e}".format),
        (";", lambda value: str(value).replace(".", ",")),
        (" ", lambda value: str(value).replace(".", ",")),
        (",", lambda value: f'"{value}"'.replace(".", ",")),
        (",", lambda value: f"({-value})" if value < 0 else str(value)),
        (", ", lambda value: str(value).replace("-", "−")),
    ],
)
@pytest.mark.parametrize("width", [2, 5, 48])
def test_fractions_in_tables(read, separator, cell, width):
    assert_holds(read("Scan 7\n" + table(NOISY[:, :width], separator, "", cell)), NOISY[:, :width])


@pytest.mark.parametrize("blot", BLOTS)
@pytest.mark.parametrize(
    ("values", "separator", "mark"),
    [
        *((CELLS, "", mark) for mark in "?x.é"),
        *((CELLS, separator, mark) for separator, mark in [(" ", "?"), (",", "NaN"), (";", "#N/A")]),
        *((NOISY, separator, mark) for separator, mark in [(",", ""), ("\t", ""), (" ", "nan"), (",", "inf")]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_blot_keeps_every_row_in_its_place(read, blot, values, separator, mark):
    assert_holds(read("Scan 7\n" + table(soft := blotted(values, blot), separator, mark)), soft)


@pytest.mark.parametrize("blot", ["one cell", "top left", "top right", "bottom right"])
@pytest.mark.parametrize(("separator", "mark"), [("", "#"), ("", "%"), (",", ""), ("\t", "")])
def test_a_blot_that_looks_like_a_comment_or_like_nothing(read, blot, separator, mark):
    assert_holds(read(table(soft := blotted(CELLS, blot), separator, mark)), soft)


def test_lost_rows_among_labelled_ones_and_among_letters(read):
    soft = blotted(CELLS, "first rows")
    lines = [",".join(map(str, range(48))), *table(soft, ",", "").splitlines()]
    assert_holds(read("".join(f"{label},{line}\n" for label, line in zip(["", *range(9)], lines, strict=True))), soft)
    assert_holds(read(table(soft, "", "N", lambda value: "AC"[int(value)]), 4, "ACGT"), soft, 4)


def test_empty_lines_of_a_clean_table_are_only_noted(read):
    page = read(table(soft := blotted(CELLS, "middle rows"), ",", ""))
    assert (page.flaw, page.height, page.gaps) == (None, 7, (4, 4))
    assert_holds(page.with_gaps(), soft)


@pytest.mark.parametrize(("values", "separator"), [(CELLS, ","), (NOISY, "\t")])
def test_empty_last_columns_are_stray_separators_or_else_lost_cells(read, values, separator):
    soft = np.pad(values.astype(float), ((0, 0), (0, 2)), constant_values=np.nan)
    page = read(table(soft, separator, ""))
    assert page.width == 48
    np.testing.assert_allclose(next(croppings(page, 2)).page.soft, soft, atol=3e-3)


def test_a_spreadsheets_empty_lines_around_fractions_are_no_rows(read):
    empty = "," * 47 + "\n"
    page = read("Scan" + empty + empty + table(NOISY, ",", "") + empty)
    assert_holds(page, NOISY)
    assert page.gaps == (9,)


@pytest.mark.parametrize(("separator", "mark"), [(",", "nan"), (";", ""), (" ", "inf")])
def test_many_rows_of_fractions_are_read_in_bulk(read, separator, mark):
    soft = np.tile(NOISY, (20, 1))
    soft[100, 3], soft[170, 4] = np.nan, 1.7
    assert_holds(read(table(soft, separator, mark).replace(".", "," if separator == ";" else ".")), soft)


def test_a_short_row_is_unreadable_and_the_rest_stay(read):
    lines = table(CELLS, "", "").split()
    lines[4:6] = "?", lines[5][1:]
    assert_holds(read("\n".join(lines)), blotted(CELLS, "middle rows"))


def test_greys_are_averaged_over_a_cell_and_transparent_or_stained_ones_are_unreadable(read):
    soft, greys = CELLS.astype(float), SHADES[CELLS].repeat(4, 0).repeat(4, 1)
    pixels = np.dstack([greys, greys, greys, np.full_like(greys, 255)])
    pixels[:4, :4, :3], pixels[4:8, :4, 3], pixels[8:12, :4, :3] = 51, 0, (255, 0, 0)
    pixels[14, 2, :3] ^= 255
    soft[:4, 0] = 0.8, np.nan, np.nan, abs(soft[3, 0] - 1 / 16)
    assert_holds(read(picture(pixels)), soft)


def test_above_binary_a_grey_is_a_symbol_or_nothing(read):
    assert_holds(read(picture(np.array([[250, 4, 120, 200, 64]])), 4), np.array([[0, 1, 2, 3, np.nan]]), 4)


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_takes_the_doubt_along(view):
    soft = blotted(NOISY, "top left")
    page = view.of(Stack.of(stacks_of(soft)[0].page(0).in_alphabet(2)), 2).page(0)
    soft = (soft.T if view.transposed else soft)[:: view.rows, :: view.columns]
    assert_holds(page, 1 - soft if view.swapped else soft)


@pytest.mark.parametrize("kind", [np.int8, np.int64, np.float32])
def test_plus_and_minus_one_are_one_and_zero(read, kind):
    signs = 2 * CELLS.astype(kind) - 1
    signs[2] = 1
    np.save(stream := io.BytesIO(), np.asfortranarray(signs))
    texts = table(signs, ",", ""), table(signs, " ", "", "{:+.2e}".format)
    for page in stacks_of(signs)[0].page(0), read(stream.getvalue()), *map(read, texts):
        assert (page.flaw, page.cells().tolist()) == (None, (signs > 0).tolist())


def test_a_damaged_first_row_of_signs_is_no_title(read):
    assert_holds(read("nan,-1,1\n-1,1,1\n-1,-1,1\n"), np.array([[np.nan, 0, 1], [0, 1, 1], [0, 0, 1]]))


def test_a_noisy_signal_around_plus_and_minus_one(read):
    assert_holds(stacks_of(2 * NOISY - 1)[0].page(0).in_alphabet(2), NOISY)
    assert_holds(read(table(2 * NOISY - 1, ",", "")), NOISY)


def test_a_number_beside_a_lost_cell_is_not_two_cells(read):
    assert_holds(read("3,4\n15,\n", 16), np.array([[3, 4], [np.nan, np.nan]]), 16)


def test_among_zeros_minus_one_is_unreadable(read):
    soft = blotted(CELLS, "first rows")
    assert_holds(read(table(soft, ",", "-1")), soft)
    assert_holds(stacks_of(np.nan_to_num(soft, nan=-1))[0].page(0), soft)
