"""Each folder stands only on those below it, and reaches into `codec` only through a folder's face."""

import ast
import re
from pathlib import Path

import pytest

from synth import cli

ROOT = Path(__file__).parents[1]
LAYERS = [
    *(
        f"codec.{name}"
        for name in (
            "base",
            "constraints",
            "collections",
            "matrices",
            "tiling",
            "repair",
            "drawing",
            "exporting",
            "framing",
        )
    ),
    "codec.api",
    *(
        f"synth.{name}"
        for name in (
            "runtime",
            "tiles",
            "entropy",
            "rates",
            "sat",
            "search",
            "templates",
            "jobs",
            "sweep",
            "simulation",
            "cli",
            "__main__",
        )
    ),
]
BEHIND_NO_FACE = {"codec.drawing.figures"}  # it imports Matplotlib
# Rooms of one folder that know nothing of each other. What they share stands one level up.
APART = [("blocks", "states"), ("writing", "recovering"), ("writing", "assembling"), ("text", "images")]
SOURCES = [path for package in ("codec", "synth") for path in (ROOT / package).rglob("*.py")]


def layer(module):
    return ".".join(module.split(".")[:2])


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            whole = node.module in ("codec", "synth")
            yield from ([f"{node.module}.{alias.name}" for alias in node.names] if whole else [node.module])
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def modules(name):
    return [path for path in SOURCES if layer(".".join(path.relative_to(ROOT).with_suffix("").parts)) == name]


def test_every_module_has_a_layer():
    assert set(SOURCES) - {path for name in LAYERS for path in modules(name)} == {
        ROOT / "codec/__init__.py",
        ROOT / "synth/__init__.py",
    }


@pytest.mark.parametrize("name", LAYERS)
def test_the_order_of_the_layers(name):
    used = {module for path in modules(name) for module in imports(path) if module.split(".")[0] in ("codec", "synth")}
    assert {layer(module) for module in used} <= set(LAYERS[: LAYERS.index(name) + 1])
    assert {m for m in used if m.startswith("codec") and layer(m) not in (m, name)} <= BEHIND_NO_FACE


@pytest.mark.parametrize(("room", "other"), [pair[::way] for pair in APART for way in (1, -1)])
def test_rooms_that_stand_side_by_side_keep_apart(room, other):
    inside = [path for path in SOURCES if path.parent.name == room]
    assert inside
    assert [(path.name, module) for path in inside for module in imports(path) if other in module.split(".")] == []


def test_each_command_has_a_file_of_its_name():
    commands = {command.callback.__name__ for command in cli.app.registered_commands}
    commands |= {group.name for group in cli.app.registered_groups}
    assert {path.stem for path in (ROOT / "synth/cli").glob("*.py")} == {"__init__", *commands}


def test_the_tests_mirror_the_layout():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == []


def test_only_one_module_calls_pysat():
    callers = [path.name for path in SOURCES if any(module.startswith("pysat") for module in imports(path))]
    assert callers == ["solver.py"]


def test_the_architecture_page_has_each_folder():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    folders = {path.parent.relative_to(ROOT).as_posix() for path in SOURCES} - {"codec", "synth"}
    rows = dict(re.findall(r"^\| `(\w+/\w+)/` \|(.*)", page, re.MULTILINE))
    for folder in folders:
        package, floor, *room = folder.split("/")
        assert all(f"`{name}/`" in rows[f"{package}/{floor}"] for name in room), folder
    assert set(rows) <= folders
