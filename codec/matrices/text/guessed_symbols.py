"""Reading a text when nobody has said what the symbols are. They are levels, unless its rows plainly hold others."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from codec.constraints import DIGITS
from codec.matrices.text.layout import Layout, find_layout, may_number_columns
from codec.matrices.text.notation import notations
from codec.matrices.text.words import TextLine

_SIGNS = frozenset(map(chr, range(33, 127))) - frozenset(',;#/:"[]^{}')
(_DECIMAL,), (_LEVELS,) = notations(DIGITS[:10]), notations(DIGITS)


def guessed_signs(lines: list[TextLine]) -> str | None:
    """The letters or signs that a text's first lines are made of. None if it is of levels, or of words."""
    lines = [line for line in lines if line.filled and line.text.strip("-/")]
    if not lines or any(_DECIMAL.readable(line.filled) == 1 for line in lines):
        return None
    if len(lines) == 1 and is_word(lines[0].text) and not lines[0].text.isupper():
        return None
    rows = list(takewhile(lambda line: len(line.filled) == len(lines[-1].filled), reversed(lines)))
    used = {word for row in rows for word in row.filled}
    signs = "".join(sorted(used))
    are_levels = set(signs.lower()) <= set(DIGITS) and not (signs.isalpha() and signs.isupper())
    return signs if used <= _SIGNS and len(signs) <= len(DIGITS) and not are_levels else None


def guessed_layout(lines: Iterator[TextLine], paged: bool) -> Layout | None:
    """Like `find_layout`. Letters are levels too, so it takes more to tell a title."""
    head = list(lines)
    if len(head) == 1 and _is_a_note(head[0].text, paged):
        return None
    decimal, levels = (find_layout(iter(head), (each,), each.numbers) for each in (_DECIMAL, _LEVELS))
    if not (decimal and levels) or not any(_DECIMAL.readable(decimal.cells_of(line)) == 1 for line in head):
        return levels
    above = [line for line in head if levels.top <= line.number < decimal.top]
    high = _high_levels(head, decimal)
    if not high and all(_may_be_title(line, decimal.width) for line in above):
        return replace(decimal, notation=_LEVELS)
    may_be_slips = not above and high <= set("ilo")  # those letters look like digits
    return decimal if may_be_slips else levels


def _high_levels(lines: list[TextLine], layout: Layout) -> set[str]:
    """The words of the rows that are not below 10."""
    rows = [layout.cells_of(line) for line in lines if line.number >= layout.top]
    words = list(set[str]().union(*rows) - {""})
    return {word.lower() for word, value in zip(words, _DECIMAL.values(words), strict=True) if not value < 10}


def _may_be_title(line: TextLine, width: int) -> bool:
    words = line.filled
    if len(words) != width or _LEVELS.symbols_in(words) is None or may_number_columns(line):
        return True
    if isinstance(words, str):
        return is_word(words) or (words.isalpha() and not words.islower())
    return width > 1 and not any(word[:1].isdigit() for word in words)


def _is_a_note(text: str, paged: bool) -> bool:
    """Whether a line that stands alone is no matrix of one row."""
    return is_word(text) or (paged and text.isalnum() and not text.isdigit())


def is_word(text: str) -> bool:
    """Whether a line of levels above 9 could as well be a title."""
    return text.isalpha() and len(letters := set(text.lower())) > 2 and not letters.isdisjoint("aeiou")
