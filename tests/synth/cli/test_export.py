"""The command `export`, and the help that lists all commands."""

import json
import shlex
import subprocess

import pytest

import codec
from tests.devices import EIGHT_TEN, TESTS

CODE = TESTS / "golden/version-5/twins.json"
C = "export", CODE, "--to", "c", "--page", "60x10", "--fixed"


def test_what_it_reports_and_what_each_file_opens_with(tilesat, tmp_path):
    facts = json.loads(tilesat(*C, "--name", "disk", "-o", "a/b", "--json").out)
    assert (facts["page_bytes"], facts["reach_bits"]) == (49, 12)
    assert sorted(facts["files"]) == sorted(f"a/b/{path.name}" for path in (tmp_path / "a/b").iterdir())
    assert f"{facts['table_bytes']:,} bytes" in tilesat(*C, "--name", "disk", "-o", "a/b", "--force").out
    for file in ("disk.h", "disk.c", "disk-example.c", "disk-README.md"):
        opening = (tmp_path / "a/b" / file).read_text().splitlines()[:12]
        for fact in ("rll:h=1,7", "0.65333 bit a cell", codec.load_collection(CODE).fingerprint):
            assert any(fact in line for line in opening)
    before = {path: path.read_bytes() for path in (tmp_path / "a/b").iterdir()}
    assert tilesat(*shlex.split(opening[-1].partition("tilesat ")[2]), "--force").status == 0
    assert {path: path.read_bytes() for path in (tmp_path / "a/b").iterdir()} == before


def test_a_guaranteed_rate_is_rounded_down(tilesat, tmp_path):
    """This page holds 47 bytes in 576 cells, which is 0.652777... bit a cell. The code's rate is 4/6."""
    report = tilesat("export", CODE, "--to", "c", "--page", "48x12", "--fixed", "-o", ".").out
    assert "0.65277 bit a cell" in report
    assert "0.65277 bit a cell" in (tmp_path / "code.h").read_text()
    assert "0.66666 bit a cell, guaranteed" in tilesat("inspect", CODE).out


def test_verilog_needs_no_tool_to_be_written(tilesat, tmp_path):
    assert tilesat("export", CODE, "--to", "verilog", "--page", "60x10", "--fixed", "-o", ".").status == 0
    for module in ("code_encoder", "code_decoder", "code_tb"):
        assert f"\nmodule {module}" in (tmp_path / f"{module}.v").read_text()


def test_force_replaces_only_its_own_files(tilesat, tmp_path):
    mine = {"main.c": b"mine", "README.md": b"mine too"}
    for name, data in mine.items():
        (tmp_path / name).write_bytes(data)
    assert "README.md already exists" in tilesat(*C, "-o", ".").err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == mine
    assert tilesat(*C, "-o", ".", "--force").status == 0
    assert [name for name, data in mine.items() if (tmp_path / name).read_bytes() == data] == ["main.c"]

    (tmp_path / "zeros.bin").write_bytes(CODE.read_bytes())
    assert "is an input too" in tilesat("export", "zeros.bin", *C[2:], "-o", ".", "--force").err
    assert "main.c is a file, not a folder" in tilesat(*C, "-o", "main.c", "--force").err


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--to verilog", 2, "needs --fixed. Weighted mode stores more, and is exported with --to c"),
        ("--to vhdl", 2, "choose from c, verilog"),
        *((f"--to c --name {name}", 2, "is no identifier") for name in ("2d", "a-b", "../x", "é", "''", "'a\n'")),
        ("--to c --name Example", 2, "another file that the C needs"),
        ("--to c --name _stdint", 2, "C keeps such names for itself"),
        ("--to c -o -", 2, "name a folder"),
        ("--to c --fixed --page 12x1", 1, "holds no whole byte"),
        ("--to c --page 9000x9000", 1, "past a device's limit"),
    ],
)
def test_what_is_refused(tilesat, tmp_path, options, status, message):
    ran = tilesat("export", CODE, "--page", "60x10", "-o", "out", *shlex.split(options))
    assert (ran.status, list(tmp_path.iterdir())) == (status, [])
    assert message in " ".join(ran.err.split())


@pytest.mark.parametrize(
    ("code", "options", "status", "message"),
    [
        (CODE, "--to c", 2, "--page, or else --fixed for an endless stream"),
        (CODE, "--to c --fixed --lanes 2", 2, "--lanes is for an endless stream in Verilog"),
        (CODE, "--to verilog --fixed --lanes 0", 2, "from 1 to 64"),
        ("rll:1,3", "--to c --fixed", 2, "this code needs a --page"),
    ],
)
def test_what_is_refused_with_no_page(tilesat, tmp_path, code, options, status, message):
    ran = tilesat("export", code, "-o", "out", *options.split())
    assert (ran.status, list(tmp_path.iterdir())) == (status, [])
    assert message in " ".join(ran.err.split())


def test_what_it_reports_of_a_stream(tilesat):
    command = "export", TESTS / EIGHT_TEN, "--to", "c", "--fixed", "-o", "out", "--force"
    facts = json.loads(tilesat(*command, "--json").out)
    keys = "page_bytes", "data_bits", "word_cells", "controls", "sync_words", "reach_bits", "reach_bytes"
    assert [facts[key] for key in keys] == [None, 8, 10, 12, 1, 8, 1]
    assert "8 bits to a codeword of 10 cells, and 12 controls" in tilesat(*command).out


@pytest.mark.parametrize("limit", ["folder.MOST_ENTRIES", "limits.MOST_TABLE_BYTES", "reader.MOST_ENTRIES"])
def test_a_table_too_large_for_a_device(tilesat, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(f"codec.exporting.{limit}", 20)
    ran = tilesat(*C, "-o", "out")
    assert (ran.status, list(tmp_path.iterdir())) == (1, [])
    assert "too large for a device" in ran.err and "--max-tiles" in ran.err


def test_the_wheel_has_the_sources():
    """It takes whatever git does not ignore."""
    sources = [path for path in (TESTS.parent / "codec/exporting").rglob("*.*") if "__pycache__" not in path.parts]
    assert {".c", ".h", ".v", ".vh", ".md"} <= {path.suffix for path in sources}
    assert subprocess.run(["git", "check-ignore", *sources], cwd=TESTS, capture_output=True).stdout == b""
