"""The page formula: a model is the cells of a matrix that obeys the constraint. Pins are assumed, or are clauses.

It is the context oracle for a whole page. If pages abut, one page is a torus, so a window may run round its edges.

Variables
    cell(y, x)          of two symbols: the cell in row y and column x, counted from 0, holds the second
    cell(y, x, s)       of more: it holds the symbol s
    misses(y, x, S)     for a class S that a window counts: the cell holds none of it
    total(n, y, x, k)   for the limit n of a running sum: some stretch that ends at the cell adds up to k

Clauses
    symbol   each cell holds exactly one symbol
    pattern  at each place, some cell of a forbidden pattern fails to match
    misses   define those variables
    window   at each place, enough cells miss a window's class, or miss the other symbols, to keep its limit
    sum      a cell's symbol adds to each total of the cell before it, or to 0; and no total passes the limit
    pin      a pinned cell holds its symbol

Where a frame is asked for, a window that reaches across it from one side to the other has a second pattern or window
clause, on the frame's cells alone. So the frame keeps that window from breaking its rule, whatever the pages hold.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from codec.base import Cells, Ints, Mask
from codec.collections import FREE, Pins
from codec.constraints import Constraint, Rule, RunningSum, rules_of, sums_of
from synth.sat.oracle import CellVariables, TooManyClauses
from synth.sat.solver import Solver
from synth.tiles.blocks.spec import Placement

_MOST_LITERALS = 4_000_000
_ABSENT = -1

Thickness = tuple[int | None, int | None]  # of a frame, in columns and rows; None where no join is asked for


class PageFormula:
    """For the `present` cells of a torus. Only windows that have all their cells count."""

    def __init__(self, constraint: Constraint, present: Mask, frame: Thickness = (None, None)) -> None:
        spots = sum(len(rule.spots) for rule in rules_of(constraint))
        if (spots + sum(2 * len(running.levels()) for running in sums_of(constraint))) * present.sum() > _MOST_LITERALS:
            raise TooManyClauses("the page has too many cells for one formula")
        places = np.argwhere(present)
        self.numbers: Ints = np.full(present.shape, _ABSENT)
        self.numbers[present] = np.arange(len(places))
        self.on_frame = frame_cells(present.shape, frame)
        self._frame = frame
        self._variables = CellVariables(constraint.symbols, [(y, x) for y, x in places.tolist()])
        self.cnf = self._variables.cnf
        self.cnf.legend = __doc__
        rules = rules_of(constraint)
        self._variables.keep_to([place for rule in rules for place in (*self._windows(rule), *self._joins(rule))])
        limits = [(running, sign) for running in sums_of(constraint) for sign in (1, -1)]
        for number, (running, sign) in enumerate(limits):
            self._keep_sum(running if sign > 0 else running.negated(), number)

    @staticmethod
    def of_matrix(constraint: Constraint, shape: tuple[int, ...]) -> "PageFormula":
        """An absent row and column cut the torus open."""
        return PageFormula(constraint, np.pad(np.ones(shape, bool), (0, 1)))

    def literals(self, pins: Pins) -> dict[int, tuple[int, int]]:
        """For each pin of a present cell, its literal, with its row and column. `pins` starts at the top left."""
        numbers = self.numbers[: pins.shape[0], : pins.shape[1]]
        places = np.argwhere((pins != FREE) & (numbers != _ABSENT)).tolist()
        return {self._variables.holds(int(numbers[y, x]), int(pins[y, x])): (y, x) for y, x in places}

    def cells(self, solver: Solver) -> Cells:
        """Those of the last model. An absent cell gets 0."""
        symbols = self._variables.symbols(solver.true_among(self._variables.count)[None])[0]
        return np.append(symbols, np.uint8(0))[self.numbers]

    def _under(self, rule: Rule, tops: Ints, lefts: Ints) -> tuple[Ints, Ints]:
        """[window, spot]: the rows and the columns of the spots."""
        rows, columns = np.array([spot[:2] for spot in rule.spots], int).reshape(-1, 2).T
        return (tops[:, None] + rows) % self.numbers.shape[0], (lefts[:, None] + columns) % self.numbers.shape[1]

    def _windows(self, rule: Rule) -> Iterator[Placement]:
        whole = self.numbers != _ABSENT
        for axis, side in enumerate((rule.height, rule.width)):
            for _ in range(side - 1):
                whole &= np.roll(whole, -1, axis)
        symbols = [spot.symbols for spot in rule.spots]
        for cells in self.numbers[self._under(rule, *np.nonzero(whole))].tolist():
            yield Placement(tuple(zip(cells, symbols, strict=True)), rule.slack)

    def _joins(self, rule: Rule) -> Iterator[Placement]:
        (height, width), (columns, rows) = self.numbers.shape, self._frame
        across = np.zeros((height, width), bool)
        if columns is not None:
            across[:, np.arange(width) + rule.width > width + columns] = True
        if rows is not None:
            across[np.arange(height) + rule.height > height + rows] = True
        under = self._under(rule, *np.nonzero(across))
        for cells, framed in zip(self.numbers[under].tolist(), self.on_frame[under].tolist(), strict=True):
            spots = zip(cells, rule.spots, framed, strict=True)
            yield Placement(tuple((cell, spot.symbols) for cell, spot, on_frame in spots if on_frame), rule.slack)

    def _keep_sum(self, running: RunningSum, number: int) -> None:
        """Its upper limit. Totals count in the greatest common divisor of the values."""
        if running.most is None:
            return
        unit = math.gcd(*running.values) or 1
        most, present = running.most // unit, self.numbers != _ABSENT
        places = [f"{y}, {x}" for y, x in np.argwhere(present).tolist()]
        totals = self.cnf.variables("total", [str(number)], places, list(map(str, range(1, most + 1))))[0].tolist()
        earlier = np.roll(self.numbers, 1, 0 if running.down else 1)[present].tolist()
        for cell, before in enumerate(earlier):
            starts = [[], *([-total] for total in (totals[before] if before != _ABSENT else []))]
            for (level, unless), (symbol, value) in product(enumerate(starts), enumerate(running.values)):
                reached = level + value // unit
                clause = [*unless, -self._variables.holds(cell, symbol)]
                if reached > most:
                    self.cnf.add("sum", [clause])
                elif reached > 0:
                    self.cnf.add("sum", [[*clause, totals[cell][reached - 1]]])


def frame_cells(shape: tuple[int, ...], frame: Thickness) -> Mask:
    on_frame = np.zeros(shape, bool)
    on_frame[:, : frame[0] or 0] = on_frame[: frame[1] or 0] = True
    return on_frame
