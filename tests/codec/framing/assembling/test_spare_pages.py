"""A payload with spare pages comes back from any of them but so many, and never as another payload."""

import re

import numpy as np
import pytest

import codec
from codec import Collection, Constraint, DamageError
from codec.framing.assembling import store
from codec.framing.writing import spared

FREE = Collection(Constraint([]), [[[0]], [[1]]])  # a page holds a bit a cell
PAYLOAD = np.random.default_rng(0).bytes(400)


def encode(payload=PAYLOAD, spare=5, page=(16, 17)):
    return codec.encode(payload, FREE, page=page, spare=spare)


def salvaged(tmp_path, pages):
    np.save(tmp_path / "m.npy", pages)
    with pytest.raises(DamageError) as caught:
        codec.decode_file(tmp_path / "m.npy", tmp_path / "out", FREE, salvage=True, force=True)
    return (tmp_path / "out").read_bytes(), caught.value.lost


def test_a_frame_takes_eight_bytes():
    assert len(encode(bytes(2 * 50 - 16), page=(9, 9))) == 50 + 5  # 10 bytes and a closing bit


def test_any_five_may_be_missing():
    pages, random = encode(), np.random.default_rng(1)
    count = len(pages)
    for missing in [0, 1, 2, 3, 4], [0, 7, 8, count - 6, count - 1], *(random.permutation(count)[:5] for _ in range(8)):
        told = []
        assert codec.decode(random.permutation(np.delete(pages, missing, 0)), FREE, report=told.append) == PAYLOAD
        assert (told[0].rebuilt_pages, told[0].spare_load) == (sum(page < count - 5 for page in missing), 1)


def test_a_sixth_is_one_too_many_and_all_are_named():
    pages = encode()
    with pytest.raises(
        DamageError, match=f"^pages 1, 4 to 6, {len(pages) - 1} to {len(pages)} are missing: that is 6,"
    ):
        codec.decode(np.delete(pages, [0, 3, 4, 5, -2, -1], 0), FREE)


@pytest.mark.parametrize("length", [0, 1, 7, 8, 9])
def test_any_one_page_of_a_short_payload_is_enough(length):
    pages = encode(PAYLOAD[:length], 3, (40, 40))
    assert [codec.decode(page, FREE) for page in pages] == [PAYLOAD[:length]] * 4


@pytest.mark.parametrize(("spare", "added"), [("10%", 2), ("0.1%", 1), ("100 %", 16), ("7", 7), (np.int64(3), 3)])
def test_the_number_of_spares(spare, added):
    assert len(encode(PAYLOAD[:368], spare)) == 16 + added


def test_a_run_is_spread_over_the_groups(monkeypatch):
    monkeypatch.setattr(spared, "_SMALL_QUOTA", 0)
    monkeypatch.setattr(spared, "_GROUP_ROWS", 5)
    for name in "_FEWEST_MERGED", "CHUNK":
        monkeypatch.setattr(store, name, 10)
    pages = encode(spare=2)
    assert len(pages) == 4 * (5 + 2)
    for first in range(0, len(pages) - 7, 5):
        assert codec.decode(np.delete(pages, range(first, first + 8), 0)[::-1], FREE) == PAYLOAD
    with pytest.raises(DamageError, match=r"^pages 2, 6, 10 are missing: that is up to 3 in 1 group"):
        codec.decode(np.delete(pages, [0, 1, 5, 9], 0), FREE)


@pytest.mark.parametrize("missing", [range(6), [2, 5, 6, 9, 10, 11], range(14, 20), range(17, 23)])
def test_a_salvage_keeps_the_pages_of_data(tmp_path, missing):
    data, lost = salvaged(tmp_path, np.delete(encode(), missing, 0))
    gone = {at for start, stop in lost for at in range(start, stop or len(PAYLOAD))}
    assert gone == {at for at in range(len(PAYLOAD)) if at // 24 in missing}
    assert all(data[at] == PAYLOAD[at] for at in range(len(PAYLOAD)) if at not in gone)
    assert len(data) <= len(PAYLOAD)


def test_foreign_pages_are_set_aside_unless_they_have_a_claim():
    ours, theirs, small = encode(), encode(PAYLOAD[::-1]), encode(b"small", 1)
    plain = codec.encode(PAYLOAD[::-1], FREE, page=(16, 17))
    told = []
    assert codec.decode([*plain[:2], *theirs[:3], *ours[2:], ours[9]], FREE, report=told.append) == PAYLOAD
    assert told[0].set_aside == 5
    for pages, message in (
        ([*ours, *theirs], "more than one whole payload"),
        ([*ours, small[0]], "more than one whole payload"),
        ([*ours[:4], *small], "are missing"),
        ([*theirs[:18], *ours[:17], *ours[:2]], "only 18 of 37 pages"),
        ([*plain, *ours[:2]], "2 pages: foreign"),
    ):
        with pytest.raises(DamageError, match=message):
            codec.decode(pages, FREE)


def test_a_flip_is_noticed_unless_it_only_renames_the_family():
    page, trailer = encode(b"abc", 1)[0], range(8 * 21, 8 * 28)  # after the lead byte and 20 of data
    unnoticed = {}
    for cell in [None, *range(0, page.size, 7)]:
        try:
            unnoticed[cell] = codec.decode(page ^ (np.arange(page.size) == cell).reshape(page.shape), FREE)
        except DamageError:
            assert cell is not None
    assert set(unnoticed.values()) == {b"abc"}
    assert set(unnoticed) <= {None, *trailer}


def test_with_no_page_size_the_spares_are_a_small_part(tilesat):
    ran = tilesat("encode", "--spare", 2, "--repair", 10, "-c", "hard-square", "-o", "m.pbm", stdin=PAYLOAD * 20)
    assert 15 < int(re.match(r"\d+", ran.err)[0]) < 26
    assert tilesat("decode", "m.pbm", "-c", "hard-square").data == PAYLOAD * 20
