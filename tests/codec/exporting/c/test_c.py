"""The exported C, compiled and run. Between them these cases take every part of it; `check_c.py` has many more."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest

import codec
from codec import exporting
from codec.collections import Edges, StateCollection, StateTable
from tests import devices
from tests.devices import CC, STRICT, Firmware, check_firmware, collection, quietly, run, size_for

WEIGHTED, FIXED = False, True
LOOK_UP = "golden/bare/look-up.json"


@pytest.mark.parametrize(
    ("name", "fixed", "width", "height"),
    [
        ("rll:1,3", FIXED, 32, 25),
        ("golden/aligned.json", WEIGHTED, 29, 21),
        ("golden/ternary.json.gz", FIXED, 20, 12),
        ("golden/version-3/certified-blocks.json", WEIGHTED, 21, 14),
        ("golden/version-2/periodic.json", WEIGHTED, 23, 11),
        ("golden/version-2/tracks.json", FIXED, 3, 41),
        ("golden/version-2/wide.json.gz", FIXED, 27, 11),
        ("golden/version-3/sum.json", FIXED, 31, 8),
        ("one cell", WEIGHTED, 31, 17),
        ("wide keys", WEIGHTED, 75, 7),
        ("skew", WEIGHTED, 30, 11),
        ("rows, looking ahead", FIXED, 3, 37),
        ("twins and skew", WEIGHTED, 34, 13),
        ("twins and skew", FIXED, 34, 13),
        ("data/kings-3-8.json.gz", FIXED, 41, 9),
        (devices.ONE_SEVEN, FIXED, 31, 7),
        (devices.EIGHT_TEN, WEIGHTED, 46, 7),
    ],
)
def test_it_equals_bare_pages_and_stands_damage(tmp_path, name, fixed, width, height):
    check_firmware(Firmware(collection(name), (width, height), fixed, tmp_path))


@pytest.mark.usefixtures("in_process", "roughly")
def test_random_constraints(tmp_path):
    for code, size, fixed in devices.random_collections(seed=1, count=2):
        check_firmware(Firmware(code, size, fixed, tmp_path))


def test_a_code_with_one_context_and_a_margin(tmp_path):
    """Its links are constants, and nothing that looked them up may be left unused."""
    cells, zeros = np.array([[0, 0, 0], [0, 1, 0], [1, 0, 0]], np.uint8), np.zeros(3, np.int64)
    table = StateTable.of_edges(Edges(zeros, cells, zeros), states=1, start=0)
    check_firmware(Firmware(StateCollection(codec.Constraint([["111", "111"]]), table), (40, 9), WEIGHTED, tmp_path))


def test_an_error_in_a_look_up_code_reaches_three_positions(tmp_path):
    firmware = Firmware(collection(LOOK_UP), (67, 9), FIXED, tmp_path, "-O2")
    assert (firmware.facts.reach_bits, firmware.facts.reach_bytes) == (12, 2)
    assert check_firmware(firmware).max() > 4


def test_the_example_at_its_edges(tmp_path):
    firmware = Firmware(collection("golden/line.json"), (21, 4), FIXED, tmp_path)
    example, zeros = tmp_path / "example", (tmp_path / "zeros.cells").read_bytes()
    assert run(example, "encode").stdout == zeros
    short = run(example, "decode", stdin=zeros + zeros[:-1])
    assert (short.returncode, short.stdout) == (1, bytes(firmware.facts.page_bytes))
    assert b"ends within page 2" in short.stderr
    assert run(example).returncode == 2
    codec.export(firmware.code, tmp_path, to="c", page=(21, 4), name="other")
    devices.follow_readme(tmp_path / "other-README.md")


@pytest.mark.parametrize("symbols", ["01", "-'"])
def test_the_example_writes_and_reads_text_as_tilesat_does(tmp_path, symbols):
    code = codec.Collection(codec.Constraint([symbols[1] * 2], symbols=symbols), [[[0, 0, 0]], [[0, 1, 0]]])
    pages = Firmware(code, (41, 3), FIXED, tmp_path).pages
    example, payload = tmp_path / "example", bytes(range(3 * pages.page_bytes))
    codec.write_matrix(pages.lay(payload).cells(), tmp_path / "pages.txt", symbols=symbols)
    text = (tmp_path / "pages.txt").read_bytes()
    assert run(example, "encode", "--text", stdin=payload).stdout == text
    for saved in (text, text.strip(), b"\xef\xbb\xbf# 2 rows\n\n" + text.replace(b"\n", b" \r\n")):
        ran = run(example, "decode", "--text", stdin=saved)
        assert (ran.returncode, ran.stdout) == (0, payload)
    for wrong, message in [(text[:50] + text[51:], b"line 2 has 40 cells, not 41"), (b"\n7", b"line 2 has the byte")]:
        ran = run(example, "decode", "--text", stdin=wrong)
        assert ran.returncode == 1
        assert message in ran.stderr


CALLER = """
#include <string.h>
#include "%(name)s.h"
int %(name)s_check(FILE *out) {
    static uint8_t bytes[%(NAME)s_PAGE_BYTES], back[%(NAME)s_PAGE_BYTES], cells[%(NAME)s_PAGE_CELLS];
    %(name)s_encoder encoder;
    %(name)s_decoder decoder;
    FILE *in = fopen("%(name)s-random.bin", "rb");
    int failed = fread(bytes, 1, sizeof bytes, in) != sizeof bytes;
    uint32_t sizes[2] = {sizeof encoder, sizeof decoder};
    fclose(in);
    %(name)s_encode_page(bytes, cells);
    failed |= %(name)s_decode_page(cells, back) != %(NAME)s_CLEAN || memcmp(bytes, back, sizeof back);
    fwrite(sizes, sizeof sizes, 1, out);
    fwrite(cells, sizeof cells, 1, out);
    %(name)s_encoder_start(&encoder, bytes);
    %(name)s_decoder_start(&decoder, back);
    for (int row = 0; row < %(NAME)s_PAGE_HEIGHT + 3; row++) {
        %(name)s_encode_row(&encoder, cells);
        failed |= (%(name)s_decode_row(&decoder, cells) == %(NAME)s_CLEAN) != (row < %(NAME)s_PAGE_HEIGHT);
    }
    return failed || memcmp(bytes, back, sizeof back);
}
"""


def test_several_codes_in_one_folder_and_program_a_page_at_a_time(tmp_path):
    """Their names keep them apart, even names like those of the C's own constants."""
    codes = {"piece": (LOOK_UP, FIXED), "Tile_2": ("golden/aligned.json", WEIGHTED), "int": ("twins and skew", FIXED)}
    facts = {
        name: exporting.export(collection(source), tmp_path, to="c", page=(37, 11), fixed=fixed, name=name)
        for name, (source, fixed) in codes.items()
    }
    callers = "".join(CALLER % {"name": name, "NAME": name.upper()} for name in codes)
    calls = " || ".join(f"{name}_check(stdout)" for name in codes)
    (tmp_path / "main.c").write_text(f"#include <stdio.h>\n{callers}int main(void) {{ return {calls}; }}\n")
    sources = [f"{name}.c" for name in codes]
    quietly(*CC, *STRICT, "-o", "main", "main.c", *sources, cwd=tmp_path)
    ran = run(tmp_path / "main", cwd=tmp_path)
    assert ran.returncode == 0
    for name, (*sizes, cells) in zip(codes, struct.iter_unpack(f"=II{37 * 11}s", ran.stdout), strict=True):
        assert cells == (tmp_path / f"{name}-random.cells").read_bytes()
        assert max(sizes) == facts[name].state_bytes - facts[name].stack_bytes


def test_no_name_of_its_own_ends_like_a_public_one():
    sources = "".join(path.read_text() for path in Path(exporting.__file__).parent.rglob("*.[ch]"))
    names = set(re.findall(r"\w+", re.sub(r"(//|#if).*", "", sources))) - {"pgm_read_word"}
    endings = tuple({name[len("code") :] for name in names if name.lower().startswith("code_")})
    assert [name for name in names if name.endswith(endings) and not name.lower().startswith("code_")] == []


@pytest.mark.parametrize(
    ("name", "fixed"), [("one cell", WEIGHTED), ("golden/aligned.json", WEIGHTED), (LOOK_UP, FIXED)]
)
def test_it_builds_for_a_cortex_m0_with_constant_tables_of_the_stated_size(tmp_path, name, fixed):
    code = collection(name)
    facts = exporting.export(code, tmp_path, to="c", page=size_for(code, 45, 31), fixed=fixed)
    to_assembly = "-S", "-Wno-unused-command-line-argument"  # Zig adds a -c of its own
    quietly(*devices.ZIG, *STRICT, *devices.CORTEX_M0, *to_assembly, "-o", "code.s", "code.c", cwd=tmp_path)
    assembly, source = (tmp_path / "code.s").read_text(), (tmp_path / "code.c").read_text()
    assert not re.search(r"^\s*\.(data|bss|comm|section\s+\.(data|bss))", assembly, re.MULTILINE)
    called = set(re.findall(r"\bbl\s+(\w+)", assembly)) - set(re.findall(r"^(\w+):", assembly, re.MULTILINE))
    assert [name for name in called if not re.fullmatch(r"__aeabi_(lmul|ll?s[lr]|mem\w+|uidiv\w*)", name)] == []
    values = devices.tables_in(source)
    assert sum(bits // 8 * len(each) for bits, each in values) == facts.table_bytes
    assert all(bits == 8 or int(each.max()) >> bits // 2 for bits, each in values)


def test_a_users_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "*/ #error ??/\n#error code_x é \\"
    constraint = codec.Constraint(["\\\\"], symbols="*\\", name=name)
    codec.save_collection(codec.Collection(constraint, [[[0, 0, 0]], [[0, 1, 0]]]), "*??\\")
    exporting.export("*??\\", "a??/", to="c", page=(40, 3), name="mine")
    quietly(*CC, *STRICT, "-fsyntax-only", "mine.c", "mine-example.c", cwd="a??")
    for file in ("mine.h", "mine.c", "mine-example.c", "mine-README.md"):
        assert r"*/ #error ??/\n#error code_x é " + "\\" in Path("a??", file).read_text("utf-8")
