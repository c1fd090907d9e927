"""The C of a template's code, compiled and run."""

import numpy as np
import pytest

import codec
from tests.devices import Firmware, check_firmware, payloads, pinned_code

pytestmark = pytest.mark.usefixtures("in_process", "roughly")


@pytest.mark.parametrize("name", ["one cell", "skew"])
def test_it_equals_bare_pages_and_has_the_pins(tmp_path, name):
    code = pinned_code(name)
    firmware = Firmware(code, code.template.size, False, tmp_path)
    check_firmware(firmware)
    pages, pins = firmware.encode(payloads(firmware.pages)), code.template.pins
    assert (pages[:, pins >= 0] == pins[pins >= 0]).all()
    assert codec.check(code.obeys, np.block([[pages[0], pages[3]], [pages[4], pages[1]]])) == []


def test_it_needs_no_page_and_takes_no_other(tmp_path):
    code = pinned_code("one cell")
    codec.export(code, tmp_path, to="c")
    assert (tmp_path / "random.cells").stat().st_size == code.template.pins.size
    for options in ({"page": (24, 21)}, {"fixed": True}):
        with pytest.raises(codec.TilesatError, match="template"):
            codec.export(code, tmp_path / "other", to="c", **options)
