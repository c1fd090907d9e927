"""The codec on state tiles, held against the naive check and the naive decoder."""

import json
import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
from codec import DamageError, TilesatError
from codec.collections import collection_bytes
from codec.matrices import Page
from codec.tiling import Laying, Tilings, candidate_counts, tiler_for
from tests import naive, naive_decoder
from tests.shapes import state_collection
from tests.tables import laid

PAYLOAD = random.Random(0).randbytes(900)
SHAPES = [
    ("hard-square", (1, 1, 1), 1),
    ("rll:1,3", (3, 3, 1), 1),
    ("colouring:3", (1, 3, 1), 1),
    ("hard-square", (1, 1, 4), 2),
    ("no-isolated-bits", (0, 1, 3), 2),
    ("flash:8", (0, 0, 1), 2),
]
FIXED = [case for case in SHAPES if case[2] > 1]


def reference(collection):
    return naive_decoder.collection_of(json.loads(collection_bytes(collection)))


@pytest.mark.parametrize("case", SHAPES, ids=str)
def test_every_mode_comes_back_and_obeys(case):
    collection = state_collection(*case)
    modes = [{}, {"width": 23}, {"width": case[1][2]}, {"page": (31, 26)}]
    modes += [{"fixed": True}, {"fixed": True, "page": (43, 38)}] * (case[2] > 1)
    for mode in modes:
        for payload in (b"", PAYLOAD[:80]):
            matrix = codec.encode(payload, collection, **mode)
            pages = matrix if "page" in mode else [matrix]
            assert codec.decode(matrix, collection) == payload
            assert naive_decoder.decode(reference(collection), [page.tolist() for page in pages]) == payload
            assert not naive.violations(collection.obeys, pages[0])
    assert codec.decode_bits(codec.encode_bits("1001000", collection), collection) == "1001000"


@pytest.mark.usefixtures("roughly")
@settings(max_examples=80)
@given(
    naive.rich_constraints() | naive.constraints(),
    st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(1, 2)),
    st.integers(1, 2),
    st.integers(2, 19),
    st.binary(max_size=30),
)
def test_random_constraints_shapes_and_widths(constraint, shape, least, width, payload):
    assume(collection := state_collection(constraint, shape, least, most=3000))
    assert not naive.violations(constraint, laid(collection, width, 8, random.Random(payload).randbytes(200)))
    try:
        matrix = codec.encode(payload, collection, width=width)
    except TilesatError as error:
        assert least == 1
        assert "stops carrying data" in str(error)
        return
    assert not codec.check(constraint, matrix)
    assert codec.decode(matrix, collection) == naive_decoder.decode(reference(collection), [matrix.tolist()]) == payload


@pytest.mark.parametrize("case", SHAPES, ids=str)
def test_python_and_numba_agree(compiled, case):
    collection, matrices = state_collection(*case), []
    for through_numba in False, True:
        compiled(through_numba)
        matrices.append(codec.encode(PAYLOAD[:300], collection, page=(30, 31)))
        assert codec.decode(matrices[0], collection) == PAYLOAD[:300]
    assert np.array_equal(*matrices)


def test_a_matrix_of_the_rarest_tiles_is_read_whole():
    collection = state_collection("hard-square", (1, 1, 1))
    skewed = type(collection)(collection.obeys, collection.table, weights=np.where(collection.tiles[:, 0, 0], 10**6, 1))
    tiler, blank = tiler_for(skewed), np.zeros((1, 40, 5), np.uint8)
    interval = Tilings(tiler, blank, tiler.scan(40, 40)).intervals(False)[0]
    laying = Laying(tiler, [interval.low], tiler.scan(40, 40))
    laying.extend(40)
    assert interval.carried > 18 * 39 * 39
    assert np.array_equal(laying.cells(tiler.scan(40, 40), [0]), blank)


@pytest.mark.parametrize("case", SHAPES, ids=str)
def test_a_single_flip_is_noticed(case):
    collection = state_collection(*case)
    for mode in [{"width": 11}] + [{"width": 11, "fixed": True}] * (case[2] > 1):
        matrix = codec.encode(b"abc", collection, **mode)
        for cell in [*range(0, matrix.size - 22, 13), *range(matrix.size - 22, matrix.size)]:
            flipped = matrix.copy()
            flipped.flat[cell] = (flipped.flat[cell] + 1) % collection.obeys.alphabet
            with pytest.raises(DamageError):
                codec.decode(flipped, collection)


@pytest.mark.parametrize("case", FIXED, ids=str)
@pytest.mark.parametrize("width", [96, 97])
def test_fixed_mode_keeps_damage_near_the_cell(tmp_path, case, width):
    collection, chance = state_collection(*case), random.Random(width)
    clean = codec.encode(PAYLOAD * 4, collection, fixed=True, width=width)
    for _ in range(15):
        matrix = clean.copy()
        for cell in chance.sample(range(matrix.size), 2):
            matrix.flat[cell] = (matrix.flat[cell] + 1) % collection.obeys.alphabet
        np.save(tmp_path / "m.npy", matrix)
        with pytest.raises(DamageError) as caught:
            codec.decode_file(tmp_path / "m.npy", tmp_path / "out", collection, salvage=True, force=True)
        data, lost = (tmp_path / "out").read_bytes(), {at for span in caught.value.lost for at in range(*span)}
        assert len(lost) <= 2 * 256
        assert all(data[at] == byte for at, byte in enumerate(PAYLOAD * 4) if at not in lost)
        assert (int.from_bytes(data) ^ int.from_bytes(PAYLOAD * 4)).bit_count() <= 2 * 20


def test_a_violation_is_placed():
    collection = state_collection("hard-square", (1, 1, 1))
    matrix = codec.encode(PAYLOAD, collection)
    y, x = np.argwhere(matrix[30:, 30:-1] == 1)[0] + 30
    matrix[y, x + 1] = 1
    with pytest.raises(DamageError, match=f"fits row {y + 1}, column {x + 2}:"):
        codec.decode(matrix, collection)


def test_candidate_counts():
    collection = state_collection("hard-square", (1, 1, 1))
    matrix = codec.encode(PAYLOAD[:40], collection)
    counts = candidate_counts(tiler_for(collection), Page(matrix, matrix.shape[1]))
    assert np.array_equal(counts[1:, 1:] == 1, matrix[1:, :-1] | matrix[:-1, 1:])


def test_pages_of_256_keep_98_percent_of_the_rate():
    pages = codec.encode(payload := PAYLOAD * 1500, state_collection("no-isolated-bits", (1, 2, 1)), page=(256, 256))
    assert 8 * len(payload) / pages.size > 0.98 * 0.9237
