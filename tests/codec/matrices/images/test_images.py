"""Scales, transparency, animation, and many images in one file."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from codec import TilesatError, read_matrix, write_matrix
from codec.matrices import SHADES, read_stacks

BOARD = np.kron(np.indices((4, 4)).sum(axis=0) % 2, np.ones((2, 2), int))


@pytest.mark.parametrize("name", ["m.png", "m.pbm", "m.pgm"])
@pytest.mark.parametrize("scale", [1, 3])
def test_a_stated_scale_beats_a_guess(tilesat, name, scale):
    write_matrix(BOARD, name, scale=scale)
    assert np.array_equal(read_matrix(name), BOARD)
    ran = tilesat("check", "hard-square", name)
    assert (ran.status, "32 violations in the 8x8" in ran.err, "guess" in ran.err) == (1, True, False)


def test_a_guessed_scale_is_told_and_can_be_overridden(tilesat):
    Image.fromarray(BOARD == 0).save("m.png")
    guessed, told = tilesat("check", "hard-square", "m.png"), tilesat("check", "hard-square", "m.png", "--scale", 1)
    assert (guessed.status, "4x4" in guessed.out, "guess: --scale 1" in guessed.err) == (0, True, True)
    assert (told.status, "32 violations" in told.err, "guess" in told.err) == (1, True, False)
    assert "guess" in tilesat("decode", "m.png", "--bits").err
    assert read_matrix("m.png", scale=1).shape == (8, 8)
    assert "not made of squares of 3" in tilesat("check", "hard-square", "m.png", "--scale", 3).err
    assert "not of one shade" in tilesat("check", "hard-square", "m.png", "--scale", 4).err


def test_an_animated_png_is_refused(tmp_path):
    first, second = (Image.fromarray(255 * cells.astype(np.uint8)) for cells in (BOARD, 1 - BOARD))
    first.save(tmp_path / "m.png", save_all=True, append_images=[second])
    with pytest.raises(TilesatError, match="animated"):
        read_matrix(tmp_path / "m.png")


def keyed_png(depth, channels, key):
    """A white pixel and a black one."""
    bits = ("1" * depth * channels + "0" * depth * channels).ljust(8, "0")
    chunks = [
        (b"IHDR", struct.pack(">IIBBBBB", 2, 1, depth, channels - 1, 0, 0, 0)),
        (b"tRNS", key.to_bytes(2) * channels),
        (b"IDAT", zlib.compress(b"\0" + int(bits, 2).to_bytes(len(bits) // 8))),
        (b"IEND", b""),
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4) for kind, data in chunks
    )


@pytest.mark.parametrize(("depth", "channels"), [(1, 1), (2, 1), (4, 1), (8, 1), (16, 1), (8, 3), (16, 3)])
def test_a_transparency_key_counts_at_its_own_depth(tmp_path, depth, channels):
    white = 2**depth - 1
    for key in {0, 1, white - 1, white, white >> 8, white & 0xFF00}:
        (tmp_path / "m").write_bytes(keyed_png(depth, channels, key))
        if key in (0, white):
            with pytest.raises(TilesatError, match=f"column {1 if key else 2} is transparent"):
                read_matrix(tmp_path / "m")
        else:
            assert read_matrix(tmp_path / "m").tolist() == [[0, 1]]


@pytest.mark.parametrize("name", ["m.pbm", "m.pgm", "m.npy"])
def test_small_pages_are_read_in_stacks_from_files_and_pipes(tilesat, name):
    pages = np.zeros((3000, 11, 13), np.uint8)
    pages[::2, 0, 0] = pages[2998, 0, 1] = 1
    write_matrix(pages, name)
    assert len(list(read_stacks(name, 2, None, None))) < 10
    assert np.array_equal(read_matrix(name), pages)
    assert tilesat("check", "hard-square", "-", stdin=Path(name).read_bytes()).out == "page 2999, row 1, column 1: 11\n"


def test_an_unlike_image_among_many_keeps_its_place(tmp_path):
    write_matrix(np.ones((5, 2, 3), int), tmp_path / "m.pgm")
    data = (tmp_path / "m.pgm").read_bytes()
    (tmp_path / "m.pgm").write_bytes(data + b"P1 1 1 0\n" + data[:-1] + b"\x07" + data[:-1])
    stacks = list(read_stacks(tmp_path / "m.pgm", 2, None, None))
    pages = [(page.width, bool(page.flaw)) for stack in stacks[:-1] for page in stack]
    assert pages == [(3, False)] * 5 + [(1, False)] + [(3, False)] * 4 + [(3, True)] + [(3, False)] * 4
    assert "cut short" in str(stacks[-1])


@pytest.mark.parametrize(("name", "alphabet"), [("m.png", 2), ("m.png", 5), ("m.pbm", 2), ("m.pgm", 2), ("m.pgm", 5)])
@pytest.mark.parametrize("scale", [1, 3])
def test_a_picture_of_several_bands_keeps_every_pixel(tmp_path, name, alphabet, scale):
    matrix = np.random.default_rng(0).integers(alphabet, size=(2200 // scale, 2001 // scale), dtype=np.uint8)
    write_matrix(matrix, tmp_path / name, scale=scale)
    with Image.open(tmp_path / name) as image:
        assert np.array_equal(image.convert("L"), SHADES[matrix].repeat(scale, axis=0).repeat(scale, axis=1))
    assert np.array_equal(read_matrix(tmp_path / name), matrix)
