"""What `make wheels` showed, kept without a network."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [
        ("darwin", "x86_64", "0.62.1"),
        ("darwin", "arm64", "0.68"),
        ("linux", "x86_64", "0.68"),
        ("win32", "AMD64", "0.68"),
    ],
)
def test_only_intel_macs_are_held_to_an_older_numba(system, machine, newest):
    offered = ["0.62.1", "0.63", "0.68"]
    for needed in map(Requirement, PROJECT["dependencies"]):
        applies = not needed.marker or needed.marker.evaluate({"sys_platform": system, "platform_machine": machine})
        if needed.name == "numba" and applies:
            offered = list(needed.specifier.filter(offered))
    assert offered[-1] == newest
