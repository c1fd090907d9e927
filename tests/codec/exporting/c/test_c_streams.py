"""Endless streams in C, compiled and run. `check_c.py` has more codes."""

import pytest

import codec
from tests import devices, naive_decoder
from tests.devices import Link, check_link, collection, run


@pytest.mark.parametrize("name", [devices.EIGHT_TEN, devices.ONE_SEVEN, "wide keys"])
def test_it_equals_the_python_coder_and_stands_damage(tmp_path, name):
    check_link(Link(collection(name), tmp_path))


def test_the_example_at_its_edges(tmp_path):
    facts = codec.export(collection(devices.ONE_SEVEN), tmp_path, to="c", fixed=True, name="disk")
    assert (facts.page_bytes, facts.rate, facts.controls) == (None, 4 / 6, 1)
    devices.follow_readme(tmp_path / "disk-README.md")
    example = tmp_path / "disk-example"
    assert run(example, "encode").stdout == run(example, "decode").stdout == b""
    text = run(example, "encode", "--text", "--sync-every", 4, stdin=b"Hello world").stdout.decode()
    described = naive_decoder.load(devices.TESTS / devices.ONE_SEVEN)
    assert naive_decoder.decode_stream(described, text.strip()) == b"Hello world"
    for arguments, given, message in [
        (["decode", "--text"], b"0101\n0101", b"no sync mark"),
        (["words"], b"0\n11\n", b"no symbol 17"),
        (["symbols"], b"40\n", b"this code's numbers"),
        (["encode", "--sync-every", "-1"], b"", b"usage"),
    ]:
        ran = run(example, *arguments, stdin=given)
        assert ran.returncode
        assert message in ran.stderr
