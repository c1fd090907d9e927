"""Where a page's cells stand in its text. The first sound row settles that; above it are titles, or damaged rows."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, takewhile

import numpy as np

from codec.base import TilesatError
from codec.matrices.text.notation import SURE, Notation, Notations, notation_of
from codec.matrices.text.words import SEPARATORS, TELLING_WIDTH, TextLine, Words

_NUMBERS = re.compile(r"(?:-?[0-9.]++[\s,;]++){2,}+[0-9.]++[\s,;]*+")  # a row, in any alphabet
# What programs and people write for a cell that has no value.
_NO_VALUE = re.compile(r"[-+]?(nan|inf|infinity)|na|n/a|null|none|#[A-Z/0]++[!?]?|[^\w]*+", re.IGNORECASE)
_ORNAMENT = re.compile(r"([=*_~+#-])\1*+")
_LEAST_BLOT = 4  # in a narrower matrix, one letter over and over may be a title


@dataclass
class Layout:
    notation: Notation
    top: int  # the line of the first row
    width: int
    is_table: bool  # or else its cells stand side by side
    left: int = 0  # the words before a row's cells: its label, or empty ones that indent it
    right: int = 0  # the empty words after them

    def cells_of(self, line: TextLine) -> Words:
        """As many as the width, unless the row is ragged."""
        words = line.words
        if isinstance(words, str) and self.left and line.text.startswith(words + line.separator):
            return [""] * self.width  # a label with nothing after it
        if isinstance(words, str):  # in a table, 15 before a separator is one cell
            return [words] if self.is_table and line.text[-1] in SEPARATORS else words
        if len(line.filled) == self.width and not (self.left and words[0]):
            return line.filled
        end = self.left + self.width
        return words[self.left :] if any(words[end:]) else words[self.left : end]


def find_layout(lines: Iterator[TextLine], choices: Notations, alphabet: int) -> Layout | None:
    """From a page's first lines. None if they hold no row."""
    above: list[TextLine] = []
    heading = None
    for line, following in pairwise(chain(lines, [TextLine(0, "")])):
        if not heading and _heads_labelled_rows(line, following):
            heading, above = line, []
        elif _numbers_the_columns(line, alphabet):
            above = []
        elif _is_sound(line, choices, labelled=bool(heading)):
            return _layout(above, line, chain([following], lines), choices, heading)
        else:
            above.append(line)
    # A blot may cross every row.
    rows = [line for line in above if line.filled]
    if not rows or not _is_blotted(rows[-1].filled[bool(heading) :], notation_of(rows[-1], choices, bool(heading))):
        return None
    has_its_like = len(rows) > 1 and len(rows[-2].words) == len(rows[-1].words)
    if len(rows[-1].filled) < TELLING_WIDTH and not has_its_like:
        return None
    return _layout(above[: above.index(rows[-1])], rows[-1], [], choices, heading)


def _is_sound(line: TextLine, choices: Notations, labelled: bool) -> bool:
    readable = notation_of(line, choices, labelled).readable(line.filled[labelled:])
    return not line.may_be_comment and (readable > SURE or bool(_NUMBERS.fullmatch(line.text)))


def _layout(
    above: list[TextLine],
    row: TextLine,
    below: Iterable[TextLine],
    choices: Notations,
    heading: TextLine | None,
) -> Layout:
    """The layout that this row shows. If it has empty cells, the rows below tell whether those are lost or padding."""
    labelled, is_table = bool(heading), isinstance(row.words, list) and len(row.filled) > 1
    layout = Layout(notation_of(row, choices, labelled), row.number, len(row.words) - labelled, is_table, left=labelled)
    if heading and not _is_numbered(heading):
        below = list(below)
        _check_labels([*above, row, *below])
    if len(row.filled) < len(row.words):
        if row.words[: len(row.filled)] == row.filled:  # all are at its end, so a row that ends alike adds nothing
            end = row.text[len(row.text.rstrip(SEPARATORS)) :]
            below = [line for line in below if not (end and line.text.endswith(end))]
        alike = [line.words for line in [row, *below] if len(line.words) == len(row.words)]
        used = [number for number, column in enumerate(zip(*alike, strict=True)) if any(column)]
        if row.separator == "\t" and not heading:
            layout.left = used[0]
        last = max(used[-1], layout.left)  # only the labels may be filled
        layout.width, layout.right = last + 1 - layout.left, len(row.words) - last - 1
        if row.separator == "\t" and not heading and not np.any(layout.notation.values(row.filled) % 1 > 0):
            layout.width = len(used)  # tabs also align
    layout.top = _first_damaged(above, layout) or row.number
    return layout


def _first_damaged(above: list[TextLine], layout: Layout) -> int | None:
    """Of the lines that are as wide as a row, and right above one: the number of the first that looks damaged."""
    lines = [line for line in above if not line.may_be_comment or (line.filled and len(line.words) == layout.width)]
    count = len(list(takewhile(lambda line: len(layout.cells_of(line)) == layout.width, reversed(lines))))
    for number in range(len(lines) - count, len(lines)):
        cells = layout.cells_of(lines[number])
        is_padding = number and not any(cells) and lines[number - 1].text.endswith(tuple(SEPARATORS))
        is_side_by_side = isinstance(cells, str) or len(lines[number].text) == 1
        unlike_a_title = is_side_by_side and (layout.width >= TELLING_WIDTH or not layout.notation.numbers)
        if not is_padding and _is_blotted(cells, layout.notation, unlike_a_title):
            return lines[number].number
    return None


def _is_blotted(words: Words, notation: Notation, is_no_title: bool = False) -> bool:
    """Whether the cells that cannot be read are few, or are marks of damage and not the words of a title."""
    if isinstance(words, str) and _ORNAMENT.fullmatch(words):
        return False
    unreadable = [words[column] for column in np.flatnonzero(np.isnan(notation.values(words))).tolist()]
    marks = set(unreadable)
    is_one_mark = len(marks) == 1 and len(words) >= _LEAST_BLOT
    return is_no_title or 2 * len(unreadable) < len(words) or is_one_mark or all(map(_NO_VALUE.fullmatch, marks))


def _heads_labelled_rows(line: TextLine, following: TextLine) -> bool:
    """An empty corner, then names that differ or numbers that rise, as a row's cells don't; and a label below it."""
    words = line.words
    if isinstance(words, str) and following.separator == "\t":
        words = line.text.split("\t")  # one name after a tab looks like an indented row
    if len(words) < 2 or words[0] or not following.words or isinstance(following.words, str):
        return False
    if _is_numbered(line):
        return bool(following.words[0]) or line.separator != "\t"
    names = list(takewhile(bool, words[1:]))
    if not names or any(words[len(names) + 1 :]) or len(set(names)) < len(names):
        return False
    numbers = list(map(_number, names))
    rise = numbers == sorted(numbers) and not all(map(str.isdigit, names))
    are_names = counts(names) or rise or all(map(math.isnan, numbers))
    fits = len(following.filled) <= len(names) + 1 <= len(following.words)
    return are_names and fits and _number(following.words[0]) in (0, 1)


def _is_numbered(heading: TextLine) -> bool:
    """Whether it is past doubt, so that any labels may stand below it."""
    return sum(map(bool, heading.words)) > 2 and counts(list(filter(None, heading.words))[:11])


def _check_labels(rows: list[TextLine]) -> None:
    """The heading might be a damaged row, unless the labels count."""
    if not counts([row.text.partition(row.separator)[0] for row in rows if row.filled and not row.may_be_comment]):
        raise TilesatError(
            f"the line above line {rows[0].number} starts with an empty cell, "
            "but the first column does not number the rows"
        )


def _numbers_the_columns(line: TextLine, alphabet: int) -> bool:
    """Numbers within the alphabet could be a row of symbols."""
    return may_number_columns(line) and _number(line.filled[-1]) >= alphabet


def may_number_columns(line: TextLine) -> bool:
    return len(line.filled) > 10 and "." not in line.text and counts(line.filled[:12])


def counts(words: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2 and so on, or the same from 1."""
    return any(all(_number(word) == number for number, word in enumerate(words, first)) for first in (0, 1))


def _number(word: str) -> float:
    try:
        return float(word.strip('"').replace(",", "."))
    except ValueError:
        return math.nan
