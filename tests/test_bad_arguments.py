"""A bad argument to the Python API is refused with its cause, and leaves no file."""

import numpy as np
import pytest

import synth
from codec import Collection, Constraint, TilesatError, check, decode, encode_bits, load_constraint

NO_11 = Constraint(["11"])
TILES = [[[0, 0]], [[0, 1]], [[1, 0]]]
CAUSES = {
    "forbidden patterns must be a list": lambda: Constraint("11"),
    "windows must be a list": lambda: Constraint(windows="3x1:1:..2"),
    "unknown symmetry": lambda: load_constraint(forbid=["11"], symmetry="spin"),
    "free for don't-care": lambda: Constraint(symbols=".*?x"),
    "the tiles differ in size": lambda: Collection(NO_11, [[[0, 0]], [[0, 0, 0]]]),
    "an array of integers": lambda: Collection(NO_11, np.array(TILES) / 1),
    "min_candidates must be at least 1": lambda: Collection(NO_11, TILES, min_candidates=0),
    "the same alphabet": lambda: Collection(NO_11, TILES, obeys=Constraint(["11"], 3)),
    "holds only 0 and 1": lambda: encode_bits("012"),
    "a number of bytes": lambda: decode([[0]], bare=True, fixed=True, sync_every=-1),
    "ragged rows": lambda: check(NO_11, [[0, 0], [0]]),
    "integers, booleans or floats": lambda: check(NO_11, np.zeros((2, 2), complex)),
    "min_candidates must be from 1": lambda: synth.synthesize(NO_11, min_candidates=0),
    "needs --width": lambda: synth.synthesize(NO_11, rows=2),
    "a positive number of seconds": lambda: synth.synthesize(NO_11, time_limit=0),
    "a simulation needs a page": lambda: synth.simulate("hard-square", pages=0),
    "at least one constraint": lambda: synth.compare([], [(2, 2)], "sweep"),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_the_error_names_the_cause(tmp_path, monkeypatch, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(TilesatError, match=cause):
        CAUSES[cause]()
    assert not list(tmp_path.iterdir())
