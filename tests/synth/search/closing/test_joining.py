"""Pages of a code for rows alone obey the constraint when they are joined end to end, in any order."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest

import codec
import synth
from codec.collections import StateCollection, pages_clash
from codec.exporting import BarePages
from codec.tiling import tiler_for
from synth.search.lookup import small
from tests import naive
from tests.devices import TESTS, stored

pytestmark = pytest.mark.usefixtures("in_process", "roughly")

BALANCED = "golden/version-5/weighted.json"  # under a sum of 1 and -1


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    for conflicts in ("_CONFLICTS", "_WITH_A_GUESS", "_AT_ONCE"):
        monkeypatch.setattr(small, conflicts, 20)
    monkeypatch.setattr(small, "MOST_STATES", 2)


def random_constraint(draw, kind):
    forbid = ["".join(draw.choices("01", k=draw.randint(4, 6)))]
    if kind == "sum":
        limit, (up, down) = draw.randint(5, 8), draw.choice([(1, -1), (2, -1)])
        return codec.Constraint(forbid, 2, sums=[f"rows:1={up},0={down}:{draw.choice([-limit, ''])}..{limit}"])
    cells = draw.randint(5, 8)
    return codec.Constraint(forbid, 2, windows=[f"{cells}x1:1:1..{cells - 2}"] * (kind == "window"))


def some_size(collection, draw):
    """An odd one, or else the one that the refusal names."""
    size = draw.choice([(draw.randrange(1101, 1151, 2), 1), (draw.randrange(31, 41, 2), 37)])
    try:
        codec.encode(b"", collection, page=size)
    except codec.TilesatError as error:
        return tuple(map(int, re.search(r"nearest size that can is (\d+)x(\d+)", str(error)).groups()))
    return size


def check_joins(collection, size, draw, **options):
    payload = bytes(60) + b"\xff" * 60 + draw.randbytes(120)
    pages = codec.encode(payload, collection, page=size, **options)
    assert codec.decode(pages, collection, **(options if "bare" in options else {})).startswith(payload)
    order = [*draw.sample(range(len(pages)), len(pages)), *[0] * 8]  # a page that drifts shows it when repeated
    assert not codec.check(collection.obeys, pages[order].reshape(1, -1))


@pytest.mark.parametrize("kind", ["patterns", "sum", "window"])
def test_shuffled_pages_of_random_constraints_join(kind):
    draw = random.Random(kind)
    for _ in range(3):
        constraint = random_constraint(draw, kind)
        weighted = synth.synthesize(constraint).collection
        check_joins(weighted, some_size(weighted, draw), draw)
        fixed = synth.synthesize(constraint, objective="fixed", step=draw.randint(4, 7)).collection
        size = some_size(fixed, draw)
        for options in ({}, {"fixed": True}, {"bare": True}, {"bare": True, "fixed": True}):
            check_joins(fixed, size, draw, **options)
        scan = tiler_for(fixed).scan(*size)
        assert scan.opened().positions - scan.positions <= 3


def test_the_papers_tiles_of_one_row_join(tmp_path):
    result = synth.synthesize("rll:h=1,3", (7, 1), min_candidates=2)
    assert (result.collection.tile_size, "afresh" in result.note) == ((7, 1), False)
    codec.save_collection(result.collection, tmp_path / "c.json")
    loaded = codec.load_collection(tmp_path / "c.json")
    assert (loaded.fingerprint, len(loaded)) == (result.collection.fingerprint, len(result.collection))
    for options in ({}, {"bare": True, "fixed": True}):
        check_joins(loaded, (41, 23), random.Random(0), **options)


def test_strands_give_up_nothing():
    assert synth.synthesize(codec.Constraint(["AAA", "CCC"], symbols="ACGT")).collection.table.closing is None


@pytest.mark.parametrize(("size", "nearest"), [((641, 1), "640x1"), ((31, 21), "30x21"), ((2, 1), "4x1")])
def test_a_size_that_cannot_close_is_refused_with_the_nearest(tilesat, size, nearest):
    page = "--page", "{}x{}".format(*size)
    encode, export = ("encode", "--text", "a", "-c"), ("export", "--to", "c", "-o", "out")
    for command in (encode, ("encode", "--bare", *encode[1:]), export, ("inspect",)):
        ran = tilesat(*command, TESTS / BALANCED, *page)
        assert (ran.status, f"the nearest size that can is {nearest}" in ran.err) == (1, True)


@pytest.mark.parametrize("options", [{}, {"width": 15}, {"width": 15, "repair": 20}, {"repair": 10}, {"spare": 1}])
def test_the_sizes_that_encode_picks_close(options):
    code, draw = stored(BALANCED), random.Random(0)
    for length in (0, 31, 1150):
        cells = codec.encode(payload := draw.randbytes(length), code, **options)
        assert codec.decode(cells, code) == payload
        assert not codec.check(code.obeys, np.tile(cells.ravel(), 9)[None])


@pytest.mark.parametrize("name", ["golden/bare/look-up.json", "golden/line.json"])
def test_older_files_whose_pages_do_not_join_write_no_bare_ones(tilesat, name):
    for command in (("encode", "--bare", "--text", "a", "-c"), ("export", "--to", "c", "-o", "out")):
        ran = tilesat(*command, TESTS / name, "--page", "60x10", "--fixed")
        assert (ran.status, "run `tilesat synth` again" in ran.err) == (1, True)
    assert tilesat("encode", "--text", "a", "-c", TESTS / name, "--page", "60x10", "-o", "m.txt").status == 0


def test_an_older_file_is_refused_just_at_the_sizes_where_its_pages_clash():
    new = synth.synthesize("rll:h=0,3", objective="fixed", step=5).collection
    old, answers = StateCollection(new.obeys, replace(new.table, closing=None)), set()
    for width in range(10, 15):
        pages = BarePages(tiler_for(old), (width, 1), fixed=True)
        cells = pages.lay(bytes(range(0, 256, 17))).cells()
        pairs = np.hstack([cells[:, 0].repeat(16, axis=0), np.tile(cells[:, 0], (16, 1))])
        clash = pages_clash(old, pages.scan, fixed=True)
        assert clash == bool(naive.violations(old.obeys, pairs))
        answers.add(clash)
    assert answers == {True, False}
