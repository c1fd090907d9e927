"""For `make hdl`: the C of every built-in and of every kind of collection, in both modes, under both sanitizers."""

import pytest

import codec
from codec.collections import built_ins
from codec.exporting import BarePages
from codec.tiling import tiler_for
from tests import devices, tables
from tests.devices import TESTS, Firmware, check_firmware, collection, size_for

GOLDEN = [path for path in sorted(TESTS.glob("golden/**/*.json*")) if path.name != "manifest.json"]
NAMES = [*built_ins(), *(path.relative_to(TESTS).as_posix() for path in GOLDEN), *tables.NAMES, "large steps"]
UNPROVED = {"golden/paper.json", "three symbols"}  # these can stall, and have no fixed mode


def test_addresses_are_checked():
    assert "address" in devices.sanitizers()[0]


@pytest.mark.parametrize("name", NAMES)
def test_it_equals_bare_pages_and_stands_damage(tmp_path, name):
    code = collection(name)
    size = size_for(code, 35, 23)
    if name in UNPROVED:
        with pytest.raises(codec.TilesatError, match="--objective worst-case"):
            BarePages(tiler_for(code), size, False)
        return
    for fixed in {False, tiler_for(code).fixed_bits > 0}:
        check_firmware(Firmware(code, size, fixed, tmp_path))


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.usefixtures("in_process", "roughly")
def test_random_constraints(tmp_path, seed):
    for code, size, fixed in devices.random_collections(seed, count=3):
        check_firmware(Firmware(code, size, fixed, tmp_path, "-O2"))
