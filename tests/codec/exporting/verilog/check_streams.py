"""For `make hdl`: the Verilog of endless streams under Icarus, Verilator and Yosys."""

import random
import re
from functools import cache

import numpy as np
import pytest

import codec
import synth
from codec.exporting import export
from codec.exporting.stream import Stream
from codec.tiling import tiler_for
from tests.chips import bench, check_gates, check_modules, edit, look_up_tables, simulated, synthesized
from tests.devices import collection, run

pytestmark = pytest.mark.usefixtures("in_process")

BALANCED = codec.Constraint(["000000", "111111"], sums=["rows:1=1,0=-1:-6..6"])
SEARCHED = {
    "8/10": (BALANCED, {"step": 10, "controls": 12, "sync": ["0011111", "1100000"]}),
    "one state": ("rll:h=0,3", {"step": 5, "controls": 3}),
    "long mark": ("rll:h=1,3", {"step": 2, "sync": ["0100010010001001"]}),
    "long mark and twins": ("rll:h=1,7", {"step": 6, "controls": 1, "sync": ["1000000010000000100000001"]}),
    "more controls than data": ("rll:h=0,3", {"step": 4, "controls": 8, "max_tiles": 4}),
    "ternary": (codec.Constraint(["22"], 3, windows=["5x1:0:0..3"]), {"step": 3, "controls": 2, "sync": ["21212"]}),
    "marks that set the state": (
        codec.Constraint(["02020", "202"], 3, sums=["rows:1=1,0=-1:-4..4"]),
        {"step": 1, "sync": ["221220122", "1122"], "max_tiles": 600},
    ),
    "tracks": ("kings", {"width": 4, "rows": 2, "controls": 2}),
    "balanced tracks": (codec.Constraint(sums=["columns:1=1,0=-1:-2..2"]), {"width": 2, "rows": 2}),
}


@cache
def code_of(name):
    if name not in SEARCHED:
        return collection(name)
    constraint, options = SEARCHED[name]
    return synth.synthesize(constraint, objective="fixed", **options).collection


def exported(folder, name, lanes=1):
    return export(code_of(name), folder, to="verilog", fixed=True, lanes=lanes, force=True)


@pytest.mark.parametrize(
    ("name", "lanes"),
    [
        ("8/10", 1),
        ("8/10", 2),
        ("one state", 3),
        ("long mark", 1),
        ("long mark", 16),
        ("long mark and twins", 1),
        ("long mark and twins", 3),
        ("more controls than data", 2),
        ("ternary", 2),
        ("marks that set the state", 3),
        ("tracks", 1),
        ("balanced tracks", 2),
        ("golden/version-4/stream-ahead.json", 2),
        ("golden/version-4/rows-ahead.json", 1),
        ("wide keys", 2),
    ],
)
def test_the_bench_passes_and_the_tools_are_silent(tmp_path, name, lanes):
    exported(tmp_path, name, lanes)
    check_modules(tmp_path)


def test_interleaved_entries(tmp_path, monkeypatch):
    """Only a large code has them unasked."""
    monkeypatch.setattr("codec.exporting.placing._SMALL", 0)
    monkeypatch.setattr("codec.exporting.placing._SPARSE", 1)
    exported(tmp_path, "rows, looking ahead", 2)
    assert "fallbacks" in (tmp_path / "code_decoder.v").read_text()
    check_modules(tmp_path)


def test_a_large_table_becomes_block_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("codec.exporting.verilog.tables.MOST_IN_LOGIC", 256)
    assert "needs an FPGA" in exported(tmp_path, "8/10").notes[0]
    assert bench(tmp_path) == "PASS\n"
    cells = synthesized(tmp_path, "code_encoder", "")
    assert cells["SB_RAM40_4K"] >= 2
    assert cells["SB_LUT4"] < 50


def test_lanes_make_no_table_larger(tmp_path):
    assert (
        exported(tmp_path, "long mark and twins", 8).table_bytes
        == exported(tmp_path, "long mark and twins").table_bytes
    )


def test_an_eight_ten_code_is_small(tmp_path):
    facts = exported(tmp_path, "8/10")
    assert (facts.notes, facts.reach_bits) == ((), 8)
    assert look_up_tables(tmp_path) <= 256


def test_the_gates_pass_the_bench(tmp_path):
    exported(tmp_path, "long mark", 2)
    check_gates(tmp_path)


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("code_aligner.v", "found_phase != phase", "1'b0", "wrong symbols from the offset"),
        ("code_aligner.v", "!hold && ", "", "wrong symbols from the offset 0"),
        ("code_aligner.v", "!rst && ", "", "in_ready is high in reset"),
        ("code_decoder.v", "? {2'b01,", "? {2'b00,", r"0 wrong positions, [1-9]\d* wrong words"),
        ("code_encoder.v", "laid(state, data)", "laid(START, data)", "the encoder's cells break the constraint"),
    ],
)
def test_the_bench_fails_on_a_fault(tmp_path, file, old, new, complaint):
    exported(tmp_path, "long mark")
    edit(tmp_path / file, old, new)
    assert re.search(complaint, bench(tmp_path))


def test_the_bench_fails_without_its_vectors(tmp_path):
    exported(tmp_path, "one state")
    (tmp_path / "stream.symbols").unlink()
    assert re.search("cannot read stream.symbols(?s:.*)FAIL", bench(tmp_path))


@pytest.mark.parametrize("name", ["8/10", "ternary", "tracks", "balanced tracks"])
def test_the_bench_judges_cells_as_check_does(tmp_path, name):
    """On a short line, with each of its cells wrong in turn."""
    exported(tmp_path, name)
    code = code_of(name)
    stream, draw = Stream(tiler_for(code)), random.Random(0)
    cells = stream.lay([draw.randrange(stream.first_control) for _ in range(12)]).ravel()
    lines = np.tile(cells, (len(cells) + 1, 1))
    np.fill_diagonal(lines, (cells + 1) % code.constraint.alphabet)
    runs = "".join(
        "checked = 0; breaches = 0;"
        + "".join(f"check_cell({cell});" for cell in line)
        + '$display("%0d", breaches > 0);\n'
        for line in lines.tolist()
    )
    edit(tmp_path / "code_tb.v", "        load;\n", f"{runs} $fatal(1);")
    width = tiler_for(code).width or len(cells)
    broken = [bool(codec.check(code.obeys, line.reshape(-1, width))) for line in lines]
    assert [word == "1" for word in bench(tmp_path).split()] == broken
    assert any(broken)
    assert not all(broken)


def test_every_word_of_ten_cells_is_data_a_control_or_damaged(tmp_path):
    exported(tmp_path, "8/10")
    stream = Stream(tiler_for(code_of("8/10")))
    words = stream.codewords @ (1 << np.arange(10)[::-1])
    symbol_of = {word: symbol for of_state in words.tolist() for symbol, word in enumerate(of_state)}
    outputs = {"out_damaged": 1, "out_control": 1, "out_data": 8}
    said = simulated(tmp_path, "code_decoder", [{"in_cells": word} for word in range(1024)], outputs)
    read = [None if damaged else control << 8 | data for damaged, control, data in said]
    assert read == [symbol_of.get(word) for word in range(1024)]


def test_any_number_writes_a_control_and_only_zero_a_mark(tmp_path):
    exported(tmp_path, "8/10")
    beats = [{"in_control": 1, "in_data": number} for number in range(16)] * 3
    line = "".join(f"{word:010b}" for (word,) in simulated(tmp_path, "code_encoder", beats, {"out_cells": 10}))
    assert codec.check(BALANCED, np.array([list(map(int, line))])) == []
    assert [mark.start() // 10 for mark in re.finditer("0011111|1100000", line)] == [0, 16, 32]


def test_two_names_share_a_folder_and_each_readme_builds_its_own(tmp_path):
    for name, code in {"module": "long mark", "link": "one state"}.items():
        export(code_of(code), tmp_path, to="verilog", fixed=True, name=name)
    for name in ("module", "link"):
        commands = re.search(r"```sh\n(.*?)```", (tmp_path / f"{name}-README.md").read_text(), re.DOTALL)[1]
        assert run("bash", "-e", "-c", commands, cwd=tmp_path).stdout == b"PASS\n"
