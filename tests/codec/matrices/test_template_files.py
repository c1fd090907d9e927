"""A template is read from any kind of matrix file."""

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from codec import Constraint, TilesatError
from codec.matrices import SHADES, load_template

BINARY = Constraint(["11"])
PINS = np.array([[1, -1, -1, 0], [-1, -1, -1, -1], [-1, 1, -1, -1]])


def picture(pins, under=(200, 30, 90)):
    pixels = np.empty((*pins.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = SHADES[pins][..., None], 255
    pixels[pins < 0] = (*under, 0)
    return Image.fromarray(pixels)


@pytest.mark.parametrize(
    "data",
    [
        b"1..0\n....\n.1..\n",
        "Marks of the tray\r\n# pinned cells\r\n1..0\r\n....\r\n.1..".encode("utf-16"),
        b"1 . . 0\n. . . .\n. 1 . .\n",
        b"1;.;.;0\n.;.;.;.\n.;1;.;.\n;;;\n",
        b"1,-1,-1,0\n-1,-1,-1,-1\n-1,1,-1,-1\n",
        b",0,1,2,3\n0,1.0,-1.0,-7,0.0\n1,-1,-1,-1,-1\n2,-1,1,-1,-1\n",
    ],
)
def test_text(tmp_path, data):
    (tmp_path / "pins").write_bytes(data)
    assert np.array_equal(load_template(tmp_path / "pins", BINARY), PINS)


def test_ones_among_free_cells_are_no_signal_of_plus_and_minus_one(tmp_path):
    pins = np.where(PINS == 1, 1, -1)
    np.save(tmp_path / "pins.npy", pins)
    np.savetxt(tmp_path / "pins.csv", pins, delimiter=",")
    for source in (tmp_path / "pins.npy", tmp_path / "pins.csv", pins, np.ma.masked_less(pins, 0).astype(np.uint8)):
        assert np.array_equal(load_template(source, BINARY), pins)


def test_letters_and_a_full_stop_that_is_a_symbol():
    assert load_template(["A.t", "..G"], Constraint(symbols="ACGT")).tolist() == [[0, -1, 3], [-1, -1, 2]]
    assert load_template(["1.00", "0.10"], BINARY).tolist() == [[1, -1, 0, 0], [0, -1, 1, 0]]
    assert load_template([".*o"], Constraint(symbols=".o")).tolist() == [[0, -1, 1]]


@pytest.mark.parametrize("suffix", ["png", "tiff", "gif"])
def test_a_transparent_pixel_is_free_and_no_scale_is_guessed(tmp_path, suffix):
    blocks = np.kron(PINS, np.ones((8, 8), int))
    picture(blocks).save(tmp_path / f"pins.{suffix}")
    assert np.array_equal(load_template(tmp_path / f"pins.{suffix}", BINARY), blocks)


def test_a_picture_keeps_the_scale_that_it_notes(tmp_path):
    note = PngImagePlugin.PngInfo()
    note.add_text("Comment", "tilesat scale 3")
    picture(np.kron(PINS, np.ones((3, 3), int))).save(tmp_path / "pins.png", pnginfo=note)
    assert np.array_equal(load_template(tmp_path / "pins.png", BINARY), PINS)


@pytest.mark.parametrize(
    ("pixel", "cause"),
    [((0, 0, 0, 128), "partly transparent"), ((90, 90, 90, 255), "grey"), ((255, 0, 0, 255), "coloured")],
)
def test_a_pixel_that_is_neither_pinned_nor_free(tmp_path, pixel, cause):
    image = picture(PINS)
    image.putpixel((2, 1), pixel)
    image.save(tmp_path / "pins.png")
    with pytest.raises(TilesatError, match=f"row 2, column 3 is {cause}"):
        load_template(tmp_path / "pins.png", BINARY)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (["1...", "..x."], "column 3 holds 'x'.* or . if it is free"),
        (["1...", "..2."], "row 2, column 3 holds 2, outside the alphabet"),
        (["1...", "..."], "ragged"),
        (["1...", "---", "...."], "one matrix"),
        ([[0.5, -1]], "0.5"),
        ([[254, -1]], "254"),
        ([[np.nan, 0]], "nan"),
        ([1, -1], "rows x columns"),
    ],
)
def test_refusals(source, cause):
    with pytest.raises(TilesatError, match=cause):
        load_template(source, BINARY)
