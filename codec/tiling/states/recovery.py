"""Tracing a matrix on past damage, where no window is proved to tell the data.

A state mostly depends on the last few cells and rows only. So where a position has no candidate, the tracer goes on
with the set of all states and words that fit the cells, and those sets soon shrink to one again.
"""

import numpy as np

from codec.base import Ints, Mask
from codec.collections import HIDDEN
from codec.tiling.states import loops
from codec.tiling.states.tracing import Start, Tracer, Traces

_FIRST_MISSES, _POSITIONS_A_MISS = 40, 200  # past these, the matrix is taken for another collection's
_FIRST_EFFORT, _EFFORT_A_POSITION = 1 << 30, 2000  # in lines looked at


class Recovery:
    """One damaged matrix, traced on from where it stopped."""

    def __init__(self, tracer: Tracer, start: Start, traces: Traces, matrix: int) -> None:
        self._tracer, self._table, self._start = tracer, tracer.lines.table, start
        self._trace = Traces._make(array[matrix : matrix + 1] for array in traces)
        self._sights, self._grid, self._above = traces.sights[matrix], traces.grids[matrix], traces.above[matrix]
        self._words: dict[int, Ints] = {}  # for each position in doubt; the others' words follow from the grid
        self._showing: dict[int, Ints] = {}
        self._effort = self._misses = 0

    def run(self) -> None:
        at, states = 0, np.array([self._start.state])
        while True:
            if (reached := int(self._trace.reached[0])) == len(self._grid):
                return
            if reached > at:
                at, states = reached, self._table.next_state[self._grid[reached - 1 : reached]]
            if self._misses > _FIRST_MISSES + at // _POSITIONS_A_MISS:
                return
            if self._effort > _FIRST_EFFORT + at * _EFFORT_A_POSITION:
                return
            states, at = self._in_doubt(at, states), at + 1
            self._trace.reached[0] = at
            if len(states) == 1:
                self._tracer.follow(self._trace, int(states[0]))

    def _in_doubt(self, at: int, states: Ints) -> Ints:
        """Take one position with sets, and give the states after it."""
        table, sight, delay = self._table, int(self._sights[at]), len(self._above)
        words = self._words.pop(at - delay, None)
        if words is None:
            words = self._start.words[at : at + 1] if at < delay else table.next_word[self._grid[[at - delay]]]
        if sight not in self._showing:
            lines = self._tracer.lines
            self._showing[sight] = np.flatnonzero(lines.forced if sight == HIDDEN else lines.sight == sight)
        shown = self._showing[sight]
        tiles = shown[_among(table.state[shown], states) & _among(table.word[shown], words)]
        if len(tiles):
            self._grid[at] = tiles[0]
        else:
            self._misses += 1
            tiles = np.arange(len(table.state))
        self._effort += len(shown) + len(tiles) + 20_000
        written = np.flatnonzero(np.bincount(table.next_word[tiles]))
        if len(written) > 1 or self._grid[at] == self._tracer.unknown:
            self._words[at], self._above[at % delay] = written, loops.UNKNOWN
        else:
            self._above[at % delay] = table.contexts.rank[written[0]]
        return np.flatnonzero(np.bincount(table.next_state[tiles]))


def _among(values: Ints, few: Ints) -> Mask:
    return np.isin(values, few, kind="table")
