"""For `make hdl`: the Verilog of pages under Icarus, Verilator and Yosys."""

import random
import re

import numpy as np
import pytest

import codec
import synth
from codec.exporting import export
from tests import devices
from tests.chips import bench, check_gates, check_modules, edit, look_up_tables, synthesized
from tests.devices import Firmware, collection, run

LOOK_UP = "golden/bare/look-up.json"
MODULES = "code_encoder", "code_decoder"
SOURCES = [f"{module}.v" for module in MODULES]


def exported(folder, name, width, height):
    return export(collection(name), folder, to="verilog", page=(width, height), fixed=True, force=True)


@pytest.mark.parametrize(
    ("name", "width", "height"),
    [
        (LOOK_UP, 37, 13),
        ("golden/aligned.json", 23, 14),
        ("golden/aligned.json", 4, 22),
        ("golden/line.json", 26, 5),
        ("golden/ternary.json.gz", 5, 18),
        ("golden/version-2/flash.json.gz", 13, 6),
        ("golden/version-2/tracks.json", 3, 29),
        ("golden/version-3/sum.json", 31, 4),
        ("golden/version-2/wide.json.gz", 27, 7),
        ("data/kings-3-8.json.gz", 41, 6),
        ("data/kings-3-8.json.gz", 8, 19),
        ("rows, looking ahead", 3, 21),
        ("twin states", 25, 9),
        ("twins and skew", 34, 9),
        ("twins and skew", 9, 31),
        ("wide keys", 75, 7),
        (devices.EIGHT_TEN, 38, 7),
        (devices.ONE_SEVEN, 37, 5),
    ],
)
def test_the_bench_passes_and_the_tools_are_silent(tmp_path, name, width, height):
    exported(tmp_path, name, width, height)
    check_modules(tmp_path)


@pytest.mark.usefixtures("in_process", "roughly")
def test_a_built_in_and_random_constraints(tmp_path):
    exported(tmp_path, "rll:0,2", 19, 11)
    assert bench(tmp_path) == "PASS\n"
    for code, size, fixed in devices.random_collections(seed=4, count=4):
        if fixed:
            export(code, tmp_path, to="verilog", page=size, fixed=True, force=True)
            assert bench(tmp_path) == "PASS\n"


@pytest.mark.usefixtures("in_process", "roughly")
@pytest.mark.parametrize("seed", range(4))
def test_pages_join_under_random_sums_and_windows(tmp_path, seed):
    draw = random.Random(seed)
    limit, length = draw.randint(3, 5), draw.randint(5, 7)
    rules = {
        "sums": [f"rows:1=1,0=-1:-{limit}..{limit}"],
        "windows": [f"{length}x1:1:{draw.randint(0, 1)}..{length - 2}"],
    }
    code = synth.synthesize(codec.Constraint(**rules), objective="fixed", step=draw.choice([4, 6])).collection
    export(code, tmp_path, to="verilog", page=(2 * draw.randint(20, 40) + 1, 2), fixed=True)
    assert "check_joins;" in (tmp_path / "code_tb.v").read_text()
    assert bench(tmp_path) == "PASS\n"


def test_the_bench_notices_pages_that_do_not_join(tmp_path):
    exported(tmp_path, devices.EIGHT_TEN, 38, 7)
    edit(tmp_path / SOURCES[0], "out_closing ? closing_cells : laid", "laid")
    assert bench(tmp_path).startswith("the encoder's cells break the constraint")


def changed(text, table, which):
    """The lowest bit of one value of a table."""
    found = list(re.finditer(rf"\b{table}(?:\[ *\d+\])? = [^;]*?([0-9a-f])}}?;", text))[which]
    return text[: found.start(1)] + f"{int(found[1], 16) ^ 1:x}" + text[found.end(1) :]


@pytest.mark.parametrize("name", [LOOK_UP, "data/kings-3-8.json.gz", "golden/aligned.json"])
def test_the_bench_fails_when_an_entry_of_any_table_changes(tmp_path, name):
    exported(tmp_path, name, 19, 7)
    tables = re.findall(r"add\(.* (\w+coder)\.(\w+)", (tmp_path / "code_tb.v").read_text())
    assert len(tables) >= 3
    for module, table in tables:
        source = tmp_path / f"code_{module}.v"
        text = source.read_text()
        source.write_text(changed(text, table, 0))
        assert bench(tmp_path).endswith("FAIL\n"), table
        source.write_text(text)


def test_the_vectors_alone_notice_each_transition_of_a_look_up_code(tmp_path):
    """The choice among them is seeded; a page of this size takes each many times."""
    exported(tmp_path, LOOK_UP, 120, 60)
    text = (tmp_path / SOURCES[0]).read_text()
    for which in np.random.default_rng(0).choice(16, 2, replace=False):
        (tmp_path / SOURCES[0]).write_text(changed(text, "transitions", which))
        assert re.search(r"[1-9]\d* wrong positions, 0 wrong words", bench(tmp_path, "-DNETLIST", *SOURCES))


@pytest.mark.parametrize("source", SOURCES)
def test_the_bench_fails_if_a_module_is_ready_in_reset(tmp_path, source):
    exported(tmp_path, LOOK_UP, 19, 7)
    edit(tmp_path / source, "!rst && ", "")
    assert bench(tmp_path).startswith("in_ready is high in reset")


def test_the_bench_fails_without_its_vectors(tmp_path):
    exported(tmp_path, LOOK_UP, 19, 7)
    (tmp_path / "ones.cells").unlink()
    assert re.search(r"cannot read ones.bin and ones.cells(?s:.*)FAIL", bench(tmp_path))


@pytest.mark.parametrize("name", [LOOK_UP, "twins and skew", "golden/aligned.json"])
def test_on_damaged_cells_it_gives_what_the_c_does(tmp_path, name):
    """Wherever it does not mark its data as damaged."""
    size = 43, 17
    firmware = Firmware(collection(name), size, True, tmp_path / "c")
    facts = exported(tmp_path, name, *size)
    assert (facts.reach_bits, facts.reach_bytes) == (firmware.facts.reach_bits, firmware.facts.reach_bytes)
    for vector in ("random", "zeros", "ones"):
        page = np.fromfile(tmp_path / f"{vector}.cells", np.uint8).reshape(size[::-1])
        # The last rows stay clean, since the C does not give the bits that follow the page's bytes.
        page[:6] ^= np.random.default_rng(len(vector)).random(page[:6].shape) < 0.05
        page.tofile(tmp_path / f"{vector}.cells")
        firmware.decode(page[None])[0].tofile(tmp_path / f"{vector}.bin")
    assert re.search(r", 0 wrong words, [1-9]\d* marked as damaged", bench(tmp_path))


def test_a_look_up_code_is_small_and_its_gates_pass_the_bench(tmp_path):
    exported(tmp_path, LOOK_UP, 256, 256)
    assert look_up_tables(tmp_path) <= 400
    exported(tmp_path, LOOK_UP, 31, 9)
    check_gates(tmp_path)


@pytest.mark.parametrize(("name", "needs_an_fpga"), [("data/kings-3-8.json.gz", False), ("rll:0,2", True)])
def test_the_report_says_when_a_table_is_filled_by_initial(tmp_path, name, needs_an_fpga):
    facts = exported(tmp_path, name, 41, 6)
    assert (
        any(re.search(r"^ *initial", (tmp_path / source).read_text(), re.MULTILINE) for source in SOURCES)
        == needs_an_fpga
    )
    assert any("needs an FPGA" in note for note in facts.notes) == needs_an_fpga


def test_large_tables_and_lines_become_block_memory(tmp_path):
    exported(tmp_path, "data/kings-3-8.json.gz", 4096, 3)
    for module in MODULES:
        cells = synthesized(tmp_path, module, "")
        assert cells["SB_RAM40_4K"] >= 2  # the table and the line
        assert sum(count for kind, count in cells.items() if kind.startswith("SB_DFF")) < 150


def test_a_users_text_stays_text(tmp_path):
    name = "*/ `error /* synthesis translate_off */ \\"
    tiles = [[[0, 0, 0]], [[0, 1, 0]]]
    code = codec.Collection(codec.Constraint(["``"], symbols="*`", name=name), tiles, min_candidates=2)
    export(code, tmp_path, to="verilog", page=(33, 3), fixed=True)
    assert name in (tmp_path / SOURCES[0]).read_text()
    check_modules(tmp_path)


def test_the_readme_builds_another_name(tmp_path):
    export(collection(LOOK_UP), tmp_path, to="verilog", page=(33, 3), fixed=True, name="module")
    commands = re.search(r"```sh\n(.*?)```", (tmp_path / "module-README.md").read_text(), re.DOTALL)[1]
    assert run("bash", "-e", "-c", commands, cwd=tmp_path).stdout == b"PASS\n"


@pytest.mark.usefixtures("in_process", "roughly")
@pytest.mark.parametrize(
    ("file", "heading"),
    [
        ("export.md", "From a constraint to a test bench"),
        ("links.md", "From the rules to a test bench"),
    ],
)
def test_the_manual_leads_to_a_passing_bench(tilesat, tmp_path, file, heading):
    page = (devices.TESTS.parent / "docs" / file).read_text("utf-8")
    section = page.partition(f"## {heading}")[2].partition("\n## ")[0]
    making, checking = re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
    for command in making.replace("\\\n", "").splitlines():
        assert tilesat(*command.split()[1:]).status == 0
    assert run("bash", "-e", "-c", checking, cwd=tmp_path).stdout == b"PASS\n"
