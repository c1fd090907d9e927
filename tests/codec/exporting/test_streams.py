"""Endless streams from the command and the API. Those in golden/streams/ pin the format: never write them again."""

import gzip
import io
import json
import os
import random
import select
import subprocess
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.exporting import receive, send, stream_for
from codec.tiling import tiler_for
from tests import naive_decoder
from tests.devices import EIGHT_TEN, ONE_SEVEN, TESTS, stored
from tests.processes import TILESAT

GOLDEN = TESTS / "golden" / "streams"
MANIFEST = json.loads((GOLDEN / "manifest.json").read_text())
NINE_TEN, STRIP = "golden/streams/nine-ten.json.gz", "golden/version-5/strip.json"
NO_MARKS = "golden/version-5/twins.json"
WITH_MARKS = [EIGHT_TEN, ONE_SEVEN, NINE_TEN, STRIP]
STREAM = {"bare": True, "fixed": True}
SIZE = 5
PAYLOAD = random.Random(0).randbytes(5 * SIZE + 3)


def options(name):
    return "-c", TESTS / name, "--bare", "--fixed"


def stream_of(name):
    return stream_for(tiler_for(stored(name)))


def cells_of(name, payload=PAYLOAD, sync_every=SIZE):
    return codec.encode(payload, stored(name), sync_every=sync_every, **STREAM).ravel()


def period_of(name):
    stream = stream_of(name)
    return stream.sync_cells + stream.step * stream.positions_for(SIZE)


def text_of(cells):
    return "".join(map(str, cells.tolist()))


def in_pieces(whole, seed=0):
    draw, start = random.Random(seed), 0
    while start < len(whole):
        yield whole[start : (start := start + draw.choice([1, 9, 50, 200]))]


def salvaged(name, pieces):
    """The bytes, and the ranges that are lost; None with no damage."""
    output = io.BytesIO()
    damage = receive(stream_of(name), pieces, output, salvage=True)
    return output.getvalue(), damage and damage.lost


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_golden_streams_are_read_and_written_alike(tilesat, entry):
    file, payload = GOLDEN / entry["file"], bytes.fromhex(entry["hex"])
    assert tilesat("decode", file, *options(entry["collection"])).data == payload
    written = tilesat("encode", *options(entry["collection"]), *entry["options"].split(), stdin=payload)
    assert written.out == file.read_text()
    described = naive_decoder.load(TESTS / entry["collection"])
    assert naive_decoder.decode_stream(described, "".join(written.out.split())) == payload


@pytest.mark.parametrize("name", [*WITH_MARKS, NO_MARKS, "golden/version-4/rows-ahead.json"])
def test_any_length_comes_back_however_it_is_cut(name):
    code, stream = stored(name), stream_of(name)
    for length in 0, 1, 8, 9, 10, 67:
        payload = random.Random(length).randbytes(length)
        for sync_every in (None, 1, 9) if stream.sync else (None,):
            matrix = codec.encode(payload, code, sync_every=sync_every, **STREAM)
            assert codec.decode(matrix, code, **STREAM) == payload
            assert not length or codec.check(code.obeys, matrix) == []
            assert b"".join(map(bytes, send(stream, in_pieces(payload), sync_every))) == matrix.tobytes()
            assert salvaged(name, in_pieces(matrix.ravel())) == (payload, None)


@pytest.mark.parametrize("name", WITH_MARKS)
def test_a_stream_may_start_at_any_offset(name):
    cells, stream = cells_of(name), stream_of(name)
    mark_start = stream.sync.end - len(stream.marks[0][0])
    for offset in range(1, period_of(name) + mark_start + 1, 3):
        rest = PAYLOAD if offset <= mark_start else PAYLOAD[SIZE:]
        assert codec.decode(cells[offset:], stored(name), **STREAM) == rest


@pytest.mark.parametrize("copies", [0, 2], ids=["lost", "gained"])
@pytest.mark.parametrize("name", WITH_MARKS)
def test_a_slip_loses_only_its_block(name, copies):
    cells, period = cells_of(name), period_of(name)
    for at in range(period + copies, 2 * period, 3):
        slipped = np.concatenate([cells[:at], cells[at].repeat(copies), cells[at + 1 :]])
        data, [(start, stop)] = salvaged(name, [slipped])
        assert (data[:start], data[stop:]) == (PAYLOAD[:start], PAYLOAD[stop:])
        has_a_false_mark = name == NINE_TEN and "11000" + "11000100010001" in text_of(slipped)
        assert SIZE <= stop - start <= (2 * SIZE if has_a_false_mark else SIZE + stream_of(name).ahead)


@pytest.mark.parametrize("name", [*WITH_MARKS, NO_MARKS])
def test_a_wrong_cell_goes_unnoticed_only_if_the_encoder_writes_those_cells(name):
    sync_every = SIZE if name in WITH_MARKS else None
    cells, noticed = cells_of(name, sync_every=sync_every), 0
    for at in range(0, len(cells), 7):
        hurt = cells.copy()
        hurt[at] ^= 1
        data, lost = salvaged(name, [hurt])
        noticed += lost is not None
        if lost is None and data != PAYLOAD:
            assert np.array_equal(cells_of(name, data, sync_every), hurt)
        elif lost:
            [(start, stop)] = lost
            assert data[:start] == PAYLOAD[:start]
            assert stop is None or data[stop:] == PAYLOAD[stop:]
    assert noticed > 5


def test_a_slip_from_the_command(tilesat):
    text = text_of(cells_of(EIGHT_TEN))
    late = tilesat("decode", "-", *options(EIGHT_TEN), stdin=text[23:].encode())
    assert (late.status, late.data) == (0, PAYLOAD[SIZE:])
    assert "passed over 37 cells" in late.err
    Path("slipped.txt").write_text(text[:150] + text[151:])
    failed = tilesat("decode", "slipped.txt", *options(EIGHT_TEN), "-o", "back")
    assert (failed.status, os.path.exists("back")) == (1, False)
    assert "cells 121 to 179: cells were lost or gained" in failed.err
    saved = tilesat("decode", "slipped.txt", *options(EIGHT_TEN), "--salvage")
    assert (saved.status, saved.data[:10], saved.data[15:]) == (1, PAYLOAD[:10], PAYLOAD[15:])
    assert "lost bytes (counting from 0): 10 to 14" in saved.err


def test_a_block_of_another_size_is_damage_unless_it_is_meant():
    code, cells = stored(NINE_TEN), [cells_of(NINE_TEN, bytes(size), None) for size in (5, 5, 7, 5, 2)]
    with pytest.raises(codec.DamageError, match="this block has 7 bytes, not 5"):
        codec.decode(np.concatenate(cells), code, **STREAM)
    assert codec.decode(np.concatenate(cells), code, sync_every=0, **STREAM) == bytes(24)
    with pytest.raises(codec.DamageError, match="this block has 5 bytes, not 4"):
        codec.decode(cells[0], code, sync_every=4, **STREAM)


@pytest.mark.parametrize("name", [EIGHT_TEN, ONE_SEVEN, NINE_TEN])
def test_blocks_too_long_to_hold(monkeypatch, name):
    monkeypatch.setattr("codec.exporting.endless.receiving._HELD_CELLS", 300)
    payload = random.Random(1).randbytes(450)
    cells = cells_of(name, payload, 100)
    assert salvaged(name, in_pieces(cells)) == (payload, None)
    assert salvaged(name, in_pieces(cells[333:])) == (payload[100:], None)
    data, lost = salvaged(name, in_pieces(np.delete(cells, len(cells) // 2)))
    assert (lost, data[:200], data[300:]) == ([(200, 300)], payload[:200], payload[300:])


@pytest.mark.parametrize("suffix", ["txt", "csv", "npy", "png"])
@pytest.mark.parametrize("name", [EIGHT_TEN, STRIP, NO_MARKS])
def test_each_format(tmp_path, name, suffix):
    (tmp_path / "payload").write_bytes(PAYLOAD)
    codec.encode_file(tmp_path / "payload", file := tmp_path / f"line.{suffix}", stored(name), **STREAM)
    assert np.array_equal(codec.read_matrix(file), codec.encode(PAYLOAD, stored(name), **STREAM))
    codec.decode_file(file, tmp_path / "back", stored(name), **STREAM)
    assert (tmp_path / "back").read_bytes() == PAYLOAD


def wrapped(text, width, between):
    return between.join(text[start : start + width] for start in range(0, len(text), width))


SAVED = {
    "wrapped": lambda text: wrapped(text, 64, "\r\n").encode(),
    "in codewords": lambda text: wrapped(text, 10, " ").encode(),
    "comments": lambda text: f"# capture 1, 0 errors\n{text[:70]} # 1\n% 0\n{text[70:]}".encode(),
    "a title": lambda text: f"My capture\n{text}\n".encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "a BOM": lambda text: text.encode("utf-8-sig"),
    "floats": lambda text: ", ".join(f"{cell}.0" for cell in text).encode(),
    "a list": lambda text: str(list(map(int, text))).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "a byte to a cell": lambda text: bytes(map(int, text)),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", [EIGHT_TEN, NO_MARKS])
def test_a_line_as_people_save_it(tilesat, name, form):
    saved = SAVED[form](text_of(cells_of(name, sync_every=None)))
    ran = tilesat("decode", "-", *options(name), stdin=saved)
    assert (ran.status, ran.data) == (0, PAYLOAD)


@pytest.mark.parametrize("blot", ["?", "#", "2"])
@pytest.mark.parametrize("at", [1, 100, 335])
def test_a_cell_that_is_no_symbol_is_named(tilesat, at, blot):
    text = text_of(cells_of(EIGHT_TEN))
    ran = tilesat("decode", "-", *options(EIGHT_TEN), stdin=f"{text[:at]}{blot}{text[at + 1 :]}".encode())
    assert ran.status == 1
    assert f"cell {at + 1} is no symbol" in ran.err


def test_a_long_line_with_no_mark_is_no_page(tilesat):
    payload = PAYLOAD * 20_000
    line = tilesat("encode", *options(NO_MARKS), stdin=payload).data
    assert len(line) > 1 << 22
    assert tilesat("decode", "-", *options(NO_MARKS), stdin=line).data == payload


def test_what_comes_before_a_break_in_the_file_is_salvaged(tilesat):
    packed = gzip.compress(text_of(cells_of(EIGHT_TEN)).encode(), compresslevel=0)
    ran = tilesat("decode", "-", *options(EIGHT_TEN), "--salvage", stdin=packed[:-40])
    assert (ran.status, ran.data[:20]) == (1, PAYLOAD[:20])
    assert "the gzip data is cut short" in ran.err


def test_an_image_names_its_collection(tilesat):
    tilesat("encode", *options(NO_MARKS), "-o", "line.png", stdin=PAYLOAD)
    assert "wrong collection" in tilesat("decode", "line.png", *options(NINE_TEN)).err


def test_a_line_that_is_all_comment_is_no_empty_stream(tilesat):
    ran = tilesat("decode", "-", *options(EIGHT_TEN), stdin=f"#{text_of(cells_of(EIGHT_TEN))}".encode())
    assert (ran.status, ran.data) == (1, b"")


@pytest.mark.parametrize(("name", "page"), [(EIGHT_TEN, (40, 3)), (EIGHT_TEN, (60, 1)), (STRIP, (3, 30))])
def test_bare_pages_are_still_pages(tilesat, name, page):
    for payload in PAYLOAD, PAYLOAD[:2]:
        pages = codec.encode(payload, stored(name), page=page, **STREAM)
        codec.write_matrix(pages, "pages.txt", force=True)
        told = ["--page", "60x1"] if pages.shape == (1, 1, 60) else []
        ran = tilesat("decode", "pages.txt", *options(name), *told)
        assert (ran.status, ran.data) == (0, codec.decode(pages, stored(name), page=page, **STREAM))


def test_cells_that_are_both_a_page_and_a_stream_get_a_question(tmp_path):
    document = json.loads(gzip.decompress((TESTS / NINE_TEN).read_bytes()))
    plain = {key: value for key, value in document.items() if key not in ("controls", "sync", "closing", "fingerprint")}
    (code := tmp_path / "plain.json").write_text(json.dumps(plain))
    line = codec.encode(b"12345678", code, **STREAM)
    with pytest.raises(codec.TilesatError, match="give --page 80x1 or --stream"):
        codec.decode(line, code, **STREAM)
    assert codec.decode(line, code, stream=True, **STREAM) == b"12345678"
    assert codec.decode(line, code, page=(80, 1), **STREAM) == b"12345678\x80"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["encode", *options(NO_MARKS), "--sync-every", 4], "needs a collection with a sync mark"),
        (["encode", *options(EIGHT_TEN), "--sync-every", 4, "--page", "40x4"], "is for a stream"),
        (["encode", *options(EIGHT_TEN), "--width", 40], "takes no --width"),
        (["encode", "-c", "hard-square", "--bare", "--fixed"], "needs a --page"),
        (["decode", "-", "--stream"], "need --bare --fixed"),
        (["decode", "-", *options(EIGHT_TEN)], "no sync mark"),
    ],
)
def test_refusals(tilesat, arguments, message):
    ran = tilesat(*arguments, stdin=b"0101010101")
    assert ran.status
    assert message in " ".join(ran.err.replace("│", " ").split())


def test_both_commands_answer_before_their_input_ends():
    command = [TILESAT, "encode", *options(EIGHT_TEN), "--sync-every", "10"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as encoder:
        command = [TILESAT, "decode", "-", *options(EIGHT_TEN)]
        with subprocess.Popen(command, stdin=encoder.stdout, stdout=subprocess.PIPE, bufsize=0) as decoder:
            encoder.stdin.write(b"0123456789" * 4 + b"!")
            has_answered = select.select([decoder.stdout], [], [], 60)[0]
            encoder.stdin.close()
            assert has_answered
            assert decoder.stdout.read() == b"0123456789" * 4 + b"!"


@pytest.mark.parametrize(
    "how", [{}, {"fixed": True, "width": 14}, {"repair": 25}, {"page": (30, 10)}], ids=lambda how: "-".join(how)
)
def test_a_framed_matrix_decodes_as_one_line(how):
    matrix = codec.encode(PAYLOAD, stored(EIGHT_TEN), **how)
    line = matrix.ravel() if matrix.ndim == 2 else matrix.reshape(len(matrix), 1, -1)
    if "repair" in how:
        line[77] ^= 1
    assert codec.decode(line, stored(EIGHT_TEN)) == PAYLOAD
