"""Escape codes go only where they are obeyed."""

import io
import sys

import pytest

from synth import cli
from synth.cli.shared import common
from synth.runtime.budget import Budget
from tests.processes import wait_for


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def fileno(self):
        return 1


@pytest.mark.parametrize(
    ("stream", "name", "coloured"), [(Terminal, "xterm", 1), (Terminal, "dumb", 0), (io.StringIO, "xterm", 0)]
)
def test_only_a_terminal_that_obeys_them_gets_colours(monkeypatch, tmp_path, stream, name, coloured):
    (tmp_path / "m.txt").write_text("10\n01\n")
    monkeypatch.setenv("TERM", name)
    monkeypatch.setattr(sys, "stdout", screen := type("Screen", (stream,), {"encoding": "utf-8"})())
    assert cli.run(["draw", "matrix", str(tmp_path / "m.txt")]) == 0
    assert ("▀▄" in screen.getvalue(), "\x1b[30m" in screen.getvalue()) == (True, coloured)


def test_the_progress_line_wipes_itself_without_them(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with common.progress_line():
        for text in ("a long line", "short"):
            Budget().report(text)
            wait_for(lambda text=text: text in terminal.getvalue())
    screen = ""
    for line in terminal.getvalue().split("\r"):
        screen = line + screen[len(line) :]
        assert "short" not in screen or screen.rstrip().endswith("short")
    assert screen.isspace()
