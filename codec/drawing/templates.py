"""A template as a picture: its pins, and the free cells whose positions it narrows."""

import numpy as np

from codec.base import Mask
from codec.collections import FREE, Collection, Scan, Template
from codec.matrices import free_mark

_NARROWED = "+~=!%&$@()<>|\\'`_-ABCDEFGHIJKLMNOPQ"  # the first that is no symbol


def narrowed_cells(collection: Collection, template: Template) -> Mask:
    """[row, column]: the free cells that lie in a narrowed position."""
    scan = Scan.of(collection, template.size)
    positions = np.zeros(len(template.layer), bool)
    positions[scan.layers.at] = True
    cells = positions.repeat(scan.step)[: scan.height * scan.length].reshape(scan.height, scan.length)
    return np.asarray(cells[:, : scan.width] & (template.pins == FREE))


def draw_template(collection: Collection, template: Template) -> str:
    symbols = collection.obeys.symbols
    narrowed, free = next(mark for mark in _NARROWED if mark not in symbols), free_mark(symbols)
    marks = np.array([*symbols, narrowed, free])  # FREE is the last
    cells = marks[np.where(narrowed_cells(collection, template), len(symbols), template.pins)]
    key = f"A symbol is pinned. {free} is free, and {narrowed} is free but narrowed: it has fewer choices."
    return "\n".join([*map("".join, cells), "", key])
