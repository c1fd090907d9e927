"""Cells as characters, for a terminal."""

from collections.abc import Sequence

import numpy as np

from codec.base import Cells
from codec.collections import spell
from codec.constraints import DIGITS, Pattern, cells_in
from codec.drawing.neighbourhoods import UNLAID, Neighbourhood, percent


def draw_matrix(cells: Cells, blocks: bool, symbols: str = DIGITS) -> str:
    """Symbols; or, for a binary matrix, half blocks with two rows to a line, so that cells are square."""
    if not blocks:
        return "\n".join(" ".join(map(symbols.__getitem__, row)) for row in cells.tolist())
    even = np.vstack([cells, np.zeros((len(cells) % 2, cells.shape[1]), np.uint8)])
    return "\n".join("".join(row) for row in np.array(list(" ▄▀█"))[2 * even[::2] + even[1::2]])


def draw_pattern(pattern: Pattern) -> list[str]:
    """Its rows, spread out so that the columns line up if it has classes."""
    if not any("[" in row for row in pattern):
        return list(pattern)
    rows = list(map(cells_in, pattern))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [" ".join(map(str.center, row, widths)) for row in rows]


def draw_context(shown: Neighbourhood, symbols: str) -> list[str]:
    """Its neighbourhood, where _ marks the position; and below that its candidates, each with its share."""
    height, width = shown.candidates[0].cells.shape
    lines = ["".join(symbols[cell] for cell in row if cell != UNLAID) for row in shown.cells.tolist()]
    lines[-height:] = [line + "_" * width for line in lines[-height:]]
    indent = " " * shown.column
    for cells, label in shown.candidates:
        first, *others = spell(cells, symbols).split("/")
        lines += [f"{indent}{first}  {label}", *(indent + row for row in others)]
    lines = [f"{shown.title}: {percent(shown.met)}", *lines, *[indent + shown.others] * bool(shown.others)]
    return [line.ljust(max(map(len, lines))) for line in lines]


def black_on_white(drawing: str) -> str:
    """Colour a drawing so that 1 is black whatever the terminal's theme."""
    return "\n".join(f"\x1b[30;107m{line}\x1b[0m" for line in drawing.split("\n"))


def side_by_side(pictures: Sequence[Sequence[str]], width: int = 78) -> str:
    """Pictures, each a list of rows, laid out in lines of at most `width` characters."""
    bands: list[list[Sequence[str]]] = []
    for picture in pictures:
        if not bands or sum(len(p[0]) + 3 for p in bands[-1]) + len(picture[0]) + 2 > width:
            bands.append([])
        bands[-1].append(picture)
    return "\n\n".join(
        "\n".join(
            "  " + "   ".join(p[y] if y < len(p) else " " * len(p[0]) for p in band).rstrip()
            for y in range(max(map(len, band)))
        )
        for band in bands
    )
