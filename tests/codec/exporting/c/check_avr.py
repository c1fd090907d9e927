"""For `make hdl`: exported C on a simulated ATmega328P, whose `int` has 16 bits and whose RAM has 2,048 bytes."""

import re
from pathlib import Path

import numpy as np
import pytest

import codec
from tests import devices
from tests.devices import STRICT, collection, quietly, run

HERE = Path(__file__).parent
CHIP = "-mmcu=atmega328p"
RAM, OWN_RAM = 2048, 48  # the second is for the test's own variables and its `main`


def in_flash(name, values, kind="uint8_t"):
    return f"static const {kind} {name}[] PROGMEM = {{{', '.join(map(str, values))}}};\n"


def simulated(folder, program, vectors, level):
    """The bytes of stack that the program took. It must find nothing wrong."""
    (folder / "vectors.h").write_text(vectors)
    quietly("avr-gcc", CHIP, *STRICT, level, "-I.", "-o", "test.elf", HERE / program, "code.c", cwd=folder)
    ran = run("timeout", "60", "simavr", "-m", "atmega328p", "-f", "16000000", "test.elf", cwd=folder)
    wrong, stack = map(int, re.search(rb"wrong (\d+), stack (\d+)", ran.stdout + ran.stderr).groups())
    assert wrong == 0
    return stack


def check_page(folder, facts, alphabet, level):
    bits = next(bits for bits in (1, 2, 4, 8) if alphabet <= 1 << bits)
    cells = np.frombuffer((folder / "random.cells").read_bytes(), np.uint8)
    packed = np.packbits(np.unpackbits(cells[:, None], axis=1, count=bits, bitorder="little"), bitorder="little")
    vectors = f"#define PACKED_BITS {bits}\n"
    vectors += in_flash("payload", (folder / "random.bin").read_bytes()) + in_flash("packed_cells", packed)
    assert 0 < simulated(folder, "avr_page.c", vectors, level) <= facts.stack_bytes


@pytest.mark.parametrize("level", ["-Os", "-O2"])
@pytest.mark.usefixtures("in_process")
def test_the_manuals_code_on_the_tallest_page_that_its_report_lets_the_chip_hold(tmp_path, level):
    code = devices.manuals_code()
    whole = codec.export(code, tmp_path, to="c", page=(256, 256))
    height = (RAM - OWN_RAM - 256 - whole.state_bytes) * 256 // whole.page_bytes
    facts = codec.export(code, tmp_path, to="c", page=(256, height), force=True)
    assert facts.page_bytes > 1000
    assert facts.table_bytes > RAM
    check_page(tmp_path, facts, 2, level)


@pytest.mark.parametrize(
    ("name", "fixed", "size", "level"),
    [
        ("golden/bare/look-up.json", True, (67, 9), "-Os"),
        ("golden/ternary.json.gz", True, (20, 12), "-O2"),
        ("golden/version-3/certified-blocks.json", False, (21, 14), "-O2"),
        ("wide keys", False, (75, 7), "-O2"),
        ("wide keys", True, (400, 100), "-Os"),
        ("twins and skew", True, (34, 13), "-O1"),
        ("data/kings-3-8.json.gz", False, (41, 9), "-O3"),
        (devices.ONE_SEVEN, False, (31, 7), "-O0"),
    ],
)
def test_each_kind_of_decoder(tmp_path, name, fixed, size, level):
    code = collection(name)
    check_page(tmp_path, codec.export(code, tmp_path, to="c", page=size, fixed=fixed), code.constraint.alphabet, level)


@pytest.mark.parametrize("name", ["one cell", "skew"])
@pytest.mark.usefixtures("in_process", "roughly")
def test_a_template(tmp_path, name):
    check_page(tmp_path, codec.export(devices.pinned_code(name), tmp_path, to="c"), 2, "-Os")


@pytest.mark.parametrize(
    ("name", "level"), [(devices.EIGHT_TEN, "-Os"), (devices.EIGHT_TEN, "-O2"), (devices.ONE_SEVEN, "-O2")]
)
def test_a_stream_through_its_aligner(tmp_path, name, level):
    facts = codec.export(collection(name), tmp_path, to="c", fixed=True)
    vectors = ""
    for array, file in (("symbols", "stream.symbols"), ("codewords", "stream.words")):
        vectors += in_flash(array, (int(line, 16) for line in (tmp_path / file).read_text().split()), "uint16_t")
    assert 0 < simulated(tmp_path, "avr_stream.c", vectors, level) <= facts.stack_bytes


@pytest.mark.parametrize("compiler", [["avr-gcc", *STRICT], ["avr-g++", "-Wall", "-Wextra", "-Werror"]])
@pytest.mark.parametrize("size", [(256, 256), (1024, 1024)])
def test_a_large_page_compiles_and_no_table_goes_to_ram(tmp_path, compiler, size):
    codec.export(collection("one cell"), tmp_path, to="c", page=size)
    quietly(*compiler, CHIP, "-Os", "-c", "code.c", cwd=tmp_path)
    sections = dict(re.findall(r"^(\.\S+) +(\d+)", run("avr-size", "-A", tmp_path / "code.o").stdout.decode(), re.M))
    assert {name for name, size in sections.items() if int(size)} <= {".text", ".progmem.data", ".comment"}
