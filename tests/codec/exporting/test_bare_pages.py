"""Bare pages in Python. Those in golden/bare/ pin the format: add to them, but never write them again."""

import json
import random
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.exporting import BarePages
from codec.exporting.guarantee import logarithm
from codec.tiling import tiler_for
from tests import naive_decoder, tables
from tests.devices import TESTS, collection, payloads, size_for, stored
from tests.naive_decoder import bare, coder

GOLDEN = TESTS / "golden" / "bare"
MANIFEST = [entry for path in sorted(GOLDEN.glob("manifest*.json")) for entry in json.loads(path.read_text())]
SQUARES = "golden/version-3/certified-blocks.json"


def page_bytes(name, size, fixed=False):
    return BarePages(tiler_for(stored(name)), size, fixed).page_bytes


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_golden_pages_are_read_and_written_alike(entry):
    code, payload = stored(entry["collection"]), bytes.fromhex(entry["hex"])
    pages = codec.read_matrix(GOLDEN / entry["file"])
    assert codec.decode(pages, code, bare=True, fixed=entry["fixed"]) == payload
    assert np.array_equal(BarePages(tiler_for(code), entry["page"], entry["fixed"]).lay(payload).cells(), pages)
    large = size_for(code, 1021, 1024)
    assert page_bytes(entry["collection"], large, entry["fixed"]) == entry["bytes_of_a_large_page"]


@pytest.mark.parametrize(
    "name",
    [
        SQUARES,
        "golden/line.json",
        "golden/bare/unreached.json",
        "golden/version-2/periodic.json",
        "golden/version-3/certified-states.json",
    ],
)
def test_the_manual_says_all_of_the_format(name):
    document = naive_decoder.document_of(TESTS / name)
    plain, size = naive_decoder.collection_of(document), (203, 40)
    count = bare.weighted_bytes(plain, document, *size)
    assert page_bytes(name, size) == count
    payload = random.Random(0).randbytes(count)
    page = BarePages(tiler_for(stored(name)), size, False).lay(payload).cells()[0]
    low, span, read, _ = coder.interval(plain, coder.choices(plain, page))
    assert ((low + span - 1) >> read - 8 * count).to_bytes(count) == payload


def test_the_logarithm_never_claims_too_much():
    numbers = np.concatenate([np.arange(1, 3000), np.random.default_rng(0).integers(1, 1 << 52, 3000)])
    short = np.log2(numbers) * 2**20 - logarithm(numbers)
    assert -1e-6 < short.min() <= short.max() < 1.01


@pytest.mark.parametrize("name", [name for name in tables.NAMES if name != "three symbols"])
def test_every_payload_fits_and_obeys(name):
    code = collection(name)
    for fixed in {False, tiler_for(code).fixed_bits > 0}:
        pages = BarePages(tiler_for(code), size_for(code, 37, 17), fixed)
        payload = payloads(pages)
        cells = codec.encode(payload, code, page=pages.size, bare=True, fixed=fixed)
        assert len(cells) == -(-len(payload) // pages.page_bytes)
        assert codec.check(code.obeys, cells) == []
        assert codec.decode(cells, code, bare=True, fixed=fixed) == payload.ljust(len(cells) * pages.page_bytes, b"\0")


@pytest.mark.parametrize("fixed", [False, True])
def test_a_wrong_cell_is_damage_or_another_payload(fixed):
    code, size = collection(SQUARES), (12, 10)
    page = codec.encode(b"ab", code, page=size, bare=True, fixed=fixed)[0]
    noticed = 0
    for y, x in np.ndindex(page.shape):
        wrong = page.copy()
        wrong[y, x] ^= 1
        try:
            other = codec.decode(wrong, code, bare=True, fixed=fixed)
        except codec.DamageError:
            noticed += 1
        else:
            assert np.array_equal(codec.encode(other, code, page=size, bare=True, fixed=fixed)[0], wrong)
    assert noticed > page.size // 3


def test_an_empty_payload_and_transposed_pages():
    code, options = collection(SQUARES), {"bare": True, "fixed": True, "transpose": True, "page": (17, 9)}
    cells = codec.encode(b"", code, **options)
    assert cells.shape == (1, 17, 9)
    assert codec.decode(cells, code, **options) == bytes(4)


def test_salvage_keeps_every_page_in_its_place(tilesat, tmp_path):
    options = "-c", TESTS / SQUARES, "--bare", "--fixed"
    payload = bytes(range(1, 41))
    assert (
        "each bare page holds 8 bytes"
        in tilesat("encode", *options, "--page", "17x17", "-o", "m.txt", stdin=payload).err
    )
    assert tilesat("decode", "m.txt", *options).data == payload
    pages = [page.split() for page in (tmp_path / "m.txt").read_text().split("---")]
    pages[1][0] = "11" + pages[1][0][2:]
    pages[3].pop()
    (tmp_path / "m.txt").write_text("\n---\n".join(map("\n".join, pages)))
    refused = tilesat("decode", "m.txt", *options)
    assert (refused.status, refused.data) == (1, b"")
    assert "page 2: " in refused.err and "page 4: it is 17x16, not 17x17" in refused.err
    salvaged = tilesat("decode", "m.txt", *options, "--salvage")
    assert (salvaged.status, salvaged.data[9:]) == (1, payload[9:24] + bytes(8) + payload[32:])
    assert "8 to 15, 24 to 31" in salvaged.err
    assert "no checksum to tell which of its bytes are right" in salvaged.err


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("encode --text a --bare", 2, "--bare needs --page"),
        ("encode --text a --bare --page 64x64 --repair 10", 2, "which --bare drops"),
        ("encode --text a --bare --page 64x64 --raw", 2, "not both"),
        ("encode --text a --bare --page 64x64 -c paper", 1, "no rate could be proved for every payload"),
        ("encode --text a --bare --page 64x64 -c paper --fixed", 1, "--min-candidates 2"),
        ("encode --text a --bare --page 4x4 -c squares", 1, "choose a larger page"),
        ("encode --text a --bare --page 4x4 -c squares --fixed", 1, "holds no whole byte"),
        ("decode m.txt --fixed", 2, "only --bare needs --fixed"),
        ("decode m.txt --bare --bits", 2, "not both"),
        ("decode m.txt --bare -c hard-square", 1, "check that --fixed and --transpose match encode's"),
        ("decode m.txt --bare --fixed --page 31x33 -c squares", 1, "it is 31x31, not 31x33"),
    ],
)
def test_what_is_refused(tilesat, command, status, message):
    files = {"paper": TESTS / "golden/paper.json", "squares": TESTS / SQUARES}
    tilesat("encode", "--text", "ab" * 9, "--bare", "--fixed", "--page", "31x31", "-c", files["squares"], "-o", "m.txt")
    ran = tilesat(*(files.get(word, word) for word in command.split()))
    assert (ran.status, ran.data) == (status, b"")
    assert message in " ".join(ran.err.split())


SMALL = "-c", TESTS / SQUARES, "--page", "40x40"


@pytest.mark.parametrize("gone", [1, 2, 4])
def test_a_gap_in_the_numbers_of_the_files_is_refused(tilesat, gone):
    tilesat("encode", *SMALL, "--bare", "--fixed", "-o", "pages", stdin=bytes(range(250)))
    files = sorted(Path("pages").iterdir())
    decode = partial(tilesat, "decode", *SMALL, "--bare", "--fixed")
    whole, size = decode("pages").data, page_bytes(SQUARES, (40, 40), True)
    assert (whole[:250], decode(*files[1:3]).data) == (bytes(range(250)), whole[size : 3 * size])
    assert decode(*files[::-1]).status == decode(files[0], "pages").status == 1
    lost = files.pop(gone - 1)
    lost.unlink()
    for inputs in [["pages"]] + [files] * (gone > 1):
        ran = decode(*inputs)
        assert (ran.status, ran.data, f"number {gone} is due" in ran.err) == (1, b"", True)
    lost.touch()
    assert decode("pages", "--salvage").data == whole[: (gone - 1) * size] + bytes(size) + whole[gone * size :]


@pytest.mark.parametrize("options", ["", "--fixed", "--spare 1", "--repair 20", "--transpose", "--fixed --transpose"])
@pytest.mark.parametrize("name", ["m.txt", "pages"])
def test_framed_pages_are_not_read_as_bare(tilesat, name, options):
    assert tilesat("encode", *SMALL, *options.split(), "-o", name, stdin=bytes(90)).status == 0
    for mode in [], ["--fixed"]:
        ran = tilesat("decode", name, *SMALL, "--bare", *mode)
        assert (ran.status, ran.data, "frame" in ran.err) == (1, b"", True)
    with pytest.raises(codec.TilesatError, match="a frame whose check holds"):
        codec.decode(codec.read_matrix(name), collection(SQUARES), bare=True)


@pytest.mark.parametrize("name", ["m.pbm", "m.pgm", "pages"])
def test_an_image_is_read_only_in_the_mode_that_it_notes(tilesat, name):
    modes = [[], ["--fixed"], ["--transpose"], ["--fixed", "--transpose"]]
    for written in modes:
        tilesat("encode", *SMALL, "--bare", *written, "-o", name, "--force", stdin=b"bare")
        for told in modes:
            ran = tilesat("decode", name, *SMALL, "--bare", *told)
            assert (ran.data[:4], "notes that it is bare" in ran.err) == (
                (b"bare", False) if told == written else (b"", True)
            )
