"""Stored collections with a template, and their pages. The files in golden/templates/ are never written again."""

import functools
import json
import random
import re

import numpy as np
import pytest

import codec
from codec.exporting import BarePages
from codec.matrices import Page
from codec.tiling import Laying, candidate_counts, tiler_for
from tests import naive_decoder
from tests.devices import TESTS
from tests.naive_decoder import bare, coder

GOLDEN = TESTS / "golden" / "templates"
MANIFEST = json.loads((GOLDEN / "manifest.json").read_text())
NAMES = sorted({entry["collection"] for entry in MANIFEST})


@functools.cache
def product(name):
    return codec.load_collection(GOLDEN / name)


@functools.cache
def naive(name):
    return naive_decoder.load(GOLDEN / name)


def pages_of(file):
    pages = codec.read_matrix(GOLDEN / file)
    return pages.reshape(-1, *pages.shape[-2:])


def check_pages(code, pages):
    pins = code.template.pins
    assert (pages[:, pins >= 0] == pins[pins >= 0]).all()
    assert codec.check(code.obeys, pages) == []
    if code.template.abuts:
        wall = pages[np.random.default_rng(0).integers(len(pages), size=(5, 5))]
        assert codec.check(code.obeys, np.block([list(row) for row in wall])) == []


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_both_decoders_read_the_golden_pages(entry):
    code, plain, options = product(entry["collection"]), naive(entry["collection"]), entry["options"]
    pages, payload = pages_of(entry["file"]), bytes.fromhex(entry["hex"])
    assert code.fingerprint == plain.fingerprint == entry["fingerprint"]
    assert codec.decode(pages, code, bare="bare" in options) == payload
    check_pages(code, pages)
    if "bare" in options:
        count, document = len(payload) // len(pages), naive_decoder.document_of(GOLDEN / entry["collection"])
        if len(code) < 100:  # the naive search for potentials is slow
            assert bare.weighted_bytes(plain, document, *code.template.size) == count
        low, span, read, _ = coder.interval(plain, coder.choices(plain, pages[0]))
        assert ((low + span - 1) >> read - 8 * count).to_bytes(count) == payload[:count]
        assert np.array_equal(codec.encode(payload, code, bare=True), pages)
    else:
        assert naive_decoder.decode(plain, pages.tolist()) == payload
    if "repair" in options:
        fails = naive_decoder.failing_checks(plain, pages[0].tolist(), 2 * options["repair"])
        assert sum(fails) < 0.15 * len(fails)


@pytest.mark.parametrize("name", NAMES)
def test_a_file_is_written_as_it_was_read(tmp_path, name):
    codec.save_collection(product(name), tmp_path / name)
    assert naive_decoder.document_of(tmp_path / name) == naive_decoder.document_of(GOLDEN / name)


def test_layers_that_repeat_are_written_once(tmp_path, monkeypatch):
    monkeypatch.setattr("codec.collections.templates.file._FEW_RUNS", 0)
    code, path = product("sum.json"), tmp_path / "c.json"
    codec.save_collection(code, path)
    assert min(naive_decoder.document_of(path)["template"]["runs"]["layers"]) < 0
    assert codec.load_collection(path).fingerprint == naive_decoder.load(path).fingerprint == code.fingerprint


@pytest.mark.parametrize("name", NAMES)
def test_the_likeliest_candidates_keep_the_pins_and_carry_the_sure_bytes(name):
    code, plain = product(name), naive(name)
    pages, (width, height) = BarePages(tiler_for(code), code.template.size, False), code.template.size
    rows = [[] for _ in range(height)]

    def likeliest(context, row):
        rows[row].append((context, int(np.diff(context.starts).argmax())))
        return rows[row][-1][1]

    plain.lay(width, height, likeliest)
    low, span, read, carried = coder.interval(plain, rows)
    assert carried[-1] >= 8 * pages.page_bytes
    length = width * height
    streams = [(low + span // 2).to_bytes(read // 8).ljust(length, b"\0"), bytes(length), b"\xff" * length]
    for lanes in (streams[:1], 2 * streams):  # many pages take another loop than one
        laying = Laying(pages.tiler, lanes, pages.scan)
        laying.extend(height)
        assert laying.carried[0, -1] == carried[-1]
        assert laying.carried[:, -1].min() >= 8 * pages.page_bytes
        laid = laying.cells(pages.scan, range(len(lanes)))
        check_pages(code, np.array([pages.tiler.page(each, width).cells() for each in laid]))


@pytest.mark.parametrize("name", ["marks.json", "skew.json"])
def test_parity_mends_any_cell_and_spares_rebuild_a_page(name):
    code, payload = product(name), random.Random(name).randbytes(120)
    pages = codec.encode(payload, code, repair=30, spare=1)
    check_pages(code, pages)
    pinned = np.argwhere(code.template.pins >= 0)
    for number, page in enumerate(pages):
        page[tuple(pinned[7 * number % len(pinned)])] ^= 1
        page[6, 2 + number] ^= 1
    assert codec.decode(np.rot90(pages[1:], axes=(1, 2)), code) == payload


def test_a_changed_pin_is_damage():
    entry = MANIFEST[0]
    code, pages = product(entry["collection"]), pages_of(entry["file"])
    pages[0, 6, 7] = 0
    with pytest.raises(codec.DamageError):
        codec.decode(pages, code)


@pytest.mark.parametrize("cut", [np.s_[:-1], np.s_[:, :-1]])
def test_a_page_of_another_size_is_named(cut):
    with pytest.raises(codec.TilesatError, match="its pages are 30x26, not"):
        codec.decode(pages_of("marks-parity.txt")[0][cut], product("marks.json"))


def test_a_pinned_position_has_one_candidate():
    code, tiler = product("marks.json"), tiler_for(product("marks.json"))
    counts = candidate_counts(tiler, Page(pages_of("marks-paged.txt")[0], 30))
    assert set(counts[code.template.pins >= 0]) == {1}
    assert counts.max() == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"page": (30, 25)}, "pages are 30x26, not 30x25"),
        ({"page": (30, 25), "bare": True}, "pages are 30x26, not 30x25"),
        ({"width": 30}, "--width gives one matrix"),
        ({"fixed": True}, "no --fixed mode"),
        ({"repair": 2}, "last rows have room for fewer"),
    ],
)
def test_what_does_not_go_with_a_template(options, cause):
    with pytest.raises(codec.TilesatError, match=cause):
        codec.encode(b"data", product("marks.json"), **options)


def load_edited(tmp_path, name, edit):
    document = naive_decoder.document_of(GOLDEN / name)
    edit(document["template"])
    (tmp_path / "edited.json").write_text(json.dumps(document))
    return codec.load_collection(tmp_path / "edited.json")


def with_cell(row, column, cell):
    def edit(template):
        pins = template["pins"]
        pins[row] = pins[row][:column] + cell + pins[row][column + 1 :]

    return edit


def with_every_word(template):
    template["word_sets"] = [max(template["word_sets"], key=lambda each: int(each, 16).bit_count())] * 99


def with_no_frame_to_speak_of(template):
    """It claims to abut, and its layers stay true."""
    template["frame"] = {"columns": 0, "rows": 0}


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("marks.json", with_cell(5, 6, "0"), "pins and its layers differ at row 6, column 7"),
        ("marks.json", with_cell(5, 6, "."), "pins and its layers differ at row 6, column 7"),
        ("marks.json", with_cell(12, 12, "1"), "pins and its layers differ at row 13, column 13"),
        ("marks.json", with_cell(12, 12, "2"), "symbol 2 is outside"),
        ("marks.json", with_cell(12, 12, "é"), "string 13"),
        ("marks.json", with_every_word, "leaves no candidate"),
        ("marks.json", lambda template: template["runs"]["layers"].reverse(), "differ|is not for the states"),
        ("marks.json", lambda template: template["runs"]["lengths"].append(1), "one length"),
        ("marks.json", lambda template: template["runs"].update(layers=[-2], lengths=[9]), "before the first"),
        ("marks.json", lambda template: template["words"].pop(), "do not suit rows"),
        ("marks.json", lambda template: template.update(length=10**30), "past the limit"),
        ("marks.json", lambda template: template.update(start=-1), "state -1 is outside"),
        ("marks.json", lambda template: template.pop("layers"), '"layers" is missing'),
        ("marks.json", lambda template: template.pop("frame"), "positions"),
        ("marks.json", lambda template: template.update(pins=[]), "not an empty one"),
        ("marks.json", lambda template: template["layers"]["states"].pop(), "one length"),
        ("marks.json", lambda template: template.update(word_sets=["e000"]), "must have 2 hex digits"),
        ("marks.json", lambda template: template["word_sets"].append("ff"), "a member past the last"),
        ("marks.json", lambda template: template["frame"].update(rows=999), "does not fit"),
        ("certified.json", with_no_frame_to_speak_of, "does not rule out 11 across a join"),
    ],
)
def test_an_edited_template_is_refused(tmp_path, name, edit, cause):
    with pytest.raises(codec.TilesatError, match=cause):
        load_edited(tmp_path, name, edit)


@pytest.mark.parametrize("name", ["marks.json", "sum.json"])
def test_no_edit_that_loads_makes_a_wrong_page(tmp_path, name):
    chance, refused = random.Random(name), 0

    def edit(template):
        if chance.random() < 0.6:
            sets = template[chance.choice(["state_sets", "word_sets"])]
            number = chance.randrange(len(sets))
            other = int(sets[number], 16) ^ int(chance.choice(sets), 16)
            sets[number] = f"{int(sets[number], 16) ^ other & -other:0{len(sets[number])}x}"
        else:
            numbers = template["layers"][chance.choice(["states", "words", "next_states", "next_words"])]
            numbers[chance.randrange(len(numbers))] = chance.choice(numbers)

    for _ in range(40):
        try:
            code = load_edited(tmp_path, name, edit)
        except codec.TilesatError:
            refused += 1
            continue
        tiler, streams = tiler_for(code), [chance.randbytes(200) for _ in range(3)]
        laying = Laying(tiler, streams, scan := tiler.scan(*code.template.size))
        laying.extend(scan.rows)
        check_pages(code, np.array([tiler.page(each, scan.width).cells() for each in laying.cells(scan, range(3))]))
    assert refused >= 10


def test_the_documented_example(tmp_path):
    page = (TESTS.parent / "docs" / "format.md").read_text("utf-8")
    tiles = next(block for block in re.findall(r"```json\n(.*?)```", page, re.DOTALL) if '"hard-square"' in block)
    (key,) = re.findall(r'```text\n("template".*?)```', page, re.DOTALL)
    (tmp_path / "c.json").write_text(json.dumps(json.loads(tiles) | json.loads(f"{{{key}}}")))
    code = codec.load_collection(tmp_path / "c.json")
    assert code.template.pins.tolist() == [[-1, -1], [-1, 1]]
    assert code.fingerprint == naive_decoder.load(tmp_path / "c.json").fingerprint
