"""The product and a decoder written from docs/format.md must agree, on stored files and on fresh output.

The files in golden/ pin version 1 of the format: add to them, but never write them again. Each entry of the manifest
was made by `tilesat encode -c COLLECTION OPTIONS -o FILE` from its `hex`, `text` or `bits`.
"""

import functools
import json
import random
import re
from pathlib import Path

import numpy as np
import pytest

import codec
from tests import naive_decoder

ROOT = Path(__file__).parent.parent
GOLDEN = ROOT / "tests" / "golden"
BUILT_IN = ROOT / "codec" / "collections"
INDEX = json.loads((BUILT_IN / "index.json").read_text())
MANIFEST = {entry["file"]: entry for entry in json.loads((GOLDEN / "manifest.json").read_text())}
COLLECTIONS = sorted({entry["collection"] for entry in MANIFEST.values()})
TEXT = [file for file in MANIFEST if file.endswith(".txt")]
FIXED = [name for name in COLLECTIONS if name != "paper.json"]  # It has contexts with just one candidate.


def source(name):
    return name if name in INDEX else GOLDEN / name


@functools.cache
def product(name):
    return codec.load_collection(source(name))


@functools.cache
def naive(name):
    return naive_decoder.load(BUILT_IN / INDEX[name]["file"] if name in INDEX else GOLDEN / name)


def payload_of(entry):
    """Bytes for a framed matrix, and a string of bits for a raw one."""
    if "hex" in entry:
        return bytes.fromhex(entry["hex"])
    return entry["bits"] if "bits" in entry else "".join(f"{ord(character):07b}" for character in entry["text"])


def pages_of(matrix):
    array = np.asarray(matrix)
    return array.reshape(-1, *array.shape[-2:]).tolist()


def test_manifest_lists_every_golden_file():
    stored = {name for name in COLLECTIONS if name not in INDEX}
    assert {path.name for path in GOLDEN.glob("[!.]*")} == {"manifest.json", "version-2", *MANIFEST, *stored}


@pytest.mark.parametrize("file", TEXT)
def test_naive_decoder_reads_golden(file):
    entry = MANIFEST[file]
    collection, pages = naive(entry["collection"]), naive_decoder.read_text(GOLDEN / file)
    found = naive_decoder.decode(collection, pages) if "hex" in entry else naive_decoder.decode_raw(collection, *pages)
    assert found == payload_of(entry)


@pytest.mark.parametrize("file", MANIFEST)
def test_product_reads_golden(file):
    entry = MANIFEST[file]
    decode = codec.decode if "hex" in entry else codec.decode_bits
    assert decode(codec.read_matrix(GOLDEN / file), source(entry["collection"])) == payload_of(entry)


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
        options = {"default": {}, "width": {"width": width}, "page": {"page": (width, height)}}[layout]
        matrix = codec.encode(payload, product(name), fixed=fixed, **options)
        assert naive_decoder.decode(naive(name), pages_of(matrix)) == payload


@pytest.mark.parametrize("name", COLLECTIONS)
def test_naive_decoder_reads_fresh_raw_output(name):
    rng = random.Random(name)
    for bits in "", "0", "1", "0" * 48, "1" * 49, f"{rng.getrandbits(203):0203b}":
        (matrix,) = pages_of(codec.encode_bits(bits, product(name)))
        assert naive_decoder.decode_raw(naive(name), matrix) == bits


@pytest.mark.parametrize("file", [file for file in TEXT if "hex" in MANIFEST[file]])
def test_naive_decoder_rejects_a_flipped_cell(file):
    rng = random.Random(file)
    collection = naive(MANIFEST[file]["collection"])
    # The last cell is in a margin or past the end of the data, where no checksum covers it.
    for place in [(0, 0, 0), (-1, -1, -1)] + [[rng.randrange(10**6) for _ in range(3)] for _ in range(2)]:
        pages = np.array(naive_decoder.read_text(GOLDEN / file))
        cell = tuple(np.mod(place, pages.shape))
        pages[cell] = not pages[cell]
        with pytest.raises(ValueError, match="as weighted"):
            naive_decoder.decode(collection, pages.tolist())


@pytest.mark.parametrize("order", [(0, 1), (1, 2), (0, 2), (1, 0, 2), (0, 1, 1, 2), (0, 1, 2, 2)])
def test_naive_decoder_rejects_missing_or_misplaced_pages(order):
    pages = naive_decoder.read_text(GOLDEN / "aligned-paged.txt")
    assert len(pages) == 3
    with pytest.raises(ValueError, match="missing or out of place"):
        naive_decoder.decode(naive("aligned.json"), [pages[i] for i in order])


def test_documented_example_loads(tmp_path):
    path = tmp_path / "example.json"
    path.write_text(re.search(r"```json\n(.*?)```", (ROOT / "docs" / "format.md").read_text("utf-8"), re.DOTALL)[1])
    collection, reference = codec.load_collection(path), naive_decoder.load(path)
    assert collection.fingerprint == reference.fingerprint
    assert naive_decoder.decode(reference, pages_of(codec.encode(b"example", collection))) == b"example"
