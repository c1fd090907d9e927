"""For `make hdl`: the C of every built-in and of every kind of collection, in both modes, under both sanitizers."""

import re
from dataclasses import replace

import numpy as np
import pytest

import codec
import synth
from codec.collections import StateCollection, built_ins
from codec.exporting.guarantee import proves_a_rate
from codec.tiling import tiler_for
from tests import devices, tables
from tests.devices import TESTS, Firmware, Link, check_firmware, check_link, collection, size_for

GOLDEN = [path for path in sorted(TESTS.glob("golden/**/*.json*")) if not path.name.startswith("manifest")]
NAMES = [*built_ins(), *(path.relative_to(TESTS).as_posix() for path in GOLDEN), *tables.NAMES, "large steps"]


def test_addresses_are_checked():
    assert "address" in devices.sanitizers()[0]


@pytest.mark.parametrize("name", NAMES)
def test_it_equals_bare_pages_and_stands_damage(tmp_path, name):
    code = collection(name)
    size = size_for(code, 35, 23)
    tiler = tiler_for(code)
    if tiler.fixed_bits and not tiler.scan(*size).layers.at.size:
        check_firmware(Firmware(code, size, True, tmp_path))
        devices.check_source(tmp_path)
    if tiler.fixed_bits or proves_a_rate(tiler):
        check_firmware(Firmware(code, size, False, tmp_path))
        devices.check_source(tmp_path)
    else:
        assert synth.inspect(code).worst_case_rate == 0
        with pytest.raises(codec.TilesatError, match="--objective worst-case"):
            codec.export(code, tmp_path, to="c", page=size)


@pytest.mark.parametrize(
    "name",
    ["golden/version-2/tracks.json", "golden/version-3/sum.json", "rows, looking ahead", "golden/version-5/twins.json"],
)
def test_streams(tmp_path, name):
    check_link(Link(collection(name), tmp_path, "-O2"))
    devices.check_source(tmp_path)


@pytest.mark.parametrize("name", [devices.EIGHT_TEN, "golden/version-5/sync.json"])
def test_a_decoder_that_follows_the_state_takes_it_from_a_mark(tmp_path, name):
    """Here a codeword's data depends on the state."""
    code = collection(name)
    table = code.table
    shifted = (table.numbers + table.state) % (1 << tiler_for(code).fixed_bits)
    check_link(Link(StateCollection(code.obeys, replace(table, data=shifted)), tmp_path))
    assert "CODE_NO_STATE" not in (tmp_path / "code.h").read_text()
    devices.check_source(tmp_path)


@pytest.mark.parametrize(
    ("symbols", "options"),
    [
        ("ACGT", {"step": 5, "controls": 3, "sync": ["ACGTTGCA"]}),  # a symbol has more than a byte
        ("012", {"width": 2, "rows": 2, "sync": ["120021"]}),
    ],
)
@pytest.mark.usefixtures("in_process", "roughly")
def test_streams_of_other_alphabets(tmp_path, symbols, options):
    constraint = codec.Constraint([3 * symbol for symbol in symbols], symbols=symbols)
    code = synth.synthesize(constraint, objective="fixed", **options).collection
    check_link(Link(code, tmp_path))
    devices.check_source(tmp_path)


@pytest.mark.parametrize("level", ["-O2", "-Os"])
@pytest.mark.parametrize(
    ("name", "fixed", "page"),
    [("twins and skew", False, (34, 13)), ("rll:1,3", True, (32, 25)), (devices.ONE_SEVEN, True, None)],
)
def test_the_deepest_call_keeps_within_the_reported_memory(tmp_path, name, fixed, page, level):
    """The calls for a whole page hold the struct too."""
    facts = codec.export(collection(name), tmp_path, to="c", page=page, fixed=fixed)
    devices.quietly("gcc", level, "-c", "-fcallgraph-info=su", "code.c", cwd=tmp_path)
    graph = (tmp_path / "code.ci").read_text()
    frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*?(\d+) bytes', graph))
    calls = re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph)

    def depth(function):
        deeper = [depth(called) for caller, called in calls if caller == function]
        return int(frames.get(function, 0)) + max(deeper, default=0)

    assert 0 < max(depth(function) for function in frames if not function.endswith("_page")) <= facts.stack_bytes
    assert max(map(depth, frames)) <= facts.state_bytes


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.usefixtures("in_process", "roughly")
def test_random_constraints(tmp_path, seed):
    for code, size, fixed in devices.random_collections(seed, count=3):
        check_firmware(Firmware(code, size, fixed, tmp_path, "-O2"))


@pytest.mark.usefixtures("in_process")
def test_a_small_table_stores_nearly_all_that_the_medium_can(tmp_path):
    code = devices.manuals_code()
    firmware = Firmware(code, (256, 256), False, tmp_path, "-O2")
    assert firmware.facts.rate >= 0.90
    assert firmware.facts.table_bytes < 32_000
    payload = devices.payloads(firmware.pages)
    cells = firmware.encode(payload)
    assert np.array_equal(cells, codec.encode(payload, code, page=(256, 256), bare=True))
    assert codec.check(code.obeys, cells) == []
    assert firmware.decode(cells)[0].tobytes().startswith(payload)
