"""Damage of every kind, on pages that `decode` is told nothing about."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import codec
from codec import DamageError
from codec.matrices import VIEWS, Page, Stack

NAME = "hard-square"
PAYLOAD = np.random.default_rng(0).bytes(700)


@pytest.fixture(scope="module")
def page():
    return codec.encode(PAYLOAD, NAME, page=(120, 112), repair=17.5)[0]


def flipped(cells, share, seed=0):
    return cells ^ (np.random.default_rng(seed).random(cells.shape) < share)


@pytest.mark.parametrize("view", VIEWS[1::2] + VIEWS[2::6])
def test_a_turned_page_with_no_header_is_repaired(page, view):
    harmed = flipped(page, 0.004)
    harmed[:4, :8] ^= 1
    assert codec.decode(view.of(Stack.of(Page(harmed, 120)), 2).cells()[0], NAME) == PAYLOAD


@pytest.mark.parametrize("ink", [0, 1, None, np.nan])
@pytest.mark.parametrize("corner", [(0, 0), (92, 0), (92, 100), (40, 50)])
def test_a_blot_is_mended_wherever_it_is(page, ink, corner):
    harmed, (top, left) = page.astype(float), corner
    harmed[top : top + 20, left : left + 20] = (
        np.random.default_rng(0).integers(2, size=(20, 20)) if ink is None else ink
    )
    assert codec.decode(harmed, NAME) == PAYLOAD


@pytest.mark.parametrize(
    ("scale", "box"), [(4, (60, 42, 80, 62)), (4, (60, 230, 100, 256)), (6, (33, 9, 93, 60)), (3, (1, 1, 29, 32))]
)
def test_a_blot_need_not_follow_the_cells_of_a_picture(tmp_path, scale, box):
    cells = codec.encode(b"Hello world!", NAME, page=(64, 64), repair=25)[0]
    image = Image.fromarray(255 * (1 - cells)).resize((64 * scale,) * 2, Image.Resampling.NEAREST)
    image.paste(0, box)
    image.save(tmp_path / "m.png")
    codec.decode_file(tmp_path / "m.png", tmp_path / "out", NAME)
    assert (tmp_path / "out").read_bytes() == b"Hello world!"


@pytest.mark.parametrize("repair", [{}, {"repair": 37.5}])
def test_a_header_that_noise_makes_up_does_not_end_the_search(repair):
    harmed = flipped(codec.encode(PAYLOAD[:300], page=(150, 150), repair=33.5)[0], 0.02)
    other = codec.encode(3 * PAYLOAD, page=(150, 150), **repair)[0]
    harmed[:6, :50] = other[:6, :50]  # its header is sound, and states another share
    assert codec.decode(harmed) == PAYLOAD[:300]


def test_doubt_alone_is_no_repair(page):
    told = []
    assert codec.decode(0.1 + 0.8 * page, NAME, report=told.append) == PAYLOAD
    assert (told[0].repaired_pages, told[0].corrected_cells) == (0, 0)


def test_a_list_of_pages_may_hold_a_cropped_one():
    first, *others = codec.encode(PAYLOAD, NAME, page=(64, 48), spare=1)
    assert codec.decode([first[:-9], others[0].T.tolist(), *others[1:]], NAME) == PAYLOAD


def test_a_tail_that_is_wholly_lost_costs_nothing(page):
    for ink in 1, np.nan:
        assert codec.decode(np.vstack([page[:-19], np.full((19, 120), ink)]), NAME) == PAYLOAD


def test_greys_are_worth_more_than_their_thresholds(page):
    greys = page + np.random.default_rng(0).normal(0, 0.26, page.shape)
    assert codec.decode(greys, NAME) == PAYLOAD
    with pytest.raises(DamageError):
        codec.decode(greys > 0.5, NAME)


def test_doubt_comes_through_every_kind_of_file(tilesat, page):
    greys = page + np.random.default_rng(0).normal(0, 0.2, page.shape)
    greys[:9, :9] = np.nan
    np.save("m.npy", greys)
    np.savetxt("m.csv", greys, "%.3f", ",")
    Path("m.txt").write_text(
        "\n".join("".join("?" if np.isnan(v) else "01"[int(v > 0.5)] for v in row) for row in greys)
    )
    shades = (255 * (1 - np.nan_to_num(greys).clip(0, 1))).astype(np.uint8)
    Image.fromarray(np.dstack([shades, np.uint8(255) * ~np.isnan(greys)])).save("m.png")
    Image.fromarray(np.pad(255 * (1 - flipped(page, 0.003)), 6, constant_values=128)).resize((475, 446)).save("m.jpg")
    for name in "m.npy", "m.csv", "m.txt", "m.png", "m.jpg":
        ran = tilesat("decode", name, "-c", NAME)
        assert (name, ran.status, ran.data) == (name, 0, PAYLOAD)
        assert "corrected" in ran.err


def test_the_commands_say_what_they_did(tilesat):
    ran = tilesat(
        "encode", "-c", NAME, "--page", "64x64", "--repair", "25%", "--spare", 2, "-o", "m.npy", stdin=PAYLOAD
    )
    assert "6 pages, of which 2 are spare: any 2 may be lost" in ran.err
    assert "should stand about" in ran.err
    pages = np.load("m.npy")
    pages[1, 5, 5:9] ^= 1
    pages[2] = flipped(pages[2], 0.3)
    np.save("m.npy", pages)
    ran = tilesat("decode", "m.npy", "-c", NAME)
    assert (ran.status, ran.data) == (0, PAYLOAD)
    for said in "corrected 4 cells in 1 of 6 pages", "of its limit", "rebuilt 1 page", "set aside 1 of 6", "at 50%":
        assert said in ran.err


def test_past_the_limit_a_salvage_keeps_the_other_pages(tmp_path):
    pages = flipped(codec.encode(PAYLOAD, NAME, page=(64, 64), repair=25), 0.002)
    pages[1] = flipped(pages[1], 0.1)
    np.save(tmp_path / "m.npy", pages)
    with pytest.raises(DamageError, match=r"page 2: the damage is more than its parity can repair") as caught:
        codec.decode_file(tmp_path / "m.npy", tmp_path / "out", NAME, salvage=True)
    ((start, stop),) = caught.value.lost
    assert (tmp_path / "out").read_bytes() == PAYLOAD[:start] + bytes(stop - start) + PAYLOAD[stop:]


@pytest.mark.parametrize("spare", [None, 2])
def test_no_noise_gives_a_wrong_payload(spare):
    ours, theirs = (
        codec.encode(data, NAME, page=(48, 48), repair=25, spare=spare) for data in (PAYLOAD[:300], PAYLOAD[-300:])
    )
    random, decoded = np.random.default_rng(3), []
    for seed, share in enumerate([0, 0, 0.002, 0.01, 0.02, 0.04, 0.1, 0.5]):
        mixed = np.concatenate([ours, theirs[random.permutation(len(theirs))[: seed % 2]]])
        with suppress(DamageError):
            decoded.append(codec.decode(flipped(random.permutation(mixed), share, seed), NAME))
    assert set(decoded) == {PAYLOAD[:300]}
    assert len(decoded) < 8


def test_with_no_parity_the_checksum_is_blamed_beside_the_doubt():
    greys = codec.encode(PAYLOAD[:50], NAME) * 0.9
    greys[5, 5] = 0.9 - greys[5, 5]
    with pytest.raises(DamageError, match=r"^no check holds for the likeliest symbols, and there is doubt: the cell"):
        codec.decode(greys, NAME)
