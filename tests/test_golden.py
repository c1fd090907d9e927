"""The product and a decoder written from docs/format.md must agree, on stored files and on fresh output.

The files in golden/ pin version 1 of the format, those in golden/version-2/ pin version 2, and those in
golden/version-3/ pin version 3, certificates, parity and spares. Their pages have the frame of edition 1, and those in
golden/frame-2/ have that of edition 2. So have those in golden/version-4/, which pin skew, one stream, several rows
and look-ahead, and those in golden/version-5/, which pin data, controls, sync and closing. Add to them, but never write
them again. Each entry of a manifest was made by `tilesat encode -c COLLECTION OPTIONS -o FILE` from its `hex`, `text`
or `bits`, unless its `note` says otherwise. Any cells in `flipped` were changed afterwards.
"""

import functools
import json
import posixpath
import random
import re
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.tiling import tiler_for
from tests import naive_decoder

ROOT = Path(__file__).parent.parent
GOLDEN = ROOT / "tests" / "golden"
BUILT_IN = ROOT / "codec" / "collections"
INDEX = json.loads((BUILT_IN / "index.json").read_text())
FOLDERS = ["", "version-2/", "version-3/", "frame-2/", "version-4/", "version-5/"]


def entries(folder):
    """A manifest's entries, with their files named from golden/."""
    for entry in json.loads((GOLDEN / folder / "manifest.json").read_text()):
        name = entry["collection"]
        name = name if name in INDEX else posixpath.normpath(folder + name)
        yield entry | {"file": folder + entry["file"], "collection": name}


MANIFEST = {entry["file"]: entry for folder in FOLDERS for entry in entries(folder)}
COLLECTIONS = sorted({entry["collection"] for entry in MANIFEST.values()})
TEXT = [file for file, entry in MANIFEST.items() if file.endswith((".txt", ".fasta")) and "flipped" not in entry]
PARITY = [file for file in TEXT if "--repair" in MANIFEST[file]["options"]]
SPARES = [file for file in TEXT if "--spare" in MANIFEST[file]["options"]]
AS_WRITTEN_TODAY = [
    file
    for file in dict.fromkeys(PARITY + SPARES)
    if "note" not in MANIFEST[file]
    and (file.startswith(("frame-2/", "version-4/", "version-5/")) or "--page" not in MANIFEST[file]["options"])
]
CERTIFIED = [name for name in COLLECTIONS if "certified" in name]
# The others have contexts with just one candidate.
FIXED = sorted({entry["collection"] for entry in MANIFEST.values() if "--fixed" in entry["options"]})
ONLY_WIDTH = {"version-2/tracks.json": 3, "version-4/rows.json": 3, "version-4/rows-ahead.json": 3}
ONLY_WIDTH["version-5/strip.json"] = 3


def source(name):
    return name if name in INDEX else GOLDEN / name


@functools.cache
def product(name):
    return codec.load_collection(source(name))


@functools.cache
def naive(name):
    return naive_decoder.load(BUILT_IN / INDEX[name]["file"] if name in INDEX else GOLDEN / name)


def naive_pages(file):
    return naive_decoder.read_text(GOLDEN / file, naive(MANIFEST[file]["collection"]).symbols)


def payload_of(entry):
    """Bytes for a framed matrix, and a string of bits for a raw one."""
    if "hex" in entry:
        return bytes.fromhex(entry["hex"])
    return entry["bits"] if "bits" in entry else "".join(f"{ord(character):07b}" for character in entry["text"])


def pages_of(matrix):
    array = np.asarray(matrix)
    return array.reshape(-1, *array.shape[-2:]).tolist()


def options_of(entry):
    """An entry's options, as the keywords of `encode`."""
    words = entry["options"].split()
    forms = {"--repair": float, "--spare": int, "--page": lambda size: tuple(map(int, size.split("x")))}
    return {flag[2:]: forms[flag](value) for flag, value in zip(words[::2], words[1::2], strict=True)}


def failing_share(collection, pages, share):
    fails = [fail for page in pages for fail in naive_decoder.failing_checks(collection, page, share)]
    return sum(fails) / len(fails)


def test_manifest_lists_every_golden_file():
    stored = {name for name in COLLECTIONS if name not in INDEX}
    found = {folder + path.name for folder in FOLDERS for path in (GOLDEN / folder).glob("[!.]*")}
    found -= {"bare", "streams", "templates", *(folder[:-1] for folder in FOLDERS)}  # other tests read the first three
    assert found == {*(folder + "manifest.json" for folder in FOLDERS), *MANIFEST, *stored}


@pytest.mark.parametrize("file", TEXT)
def test_naive_decoder_reads_golden(file):
    entry = MANIFEST[file]
    collection, pages = naive(entry["collection"]), naive_pages(file)
    found = naive_decoder.decode(collection, pages) if "hex" in entry else naive_decoder.decode_raw(collection, *pages)
    assert found == payload_of(entry)


@pytest.mark.parametrize("file", MANIFEST)
def test_product_reads_golden(file):
    entry = MANIFEST[file]
    decode = codec.decode if "hex" in entry else codec.decode_bits
    collection = product(entry["collection"])
    # Version 1 files stay readable by the call that their release offered.
    options = {"symbols": collection.constraint.symbols} if "/" in file else {}
    assert decode(codec.read_matrix(GOLDEN / file, **options), source(entry["collection"])) == payload_of(entry)


@pytest.mark.parametrize("name", COLLECTIONS)
def test_fingerprints_agree(name):
    listed = {entry["fingerprint"] for entry in MANIFEST.values() if entry["collection"] == name}
    assert listed == {naive(name).fingerprint} == {product(name).fingerprint}


@pytest.mark.parametrize("layout", ["default", "width", "page"])
@pytest.mark.parametrize(("name", "fixed"), [(name, False) for name in COLLECTIONS] + [(name, True) for name in FIXED])
def test_naive_decoder_reads_fresh_output(name, fixed, layout):
    rng = random.Random(f"{name} {fixed} {layout}")
    for length in 0, rng.randrange(1, 128), rng.randrange(129, 300):
        payload = rng.randbytes(length)
        width, height = rng.randrange(70, 82), rng.randrange(70, 82)
        if name in ONLY_WIDTH:
            width, height = ONLY_WIDTH[name], width * height // ONLY_WIDTH[name]
        page = tiler_for(product(name)).closing_size((width, height))
        options = {"default": {}, "width": {"width": width}, "page": {"page": page}}[layout]
        matrix = codec.encode(payload, product(name), fixed=fixed, **options)
        assert naive_decoder.decode(naive(name), pages_of(matrix)) == payload


@pytest.mark.parametrize("name", COLLECTIONS)
def test_naive_decoder_reads_fresh_raw_output(name):
    rng = random.Random(name)
    for bits in "", "0", "1", "0" * 48, "1" * 49, f"{rng.getrandbits(203):0203b}":
        (matrix,) = pages_of(codec.encode_bits(bits, product(name)))
        assert naive_decoder.decode_raw(naive(name), matrix) == bits


@pytest.mark.parametrize("file", [file for file in TEXT if "hex" in MANIFEST[file] and file not in PARITY + SPARES])
def test_naive_decoder_rejects_a_flipped_cell(file):
    rng = random.Random(file)
    collection = naive(MANIFEST[file]["collection"])
    # The last cell is in a margin or past the end of the data, where no checksum covers it.
    for place in [(0, 0, 0), (-1, -1, -1)] + [[rng.randrange(10**6) for _ in range(3)] for _ in range(2)]:
        pages = np.array(naive_pages(file))
        cell = tuple(np.mod(place, pages.shape))
        pages[cell] = not pages[cell]
        with pytest.raises(ValueError, match="as weighted"):
            naive_decoder.decode(collection, pages.tolist())


@pytest.mark.parametrize("file", [file for file in TEXT if "paged" in file or "single" in file or file in SPARES])
def test_both_read_pages_in_any_order_and_more_than_once(file):
    entry, pages = MANIFEST[file], naive_pages(file)
    mixed = [*pages[::-1], pages[0], pages[-1]]
    assert naive_decoder.decode(naive(entry["collection"]), mixed) == payload_of(entry)
    assert codec.decode(np.array(mixed), product(entry["collection"])) == payload_of(entry)


@pytest.mark.parametrize("order", [(0, 1), (1, 2), (0, 2), (2, 0, 0), (0, 1, 1)])
def test_naive_decoder_rejects_missing_pages(order):
    pages = naive_pages("aligned-paged.txt")
    assert len(pages) == 3
    with pytest.raises(ValueError, match="page is missing"):
        naive_decoder.decode(naive("aligned.json"), [pages[i] for i in order])


def test_naive_decoder_rejects_a_page_of_another_payload():
    name = "version-2/kings.json"
    ours, theirs = (pages_of(codec.encode(bytes([byte]) * 70, product(name), page=(31, 29))) for byte in (1, 2))
    with pytest.raises(ValueError, match="two pages with one index"):
        naive_decoder.decode(naive(name), [*ours, theirs[0]])
    with pytest.raises(ValueError, match="wrong tag"):
        naive_decoder.decode(naive(name), [theirs[0], *ours[1:]])


@pytest.mark.parametrize("file", PARITY)
def test_few_checks_fail_on_a_golden_page_and_half_under_a_wrong_share(file):
    collection, pages = naive(MANIFEST[file]["collection"]), naive_pages(file)
    share = int(2 * options_of(MANIFEST[file])["repair"])
    assert {naive_decoder.share_of(collection, page) for page in pages} == {share}
    assert failing_share(collection, pages, share) < 0.2
    assert 0.35 < failing_share(collection, pages, 100) < 0.65
    assert 0.3 < failing_share(collection, [[row[::-1] for row in page] for page in pages], share) < 0.7


@pytest.mark.parametrize("file", PARITY)
def test_a_wrong_bit_of_the_body_turns_four_checks_and_spoils_the_frame(file):
    collection, page = naive(MANIFEST[file]["collection"]), naive_pages(file)[0]
    share = naive_decoder.share_of(collection, page)
    before = naive_decoder.failing_checks(collection, page, share)
    body = naive_decoder.body_of(collection, page, share)
    body[-1][1] = abs(body[-1][1] - 1)  # Neighbouring symbols differ in one bit.
    assert np.not_equal(before, naive_decoder.failing_checks(collection, page, share)).sum() == 4
    with pytest.raises(ValueError, match="as weighted"):
        naive_decoder.read_page(collection, page)


@pytest.mark.parametrize("file", AS_WRITTEN_TODAY)
def test_encoding_again_gives_the_same_but_for_the_tail(file, monkeypatch):
    monkeypatch.setattr("codec.framing.writing.pages._FEW_MISSES", 1)  # or else steering has a say in the seed
    entry, stored = MANIFEST[file], naive_pages(file)
    collection = naive(entry["collection"])
    fresh = pages_of(codec.encode(payload_of(entry), product(entry["collection"]), **options_of(entry)))
    if file in PARITY:  # How a tail is steered is no part of the format.
        share = naive_decoder.share_of(collection, stored[0])
        assert failing_share(collection, fresh, share) < 0.3
        assert naive_decoder.decode(collection, fresh) == payload_of(entry)
        fresh, stored = ([naive_decoder.body_of(collection, page, share) for page in each] for each in (fresh, stored))
    assert fresh == stored


@pytest.mark.parametrize("file", [file for file in MANIFEST if "flipped" in MANIFEST[file]])
def test_a_damaged_matrix_needs_its_repair(file):
    entry, (page,), told = MANIFEST[file], naive_pages(file), []
    assert codec.decode(page, product(entry["collection"]), report=told.append) == payload_of(entry)
    assert told[0].corrected_cells == len(entry["flipped"])
    with pytest.raises(ValueError, match="as weighted"):
        naive_decoder.decode(naive(entry["collection"]), [page])
    for y, x in entry["flipped"]:
        page[y][x] ^= 1
    assert naive_decoder.decode(naive(entry["collection"]), [page]) == payload_of(entry)


@pytest.mark.parametrize(("folder", "more"), [("version-3/", {("plain", 2)}), ("frame-2/", set())])
def test_the_golden_spares_have_every_form(folder, more):
    files = [file for file in SPARES if file.startswith(folder)]
    families = [naive_decoder.read_page(naive(MANIFEST[f]["collection"]), naive_pages(f)[0]).family for f in files]
    assert {(family.form, family.e) for family in families} >= {("plain", 0), ("parity", 0), ("short", 0), *more}


@pytest.mark.parametrize("file", [file for file in SPARES if file.startswith("frame-2/")])
def test_pages_with_spares_of_both_editions_make_up_one_payload(file):
    old, new, entry = naive_pages(file.replace("frame-2", "version-3")), naive_pages(file), MANIFEST[file]
    mixed = [*old[::2], *new[1::2]]
    assert codec.decode(np.array(mixed), product(entry["collection"])) == payload_of(entry)
    assert naive_decoder.decode(naive(entry["collection"]), mixed) == payload_of(entry)


def test_a_stored_payload_and_the_same_written_again_are_copies():
    old, new = naive_pages("hard-square-paged.txt"), naive_pages("frame-2/hard-square-paged.txt")
    assert old != new
    assert codec.decode(np.array(old + new), "hard-square") == payload_of(MANIFEST["hard-square-paged.txt"])


@pytest.mark.parametrize("file", SPARES)
def test_both_rebuild_as_many_pages_as_are_spare(file):
    entry, pages = MANIFEST[file], naive_pages(file)
    ours, reference = product(entry["collection"]), naive(entry["collection"])
    lost = options_of(entry)["spare"] * 2 ** naive_decoder.read_page(reference, pages[0]).family.e
    for first in 0, 1, len(pages) - lost - 1:
        kept = pages[:first] + pages[first + lost :]
        assert naive_decoder.decode(reference, kept) == codec.decode(np.array(kept), ours) == payload_of(entry)
    with pytest.raises(ValueError, match="too many pages are missing"):
        naive_decoder.decode(reference, pages[lost + 1 :])
    with pytest.raises(codec.DamageError):
        codec.decode(np.array(pages[lost + 1 :]), ours)


@pytest.mark.parametrize("file", SPARES)
def test_both_set_aside_a_damaged_page_and_a_page_of_another_payload(file):
    entry, pages = MANIFEST[file], naive_pages(file)
    ours = product(entry["collection"])
    pages[0][0][-1] = int(not pages[0][0][-1])
    pages[1] = pages_of(codec.encode(b"another", ours, **options_of(entry)))[1]
    assert naive_decoder.decode(naive(entry["collection"]), pages) == payload_of(entry)
    assert codec.decode(np.array(pages), ours) == payload_of(entry)


def test_fresh_groups_are_laid_out_as_specified():
    name, payload = "version-2/flash.json.gz", random.Random(0).randbytes(8300)
    pages = codec.encode(payload, product(name), page=(30, 1), spare=1)
    for index in 0, 1, 4097:  # Reading them all would be slow.
        page = naive_decoder.read_page(naive(name), pages[index].tolist())
        _, q, e, n, s, _ = page.family
        assert e > 0
        assert (page.index, page.data, (n + s) * 2**e) == (index, payload[index * q : (index + 1) * q], len(pages))


@pytest.mark.parametrize("name", CERTIFIED)
def test_both_accept_the_same_certificates(tmp_path, name):
    def load(certificate):
        (tmp_path / "c.json").write_text(json.dumps(document | {"worst_case": certificate}))
        return codec.load_collection(tmp_path / "c.json")

    rng, document = random.Random(name), naive_decoder.document_of(GOLDEN / name)
    stored = document["worst_case"]
    assert 0 < stored["bits"] <= naive_decoder.proved_bits(naive(name), stored)
    # Other potentials make other candidates the tightest.
    shaken = [
        {key: [p + rng.randrange(2**16) for p in stored[key]] for key in ("horizontal", "vertical")} for _ in range(8)
    ]
    for potentials in stored, *shaken:
        most = naive_decoder.proved_bits(naive(name), potentials)
        assert load(potentials | {"bits": most - 1}).fingerprint == naive(name).fingerprint  # It rounds upwards.
        with pytest.raises(codec.TilesatError, match="certificate"):
            load(potentials | {"bits": most + 1})


@pytest.mark.parametrize("name", ["sum.json", "window.json", "certified-blocks.json", "certified-states.json"])
def test_saving_keeps_the_rules_and_the_certificate(tmp_path, name):
    codec.save_collection(product(f"version-3/{name}"), tmp_path / name)
    saved, stored = map(naive_decoder.document_of, (tmp_path / name, GOLDEN / "version-3" / name))
    assert saved["version"] == 5
    assert (saved["constraint"], saved.get("worst_case")) == (stored["constraint"], stored.get("worst_case"))


@pytest.mark.parametrize(
    ("rules", "tiles"),
    [
        ({"symbols": "-+", "forbidden": [[".++."]]}, ["00", "01", "10"]),
        ({"symbols": ".o", "forbidden": [[".."]]}, ["01", "10", "11"]),
        ({"symbols": ".o+", "forbidden": [["[.o+]+"]]}, ["00", "01", "10", "11"]),
        ({"symbols": "TGCA", "forbidden": [["[^T][G-A]"]]}, ["00", "01", "10"]),
        ({"symbols": "ab", "forbidden": [], "allowed": [["a."], ["ba"]]}, ["00", "01", "10"]),
    ],
)
def test_both_read_classes_and_symbols_alike(tmp_path, rules, tiles):
    document = {"format": "tilesat-collection", "version": 2, "tile": {"width": 2, "height": 1}, "min_candidates": 1}
    document |= {"constraint": {"alphabet": len(rules["symbols"]), **rules}, "tiles": tiles}
    (tmp_path / "c.json").write_text(json.dumps(document))
    (tmp_path / "payload").write_bytes(payload := bytes(range(60)))
    codec.encode_file(tmp_path / "payload", tmp_path / "m.txt", tmp_path / "c.json", page=(25, 25))
    reference = naive_decoder.collection_of(document)
    assert naive_decoder.decode(reference, naive_decoder.read_text(tmp_path / "m.txt", reference.symbols)) == payload


@pytest.mark.parametrize("number", range(3))
def test_documented_example_loads(tmp_path, number):
    examples = re.findall(r"```json\n(.*?)```", (ROOT / "docs" / "format.md").read_text("utf-8"), re.DOTALL)
    assert [json.loads(example)["version"] for example in examples] == [5, 5, 5]
    path = tmp_path / "example.json"
    path.write_text(examples[number])
    collection, reference = codec.load_collection(path), naive_decoder.load(path)
    assert collection.fingerprint == reference.fingerprint
    assert naive_decoder.decode(reference, pages_of(codec.encode(b"example", collection))) == b"example"
