"""Which payload an input holds: never a mix of two, and never a stray one."""

import random
import zlib
from pathlib import Path

import numpy as np
import pytest

import codec
from codec import Collection, Constraint, DamageError
from codec.framing.writing import paged

NAME = "hard-square"
FREE = Collection(Constraint([]), [[[0]], [[1]]])  # a page holds a bit a cell
PAYLOAD = random.Random(0).randbytes(1200)
MODES = {"plain": {}, "fixed": {"fixed": True}, "repair": {"repair": 20}, "spare": {"spare": 2}}


def records(counts):
    """Each record ends in its own CRC-32, so it cancels out of any CRC-32 around it."""
    lines = [b"item %04d count %07d" % pair for pair in enumerate(counts)]
    return b"".join(line + zlib.crc32(line).to_bytes(4, "little") for line in lines)


def harmed(pages, seed=0, top=0):
    """Each page with three wrong cells, from this row on."""
    pages, chance = np.array(pages), np.random.default_rng(seed)
    for page in pages:
        page[top:].flat[chance.choice(page[top:].size // 2, 3, replace=False)] ^= 1
    return list(pages)


@pytest.mark.parametrize("mode", ["plain", "fixed", "repair"])
def test_two_versions_of_a_file_are_refused_and_the_foreign_pages_named(mode):
    old, new = (codec.encode(records([count] * 30), FREE, page=(32, 32), **MODES[mode]) for count in (100, 150))
    with pytest.raises(DamageError, match=r"^pages 1, 2: foreign, from another payload$"):
        codec.decode([*old[:2], *new[2:]], FREE)


@pytest.mark.parametrize("same_tag", [False, True])
@pytest.mark.parametrize("mode", MODES)
def test_a_mix_of_near_identical_payloads_never_gives_a_third(monkeypatch, mode, same_tag):
    if same_tag:  # as when they first differ after 4 MiB
        monkeypatch.setattr(paged, "LOOKAHEAD", 26)
    chance, outcomes = random.Random(f"{mode} {same_tag}"), set()
    changes = [(), (3, 9), (9, 17), (3, 12, 19)]
    payloads = [records([100 + (number in changed) for number in range(20)]) for changed in changes]
    versions = [codec.encode(payload, FREE, page=(28, 28), **MODES[mode]) for payload in payloads]
    for _ in range(25):
        first, second = chance.sample(versions, 2)
        cut = chance.randrange(len(first) + 1)
        pages = (
            [*first[:cut], *second[cut:]]
            if chance.random() < 0.6
            else list(map(chance.choice, zip(first, second, strict=True)))
        )
        pages += chance.choices([*first, *second], k=chance.choice([0, 0, 2]))
        if chance.random() < 0.5:
            chance.shuffle(pages)
        try:
            outcomes.add(codec.decode(pages, FREE))
        except DamageError:
            outcomes.add(None)
    assert None in outcomes
    assert outcomes <= {None, *payloads}


def test_a_salvage_of_two_payloads_that_start_alike_keeps_to_one(tmp_path, monkeypatch):
    monkeypatch.setattr(paged, "LOOKAHEAD", 10)
    payloads = [PAYLOAD[:10] + bytes([byte]) * 500 for byte in (1, 2)]
    ours, theirs = (codec.encode(payload, FREE, page=(28, 28)) for payload in payloads)
    np.save(tmp_path / "m.npy", [*ours[:5], *theirs[5:]])
    with pytest.raises(DamageError, match="pages 5 and 6 are of different payloads") as caught:
        codec.decode_file(tmp_path / "m.npy", tmp_path / "out", FREE, salvage=True)
    ((end, open_end),) = caught.value.lost
    assert (open_end, (tmp_path / "out").read_bytes()) == (None, payloads[0][:end])


@pytest.mark.parametrize("stray_mode", [{}, {"page": (40, 40)}, {"page": (40, 40), "spare": 1}])
@pytest.mark.parametrize(("mode", "count"), [("plain", 20), ("plain", 3), ("fixed", 4), ("spare", 4)])
def test_a_stray_page_among_damaged_ones_is_refused(mode, count, stray_mode):
    damaged = harmed(codec.encode(PAYLOAD * 2, FREE, page=(26, 24), **MODES[mode])[:count])
    stray = codec.encode(b"stray", FREE, **stray_mode)
    stray = stray[0] if stray_mode else stray
    for pages in [stray, *damaged], [*damaged, stray]:
        with pytest.raises(DamageError, match=r"only 1 of \d+ pages is of the one whole payload.*checksum|foreign"):
            codec.decode(pages, FREE)


def test_a_long_list_of_damage_does_not_hide_the_foreign_page():
    pages = codec.encode(PAYLOAD * 2, NAME, page=(40, 40))[:12].copy()
    for number, page in enumerate(pages[2:]):
        page[10 + number, 10:12] = 1
    with pytest.raises(DamageError, match=r"^page 13: foreign.*more faults"):
        codec.decode([*pages, codec.encode(b"stray", NAME)], NAME)


def test_one_damaged_matrix_is_not_outvoted_by_a_stray_one():
    wanted, stray = (codec.encode(payload, NAME) for payload in (PAYLOAD, PAYLOAD[::-1]))
    with pytest.raises(DamageError, match="only 1 of 2 pages"):
        codec.decode([*harmed([wanted], top=70), stray], NAME)


def test_files_that_cannot_be_opened_count_against_a_stray_page(tilesat):
    codec.write_matrix(codec.encode(PAYLOAD[:300], NAME, page=(40, 40)), "pages")
    for path in Path("pages").iterdir():
        path.write_bytes(path.read_bytes()[:150])
    codec.write_matrix(codec.encode(b"stray", NAME), "pages/stray.png")
    ran = tilesat("decode", "pages", "-c", NAME)
    assert (ran.status, ran.data, "only 1 of" in ran.err) == (1, b"", True)


@pytest.mark.parametrize("name", [NAME, "rll:1,3"])
@pytest.mark.parametrize("extra", ["wrong cells", "a blot", "cut", "turned", "white", "black", "specks"])
def test_damaged_copies_and_blank_backs_are_only_set_aside(name, extra):
    page, told = codec.encode(PAYLOAD[:200], name), []
    blotted = page.copy()
    blotted[:25, :25] = 1
    extras = {
        "wrong cells": harmed([page] * 3),
        "a blot": [blotted] * 3,
        "cut": [page[:-rows] for rows in (5, 9, 20)],
        "turned": [np.rot90(each) for each in harmed([page] * 3, top=len(page) // 2)],
        "white": [0 * page] * 3,
        "black": [0 * page + 1] * 3,
        "specks": harmed([0 * page] * 3),
    }[extra]
    assert codec.decode([extras[0], page, *extras[1:]], name, report=told.append) == PAYLOAD[:200]
    assert told[0].set_aside == 3


def test_damaged_pages_that_the_spares_make_up_for_are_no_rivals():
    first, *others = codec.encode(b"short", FREE, page=(16, 16), spare=4)
    assert codec.decode([first, *harmed(others)], FREE) == b"short"


def test_a_lone_frame_with_a_short_check_does_not_outvote_sound_ones():
    plain, spared = (codec.encode(PAYLOAD[:size], FREE, page=(26, 24), spare=n) for size, n in ((90, None), (900, 2)))
    assert codec.decode([spared[5], *plain], FREE) == PAYLOAD[:90]
    with pytest.raises(DamageError, match="whose others are missing"):
        codec.decode([spared[5]], FREE)
    with pytest.raises(DamageError, match=r"^page 1: it is damaged, or .*; page 2 is missing, and any after it$"):
        codec.decode([spared[5], plain[0]], FREE)


@pytest.mark.parametrize("layout", [{}, {"width": 150}, {"page": (120, 90)}])
@pytest.mark.parametrize("fixed", [False, True])
def test_damaged_copies_do_not_speak_for_a_stray_that_looks_much_like_them(fixed, layout):
    """Short payloads on large pages have most of their cells in common."""
    wanted, stray = (np.squeeze(codec.encode(each, NAME, fixed=fixed, **layout)) for each in (b"hello", b"world"))
    damaged = wanted.copy()
    damaged[3, 9] ^= 1
    with pytest.raises(DamageError, match=r"only 1 of 4 pages|foreign|not the same data"):
        codec.decode([damaged, damaged, damaged, stray], NAME)
    assert codec.decode([damaged, damaged, damaged, wanted], NAME) == b"hello"


def test_the_ink_of_a_damaged_page_is_not_taken_for_a_blot_on_a_sparse_stray():
    sparse = Collection(Constraint([]), [[[0]], [[1]]], weights=[30, 1])
    stray = codec.encode(b"stray", sparse, width=24)
    dense = np.random.default_rng(0).integers(2, size=(2, 13, 13))
    with pytest.raises(DamageError, match="only 1 of 3 pages"):
        codec.decode([stray, *dense], sparse)


def test_a_missing_page_is_stood_for_by_its_like_or_by_a_file_with_no_page(tilesat):
    ours, theirs = (codec.encode(each, NAME, page=(40, 40), spare=1) for each in (b"ours", b"theirs"))
    with pytest.raises(DamageError, match="only 1 of 2 pages"):
        codec.decode([ours[0], *harmed(theirs[1:])], NAME)
    codec.write_matrix(ours, "pages")
    Path("pages/page-00001.png").write_bytes(b"")
    assert tilesat("decode", "pages", "-c", NAME).data == b"ours"
