"""What `--help` shows first and last."""

import re
import shlex

import pytest
import typer

from synth import cli
from synth.cli import draw

COMMANDS = [command.callback.__name__ for command in cli.app.registered_commands]
DRAWINGS = [f"draw {command.name or command.callback.__name__}" for command in draw.app.registered_commands]


def run(tilesat, line):
    """A line of commands that are joined by | or &&."""
    for pipeline in line.split(" && "):
        piped = b""
        for command in pipeline.split(" | "):
            program, *arguments = shlex.split(command)
            ran = tilesat(*arguments, stdin=piped)
            assert (program, ran.status) == ("tilesat", 0), ran.err
            piped = ran.data


def test_each_command_has_one_whole_line(tilesat):
    lines = tilesat("--help").out.partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in lines] == [*COMMANDS, "draw"]
    assert [line for line in lines if not line.endswith(".") or line.endswith("...")] == []


@pytest.mark.usefixtures("in_process", "roughly")
def test_it_opens_with_an_example_that_runs(tilesat, within):
    within(2_000)  # the README's example has the whole search
    opening = tilesat("--help").out.partition("Options:")[0].splitlines()
    commands = [line.strip() for line in opening if line.strip().startswith("tilesat ")]
    assert len(commands) == 5
    run(tilesat, " && ".join(commands))


@pytest.mark.parametrize("command", [*COMMANDS, "draw", *DRAWINGS])
@pytest.mark.usefixtures("in_process", "roughly")
def test_a_commands_help_ends_with_an_example_that_runs(tilesat, command):
    example = tilesat(*command.split(), "--help").out.splitlines()[-1].partition("Example: ")[2]
    assert f"tilesat {command}" in example
    run(tilesat, example)


def test_the_groups_of_synth_list_every_option_once(tilesat):
    """Whatever name Click gives to its own --help."""
    lines = tilesat("synth", "--help").out.splitlines()
    command = typer.main.get_command(cli.app).commands["synth"]
    for option in ["--help", *(name for each in command.params for name in each.opts if name.startswith("--"))]:
        assert sum(bool(re.match(rf"  (-\w, )?{option}( |$)", line)) for line in lines) == 1, option


@pytest.mark.usefixtures("in_process", "roughly")
def test_the_link_code_of_synths_help_has_the_rate_that_it_says(tilesat):
    bits, cells, line = re.search(
        r"(\d+) bits in (\d+) cells.*\n +tilesat (.*)", tilesat("synth", "--help").out
    ).groups()
    assert f"rate {bits}/{cells} " in tilesat(*line.split()).out
