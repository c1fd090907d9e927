"""Codes with controls and sync marks, and decoders with no state."""

import random
import re

import numpy as np
import pytest

import codec
import synth
from codec.collections import collection_bytes, reach_of
from synth.search.lookup import small
from tests import naive
from tests.streams import random_stream

pytestmark = pytest.mark.usefixtures("in_process")

LINE = codec.load_constraint(sum=["rows:1=1,0=-1:-6..6"], forbid=["000000", "111111"])


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    monkeypatch.setattr(small, "_WITH_A_GUESS", 500)


def check_stream(collection, marks=()):
    """A stream of random data and controls obeys the constraint, and holds just the marks that were sent."""
    table = collection.table
    cells, sent = random_stream(collection_bytes(collection), 400, random.Random(0))
    rows = np.array(list(cells), int).reshape(-1, table.tile_size[0] if table.one_width else len(cells))
    assert not codec.check(collection.constraint, rows)
    found = sorted(match.start() + len(mark) for mark in marks for match in re.finditer(f"(?={mark})", cells))
    assert found == sent
    assert bool(sent) == bool(marks)


@pytest.mark.parametrize(
    ("constraint", "options", "rate", "states"),
    [
        (LINE, {"step": 10, "controls": 32, "sync": ["0011111", "1100000"]}, (8, 10), 2),
        ("rll:h=0,3", {"step": 5, "controls": 4}, (4, 5), 1),
        ("rll:h=1,3", {"max_tiles": 8, "sync": ["0100010010001001"]}, (1, 2), 2),
    ],
)
def test_the_codes_of_links_need_no_state_to_decode(constraint, options, rate, states):
    result = synth.synthesize(constraint, objective="fixed", **options)
    table = result.collection.table
    assert (result.fixed_rate, len(table.upper), len(table.controls)) == (rate, states, options.get("controls", 1))
    assert (table.with_controls.stateless, reach_of(table)) == (True, 1)
    check_stream(result.collection, options.get("sync", ()))


def test_a_long_mark_under_look_ahead(monkeypatch):
    monkeypatch.setattr(small, "_CONFLICTS", 100)
    mark = "1000000010000000100000001"
    result = synth.synthesize("rll:h=1,7", objective="fixed", step=6, sync=mark)
    assert (result.fixed_rate, result.collection.table.twin_states) == ((4, 6), True)
    check_stream(result.collection, [mark])


@pytest.mark.parametrize("width", [None, 2])
def test_random_constraints_and_marks(monkeypatch, width):
    monkeypatch.setattr(small, "_CONFLICTS", 100)
    draw, found = random.Random(width or 0), 0
    for _ in range(6):
        pattern = "".join(draw.choices("01", k=draw.randint(3, 5)))
        constraint = codec.Constraint([list(pattern[:3]) if width else pattern], 2)
        mark = "".join(draw.choices("01", k=draw.randint(5, 9)))
        size = {"width": width, "rows": 2} if width else {"step": draw.randint(3, 6)}
        if not width and naive.violations(constraint, [list(map(int, mark))]):
            continue
        result = synth.synthesize(constraint, objective="fixed", controls=draw.randint(1, 3), sync=mark, **size)
        if result.collection:
            check_stream(result.collection, [mark])
            found += 1
        assert width or result.collection
    assert found >= 3


def test_three_levels_of_a_sum_share_their_meanings():
    constraint = codec.load_constraint(sum=["rows:1=1,0=-1:-7..7"])
    table = synth.synthesize(constraint, objective="fixed", step=3, look_ahead=False).collection.table
    assert (len(table.upper) > 2, table.stateless) == (True, True)


def test_a_longer_step_wins_a_tie_if_its_decoder_needs_no_state(monkeypatch):
    monkeypatch.setattr(small, "MOST_STATES", 3)
    result = synth.synthesize("rll:h=2,10", objective="fixed", max_tiles=1000)
    assert (result.fixed_rate, result.collection.table.stateless) == ((8, 16), True)
    assert any(each.rate.value == 0.5 and each.tiles <= 16 for each in result.attempts if each.rate)


def test_a_symbol_that_no_codeword_has():
    table = synth.synthesize(codec.Constraint(["1"], 3), objective="fixed").collection.table
    assert (table.cells.tolist(), table.stateless) == ([[0], [2]], True)


@pytest.mark.parametrize(
    ("constraint", "options", "message"),
    [
        ("rll:h=1,3", {"controls": 2, "objective": "rate"}, "need --objective fixed"),
        ("rll:h=1,3", {"controls": -1}, "from 0 to 1,024"),
        ("hard-square", {"controls": 2}, "rows alone, or --width"),
        ("rll:h=1,3", {"sync": "01.0"}, "each of one symbol"),
        ("rll:h=1,3", {"sync": ""}, "1 to 256 cells"),
        ("rll:h=1,3", {"sync": "0120"}, "symbol 2"),
        ("rll:h=1,3", {"sync": "0110"}, "breaks the constraint"),
        ("rll:h=1,3", {"sync": ["0100010", "10001"]}, "holds '10001'"),
        ("rll:h=1,3", {"sync": "10001", "tile": (5, 1)}, "use --step"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(constraint, options, message):
    with pytest.raises(codec.TilesatError, match=message):
        synth.synthesize(constraint, **{"objective": "fixed"} | options)


def test_the_command_takes_several_marks(tilesat):
    marks = "--sync", "1000100", "--sync", "0010001"
    ran = tilesat("synth", "rll:h=0,3", "--objective", "fixed", "--step", 5, *marks, "-o", "c.json")
    assert ran.status == 0
    check_stream(codec.load_collection("c.json"), ["1000100", "0010001"])
    assert re.search(r"controls +1, .*1000100 or 0010001", ran.out)
