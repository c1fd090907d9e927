"""Scanned sheets. `results/scans.py` tries many more."""

import io
import tracemalloc
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import codec
from codec.matrices import NO_PAGE, SHADES, croppings, is_picture, read_stacks
from tests import sheets

PAYLOAD = b"printed, and scanned"
MATRIX = codec.encode(PAYLOAD, "hard-square", page=(64, 64), repair=20)[0]  # its last three lines are blank, both ways


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", ["hard-square", "rll:1,3"])
def test_a_sheet_with_every_mark(tilesat, name, seed):
    matrix = codec.encode(PAYLOAD, name, page=(80, 72), repair=30)[0]
    Path("scan.jpg").write_bytes(sheets.sheet(matrix, seed, blur=0.2))
    assert tilesat("decode", "scan.jpg", "-c", name).data == PAYLOAD


@pytest.mark.parametrize(("degrees", "said"), [(0.3, "0.3 degrees anticlockwise"), (-3, "3.0 degrees clockwise")])
def test_the_tilt_is_told(tilesat, degrees, said):
    image = Image.fromarray(np.pad(SHADES[MATRIX], 9, constant_values=255).repeat(6, axis=0).repeat(6, axis=1))
    image.rotate(degrees, Image.Resampling.BICUBIC, fillcolor=255).save("scan.png")
    ran = tilesat("decode", "scan.png", "-c", "hard-square")
    assert (ran.data, said in ran.err) == (PAYLOAD, True)


@pytest.mark.parametrize("mark", [np.s_[5:9, 300:304], np.s_[:, -7:], np.s_[100:110, 55:62], np.s_[:40, :200:3]])
@pytest.mark.parametrize("scale", [1, 5])
def test_a_mark_beside_a_page_in_black_and_white(tilesat, mark, scale):
    pixels = np.ones((440, 440), bool)
    pixels[60 : 60 + 64 * scale, 62 : 62 + 64 * scale] = (MATRIX == 0).repeat(scale, axis=0).repeat(scale, axis=1)
    pixels[mark] = False
    Image.fromarray(pixels).save("scan.png")
    assert tilesat("decode", "scan.png", "-c", "hard-square").data == PAYLOAD


@pytest.mark.parametrize("caption", [False, True])
def test_a_sheet_with_no_page_is_called_that(tilesat, caption):
    random = np.random.default_rng(0)
    image = sheets.printed(np.zeros((20, 20), int), random) if caption else Image.new("L", (300, 400), 255)
    Path("scan.jpg").write_bytes(sheets.scanned(image.resize((300, 400)), 1, random))
    ran = tilesat("decode", "scan.jpg")
    assert (ran.status, NO_PAGE in ran.err, "JPEG" in ran.err) == (1, True, False)


def test_a_matrix_of_pixels_is_no_picture(tmp_path):
    Image.fromarray(SHADES[codec.encode(bytes(999))]).save(tmp_path / "m.png")
    page = next(read_stacks(tmp_path / "m.png", 2, None, None)).page(0).in_alphabet(2)
    assert not is_picture(page)
    assert not list(islice(croppings(page, 2), 1))


@pytest.mark.parametrize("kind", ["page", "blank", "paper", "noise"])
def test_a_large_picture_takes_few_bytes_a_pixel(tilesat, kind):
    """A4 at 600 dpi has 35 million pixels, and must take under 1.5 GB. This counts arrays, so it never varies."""
    size, stream = (2100, 2100), io.BytesIO()
    if kind == "page":
        stream.write(sheets.full_sheet(MATRIX, size))
    elif kind == "blank":
        Image.new("1", size, 1).save(stream, "TIFF", compression="group4")
    else:
        greys = np.random.default_rng(0).integers(225 if kind == "paper" else 0, 250, size, np.uint8)
        Image.fromarray(greys).save(stream, "JPEG")
    Path("scan").write_bytes(stream.getvalue())
    tracemalloc.start()
    try:
        ran = tilesat("decode", "scan", "-c", "hard-square")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert ran.data == PAYLOAD if kind == "page" else NO_PAGE in ran.err
    assert peak < 35 * size[0] * size[1]
