"""What callers really pass."""

import numpy as np
import pytest

import codec
import synth


def test_numpy_integers_work(tmp_path):
    three, forty = np.array([3, 40], np.uint8)
    collection = synth.synthesize("kings", np.array([3, 3]), min_candidates=three - 1, seed=three).collection
    codec.save_collection(collection, tmp_path / "c.json")
    for given, plain in (({"width": forty}, {"width": 40}), ({"page": [forty, forty]}, {"page": (40, 40)})):
        assert np.array_equal(codec.encode(b"a", tmp_path / "c.json", **given), codec.encode(b"a", collection, **plain))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: codec.encode(b"a", synth.synthesize("kings", (2, 2), min_candidates=2).collection), "not None"),
        (lambda: synth.inspect(None), "not None"),
        (lambda: codec.encode(None), "NoneType"),
        (lambda: codec.encode(b"a", width=20.5), "width must be an integer"),
        (lambda: codec.encode(b"a", page="80x80"), "page must be a pair"),
        (lambda: codec.encode_bits([0, 1]), "a string of 0 and 1"),
        (lambda: codec.decode("m.png"), "read_matrix"),
        (lambda: codec.check(7, [[0]]), "constraint"),
        (lambda: synth.synthesize("kings", "3x3"), "tile must be a pair"),
    ],
)
def test_a_wrong_type_is_named(call, message):
    with pytest.raises(TypeError, match=message):
        call()
