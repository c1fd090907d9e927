"""Making a source file from the real ones that ship with the package, in either language.

Those are read as their own preprocessor would read them, so that the result has only the lines that its collection
needs. What is left to fill are constants and tables that are 0. Those and the conditions are the *blanks* of a source,
and a generator gives a value to the name of each.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

DEFAULT_NAME = "code"
_DIRECTIVE = re.compile(r'\s*[#`](ifdef|ifndef|if|else|endif|include)\b\s*"?([\w./]*)')
_FOLDER = Path(__file__).parent

Blanks = dict[str, Any]  # any that a source does not name are passed over


class Sources(NamedTuple):
    """What a generator gives."""

    files: dict[str, str]  # by their default names, and still with the default name inside
    table_bytes: int
    state_bytes: int  # with the stack
    stack_bytes: int = 0
    notes: tuple[str, ...] = ()  # sentences for the report, and for the opening of each file


def assembled(path: str, blanks: Blanks) -> str:
    """The file with its parts included and its conditions settled."""
    return re.sub(r"\n{3,}", "\n\n", "".join(_lines(_FOLDER / path, blanks)))


def renamed(text: str, name: str) -> str:
    """With `name` in place of the default one, in names and in file names.

    Files that go with the code are written as code-README.md. Under the default name they drop that prefix.
    """
    if name == DEFAULT_NAME:
        return re.sub(r"\bcode-", "", text)
    text = re.sub(r"\bcode(?=[-_]|\.[ch]\b)", "\0", text)
    return re.sub(r"\bCODE(?=_)", name.upper(), text).replace("\0", name)


def _lines(path: Path, blanks: Blanks) -> list[str]:
    lines: list[str] = []
    within: list[bool | None] = []  # whether each open condition holds; None for one that is left to the compiler
    for line in path.read_text("utf-8").splitlines(keepends=True):
        directive = _DIRECTIVE.match(line)
        word, argument = directive.groups() if directive else ("", "")
        if word.startswith("if"):
            within.append(bool(blanks[argument]) == (word == "ifdef") if argument in blanks else None)
        settled = word not in ("", "include") and within[-1] is not None
        if word == "else" and settled:
            within[-1] = not within[-1]
        if word == "endif":
            within.pop()
        if settled or False in within:
            continue
        if word == "include" and argument.endswith((".c", ".vh")):
            lines += _lines(path.parent / argument, blanks)
        else:
            lines.append(line)
    return lines
