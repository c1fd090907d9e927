"""Cells as characters, for a terminal."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np

from codec.base import Cells, Ints, Mask, printable
from codec.collections import FREE, Collection, Pins, Scan, StateCollection, Template, spell
from codec.constraints import DIGITS, Pattern, cells_in
from codec.drawing.neighbourhoods import UNLAID, Neighbourhood, caption_of, percent
from codec.matrices import free_mark

WIDTH = 78  # characters
_NARROWED = "+~=!%&$@()<>|\\'`_-ABCDEFGHIJKLMNOPQ"  # the first that is no symbol


def aligned(lines: Sequence[Sequence[str]]) -> str:
    """A table, with its columns lined up by spaces."""
    cells = [list(map(printable, line)) for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


def draw_matrix(cells: Cells, blocks: bool, symbols: str = DIGITS) -> str:
    """Symbols; or, for a binary matrix, half blocks with two rows to a line, so that cells are square."""
    if not blocks:
        return "\n".join(" ".join(map(symbols.__getitem__, row)) for row in cells.tolist())
    even = np.vstack([cells, np.zeros((len(cells) % 2, cells.shape[1]), np.uint8)])
    return "\n".join("".join(row) for row in np.array(list(" ▄▀█"))[2 * even[::2] + even[1::2]])


def draw_counts(counts: Ints) -> str:
    """A 0 stays blank."""
    widths = [len(str(most)) for most in counts.max(axis=0).tolist()]
    rows = ([str(count or "") for count in row] for row in counts.tolist())
    return "\n".join(" ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def draw_blocks(blocks: Iterable[Cells], symbols: str) -> str:
    return _side_by_side(spell(block, symbols).split("/") for block in blocks)


def draw_patterns(patterns: Iterable[Pattern]) -> str:
    return _side_by_side(map(_pattern, patterns))


def _pattern(pattern: Pattern) -> list[str]:
    """Its rows, spread out so that the columns line up if it has classes."""
    rows, gap = list(map(cells_in, pattern)), " " if "[" in "".join(pattern) else ""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [gap.join(map(str.center, row, widths)) for row in rows]


def draw_contexts(collection: StateCollection, shown: list[Neighbourhood]) -> str:
    pictures = _side_by_side(_context(each, collection.obeys.symbols) for each in shown)
    key = "Each has how often it arises, typical cells around its position _, and its candidates' shares."
    return f"{pictures}\n\n{caption_of(collection, shown)}.\n{key}"


def _context(shown: Neighbourhood, symbols: str) -> list[str]:
    """Its neighbourhood, where _ marks the position; and below that its candidates, each with its share."""
    height, width = shown.candidates[0].cells.shape
    lines = ["".join(symbols[cell] for cell in row if cell != UNLAID) for row in shown.cells.tolist()]
    lines[-height:] = [line + "_" * width for line in lines[-height:]]
    indent = " " * shown.column
    for cells, label in shown.candidates:
        first, *others = spell(cells, symbols).split("/")
        lines += [f"{indent}{first}  {label}", *(indent + row for row in others)]
    lines = [f"{shown.title}: {percent(shown.met)}", *lines, *([indent + shown.others] if shown.others else [])]
    return [line.ljust(max(map(len, lines))) for line in lines]


def narrowed_cells(collection: Collection, template: Template) -> Mask:
    """[row, column]: the free cells that lie in a narrowed position."""
    scan = Scan.of(collection, template.size)
    positions = np.zeros(len(template.layer), bool)
    positions[scan.layers.at] = True
    cells = positions.repeat(scan.step)[: scan.height * scan.length].reshape(scan.height, scan.length)
    return np.asarray(cells[:, : scan.width] & (template.pins == FREE))


def draw_template(pins: Pins, narrowed: Mask, symbols: str) -> str:
    less, free = next(mark for mark in _NARROWED if mark not in symbols), free_mark(symbols)
    marks = np.array([*symbols, less, free])  # FREE is the last
    key = f"A symbol is pinned. {free} is free, and {less} is free but narrowed: it has fewer choices."
    return "\n".join([*map("".join, marks[np.where(narrowed, len(symbols), pins)]), "", key])


def _side_by_side(pictures: Iterable[list[str]]) -> str:
    """Pictures, each a list of rows of one length, in as many bands as they need."""
    bands: list[list[list[str]]] = []
    for picture in pictures:
        if not bands or sum(len(other[0]) + 3 for other in bands[-1]) + len(picture[0]) + 2 > WIDTH:
            bands.append([])
        bands[-1].append(picture)
    return "\n\n".join(map(_band, bands))


def _band(pictures: list[list[str]]) -> str:
    widths = [len(picture[0]) for picture in pictures]
    rows = zip_longest(*pictures, fillvalue="")
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
