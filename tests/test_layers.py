"""Each folder stands only on those below it, and reaches into `codec` only through a folder's face."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    *(f"codec.{name}" for name in ("base", "constraints", "collections", "matrices", "tiling", "drawing", "framing")),
    "codec.api",
    *(
        f"synth.{name}"
        for name in ("runtime", "tiles", "entropy", "rates", "sat", "search", "jobs", "sweep", "cli", "__main__")
    ),
]
BEHIND_NO_FACE = {"codec.drawing.figures"}  # it imports Matplotlib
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


def test_only_one_module_calls_pysat():
    callers = [path.name for path in SOURCES if any(module.startswith("pysat") for module in imports(path))]
    assert callers == ["solver.py"]


def test_the_architecture_page_has_each_folder():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    folders = {path.parent.relative_to(ROOT).as_posix() for path in SOURCES} - {"codec", "synth"}
    assert [folder for folder in folders if f"| `{folder}/` |" not in page] == []
