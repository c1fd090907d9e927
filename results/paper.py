"""The paper, number by number."""

from itertools import product

import numpy as np

import codec
from codec.collection import contexts_of
from synth.budget import Budget
from synth.sat.solver import Solver


def matrix_with_counts(collection: codec.Collection, table: np.ndarray) -> np.ndarray:
    """By SAT, a binary matrix of the collection's tiles, a cell apart, whose candidate counts are the table's."""
    contexts = contexts_of(collection)
    counts = [np.where(served >= 0, contexts.counts(kind)[served], 0) for kind, served in enumerate(contexts.served)]
    (width, height), (rows, columns) = collection.tile_size, table.shape
    cell = 1 + np.arange((rows + height - 1) * (columns + width - 1)).reshape(rows + height - 1, -1)
    top = cell.size
    with Solver("cadical195", Budget()) as solver:
        for y, x in product(range(rows), range(columns)):
            fitting = collection.tiles[counts[2 * (y > 0) + (x > 0)] == table[y, x]]
            choices = range(top + 1, (top := top + len(fitting)) + 1)
            solver.add([choices])
            for choice, tile in zip(choices, fitting, strict=True):
                window = cell[y : y + height, x : x + width]
                solver.add([-choice, literal] for literal in np.where(tile, window, -window).flat)
        if not solver.solve():
            raise ValueError("no matrix has these candidate counts")
        return solver.true_among(cell.size).reshape(cell.shape).astype(np.uint8)
