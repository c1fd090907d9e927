"""Names that only look like a file or like one of our pages, and temporary folders that fail."""

import errno
import io
import os
import tempfile
from pathlib import Path

import pytest

import codec
from codec.base import temporary_file


@pytest.fixture
def decode(tilesat):
    codec.write_matrix(codec.encode(b"hi"), "m.txt")
    return lambda target: tilesat("decode", "m.txt", "-o", target, "--force")


@pytest.mark.parametrize("target", ["new/", "new/.", "m.txt/"])
def test_a_name_that_ends_like_a_folder_takes_no_file(decode, target):
    ran = decode(target)
    assert (ran.status, "is a folder" in ran.err, os.listdir()) == (1, True, ["m.txt"])


def test_a_link_that_loops_stays(tilesat, decode):
    os.symlink("there", "here")
    os.symlink("here", "there")
    for ran in decode("here"), decode("here/out"), tilesat("encode", "--text", "hi", "-o", "here", "--force"):
        assert (ran.status, os.strerror(errno.ELOOP) in ran.err) == (1, True)
    assert (os.readlink("here"), os.readlink("there"), len(os.listdir())) == ("there", "here", 3)


@pytest.mark.parametrize("name", ["page-2 (final).png", "page-2.png", "page-000002.png", "page-00002.png.png"])
def test_only_names_that_we_write_are_replaced(tilesat, name):
    tilesat("encode", "--text", "hi", "-o", "pages")
    Path("pages", name).write_text("mine")
    ran = tilesat("encode", "--text", "ho", "-o", "pages", "--force")
    assert (ran.status, name in ran.err, Path("pages", name).read_text()) == (1, True, "mine")


def test_a_temporary_folder_that_takes_no_file_is_named(tilesat, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "gone")
    ran = tilesat("encode", "--text", "hi", "--page", "3000x3000", "--format", "npy")  # too large to wait in memory
    assert ran.err == "error: the temporary folder gone: No such file or directory; set TMPDIR to another\n"


def test_a_full_temporary_folder_is_named_whenever_it_shows(monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "tempdir", "scratch")
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: io.BufferedRandom(Full()))
    for size in 10, 100_000:
        with pytest.raises(OSError, match=r"No space.*temporary folder scratch"), temporary_file() as file:
            file.write(bytes(size))


def test_what_a_file_manager_leaves_in_a_folder_is_left_alone(tilesat):
    tilesat("encode", "--text", "hi", "-o", "pages")
    litter = [Path("pages", name) for name in (".DS_Store", "Thumbs.db", "desktop.ini", "._page-00001.png")]
    for file in litter:
        file.write_text("theirs")
    assert tilesat("encode", "--text", "ho", "-o", "pages", "--force").status == 0
    assert (tilesat("decode", "pages").out, {file.read_text() for file in litter}) == ("ho", {"theirs"})


def test_a_full_disk_under_a_folder_of_pages_is_named(tilesat, monkeypatch):
    def write(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("codec.matrices.writers.write_png", write)
    ran = tilesat("encode", "--text", "hi", "-o", "pages")
    assert (ran.err, os.listdir()) == ("error: pages: No space left on device\n", [])


@pytest.mark.parametrize("name", ["m.txt", "m.pbm", "m.npy", "m.png"])
def test_a_pipe_that_claims_to_seek_as_on_windows(tmp_path, monkeypatch, name):
    class Pipe(io.FileIO):
        def seekable(self):
            return True

        def seek(self, *_):
            return 1 << 20

        tell = seek

    codec.write_matrix(matrix := codec.encode(b"hi"), tmp_path / name)
    reading, writing = os.pipe()
    os.write(writing, (tmp_path / name).read_bytes())
    os.close(writing)
    with io.TextIOWrapper(io.BufferedReader(Pipe(reading))) as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        assert codec.read_matrix("-").tolist() == matrix.tolist()
