"""A tall matrix is laid and read in bands, which change nothing but the memory that it takes."""

import random

import numpy as np
import pytest

import codec
from codec import Collection, Constraint, DamageError
from codec.tiling import Laying, Tiler, lanes, tiler_for
from tests.shapes import state_collection

PAYLOAD = random.Random(0).randbytes(200)
COLLECTIONS = {
    "blocks": lambda: codec.load_collection("hard-square"),
    "blocks of four symbols": lambda: Collection(
        Constraint([], 4), np.arange(4).reshape(4, 1, 1), weights=[1, 2, 3, 9]
    ),
    "states of one bit": lambda: state_collection("hard-square", (1, 1, 1), 1),
    "states of four bits": lambda: state_collection("hard-square", (1, 1, 4), 2),
    "states of three symbols": lambda: state_collection("colouring:3", (1, 3, 1), 1),
}


def outcome(matrix, collection):
    try:
        return codec.decode(matrix, collection)
    except DamageError as error:
        return str(error)


@pytest.mark.parametrize("positions", [1, 50])
@pytest.mark.parametrize("name", COLLECTIONS)
def test_bands_give_the_same_matrix_payload_and_faults(monkeypatch, name, positions):
    collection = COLLECTIONS[name]()
    modes = [{"width": 22}, {"width": 23, "fixed": bool(tiler_for(collection).fixed_bits)}]
    matrices = [codec.encode(PAYLOAD, collection, **mode) for mode in modes]
    harmed = matrices[1].copy()
    harmed[len(harmed) // 2, -1] = not harmed[len(harmed) // 2, -1]
    fault = outcome(harmed, collection)
    monkeypatch.setattr(lanes, "BAND_POSITIONS", positions)
    assert outcome(harmed, collection) == fault != PAYLOAD
    for mode, matrix in zip(modes, matrices, strict=True):
        assert np.array_equal(codec.encode(PAYLOAD, collection, **mode), matrix)
        assert codec.decode(matrix, collection) == PAYLOAD


def test_a_stall_shows_alike_in_bands(monkeypatch):
    tiler = Tiler(COLLECTIONS["blocks of four symbols"]())
    tiler.fixed_bits, tiler.free = 0, np.arange(4) == 0  # as if only the rarest tile had a rival

    def choices():
        laying, seen = Laying(tiler, [PAYLOAD], tiler.scan(3, 1)), []
        for _ in range(20):
            laying.extend(7)
            seen += [laying.has_choice(0, rows) for rows in range(1, 8)]
        return laying.carried.tolist(), seen

    whole = choices()
    monkeypatch.setattr(lanes, "BAND_POSITIONS", 9)
    assert choices() == whole and set(whole[1]) == {False, True}
