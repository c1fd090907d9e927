"""Verifying limits along one row or column of state tiles: running sums, and a short cut for long windows."""

import math
from collections.abc import Callable

import numpy as np

from codec.base import Ints, Mask
from codec.collections.states.links import Links
from codec.collections.states.table import StateTable
from codec.constraints import Rule, RunningSum, holds_one_of

_LONG = 32  # cells of a window that is worth the short cut


def totals_before(table: StateTable, running: RunningSum) -> Ints:
    """[cell, tile]: the largest total of a stretch that ends just before the cell, or 0. The tiles must keep `most`."""
    assert running.most is not None
    totals = np.zeros(table.cells.T.shape, np.int64)
    overstep(table, table.cells.T, running, 1, running.most, totals)
    return totals


def overstep(
    table: StateTable, columns: np.ndarray, running: RunningSum, sign: int, limit: int, totals: Ints | None = None
) -> int | None:
    """A tile in which a stretch can end past the upper limit, or with a `sign` of -1 past the lower one.

    Each pass gives each tile the largest total of a stretch that ends in it, until no total grows.
    """
    values = sign * np.array(running.values)
    links = Links(table, _largest)
    for line in _columns(table) if running.down else np.arange(table.step).reshape(table.rows, -1).tolist():
        before: np.ndarray = np.zeros(len(table.cells), np.int64)
        while True:
            total = before
            for cell in line:
                if totals is not None:
                    totals[cell] = total.clip(min=0)
                total = total.clip(min=0) + values.take(columns[cell])
                if total.max() > sign * limit:
                    return int(total.argmax())
                if running.down:
                    total, _ = links.from_above(total, cell)
            if not running.down:
                if table.one_width:  # no row goes on into the next
                    break
                total = links.from_the_left(total)
            if np.array_equal(total, before):
                break
            before = total
    return None


def _columns(table: StateTable) -> list[list[int]]:
    """For each kind of column of a matrix, the cells of a tile that it runs through until they repeat."""
    shift = table.tile_size[0] if table.one_width else table.skew
    kinds = math.gcd(shift, table.step)
    return [[(first + row * shift) % table.step for row in range(table.step // kinds)] for first in range(kinds)]


def _largest(totals: np.ndarray, owner: Ints, owners: int) -> np.ndarray:
    found = np.zeros(owners, totals.dtype)  # a stretch may always start afresh
    np.maximum.at(found, owner, totals)
    return found


def surely_kept(table: StateTable, columns: np.ndarray, rule: Rule) -> bool:
    """Whether a long window limit is proved in fewer passes than it has cells. False says nothing."""
    down, length = rule.width == 1, len(rule.spots)
    one_cell_a_pass = down or (rule.height == 1 and table.step == 1 and not table.one_width)
    if not rule.slack or length < _LONG or not one_cell_a_pass:
        return False
    links, most = Links(table, _largest), length - rule.slack - 1
    matches = holds_one_of(columns, rule.spots[0].symbols)
    if not down:
        return _at_most(lambda found, _: links.from_the_left(found), [0], matches, length, most)
    lines = (line[start:] + line[:start] for line in _columns(table) for start in range(len(line)))
    return all(
        _at_most(lambda found, cell: links.from_above(found, cell)[0], line, matches, length, most) for line in lines
    )


def _at_most(
    onward: Callable[[np.ndarray, int], np.ndarray], line: list[int], matches: Mask, length: int, most: int
) -> bool:
    """After k passes, each tile has the most matches of k cells that end in it. They go round the cells of `line`.

    A pass keeps order, and turns a constant that is added to all into no more than that. So if some rounds of passes
    add at most `gain` to every tile, so do as many rounds after any later pass.
    """
    found = earlier = matches[line[0]].astype(np.int16)
    peaks, start = [0, int(found.max())], 1  # the most matches after each pass, and the pass of `earlier`
    for done in range(2, length // 2):
        found = onward(found, line[(done - 2) % len(line)]) + matches[line[(done - 1) % len(line)]]
        peaks.append(int(found.max()))
        if (done - start) % len(line):
            continue
        repeats, rest = divmod(length - start, done - start)
        if peaks[start + rest] + repeats * max(0, int((found - earlier).max())) <= most:
            return True
        if done >= 2 * start:
            earlier, start = found, done
    return False
