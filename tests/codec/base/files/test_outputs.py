"""Nothing that exists is lost to an output: neither an input, nor a folder, nor old contents."""

import os
import sys
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import codec
from codec.base import open_output_folder, write_bytes

PAYLOAD = b"x" * 200


def contents(folder="."):
    return {str(path): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def fill(folder, text, files):
    with open_output_folder(folder, "page-.*", force=True) as part:
        for number in range(files):
            (part / f"page-{number}").write_text(text)


@pytest.fixture
def pages(tilesat):
    assert tilesat("encode", "--page", "64x64", "-o", "pages", stdin=PAYLOAD).status == 0
    os.symlink("pages", "alias")
    os.symlink("pages/page-00002.png", "link.png")
    os.rename("pages/page-00001.png", "moved.png")
    os.symlink("../moved.png", "pages/page-00001.png")


@pytest.mark.parametrize(
    "command",
    [
        "decode pages -o pages/page-00002.png",
        "decode pages -o pages/new.PNG",
        "decode alias -o pages/../pages/page-00002.png --salvage",
        "decode pages -o link.png",
        "decode pages -o moved.png",
        "draw matrix pages -o alias/page-00002.png",
        "encode pages/page-00002.png -o pages",
        "encode link.png -o alias/",
        "encode pages/page-00001.png -o pages",
    ],
)
def test_a_folder_and_its_pages_are_one_input(tilesat, pages, command):
    before, ran = contents(), tilesat(*command.split(), "--force")
    assert (ran.status, "name another output" in ran.err, contents()) == (1, True, before)


def test_a_payload_may_lie_beside_its_pages(tilesat, pages):
    for _ in range(2):
        assert tilesat("decode", "pages", "-o", "pages/payload", "--force").status == 0
    assert Path("pages/payload").read_bytes() == PAYLOAD


def test_a_redirected_stream_is_its_file(pages, monkeypatch):
    before = contents()
    with open("link.png") as stdin, open("link.png", "a") as stdout:
        monkeypatch.setattr(sys, "stdin", stdin)
        monkeypatch.setattr(sys, "stdout", stdout)
        for source, target in (("-", "link.png"), ("-", "pages"), ("link.png", "-")):
            with pytest.raises(codec.TilesatError, match="is an input too"):
                codec.encode_file(source, target, force=True)
    assert contents() == before


def test_a_folder_that_exists_stays(tilesat, monkeypatch):
    os.mkdir("e", 0o700)
    monkeypatch.chdir("e")
    before = os.stat(".")
    assert tilesat("encode", "--page", "64x64", "-o", ".", stdin=PAYLOAD).status == 0
    assert "already holds pages" in tilesat("encode", "--text", "hi", "-o", ".").err
    assert tilesat("encode", "--text", "hi", "-o", ".", "--force").status == 0
    assert (os.listdir(), tilesat("decode", ".").data) == (["page-00001.png"], b"hi")
    assert (os.stat("../e").st_ino, os.stat("../e").st_mode) == (before.st_ino, before.st_mode)


@pytest.mark.parametrize("step", range(5))
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_an_exchange_of_pages_that_breaks_off(tmp_path, monkeypatch, step, error):
    def rename(*names, real=os.rename, calls=count()):  # noqa: B008
        real(*names)
        if next(calls) == step:
            raise error

    fill(tmp_path, "old", 2)
    before = contents(tmp_path)
    monkeypatch.setattr(os, "rename", rename)
    with pytest.raises(error):
        fill(tmp_path, "new", 3)
    assert contents(tmp_path) == before


def test_what_a_killed_run_left_is_not_in_the_way(tmp_path):
    (tmp_path / ".tilesat-0123.part").mkdir()
    fill(tmp_path, "new", 1)
    assert sorted(os.listdir(tmp_path)) == [".tilesat-0123.part", "page-0"]


def test_only_what_replaces_is_flushed_and_before_it_does(tmp_path, monkeypatch):
    flushes, watched = [], tmp_path / "page-0"
    monkeypatch.setattr(os, "fsync", lambda fd: flushes.append((os.fstat(fd).st_size, watched.read_text())))
    write_bytes(watched, b"1")
    fill(tmp_path / "new", "1", 2)
    assert flushes == []
    write_bytes(watched, b"22", force=True)
    watched = tmp_path / "new/page-0"
    fill(tmp_path / "new", "333", 2)
    assert flushes == [(2, "1"), (3, "1"), (3, "1")]


def test_many_pages_are_flushed_at_once(tmp_path, monkeypatch):
    flushes = []
    fill(tmp_path, "old", 1)
    monkeypatch.setattr(os, "fsync", lambda _: flushes.append("file"))
    monkeypatch.setattr("ctypes.CDLL", lambda _: SimpleNamespace(syncfs=lambda _: flushes.append("all") or 0))
    fill(tmp_path, "new", 100)
    assert flushes == (["all"] if sys.platform == "linux" else ["file"] * 100)
