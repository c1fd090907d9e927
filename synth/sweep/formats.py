"""Tables as Markdown, CSV and LaTeX. A user's text stays plain text in each."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence

from codec.base import printable

Lines = Sequence[Sequence[str]]  # the first has the headings
_NUMBER = re.compile("[0-9][0-9.,±% ]*")
_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: "{" + sign + "}" for sign in "[*"},  # the \\ that ends a line would take them as its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "ß": r"\ss{}",
}
# Unicode's combining marks, and the commands that set them.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def as_markdown(table: Lines) -> str:
    return markdown_table([list(map(plain_markdown, line)) for line in table])


def markdown_table(table: Lines) -> str:
    """Of cells that are Markdown already."""
    headings, *lines = table
    return "\n".join("| " + " | ".join(line) + " |" for line in [headings, ["---"] * len(headings), *lines])


def plain_markdown(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|#$~!@]|:(?=//)|(?<=www)\.", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def as_csv(table: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) if isinstance(cell, str) else cell for cell in line] for line in table)
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_latex(table: Lines) -> str:
    """A `tabular` in ASCII that needs no package, so that any engine takes it. Numbers are set to the right."""
    alignment = "".join("r" if any(map(_NUMBER.fullmatch, column)) else "l" for column in zip(*table, strict=True))
    headings, *lines = (" & ".join(map(plain_latex, line)) + r" \\" for line in table)
    parts = [r"\begin{tabular}{" + alignment + "}", r"\hline", headings, r"\hline", *lines, r"\hline", r"\end{tabular}"]
    return "\n".join(parts) + "\n"


def plain_latex(text: str) -> str:
    r"""Text that prints as it reads. A character that LaTeX's own fonts may lack is shown by its code point.

    >>> print(plain_latex("50% of é_1 in 日"))
    50\% of \'{e}\_1 in U+65E5
    """
    escaped = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub("([-,])(?=\\1)", r"\1{}", escaped)  # doubled, they would join into one sign


def _character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if character.isascii():
        return character
    parts = unicodedata.normalize("NFD", character)
    letter, marks = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and marks in _ACCENTS:
        return f"\\{_ACCENTS[marks]}{{{letter}}}"
    return f"U+{ord(character):04X}"
