"""The manual runs, and its figures are those of results/."""

import doctest
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

import codec
import synth
from results import figures, readme
from tests.devices import CC
from tests.processes import TILESAT

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(page):
    """All `sh` blocks but those that install, which CI itself runs, and the test bench, which `make hdl` runs."""
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    return "".join(block for block in blocks if not re.search(r"^(make|pip) |iverilog", block, re.MULTILINE))


def run(script, folder):
    script = f'cc() {{ command {shlex.join(CC)} "$@"; }}\n{script}'
    environment = os.environ | {"PATH": f"{Path(TILESAT).parent}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(["bash", "-e", "-c", script], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
@pytest.mark.usefixtures("in_process", "roughly")
def test_the_commands_run(tilesat, tmp_path, within, page):
    """Each page runs from an empty folder, and makes no file that another names. So all run in one, in any order.

    Plain `tilesat` commands run in this process, which saves loading it for each. The shell takes the others.
    """
    within(32_000)
    for command in re.findall(r".*<<'END'\n(?s:.*?)\nEND|^[^#\n].*", commands(page).replace("\\\n", ""), re.MULTILINE):
        words = shlex.split(command, comments=True) if command.startswith("tilesat ") else []
        if words and not {"|", ">", "<", "&&", "||"}.intersection(words):
            ran = tilesat(*words[1:])
            assert ran.status == 0, (command, ran.err)
        else:
            ran = run(command, tmp_path)
            assert ran.returncode == 0, (command, ran.stderr)
    assert_no_other_page_names(tmp_path, page)


def assert_no_other_page_names(folder, page):
    made = {path.name for path in folder.iterdir()}
    for other in set(PAGES) - {page}:
        examples = "".join(re.findall(r"```(?:sh|python)\n(.*?)```", other.read_text("utf-8"), re.DOTALL))
        files = re.findall(r"(?:-o|>) ([\w.-]+)|(\w+\.\w+)", examples)
        assert not made & {output or name for output, name in files}, other.name


def test_the_examples_run_in_a_folder_that_git_ignores():
    (folder,) = re.findall(r"^mkdir (\w+) && cd \1$", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert f"/{folder}/" in (ROOT / ".gitignore").read_text().split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_command_stands_where_it_is_not_run(page):
    """But for those of a cluster, which need a HOST. The sweep's tests start one on loopback."""
    blocks = re.findall(r"```(\w*)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    unrun = [block for kind, block in blocks if kind != "sh" and "HOST" not in block]
    assert [block for block in unrun if re.search("^tilesat ", block, re.MULTILINE)] == []


def test_the_demo(tmp_path):
    ran = run(f"make -s -f {ROOT / 'Makefile'} demo BIN={Path(TILESAT).parent} -o .venv/installed", tmp_path)
    assert (ran.returncode, ran.stdout.splitlines()[-1]) == (0, "Hello world!")


def test_the_api_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(ROOT / "docs/api.md"), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed
    assert_no_other_page_names(tmp_path, ROOT / "docs/api.md")
    for package in (codec, synth):
        for name in package.__all__:
            assert getattr(package, name).__doc__
            assert f"`{name}`" in (ROOT / "docs/api.md").read_text("utf-8")


@pytest.mark.parametrize("script", [figures, readme], ids=["figures.md", "README.md"])
def test_the_figures_are_those_of_the_results(script):
    assert script.PAGE.read_text("utf-8") == script.page()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results/README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
