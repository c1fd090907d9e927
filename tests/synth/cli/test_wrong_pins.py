"""`check` and `decode` name a pinned cell that is wrong, though it breaks no rule of the constraint."""

import numpy as np
import pytest

import codec
import synth
from codec import Violation

ROWS = ["." * 24] * 5 + ["..1" + "." * 21] + ["." * 24] * 10


@pytest.fixture(scope="module")
def code():
    return synth.synthesize("hard-square", template=ROWS, abut=True, memory=0, lead=0, jobs=1).collection


@pytest.fixture
def pages(code, tilesat):
    """A sound page, and the same with its pin cleared."""
    codec.save_collection(code, "code.json")
    good = codec.encode(b"pin", code).reshape(-1, 16, 24)[0]
    bad = good.copy()
    bad[5, 2] = 0
    return good, bad


def test_check_lists_wrong_pins(code, pages, tilesat):
    good, bad = pages
    wall = np.block([[good, good], [good, bad]])
    for given in (code, "code.json"):
        assert codec.check(given, good) == []
        assert codec.check(given, wall) == [Violation(1, 22, 27, "pinned to 1")]
    for name, matrix in {"good": good, "bad": bad, "turned": wall.T}.items():
        np.save(name, matrix)
    assert "and no wrong pin" in tilesat("check", "-c", "code.json", "good.npy").out
    ran = tilesat("check", "code.json", "bad.npy")
    assert (ran.status, ran.out) == (1, "row 6, column 3: pinned to 1\n")
    assert tilesat("check", "-c", "code.json", "--transpose", "turned.npy").out == "row 27, column 22: pinned to 1\n"


def test_check_says_when_it_did_not_look_at_pins(code, pages, tilesat):
    cropped = pages[1][:-1]
    np.save("cropped", cropped)
    ran = tilesat("check", "-c", "code.json", "cropped.npy")
    assert (ran.status, "pins were not checked" in ran.err, "pin" in ran.out) == (0, True, False)
    with pytest.warns(UserWarning, match="pins were not checked"):
        assert codec.check(code, cropped) == []


def test_decode_names_the_wrong_pin(code, pages):
    with pytest.raises(codec.TilesatError, match="row 6, column 3 is pinned to 1"):
        codec.decode(pages[1], code)
