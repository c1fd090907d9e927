import random

import numpy as np
import pytest
from PIL import Image

import codec
from codec import DamageError

PAYLOAD = random.Random(0).randbytes(900)


def damaged(matrix, chance, alphabet):
    matrix = matrix.copy()
    kind = chance.choice(["flip", "flips", "crop"] + ["drop", "replace"] * (matrix.ndim == 3))
    if kind.startswith("flip"):
        for cell in chance.sample(range(matrix.size), 1 if kind == "flip" else chance.randint(2, 9)):
            matrix.flat[cell] = (matrix.flat[cell] + chance.randrange(1, alphabet)) % alphabet
        return matrix
    if kind == "crop":
        axis, count = chance.choice([-1, -2]), chance.randint(1, 7)
        return np.delete(matrix, range(-count, 0) if chance.random() < 0.7 else range(count), axis)
    order = list(range(len(matrix)))
    a, b = chance.sample(order, 2)
    order[a], order[b] = {"drop": (None, b), "replace": (b, b)}[kind]
    return matrix[[page for page in order if page is not None]]


def salvaged(tmp_path, matrix, collection="rll:1,3"):
    """What a salvage writes, and its error."""
    np.save(tmp_path / "m.npy", matrix)
    (tmp_path / "out").unlink(missing_ok=True)
    with pytest.raises(DamageError) as caught:
        codec.decode_file(tmp_path / "m.npy", tmp_path / "out", collection, salvage=True)
    return ((tmp_path / "out").read_bytes() if caught.value.lost is not None else None), caught.value


@pytest.mark.parametrize(
    "mode", [{}, {"width": 47}, {"page": (62, 64)}, {"fixed": True}, {"fixed": True, "page": (92, 91)}]
)
@pytest.mark.parametrize("name", ["rll:1,3", "hard-square", "colouring:3"])
def test_random_damage_is_always_noticed_and_salvage_never_lies(tmp_path, made, name, mode):
    collection = codec.load_collection() if name == "rll:1,3" else made(name, (3, 3), min_candidates=2)
    matrix, chance = codec.encode(PAYLOAD, collection, **mode), random.Random(f"{name}{mode}")
    for _ in range(6):
        data, error = salvaged(tmp_path, damaged(matrix, chance, collection.constraint.alphabet), collection)
        if data is not None:
            lost = {at for start, stop in error.lost for at in range(start, stop or len(PAYLOAD))}
            assert all(data[at] == PAYLOAD[at] for at in range(len(PAYLOAD)) if at not in lost)
            assert len(data) <= len(PAYLOAD)


@pytest.mark.parametrize("mode", [{}, {"page": (16, 17)}, {"fixed": True, "width": 12}])
def test_every_single_flip_is_noticed(made, mode):
    least = 4 if "fixed" in mode else 2  # which keeps the matrix small
    collection = made("hard-square", (3, 3), min_candidates=least)
    matrix = codec.encode(b"a", collection, **mode)
    for cell in range(matrix.size):
        flipped = matrix.copy()
        flipped.flat[cell] ^= 1
        with pytest.raises(DamageError):
            codec.decode(flipped, collection)


def test_the_page_and_the_cell_are_named():
    pages = codec.encode(PAYLOAD, page=(60, 60))
    y, x = np.argwhere(pages[2, 30:, 30:-1] == 1)[0] + 30
    pages[2, y, x + 1] = 1
    with pytest.raises(DamageError, match=rf"^page 3: the cell at [^:]*row {y + 1}, column {x + 2}\b[^;]*$"):
        codec.decode(pages)


@pytest.mark.parametrize(
    ("order", "message", "lost_pages"),
    [
        ([0, 2, 3], "^page 2 is missing$", [1]),
        ([2, 3], "^pages 1 to 2 are missing$", [0, 1]),
        ([0, 1, 2], "^page 4 is missing, and any after it$", [3]),
        ([3, 0, 0, 2], "^page 2 is missing$", [1]),
        ([3, 2, 5, 1, 0], "^page 3: foreign, from another payload$", []),
        ([0, 5, 2, 3], "^page 2: foreign, from another payload$", [1]),
    ],
)
def test_misplaced_pages_are_named_and_salvaged(tmp_path, order, message, lost_pages):
    pages = np.concatenate([codec.encode(data, page=(90, 90)) for data in (PAYLOAD, PAYLOAD[::-1])])
    assert len(pages) == 8
    with pytest.raises(DamageError, match=message):
        codec.decode(pages[order])
    quota = len(salvaged(tmp_path, pages[:1])[0])
    data, error = salvaged(tmp_path, pages[order])
    ranges = [(lost_pages[0] * quota, None if 3 in lost_pages else (lost_pages[-1] + 1) * quota)] if lost_pages else []
    assert error.lost == ranges
    kept = [page for page in range(4) if page not in lost_pages]
    assert all(data[p * quota : (p + 1) * quota] == PAYLOAD[p * quota : (p + 1) * quota] for p in kept)


def test_a_page_of_a_payload_that_starts_alike_is_foreign(monkeypatch):
    monkeypatch.setattr("codec.framing.writing.paged.LOOKAHEAD", 100)
    ours, theirs = ([*codec.encode(PAYLOAD[:100] + bytes([b]) * 1200, page=(90, 90))] for b in (1, 2))
    with pytest.raises(DamageError, match=r"^page 3: foreign"):
        codec.decode([*ours[:2], theirs[2], *ours[3:]])
    with pytest.raises(DamageError, match="pages 2 and 3 are of different payloads"):
        codec.decode([*ours[:2], *theirs[2:]])


@pytest.mark.parametrize("cell", [(1, 4), (100, 100), (-2, -20)])
def test_in_fixed_mode_a_cell_spoils_only_its_tiles(tmp_path, cell):
    matrix = codec.encode(PAYLOAD, fixed=True)
    matrix[cell] ^= 1
    data, error = salvaged(tmp_path, matrix)
    wrong_bits = (int.from_bytes(data) ^ int.from_bytes(PAYLOAD)).bit_count()
    assert len(data) == len(PAYLOAD)
    assert wrong_bits <= 4  # at most four 6x6 tiles cover a cell, and each carries one bit
    assert sum(stop - start for start, stop in error.lost) <= 256


def test_a_cut_fixed_matrix_keeps_its_start(tmp_path):
    matrix = codec.encode(PAYLOAD, fixed=True)
    data, error = salvaged(tmp_path, matrix[: len(matrix) // 2])
    assert "cut short" in str(error)
    assert error.lost == [(384, 900)]
    assert data[:384] == PAYLOAD[:384]


def test_the_same_tiles_with_other_weights_are_a_wrong_collection(made):
    tuned = made("hard-square", (3, 3), min_candidates=2)
    with pytest.raises(DamageError, match="another collection"):
        codec.decode(codec.encode(PAYLOAD, tuned), codec.Collection(tuned.constraint, tuned.tiles))


def test_an_image_of_more_levels_names_its_collection(tilesat, made):
    codec.encode_file(PAYLOAD, "m.png", made("colouring:3", (3, 3), min_candidates=2))
    assert "wrong collection: the image needs the one with fingerprint" in tilesat("decode", "m.png").err


def stray_pixel(path, shade):
    with Image.open(path) as image:
        pixels = np.array(image.convert("L"))
    pixels[401, 401] = shade(pixels[401, 401])
    Image.fromarray(pixels).save(path)


def edit_row(path, edit):
    lines = path.read_text().splitlines()
    path.write_text("\n".join([*lines[:40], edit(lines[40]), *lines[41:]]))


@pytest.mark.parametrize(
    ("name", "harm", "message"),
    [
        ("m.png", lambda path: stray_pixel(path, lambda old: 255 - old), "cell at row 101, column 101 is not of one"),
        ("m.png", lambda path: stray_pixel(path, lambda _: 99), "row 402, column 402 is grey"),
        ("m.txt", lambda path: edit_row(path, lambda row: row[:2] + "x" + row[3:]), "line 41: the cell in column 3"),
        ("m.txt", lambda path: edit_row(path, lambda row: row[:2] + "7" + row[3:]), "row 41, column 3 holds 7"),
        ("m.txt", lambda path: edit_row(path, lambda row: row[:-1]), "ragged rows: line 41"),
    ],
)
def test_a_cell_that_cannot_be_read_is_local_damage_too(tmp_path, name, harm, message):
    matrix = codec.encode(PAYLOAD, fixed=True)
    matrix[40, 0] ^= 1  # or the guess at that cell might be right, and the checks would prove it
    codec.write_matrix(matrix, tmp_path / name, scale=4 if name == "m.png" else 1)
    harm(tmp_path / name)
    with pytest.raises(DamageError, match=message) as caught:
        codec.decode_file(tmp_path / name, tmp_path / "out", salvage=True)
    assert sum(stop - start for start, stop in caught.value.lost) <= 256
    assert (int.from_bytes((tmp_path / "out").read_bytes()) ^ int.from_bytes(PAYLOAD)).bit_count() <= 4
