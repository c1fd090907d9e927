"""Matrices that other tools have turned, framed or recoloured, and pages in any order."""

import random
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import codec
from codec import Collection, Constraint, DamageError, TilesatError
from codec.collections import built_ins
from codec.framing import sizes
from codec.framing.assembling import store
from codec.framing.recovering import attempts
from codec.framing.writing import paged
from codec.matrices import SHADES, Page, croppings
from codec.tiling import Tilings, tiler_for

PAYLOAD = random.Random(0).randbytes(300)
MATRIX = codec.encode(PAYLOAD, width=70)
GREYS = SHADES[MATRIX]
PAGES = codec.encode(PAYLOAD, page=(50, 56))


def enlarged(pixels, scale):
    return pixels.repeat(scale, axis=0).repeat(scale, axis=1)


def noisy(pixels):
    return np.abs(pixels - np.random.default_rng(0).integers(12, size=pixels.shape))


PICTURES = {
    "ones as white": 255 - GREYS,
    "transposed": GREYS.T,
    "mirrored top to bottom": GREYS[::-1],
    "mirrored left to right": GREYS[:, ::-1],
    "turned half round": np.rot90(GREYS, 2),
    "turned a quarter anticlockwise": np.rot90(GREYS),
    "turned a quarter clockwise": np.rot90(GREYS, -1),
    "the other diagonal": np.rot90(GREYS, 2).T,
    "near black and white": np.where(MATRIX, 6, 249),
    "as: with the nearest symbols": noisy(enlarged(GREYS, 3)),
    "inside a border": np.pad(GREYS, 10, constant_values=255),
    ": inside a border": np.pad(GREYS, ((1, 7), (3, 2))),
    "inside a border\n": np.pad(GREYS, 1, constant_values=128),
    "inside a border, at scale 4": np.pad(enlarged(GREYS, 4), 5, constant_values=255),
    "clockwise, ones as white (0 and 1 swapped), near black and white, inside a border, at scale 2": np.pad(
        enlarged(np.rot90(np.where(MATRIX, 249, 6), -1), 2), 3, constant_values=200
    ),
    "in greys from": np.array([[255, 200, 0], [200, 0, 90]])[MATRIX],
    "as: inside a border": np.pad(np.dstack([GREYS, np.full_like(GREYS, 255)]), ((2, 2), (2, 2), (0, 0))),
}


@pytest.mark.parametrize("said", PICTURES)
def test_decode_finds_the_reading_and_says_which(tilesat, said):
    Image.fromarray(PICTURES[said].astype(np.uint8)).save("m.png")
    ran = tilesat("decode", "m.png")
    assert (ran.status, ran.data, ran.err.count("\n")) == (0, PAYLOAD, 1)
    assert said in ran.err


def test_a_plain_matrix_gets_no_remark_and_one_reading(tilesat, monkeypatch):
    reads, read = [], Tilings.__init__
    monkeypatch.setattr(Tilings, "__init__", lambda *arguments: reads.append(len(arguments[2])) or read(*arguments))
    codec.write_matrix(PAGES, "m.pbm")
    ran = tilesat("decode", "m.pbm")
    assert (ran.data, ran.err, reads) == (PAYLOAD, "", [len(PAGES)])


def test_blank_lines_of_the_matrix_may_merge_with_its_border():
    collection = Collection(Constraint([]), [[[0]], [[1]]], weights=[20, 1])
    matrix = codec.encode(b"blank", collection, width=12)
    assert not matrix[:2].any()
    for border in 12, ((2, 9), (1, 1)):
        assert codec.decode(np.pad(matrix, border), collection) == b"blank"


@pytest.mark.parametrize("size", [(60, 60), (61, 62), (62, 61), (63, 63)])
def test_a_page_that_starts_well_may_have_a_border_on_its_far_sides(size):
    first, second = codec.encode(PAYLOAD, "hard-square", page=size)
    for border in ((0, 9), (0, 0)), ((0, 0), (0, 7)), ((0, 2), (0, 20)):
        assert codec.decode([first, np.pad(second, border)], "hard-square") == PAYLOAD


def test_a_later_page_that_starts_well_and_goes_blank_gets_few_croppings(monkeypatch):
    tried = []
    monkeypatch.setattr(
        attempts, "croppings", lambda *given: (tried.append(each) or each for each in croppings(*given))
    )
    pages = codec.encode(2 * PAYLOAD, page=(80, 150))
    pages[1][70:] = 0
    with pytest.raises(DamageError):
        codec.decode(pages)
    assert len(tried) < 50 < len(list(croppings(Page(pages[1], 80), 2)))


@pytest.mark.parametrize("greys", [[0, 128, 255], [255, 128, 0], [0, 1, 2], [250, 4, 125]])
def test_levels_in_other_greys(tmp_path, made, greys):
    collection = made("colouring:3", (3, 3), min_candidates=2)
    Image.fromarray(np.array(greys, np.uint8)[codec.encode(b"levels", collection)]).save(tmp_path / "m.png")
    codec.decode_file(tmp_path / "m.png", tmp_path / "out", collection)
    assert (tmp_path / "out").read_bytes() == b"levels"


def test_check_and_raw_never_guess(tilesat):
    Image.fromarray(255 - GREYS).save("white.png")
    Image.fromarray(np.where(MATRIX, 6, 249).astype(np.uint8)).save("near.png")
    assert "violations" in tilesat("check", "rll:1,3", "white.png", "--most", 1).err
    assert "is grey" in tilesat("check", "rll:1,3", "near.png").err
    raw = codec.encode_bits("1001000" * 20, width=30)
    assert codec.decode_bits(raw) == "1001000" * 20
    assert codec.decode_bits(raw.T, transpose=True) == "1001000" * 20 != codec.decode_bits(raw.T)
    for other in 1 - raw, np.pad(raw, 4):
        with pytest.raises(TilesatError, match="no tile of the collection"):
            codec.decode_bits(other)


def test_a_collection_of_squares_reads_its_own_picture_and_other_tools(tilesat):
    squares = Collection(Constraint([]), [np.zeros((2, 2), int), np.ones((2, 2), int)])
    codec.save_collection(squares, "c.json")
    tilesat("encode", "--text", "squares", "-c", "c.json", "-o", "own.png")
    Image.fromarray(enlarged(SHADES[codec.read_matrix("own.png")], 3)).save("other.png")
    own, other = (tilesat("decode", name, "-c", "c.json") for name in ("own.png", "other.png"))
    assert (own.out, own.err, other.out) == ("squares", "", "squares")
    assert "at scale 3" in other.err


def test_a_collection_of_squares_in_a_border(tilesat):
    squares = Collection(Constraint([]), [np.zeros((4, 4), int), np.ones((4, 4), int)])
    codec.save_collection(squares, "c.json")
    Image.fromarray(np.pad(enlarged(SHADES[codec.encode(PAYLOAD[:50], squares)], 3), 13)).save("m.png")
    assert tilesat("decode", "m.png", "-c", "c.json").data == PAYLOAD[:50]


def test_an_image_that_was_enlarged_under_its_note(tilesat):
    codec.write_matrix(enlarged(MATRIX, 3), "m.png")
    assert tilesat("decode", "m.png").data == PAYLOAD


@pytest.mark.parametrize("mode", [{"width": 47}, {"page": (62, 64)}, {"fixed": True, "page": (92, 91)}])
def test_damage_under_any_reading_never_gives_a_wrong_payload(tmp_path, mode):
    matrix, chance = codec.encode(PAYLOAD, **mode), random.Random(str(mode))
    for _ in range(5):
        harmed = matrix.copy()
        harmed.flat[chance.sample(range(matrix.size), chance.choice([1, 1, 5]))] ^= 1
        harmed = np.rot90(harmed, chance.randrange(4), (-2, -1))[..., :: chance.choice([1, -1])] ^ chance.randrange(2)
        np.save(
            tmp_path / "m.npy", np.pad(harmed, [(0, 0)] * (matrix.ndim - 2) + [(chance.choice([0, 0, 1]),) * 2] * 2)
        )
        with pytest.raises(DamageError) as caught:
            codec.decode_file(tmp_path / "m.npy", tmp_path / "out", salvage=True, force=True)
        if caught.value.lost is not None:
            lost = {at for start, stop in caught.value.lost for at in range(start, stop or len(PAYLOAD))}
            data = (tmp_path / "out").read_bytes()
            assert all(data[at] == PAYLOAD[at] for at in range(len(PAYLOAD)) if at not in lost)


@pytest.mark.parametrize("seed", range(4))
def test_pages_in_any_order_repeated_and_each_turned_its_own_way(tilesat, seed):
    chance = random.Random(seed)
    pages = [*PAGES, *chance.choices(list(PAGES), k=seed)]
    chance.shuffle(pages)
    assert codec.decode(pages) == PAYLOAD
    text = "---\n".join("".join(f"{row}\n" for row in np.rot90(page, chance.randrange(4)).tolist()) for page in pages)
    assert tilesat("decode", "-", stdin=text.encode()).data == PAYLOAD


def test_a_copy_does_not_stand_in_for_another_page_or_hide_damage():
    assert codec.decode([MATRIX, MATRIX]) == codec.decode([*PAGES, *PAGES]) == PAYLOAD
    with pytest.raises(DamageError, match=r"^page 2 is missing$"):
        codec.decode([PAGES[0], PAGES[0], *PAGES[2:]])
    harmed = PAGES[1].copy()
    harmed[20:22, 20] = 1
    with pytest.raises(DamageError, match=r"^page 2: [^;]*$"):
        codec.decode([PAGES[0], harmed, *PAGES[2:]])
    with pytest.raises(DamageError, match="same number but not the same data"):
        codec.decode([codec.encode(text, fixed=True) for text in (b"one", b"two")])


@pytest.mark.parametrize("copies", [1, 30])
@pytest.mark.parametrize("first", [False, True])
def test_damaged_extra_copies_are_set_aside(tilesat, first, copies):
    harmed = PAGES[[1] * copies]
    harmed[:, 20:22, 20] = 1
    np.save("m.npy", np.concatenate([harmed, PAGES] if first else [PAGES, harmed]))
    for options in [], ["--salvage"] * (copies == 1):
        ran = tilesat("decode", "m.npy", *options)
        assert (ran.status, ran.data) == (0, PAYLOAD)
        assert f"set aside {copies} of {len(PAGES) + copies} pages" in ran.err


@pytest.mark.parametrize("fixed", [False, True])
def test_batches_change_nothing(monkeypatch, fixed):
    """There are enough pages for the index to grow by a byte, and for some to need another seed."""
    monkeypatch.setattr(paged, "LOOKAHEAD", 1000)
    monkeypatch.setattr(store, "SPOOL_IN_MEMORY", 1000)
    payload = random.Random(1).randbytes(3000 if fixed else 30_000)
    pages = codec.encode(payload, page=(64, 64), fixed=fixed)
    assert len(pages) > 130
    monkeypatch.setattr("codec.tiling.tiler._BATCH_POSITIONS", 0)
    monkeypatch.setattr("codec.tiling.tiler.LANES", 3)
    assert np.array_equal(codec.encode(payload, page=(64, 64), fixed=fixed), pages)
    assert codec.decode(pages) == payload
    monkeypatch.undo()
    assert codec.decode(np.random.default_rng(0).permutation(pages)) == payload


def test_fixed_pages_are_not_each_tried_as_weighted(monkeypatch):
    pages, modes = codec.encode(PAYLOAD, page=(64, 64), fixed=True), []
    monkeypatch.setattr("codec.tiling.tiler._BATCH_POSITIONS", 0)
    intervals = Tilings.intervals
    monkeypatch.setattr(Tilings, "intervals", lambda self, fixed: modes.append(fixed) or intervals(self, fixed))
    assert codec.decode(pages) == PAYLOAD
    assert modes == [False] + [True] * -(-len(pages) // 8)


@pytest.mark.parametrize("name", ["m.txt", "m.csv", "m.npy", "m.pbm", "m.pgm", "pages"])
def test_transposed_output_in_each_format(tilesat, name):
    tilesat("encode", "--page", "50x56", "--transpose", "-o", name, stdin=PAYLOAD)
    assert np.array_equal(codec.read_matrix(name), PAGES.swapaxes(1, 2))
    found, told = tilesat("decode", name), tilesat("decode", name, "--transpose")
    assert (found.data, told.data, told.err) == (PAYLOAD, PAYLOAD, "")
    assert "transposed" in found.err


def test_raw_and_check_take_the_transpose_flag(tilesat):
    matrix = tilesat("encode", "--raw", "--text", "Hello", "--width", 12, "--transpose").data
    assert len(matrix.split()) == 12
    assert tilesat("decode", "-", "--raw", "--transpose", stdin=matrix).out == "Hello"
    assert codec.decode_bits(codec.encode_bits("0110", transpose=True), transpose=True) == "0110"
    assert tilesat("check", "--forbid", "11", "-", "--transpose", stdin=b"011\n001\n").out == "row 1, column 3: 1/1\n"


def test_a_transposed_fixed_matrix_is_salvaged_whatever_cell_is_damaged(tilesat):
    matrix = codec.encode(PAYLOAD, fixed=True, transpose=True)
    matrix[4, 1] ^= 1
    np.save("m.npy", matrix)
    ran = tilesat("decode", "m.npy", "--salvage", "-o", "out")
    assert (ran.status, "transposed" in ran.err, Path("out").read_bytes()) == (1, True, PAYLOAD)


@pytest.fixture
def tracks(made):
    return made("tdmr:plus", None, method="states", width=3, min_candidates=2)


def test_a_collection_for_one_width_sets_it(tracks):
    for options in {}, {"width": 3}, {"fixed": True}, {"page": (3, 400)}:
        matrix = codec.encode(PAYLOAD, tracks, **options)
        assert (matrix.shape[-1], codec.decode(matrix, tracks)) == (3, PAYLOAD)
    assert codec.encode_bits("0110", tracks).shape[1] == 3
    rows = codec.encode(PAYLOAD, tracks, transpose=True)
    assert (len(rows), codec.decode(rows, tracks)) == (3, PAYLOAD)
    assert sizes.default_page(tiler_for(tracks)) == (3, 65536)


def test_a_collection_for_one_width_refuses_another(tracks):
    for call in (
        lambda: codec.encode(b"x", tracks, width=4),
        lambda: codec.encode(b"x", tracks, page=(400, 3)),
        lambda: codec.encode_bits("1", tracks, width=2),
        lambda: codec.decode(np.zeros((50, 4)), tracks),
    ):
        with pytest.raises(TilesatError, match="for matrices 3 cells wide, not"):
            call()


def test_pages_in_files_of_several_kinds(tilesat):
    names = ["a.png", "b.txt", "c.npy"]
    for name, pages in zip(names, np.split(PAGES, [1, 2]), strict=True):
        codec.write_matrix(pages if len(pages) > 1 else pages[0], name)
    assert tilesat("decode", *names[::-1]).data == PAYLOAD
    codec.decode_file(map(Path, names), "out")
    assert Path("out").read_bytes() == PAYLOAD
    assert f"no violation in {len(PAGES)} pages" in tilesat("check", "rll:1,3", *names).out
    Path("ones.txt").write_text("011\n")
    assert tilesat("check", "--forbid", "111", "hard-square", "a.png", "ones.txt").out.startswith(
        "ones.txt: row 1, col"
    )
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:90])
    assert "page 1: cut.png: " in tilesat("decode", "cut.png", *names[1:]).err
    assert "is an input too" in tilesat("decode", *names, "-o", "b.txt", "--force").err
    assert tilesat("decode", "a.png", "-", "-").status == 2
    with pytest.raises(TilesatError, match="no input"):
        codec.decode_file([], "none")


@pytest.fixture
def few_croppings(monkeypatch):
    """The first will do, where none can hold."""
    monkeypatch.setattr(attempts, "MOST_CELLS", attempts.MOST_CELLS // 256)


@pytest.mark.parametrize("name", ["m.jpg", "m.png"])
@pytest.mark.parametrize("shown", ["nothing", "a gradient", "a disc"])
def test_a_picture_that_holds_no_page_says_so(tilesat, few_croppings, shown, name):
    y, x = np.mgrid[:120, :150]
    pixels = {"nothing": 0 * x + 255, "a gradient": x + y // 2, "a disc": 255 * (np.hypot(x - 70, y - 60) > 30)}[shown]
    Image.fromarray(pixels.astype(np.uint8)).save(name)
    ran = tilesat("decode", name, "-c", "hard-square")
    assert (ran.status, "no page was found in the picture" in ran.err, "JPEG" in ran.err) == (1, True, False)


def test_a_guess_that_failed_is_not_reported_as_the_reading(tilesat, few_croppings):
    pixels = np.pad(enlarged(SHADES[codec.encode(PAYLOAD[:150], "hard-square")], 4), 20, constant_values=255)
    height, width = pixels.shape
    corners = 0, 0, -6, height, width + 6, height, width, 0  # so slight a slant that some guesses start with tiles
    Image.fromarray(pixels).transform((width, height), Image.Transform.QUAD, corners, fillcolor=255).save("m.png")
    ran = tilesat("decode", "m.png", "-c", "hard-square")
    assert (ran.status, "no page was found" in ran.err, "read as" in ran.err) == (1, True, False)


def test_a_smudged_picture_speaks_for_its_own_payload_only(tilesat, few_croppings):
    for name in "own", "stray":
        codec.write_matrix(codec.encode(name.encode() * 30, "hard-square"), f"{name}.png")
    smudged = codec.read_matrix("own.png")
    smudged[5:9, 5:12] = 1
    Image.fromarray(np.pad(enlarged(SHADES[smudged], 3), 300, constant_values=255)).save("sheet.png")
    assert tilesat("decode", "own.png", "sheet.png", "-c", "hard-square").data == b"own" * 30
    assert "only 1 of 2 pages" in tilesat("decode", "stray.png", "sheet.png", "-c", "hard-square").err


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_nor_is_the_likeliest_turn_of_a_damaged_matrix(turns):
    matrix = MATRIX.copy()
    matrix[-9:-7, 30] = 1
    with pytest.raises(DamageError, match=r"^the checksum fails[^(]*$"):
        codec.decode(np.rot90(matrix, turns))


@pytest.mark.parametrize("name", built_ins())
def test_with_no_collection_an_image_gets_the_built_in_that_it_names(tilesat, name):
    assert codec.load_collection(name).obeys.symbols == "01"  # the file is read before its collection is known
    for target, options in ("m.png", []), ("m.pbm", ["--raw"]):
        tilesat("encode", "--text", "named", "-c", name, "-o", target, *options)
        assert tilesat("decode", target, *options).out == "named"
    codec.decode_file("m.png", "out")
    assert Path("out").read_bytes() == b"named"
    assert tilesat("decode", "m.png", "-c", "rll:1,3").status == (name != "rll:1,3")
