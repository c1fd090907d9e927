"""The verifier's proof that every tiling obeys the constraint. It shares no logic with the matcher.

It carries partial matches through the table: for each state or word, the best that any tiling could have matched
on the way to it. A match only ever grows by a position or a row, so each needs one pass, in that order.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from codec.base import Ints, Mask, TilesatError
from codec.collections.states.table import StateTable
from codec.constraints import Constraint, Rule, RunningSum, holds_one_of, rules_of, sums_of

_NO_MATCH = 1 << 13  # more misses than a window has cells
_LONG = 32  # cells of a window that is worth the short cut


def breaches(table: StateTable, constraint: Constraint) -> Iterator[tuple[str, int]]:
    """What some tiling breaks, in words, with a tile in which that ends."""
    tall = any(rule.height > 1 for rule in rules_of(constraint)) or any(each.down for each in sums_of(constraint))
    if table.one_stream and tall:
        raise TilesatError("one stream is a code for rows alone, but in this constraint a row depends on others")
    columns = np.ascontiguousarray(table.cells.T)
    for matches in _groups(constraint):
        if _surely_kept(table, columns, matches.rules[0]):
            continue
        for end in range(table.step):
            if table.one_width and end % table.tile_size[0] < matches.rules[0].width - 1:
                continue  # the window would start before its row does
            yield from matches.breach(matches.whole(_Links(table, matches.best), columns, end))
    for running in sums_of(constraint):
        stretch = f"a stretch of a {'column' if running.down else 'row'} where {running.name} add up to"
        for limit, past in ((running, f"more than {running.most}"), (running.negated(), f"less than {running.least}")):
            if limit.most is not None and (tile := _overstep(table, columns, limit)) is not None:
                yield f"{stretch} {past}", tile


@dataclass(frozen=True)
class _Links:
    """From a figure for each tile to the `best` figure of any tile that can stand next to it."""

    table: StateTable
    best: Callable[[np.ndarray, Ints, int], np.ndarray]

    def from_the_left(self, found: np.ndarray) -> np.ndarray:
        return self.best(found, self.table.next_state, len(self.table.upper)).take(self.table.state)

    def from_above(self, found: np.ndarray, cell: int) -> tuple[np.ndarray, int]:
        """For figures at this cell of each tile. Also gives the cell of a tile that lies below it."""
        table = self.table
        if table.one_width:
            further = table.tile_size[0]
        else:
            found = self.best(found, table.next_word, len(table.first)).take(table.word)
            further = table.lead * table.step + table.skew
        positions, below = divmod(cell + further, table.step)
        for _ in range(positions):
            found = self.from_the_left(found)
        return found, below


# ---- Windows ----


@dataclass(frozen=True)
class _Matches:
    """Rules of one size. With no slack, a partial match is a bit for each rule; else it is one rule's misses."""

    rules: list[Rule]
    alphabet: int

    @property
    def counted(self) -> bool:
        return self.rules[0].slack > 0

    def cells(self) -> np.ndarray:
        """[row, column, symbol]: the match of that cell alone."""
        shape = self.rules[0].height, self.rules[0].width, self.alphabet
        misses = np.zeros(shape, np.uint16 if self.counted else np.min_scalar_type((1 << len(self.rules)) - 1))
        for bit, rule in enumerate(self.rules):
            for spot in rule.spots:
                missing = 1 - ((spot.symbols >> np.arange(self.alphabet)) & 1).astype(misses.dtype)
                misses[spot.row, spot.column] |= missing << bit
        return misses if self.counted else misses ^ ((1 << len(self.rules)) - 1)

    def both(self, one: np.ndarray | None, other: np.ndarray) -> np.ndarray:
        if one is None:
            return other
        return np.asarray(np.minimum(one + other, _NO_MATCH) if self.counted else one & other)

    def best(self, values: np.ndarray, owner: Ints, owners: int) -> np.ndarray:
        """For each owner, the best of its tiles' matches."""
        found = np.full(owners, _NO_MATCH * self.counted, values.dtype)
        if self.counted:
            np.minimum.at(found, owner, values)
        elif len(self.rules) == 1:
            found[owner[values.view(bool)]] = 1
        else:
            some = np.flatnonzero(values)
            np.bitwise_or.at(found, owner[some], values[some])
        return found

    def whole(self, links: _Links, columns: np.ndarray, end: int) -> np.ndarray:
        """For each tile, the match of all the rows, with the last cell of the top row at this one of a tile."""
        first, *others = self.cells()
        found = self._row(links, columns, first, end)
        for row in others:
            found, end = links.from_above(found, end)
            found = self.both(found, self._row(links, columns, row, end))
        return found

    def _row(self, links: _Links, columns: np.ndarray, cells: np.ndarray, end: int) -> np.ndarray:
        found = None
        for place, match in enumerate(cells, end + 1 - len(cells)):
            if found is not None and not place % len(columns):
                found = links.from_the_left(found)
            found = self.both(found, match.take(columns[place % len(columns)]))
        return np.asarray(found)

    def breach(self, whole: np.ndarray) -> Iterator[tuple[str, int]]:
        """A rule that a whole match breaks, if there is one, and the tile where it ends."""
        found = whole <= self.rules[0].slack if self.counted else whole > 0
        if found[tile := int(found.argmax())]:
            yield self.rules[0 if self.counted else int(whole[tile]).bit_length() - 1].name, tile


def _groups(constraint: Constraint) -> Iterator[_Matches]:
    def kind(rule: Rule) -> tuple[int, int, int]:
        return rule.width, rule.height, rule.slack

    for (_, _, slack), alike in groupby(sorted(rules_of(constraint), key=kind), kind):
        rules, size = list(alike), 1 if slack else 64
        yield from (_Matches(rules[at : at + size], constraint.alphabet) for at in range(0, len(rules), size))


# ---- Limits along one row or column: running sums, and a short cut for long windows ----


def totals_before(table: StateTable, running: RunningSum) -> Ints:
    """[cell, tile]: the largest total of a stretch that ends just before the cell, or 0. The tiles must keep `most`."""
    totals = np.zeros(table.cells.T.shape, np.int64)
    _overstep(table, table.cells.T, running, totals)
    return totals


def _overstep(table: StateTable, columns: np.ndarray, running: RunningSum, totals: Ints | None = None) -> int | None:
    """A tile in which a stretch can end past the upper limit. `columns` is [cell, tile].

    Each pass gives each tile the largest total of a stretch that ends in it, until no total grows.
    """
    values = np.array(running.values)
    links = _Links(table, _largest)
    for line in _columns(table) if running.down else np.arange(table.step).reshape(table.rows, -1).tolist():
        before: np.ndarray = np.zeros(len(table.cells), np.int64)
        while True:
            total = before
            for cell in line:
                if totals is not None:
                    totals[cell] = total.clip(min=0)
                total = total.clip(min=0) + values.take(columns[cell])
                if total.max() > running.most:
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


def _surely_kept(table: StateTable, columns: np.ndarray, rule: Rule) -> bool:
    """Whether a long window limit is proved in fewer passes than it has cells. False says nothing."""
    down, length = rule.width == 1, len(rule.spots)
    one_cell_a_pass = down or (rule.height == 1 and table.step == 1 and not table.one_width)
    if not rule.slack or length < _LONG or not one_cell_a_pass:
        return False
    links, most = _Links(table, _largest), length - rule.slack - 1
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
