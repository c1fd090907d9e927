"""Pictures that other tools have resized, compressed or broken."""

import io
import os
import struct
import zlib
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFilter

import codec
from codec import TilesatError, read_matrix, write_matrix
from codec.matrices import SHADES, croppings, read_stacks

PAYLOAD = b"any upright picture decodes"
MATRIX = codec.encode(PAYLOAD)
FILTERS = range(6)  # from NEAREST to HAMMING


def picture(scale, matrix=MATRIX):
    return Image.fromarray(SHADES[matrix].repeat(scale, axis=0).repeat(scale, axis=1))


def resized(image, across, down, filter):
    return image.resize((round(image.width * across), round(image.height * down)), filter)


def framed(image, colour):
    return Image.fromarray(np.pad(np.asarray(image), ((7, 19), (12, 5)), constant_values=colour))


def found(image, matrix, alphabet, among):
    """The page for this matrix, if it is among the first candidates."""
    image.save("m.png")
    (stack,) = read_stacks("m.png", alphabet, None, None)
    pages = (page for page, _ in islice(croppings(stack.page(0).in_alphabet(alphabet), alphabet), among))
    return next((page for page in pages if np.array_equal(page.cells(), matrix)), None)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize(
    ("alphabet", "scale", "across", "down", "border"),
    [
        (2, 3, 1.37, 1.37, None),
        (2, 5, 0.7, 0.7, 255),
        (2, 1, 3.3, 4.6, 128),
        (4, 3, 1, 2, None),
        (8, 6, 0.7, 1.37, 200),
    ],
)
def test_any_filter_at_any_size(filter, alphabet, scale, across, down, border):
    matrix = np.random.default_rng(filter).integers(alphabet, size=(30, 36))
    image = resized(picture(scale, matrix), across, down, filter)
    assert found(image if border is None else framed(image, border), matrix, alphabet, 6)


@pytest.mark.parametrize("alphabet", [2, 4, 8])
def test_greys_that_are_blurred_tilted_and_faded(alphabet):
    matrix = np.random.default_rng(0).integers(alphabet, size=(40, 44))
    image = picture(8, np.pad(matrix, 5)).rotate(2, Image.Resampling.BICUBIC, fillcolor=255)
    image = image.filter(ImageFilter.GaussianBlur(2)).point(lambda grey: 30 + 0.8 * grey)
    assert found(image, matrix, alphabet, 6)


@pytest.mark.parametrize(("alphabet", "scale", "factor"), [(8, 2, 1.8), (12, 2, 2.2), (15, 1, 3.4)])
def test_close_greys_under_a_filter_that_overshoots(alphabet, scale, factor):
    matrix = np.random.default_rng(0).integers(alphabet, size=(50, 45))
    assert found(resized(picture(scale, matrix), factor, factor, Image.Resampling.LANCZOS), matrix, alphabet, 40)


@pytest.mark.parametrize("width", [1, 3])
def test_a_matrix_too_narrow_to_show_its_pitch(width):
    matrix = np.random.default_rng(0).integers(2, size=(150, width))
    assert found(resized(picture(4, matrix), 1.37, 1.37, Image.Resampling.BICUBIC), matrix, 2, 20)


def test_a_candidate_keeps_its_doubt():
    pixels = np.array(picture(4))
    pixels[40:52, 40:52] = 128
    matrix = MATRIX.copy()
    Image.fromarray(pixels).resize((len(pixels[0]) * 7 // 5, len(pixels) * 7 // 5)).save("m.png")
    page, words = next(croppings(next(read_stacks("m.png", 2, None, None)).page(0), 2))
    soft = matrix.astype(float)
    soft[10:13, 10:13] = 0.5
    assert page.flaw is None and words[-1].startswith("at scale 5.") and np.abs(page.soft - soft).max() < 0.1


def with_a_stray(image):
    image.putpixel((10, 10), 255 - image.getpixel((10, 10)))
    return image


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("m.png", with_a_stray(picture(4))),
        ("m.png", framed(with_a_stray(picture(4)), 255)),
        ("m.png", framed(with_a_stray(picture(2)), 255)),
        ("m.png", picture(5).filter(ImageFilter.GaussianBlur(1.5))),
        ("m.jpg", picture(3).convert("RGB")),
        ("m.jpg", resized(framed(picture(5), 255), 0.7, 0.7, Image.Resampling.LANCZOS).convert("CMYK")),
        ("m.webp", picture(4)),
    ],
)
def test_decode_says_what_it_guessed_and_check_does_not_guess(tilesat, name, image):
    image.save(name)
    ran = tilesat("decode", name)
    assert (ran.status, ran.data, "read as" in ran.err) == (0, PAYLOAD, True)
    assert tilesat("check", "rll:1,3", name, "--most", 1).status == tilesat("decode", name, "--raw").status == 1


@pytest.mark.parametrize(
    ("name", "mode"),
    [("m.bmp", "1"), ("m.bmp", "RGB"), ("m.gif", "P"), ("m.tif", "LA"), ("m.tif", "F"), ("m.webp", "L")],
)
def test_lossless_formats_are_read_as_they_are_and_refused_if_cut(name, mode):
    picture(3).convert(mode).save(name, lossless=True)
    assert np.array_equal(read_matrix(name), MATRIX)
    os.truncate(name, os.path.getsize(name) // 2)
    with pytest.raises(TilesatError, match="broken"):
        read_matrix(name)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["m.tif", "m.webp", "m.png"])
def test_exif_says_which_way_is_up(name, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    stored = MATRIX.T if orientation > 4 else MATRIX
    stored = stored[:: -1 if orientation in (3, 4, 6, 7) else 1, :: -1 if orientation in (2, 3, 7, 8) else 1]
    picture(1, stored).save(name, exif=exif, lossless=True)
    assert np.array_equal(read_matrix(name), MATRIX)


def test_pages_in_one_tiff_and_in_a_folder_of_jpegs(tilesat):
    first, *others = pages = [picture(4, page) for page in codec.encode(PAYLOAD * 3, page=(40, 40))]
    first.save("m.tif", save_all=True, append_images=others)
    first.save("z.tif", save_all=True, append_images=others, compression="tiff_lzw")
    os.mkdir("pages")
    for number, page in enumerate(pages):
        page.save(f"pages/{number}.JPG")
    assert [tilesat("decode", name).data for name in ("m.tif", "z.tif", "pages")] == [PAYLOAD * 3] * 3
    assert "among the pages" in tilesat("decode", "pages", "-o", "pages/1.JPG", "--force").err


def png(colour, rows, *chunks, interlaced=0):
    """Four pixels square, of eight bits."""
    header = b"IHDR", struct.pack(">IIBBBBB", 4, 4, 8, colour, 0, 0, interlaced)
    chunks = header, *chunks, (b"IDAT", zlib.compress(rows)), (b"IEND", b"")
    framed = (len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4) for kind, data in chunks)
    Path("m.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))
    return read_matrix("m.png")


@pytest.mark.parametrize(("interlaced", "size"), [(0, 20), (1, 23)])
def test_a_png_whose_data_ends_early(interlaced, size):
    assert png(0, bytes(size), interlaced=interlaced).all()
    for short in size - 1, size - 5, 0:
        with pytest.raises(TilesatError, match="its data ends early"):
            png(0, bytes(short), interlaced=interlaced)


def test_a_png_whose_palette_is_missing_or_short():
    assert png(3, b"\0\0\1\0\1" * 4, (b"PLTE", b"\xff\xff\xff\0\0\0")).tolist() == [[0, 1, 0, 1]] * 4
    with pytest.raises(TilesatError, match="no PLTE"):
        png(3, b"\0\0\1\0\1" * 4)
    with pytest.raises(TilesatError, match="column 2 has a colour that the image's palette lacks"):
        png(3, b"\0\0\1\0\1" * 4, (b"PLTE", b"\xff\xff\xff"))


@pytest.mark.parametrize(("kind", "name"), [(b"iCCP", b"screen"), (b"zTXt", b"Comment"), (b"zTXt", b"Raw profile")])
def test_a_large_profile_or_text_is_passed_over(kind, name):
    assert png(0, bytes(20), (kind, name + b"\0\0" + zlib.compress(bytes(2 << 20)))).all()


def test_broken_exif_data_in_a_png_does_no_harm():
    assert png(0, bytes(20), (b"eXIf", b"MM\0*\xff")).all()


def test_a_tiff_whose_strips_end_early():
    picture(1).save(stream := io.BytesIO(), "TIFF")
    height, taller = (struct.pack("<HHII", 257, 4, 1, len(MATRIX) + more) for more in (0, 5))
    Path("m.tif").write_bytes(stream.getvalue().replace(height, taller))
    with pytest.raises(TilesatError, match="its data ends early"):
        read_matrix("m.tif")


def test_a_gif_whose_data_ends_early():
    picture(1).save(stream := io.BytesIO(), "GIF", interlace=False)
    size, taller = (struct.pack("<HH", MATRIX.shape[1], len(MATRIX) + more) for more in (0, 5))
    Path("m.gif").write_bytes(stream.getvalue().replace(size, taller))
    with pytest.raises(TilesatError, match="broken GIF"):
        read_matrix("m.gif")


@pytest.mark.parametrize(
    ("make", "cause"),
    [(lambda name: os.symlink("gone", name), "a link to a file"), (os.mkdir, "directory"), (os.mkfifo, "a pipe")],
)
def test_a_page_that_cannot_be_opened_is_the_only_one_lost(tilesat, make, cause):
    write_matrix(codec.encode(PAYLOAD * 5, page=(40, 40)), "pages")
    os.remove("pages/page-00002.png")
    make("pages/page-00002.png")
    ran = tilesat("decode", "pages", "--salvage")
    assert (ran.status, "page-00002.png" in ran.err, cause in ran.err) == (1, True, True)
    assert (len(ran.data), ran.data[:9], ran.data[-9:]) == (5 * len(PAYLOAD), PAYLOAD[:9], PAYLOAD[-9:])
