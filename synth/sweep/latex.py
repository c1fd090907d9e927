"""A table as LaTeX, in ASCII and with no package, so that any document and any engine can take it."""

import re
import unicodedata

from codec.base import printable
from synth.sweep.tables import Table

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


def as_latex(table: Table) -> str:
    """A `tabular`, with the columns of numbers set to the right."""
    columns = zip(*table.lines, strict=True)
    alignment = "".join("r" if any(map(_is_number, column)) else "l" for column in columns)
    headings, *lines = (" & ".join(map(plain_latex, line)) + r" \\" for line in (table.headings, *table.lines))
    parts = [r"\begin{tabular}{" + alignment + "}", r"\hline", headings, r"\hline", *lines, r"\hline", r"\end{tabular}"]
    return "\n".join(parts) + "\n"


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[0-9][0-9.,±% ]*", cell) is not None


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
