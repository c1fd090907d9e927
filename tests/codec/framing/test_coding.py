import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
import synth
from codec import Collection, Constraint, TilesatError
from codec.framing.raw import ascii_to_bits
from codec.framing.writing import paged
from codec.tiling import Laying, tiler_for
from tests import naive

PAYLOADS = [b"", b"x", bytes(70), b"\xff" * 70, random.Random(0).randbytes(70)]
PRESETS = [
    ("rll:1,3", (4, 4), 1),
    ("rll:2,inf", (4, 4), 2),
    ("rll:h=1,3:v=0,2", (6, 4), 1),
    ("rll:h=1,3:v=0,inf", (8, 1), 2),
    ("rll:h=0,inf:v=1,inf", (2, 3), 2),
    ("hard-square", (3, 3), 2),
    ("kings", (3, 3), 2),
    ("no-isolated-bits", (3, 4), 1),
    ("colouring:3", (3, 3), 2),
    ("colouring:10", (2, 2), 2),
]


@pytest.mark.usefixtures("in_process", "roughly")
@pytest.mark.parametrize(("name", "tile", "least"), PRESETS)
def test_payloads_come_back_and_matrices_obey(name, tile, least):
    collection = synth.synthesize(name, tile, min_candidates=least).collection
    modes = [{}, {"width": 23}, {"page": (43, 38)}]
    modes += [{"fixed": True}, {"fixed": True, "page": (56, 47)}] * (least > 1)
    for payload in PAYLOADS:
        for mode in modes:
            matrix = codec.encode(payload, collection, **mode)
            assert codec.decode(matrix, collection) == payload
            for page in matrix if "page" in mode else [matrix]:
                assert not naive.violations(collection.constraint, page)


@given(st.binary(max_size=300), st.integers(42, 60), st.integers(42, 60))
def test_pages_have_exactly_the_size_asked_for(payload, width, height):
    pages = codec.encode(payload, page=(width, height))
    assert pages.shape[1:] == (height, width)
    assert codec.decode(pages) == payload


@given(st.text("01", max_size=80), st.sampled_from([None, 6, 13]))
def test_raw_bits_come_back(bits, width):
    assert codec.decode_bits(codec.encode_bits(bits, width=width)) == bits


def test_hello_world_is_smaller_than_in_the_paper():
    bits = ascii_to_bits(b"Hello world!")
    assert len(bits) == 84
    assert codec.encode_bits(bits).size < 450


@pytest.mark.parametrize("length", [0, 12, 500, 20_000])
def test_the_default_matrix_is_near_square_and_just_large_enough(length):
    matrix = codec.encode(random.Random(length).randbytes(length))
    assert max(matrix.shape) <= 1.5 * min(matrix.shape)
    assert matrix.size * 0.292 < 8 * (length + 8) * 1.02 + 40
    with pytest.raises(codec.DamageError):
        codec.decode(matrix[:-3])


def test_wide_tiles_are_painted_and_identified_in_pieces():
    tiles = np.random.default_rng(0).integers(2, size=(5, 3, 61))
    collection = Collection(Constraint([]), tiles)
    matrix = codec.encode(b"wide tiles", collection, width=200)
    assert all((matrix[:3, x : x + 61] == tiles).all(axis=(1, 2)).any() for x in (0, 61, 122))
    assert codec.decode(matrix, collection) == b"wide tiles"


@pytest.mark.parametrize("weights", [[1, 2, 5], [2**32 - 1, 2**31, 1]])
def test_candidates_are_chosen_by_weight(weights):
    collection = Collection(Constraint([], 3), [[[0]], [[1]], [[2]]], weights=weights)
    payload = random.Random(1).randbytes(3000)
    matrix = codec.encode(payload, collection)
    counts = Counter(matrix.ravel().tolist())
    assert [counts[s] / matrix.size for s in range(3)] == pytest.approx(np.divide(weights, sum(weights)), abs=0.015)
    assert codec.decode(matrix, collection) == payload


@pytest.mark.parametrize("byte", [0, 255])
def test_the_extreme_streams_are_legal(byte):
    tiler = tiler_for(codec.load_collection())
    laying = Laying(tiler, [bytes([byte]) * 2000], tiler.scan(63, 63))
    laying.extend(20)
    page = tiler.page(laying.cells(tiler.scan(63, 63), [0])[0], 63)
    assert not naive.violations(tiler.collection.constraint, page.cells())


@pytest.mark.parametrize("mode", [{}, {"width": 50}, {"page": (64, 65)}, {"fixed": True, "page": (100, 100)}])
@pytest.mark.parametrize("name", ["rll:1,3", "colouring:3"])
def test_python_and_numba_agree(compiled, made, name, mode):
    collection = codec.load_collection() if name == "rll:1,3" else made(name, (3, 3), min_candidates=2)
    payload, matrices = random.Random(2).randbytes(700), []
    for through_numba in False, True:
        compiled(through_numba)
        matrices.append(codec.encode(payload, collection, **mode))
        assert codec.decode(matrices[0], collection) == payload
        assert codec.check(name, matrices[0]) == []
    assert np.array_equal(*matrices)


def test_large_payloads_are_paged_and_lose_little(tmp_path):
    payload = random.Random(3).randbytes(paged.LOOKAHEAD + 1_500_000)
    (tmp_path / "in").write_bytes(payload)
    codec.encode_file(tmp_path / "in", tmp_path / "m.pbm", page=(1024, 1024))
    codec.decode_file(tmp_path / "m.pbm", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == payload
    pages = (tmp_path / "m.pbm").stat().st_size // (1024 * 128)
    assert 8 * len(payload) / (pages * 1024 * 1024) > 0.985 * 0.2922
    codec.encode_file(tmp_path / "in", tmp_path / "m.npy")
    assert np.load(tmp_path / "m.npy", mmap_mode="r").shape[1:] == (1023, 1023)


def test_every_length_fits_around_a_page_boundary():
    for length in range(130):
        assert codec.decode(codec.encode(bytes(length), page=(40, 40))) == bytes(length)


def test_fixed_sizes_do_not_depend_on_the_payload():
    shapes = {codec.encode(payload, fixed=True).shape for payload in PAYLOADS[2:]}
    assert len(shapes) == 1
    (height, width), bits = shapes.pop(), 8 * (70 + 14)
    assert bits <= (height - 3) * (width - 3) // 9 < bits + width // 3


@pytest.mark.parametrize("page", [None, (50, 47)])
def test_fixed_mode_refuses_k_1(paper, page):
    with pytest.raises(TilesatError, match="K = 1"):
        codec.encode(b"x", paper, fixed=True, page=page)


@pytest.mark.parametrize("mode", [{}, {"width": 40}, {"page": (200, 200)}])
@pytest.mark.parametrize("length", [300, 300_000])
def test_a_collection_that_carries_nothing_says_so(made, mode, length):
    with pytest.raises(TilesatError, match=r"stops carrying data.*--min-candidates 2"):
        codec.encode(bytes(length), made("rll:1,2", (3, 3)), **mode)


def test_the_papers_weak_collection_still_carries_zeros(paper):
    for mode in ({}, {"page": (150, 150)}):
        assert codec.decode(codec.encode(bytes(3000), paper, **mode), paper) == bytes(3000)


@pytest.mark.parametrize(
    ("mode", "message"),
    [
        ({"width": 5}, "at least 6"),
        ({"page": (5, 50)}, "smaller than one 6x6 tile"),
        ({"page": (12, 12)}, "choose a larger page"),
        ({"page": (10**5, 10**5)}, "past the limit"),
        ({"width": 10**8}, "past the limit"),
        ({"width": 9, "page": (50, 50)}, "not both"),
    ],
)
def test_impossible_sizes_are_refused(mode, message):
    with pytest.raises(TilesatError, match=message):
        codec.encode(b"some payload", **mode)
