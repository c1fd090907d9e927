"""Under a constraint on rows alone, the rows of a matrix joined end to end obey it too."""

import random

import pytest

import codec
import synth
from synth.search.fixed import sizes
from tests import naive

pytestmark = pytest.mark.usefixtures("in_process", "roughly")

PAYLOAD = random.Random(0).randbytes(60)


def breaks_when_joined(constraint, collection, width, **mode):
    return bool(naive.violations(constraint, codec.encode(PAYLOAD, collection, width=width, **mode).reshape(1, -1)))


def random_rows(seed):
    draw = random.Random(seed)
    alphabet = draw.randint(2, 4)
    patterns = ["".join(draw.choices("0123"[:alphabet], k=draw.randint(3, 7))) for _ in range(3)]
    return codec.load_constraint(alphabet=alphabet, forbid=patterns)


@pytest.mark.parametrize(
    ("constraint", "options"),
    [
        ("rll:h=2,10", {}),
        ("rll:h=2,10", {"max_tiles": 12}),
        ("rll:h=1,7", {"objective": "worst-case"}),
        *((random_rows(seed), {}) for seed in range(4)),
    ],
)
def test_at_any_width_and_at_the_capacity(constraint, options):
    constraint = codec.load_constraint(constraint)
    result = synth.synthesize(constraint, **options)
    assert not any(breaks_when_joined(constraint, result.collection, width) for width in (1, 2, 7, 12, 61))
    assert "joined" not in result.note
    assert result.rate.value > (0.85 if "max_tiles" in options else 0.9998) * result.capacity.estimate


@pytest.mark.parametrize("options", [{"min_candidates": 2}, {"objective": "fixed"}])
def test_a_longer_step_is_one_stream_too(monkeypatch, options):
    monkeypatch.setattr(sizes, "MOST_IN_ONE", 500)
    constraint = codec.load_constraint("rll:h=2,10")
    result = synth.synthesize(constraint, **options)
    step = result.collection.tile_size[0]
    assert (step > 1, "joined" in result.note) == (True, False)
    for fixed in (False, True):
        widths = (step, step + 1, 2 * step - 1, 61)
        assert not any(breaks_when_joined(constraint, result.collection, width, fixed=fixed) for width in widths)


@pytest.mark.parametrize("options", [{"tile": (5, 2), "uniform": True}, {"width": 8}])
def test_rows_that_start_afresh_are_reported(options):
    constraint = codec.load_constraint("rll:h=1,3")
    result = synth.synthesize(constraint, **options)
    assert "rows joined end to end may break the constraint" in result.note
    assert breaks_when_joined(constraint, result.collection, 8)
