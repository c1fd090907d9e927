"""Pages with parity obey their constraint, are nearly codewords, and come back from wrong cells."""

import math
from pathlib import Path

import numpy as np
import pytest

import codec
from codec import Collection, Constraint
from codec.repair import Parity, parity, safe_count
from codec.repair.checks import Checks
from codec.repair.mending.beliefs import CheckBeliefs
from codec.tiling import tiler_for

GOLDEN = Path(__file__).parents[2] / "golden"
# Both kinds of tile, K = 1, several alphabets, one width, a narrowed constraint: all stored by earlier releases.
STORED = [
    "rll:1,3",
    "hard-square",
    *sorted(str(p) for p in GOLDEN.glob("*.json*") if p.stem not in ("manifest", "paper")),
]
STORED += sorted(str(path) for path in GOLDEN.glob("version-2/*.json*") if path.stem != "manifest")
PAYLOAD = np.random.default_rng(0).bytes(500)


@pytest.mark.parametrize("name", STORED, ids=lambda name: Path(name).name)
def test_any_collection_takes_parity(name):
    collection, random = codec.load_collection(name), np.random.default_rng(1)
    width = tiler_for(collection).width
    for options in {}, {"page": (width, 4000 // width) if width else (70, 83)}:
        matrix = codec.encode(PAYLOAD, collection, repair=30, **options)
        assert codec.check(collection.obeys, matrix) == []
        assert codec.decode(matrix, collection) == PAYLOAD
        for page in matrix if options else [matrix]:
            cells = random.choice(page.size // 2, 3, replace=False)
            page.flat[cells] = (page.flat[cells] + 1) % collection.obeys.alphabet
        told = []
        assert codec.decode(matrix, collection, report=told.append) == PAYLOAD
        assert told[0].corrected_cells == 3 * told[0].repaired_pages == 3 * told[0].pages
        assert 0 < told[0].page_load < 0.6


def test_the_papers_collection_takes_parity_though_nearly_all_its_positions_are_forced():
    paper, random = codec.load_collection(GOLDEN / "paper.json"), np.random.default_rng(4)
    pages = codec.encode(PAYLOAD[:400], paper, page=(160, 160), repair=40)
    for page in pages:
        assert codec.check(paper.constraint, page) == []
        page.flat[random.choice(page.size // 2, 5, replace=False)] ^= 1
    assert codec.decode(pages, paper) == PAYLOAD[:400]


def test_encode_warns_when_steering_fails(tilesat, monkeypatch):
    monkeypatch.setattr(parity, "_USED_WHEN_SPARSE", 100)
    monkeypatch.setattr(parity, "_USED", 3)
    ran = tilesat("encode", "--text", "a", "-c", GOLDEN / "paper.json", "--page", "96x96", "--repair", 25)
    assert "may stand no wrong cell" in ran.err


@pytest.mark.parametrize("length", [0, 1, 12])
@pytest.mark.parametrize("repair", [1, "12.5%", 50])
def test_a_short_payload_gets_room_for_its_checks(length, repair):
    assert codec.decode(codec.encode(PAYLOAD[:length], "hard-square", repair=repair), "hard-square") == PAYLOAD[:length]


@pytest.mark.parametrize("checks", [Checks(700, 90, 11, 3), Checks(5000, 700, 101, 7), Checks(4000, 900, 53, 1)])
def test_the_quick_sums_are_those_of_the_checks(checks):
    body = np.random.default_rng(0).integers(2, size=checks.body, dtype=np.uint8)
    members = checks.of_body(np.arange(checks.count))
    sums = np.append(body, np.zeros(checks.z, np.uint8))[members].sum(axis=1) % 2
    assert np.array_equal(checks.owed(body[None])[0], sums ^ checks.targets)
    assert set(np.bincount(members.ravel())) == {4}
    assert sorted(checks.order) == list(range(checks.count))
    assert np.array_equal(checks.of_tail(checks.last_bits)[:, 0], np.arange(checks.count))


def test_ten_percent_costs_at_most_twelve():
    payload = bytes(200_000)
    plain, protected = (len(codec.encode(payload, page=(256, 256), repair=repair)) for repair in (None, 10))
    assert 0.88 < plain / protected < 0.92


@pytest.mark.parametrize("name", ["rll:1,3", "hard-square"])
def test_a_page_stands_what_encode_says_but_not_four_times_that(name):
    collection, random = codec.load_collection(name), np.random.default_rng(2)
    (page,) = codec.encode(PAYLOAD[:400], collection, page=(128, 128), repair=20)
    count = safe_count(Parity(tiler_for(collection), (128, 128), 40))

    def harmed(count):
        return page ^ (random.permutation(page.size) < count).reshape(page.shape)

    assert codec.decode(harmed(math.ceil(0.8 * count)), collection) == PAYLOAD[:400]
    with pytest.raises(codec.DamageError, match=r"more than its parity can repair|checksum|no tile"):
        codec.decode(harmed(4 * count), collection)


def test_a_small_share_stands_what_encode_says():
    collection, random = codec.load_collection("rll:0,2"), np.random.default_rng(5)
    (page,) = codec.encode(PAYLOAD, collection, page=(400, 400), repair=1)
    count = safe_count(Parity(tiler_for(collection), (400, 400), 2))
    assert 25 < count < 45  # 1 page in 10 was lost to 61 wrong cells, and none of 200 to 49
    page.flat[random.choice(page.size, count, replace=False)] ^= 1
    assert codec.decode(page, collection) == PAYLOAD


@pytest.mark.parametrize("alphabet", [6, 32])
def test_a_page_of_many_symbols_stands_what_encode_says_whatever_the_wrong_cells_hold(alphabet):
    collection = Collection(Constraint([], alphabet), [[[symbol]] for symbol in range(alphabet)])
    (page,), random = codec.encode(PAYLOAD, collection, page=(96, 96), repair=25), np.random.default_rng(3)
    count = math.ceil(0.9 * safe_count(Parity(tiler_for(collection), (96, 96), 50)))
    wrong = random.choice(page.size, count, replace=False)
    page.flat[wrong] = (page.flat[wrong] + random.integers(1, alphabet, count)) % alphabet
    assert codec.decode(page, collection) == PAYLOAD
    assert count > 0.025 * page.size


def test_python_and_numba_agree(compiled):
    collection, matrices = Collection(Constraint(["22"], 3), [[[a, b]] for a in range(3) for b in range(3)][:-1]), []
    for through_numba in False, True:
        compiled(through_numba)
        matrices.append(codec.encode(PAYLOAD[:60], collection, page=(21, 21), repair=30, spare=1))
        harmed = matrices[-1][1:].astype(float)
        harmed[0, 2:6, 2:7] = np.nan
        assert codec.decode(harmed, collection) == PAYLOAD[:60]
    assert np.array_equal(*matrices)


@pytest.mark.parametrize(
    ("name", "size", "repair"),
    [
        ("hard-square", (400, 13), 25),
        ("rll:1,3", (400, 15), 20),
        ("rll:2,inf", (300, 13), 45),
        ("rll:0,2", (24, 200), 25),
    ],
)
def test_parity_is_found_on_a_page_of_any_shape_whose_header_is_lost(name, size, repair):
    (page,) = codec.encode(PAYLOAD[:40], name, page=size, repair=repair)
    page[:2, :3] ^= 1
    assert codec.decode(page, name) == PAYLOAD[:40]


def test_a_cell_that_missed_checks_hold_wrong_is_tried_the_other_way(monkeypatch):
    (page,) = codec.encode(PAYLOAD[:40], "hard-square", page=(400, 13), repair=25)
    sweep = CheckBeliefs.sweep

    def settle_with_one_bit_wrong(beliefs):
        for _ in range(10):
            sweep(beliefs)
        beliefs.body[5] = 0.5 if beliefs.body[5] > 1 else 2
        return 0  # failing checks

    monkeypatch.setattr(CheckBeliefs, "sweep", settle_with_one_bit_wrong)
    page[1, 7] ^= 1
    assert codec.decode(page, "hard-square") == PAYLOAD[:40]
