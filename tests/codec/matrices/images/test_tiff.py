"""TIFF as instruments save it."""

import struct
import zlib

import numpy as np
import pytest

from codec import TilesatError, read_matrix
from codec.matrices import SHADES

CELLS = np.random.default_rng(0).integers(5, size=(7, 10))


def image(samples, white_is_zero=False, bits=None, deflate=False, tags=()):
    data = samples.tobytes()
    if bits == 12:
        data = np.packbits(samples.reshape(-1, 1).astype(int) >> np.arange(11, -1, -1) & 1).tobytes()
    own = {256: samples.shape[1], 257: len(samples), 258: bits or 8 * samples.itemsize, 259: 8 if deflate else 1}
    own |= {262: int(not white_is_zero), 278: len(samples), 339: " uif".index(samples.dtype.kind)}
    return zlib.compress(data) if deflate else data, own | dict(tags)


@pytest.fixture
def read(tmp_path):
    def saved(order, *images):
        file = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(order + "I", 8)
        for number, (data, tags) in enumerate(images, 1):
            start = len(file) + 6 + 12 * (len(tags) + 2)
            tags = tags | {273: start, 279: len(data)}
            file += struct.pack(order + "H", len(tags))
            file += b"".join(struct.pack(order + "HHII", tag, 4, 1, tags[tag]) for tag in sorted(tags))
            file += struct.pack(order + "I", start + len(data) if number < len(images) else 0) + data
        (tmp_path / "m.tif").write_bytes(file)
        return read_matrix(tmp_path / "m.tif")

    return saved


@pytest.mark.parametrize("deflate", [False, True])
@pytest.mark.parametrize("white_is_zero", [False, True])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("kind", "least", "most"),
    [
        *(("u1", 0, 255), ("u2", 0, 4095), ("u2", 0, 65535), ("u4", 0, 255), ("u4", 0, 2**32 - 1)),
        *(("i1", -128, 127), ("i2", 0, 32767), ("i2", -32768, 32767), ("i4", -(2**31), 2**31 - 1), ("i4", 0, 65535)),
        *(("f4", 0, 1), ("f4", 0, 255)),
    ],
)
def test_samples_of_any_depth_give_the_same_cells(read, kind, least, most, order, white_is_zero, deflate):
    greys = SHADES[CELLS] / 255
    values = least + (most - least) * (1 - greys if white_is_zero else greys)
    samples = (values if kind == "f4" else values.round()).astype(order + kind)
    assert np.array_equal(read(order, image(samples, white_is_zero, 12 if most == 4095 else None, deflate)), CELLS)


@pytest.mark.parametrize(("kind", "named"), [("<f8", "64-bit floats"), ("<i8", "64-bit signed"), ("<f2", "16-bit fl")])
def test_a_kind_that_is_not_read_is_named_with_those_that_are(read, kind, named):
    for before in [], [image(SHADES[CELLS])]:
        with pytest.raises(TilesatError, match=f"a TIFF of {named}.* is not read; those that are have greys"):
            read("<", *before, image(CELLS.astype(kind)))
    with pytest.raises(TilesatError, match="compression 34712 is not read"):
        read("<", image(SHADES[CELLS], tags={259: 34712}))


@pytest.mark.parametrize("mark", [{254: 1}, {255: 2}])
def test_a_thumbnail_is_no_page(read, mark):
    page, thumbnail = image(SHADES[CELLS]), image(SHADES[CELLS[::2, ::2]], tags=mark)
    assert np.array_equal(read("<", page, thumbnail), CELLS)
    assert np.array_equal(read("<", thumbnail, page, thumbnail, page), [CELLS, CELLS])
    assert np.array_equal(read("<", thumbnail), CELLS[::2, ::2])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("bits", "white"), [(12, 4095), (16, 65535)])
def test_deep_greys_are_turned_upright(read, order, bits, white):
    samples = (np.rot90(SHADES[CELLS[:6]]) / 255 * white).round().astype(order + "u2")
    assert np.array_equal(read(order, image(samples, bits=bits, tags={274: 6})), CELLS[:6])
