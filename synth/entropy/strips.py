"""The transfer matrix of a strip, as one sparse factor for each cell of a row.

A state is the set of pattern placements that match so far, as bits. A placement is a pattern, a
column, and how many of its rows lie above the current row. All placements of one pattern and column
are neighbouring bits of one word, so moving down a row is a shift.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from codec.constraints import Constraint, cells_of
from synth.runtime.budget import Budget
from synth.tiles.graph import number_rows

Words = NDArray[np.uint64]


class Strip:
    def __init__(self, constraint: Constraint, width: int, wrapped: bool = False) -> None:
        """A `wrapped` strip is a cylinder; it must be at least as wide as every pattern."""
        lanes, bit = [], 0
        for pattern in constraint.forbidden:
            for x in range(width if wrapped else width - len(pattern[0]) + 1):
                if bit % 64 + len(pattern) > 64:
                    bit += -bit % 64
                lanes.append((pattern, x, bit))
                bit += len(pattern)
        self.words = bit // 64 + 1
        self._fresh = np.zeros(self.words, np.uint64)  # the placements that start in the current row
        self._broken = np.zeros((width, constraint.alphabet, self.words), np.uint64)  # by this symbol here
        self._completed = np.zeros((width, self.words), np.uint64)  # their last cell is here
        for pattern, x, bit in lanes:
            word, low = divmod(bit, 64)
            self._fresh[word] |= np.uint64(1 << low)
            spots = sorted((dy, (x + dx) % width, symbol) for dy, dx, symbol in cells_of(pattern))
            for dy, column, symbol in spots:
                self._broken[column, np.arange(constraint.alphabet) != symbol, word] |= np.uint64(1 << low + dy)
            self._completed[spots[-1][1], word] |= np.uint64(1 << low + spots[-1][0])

    def factors(self, most_states: int, budget: Budget) -> list[csr_array] | None:
        """Matrices whose product counts the rows between two states; None if there are too many states."""
        starts = self._fresh[None]
        while True:
            states, steps = starts, []
            for broken, completed in zip(self._broken, self._completed, strict=True):
                budget.check()
                after = states[:, None] & ~broken
                source, symbol = np.nonzero(~(after & completed).any(axis=2))
                count = len(states)
                states, target = _distinct(after[source, symbol])
                steps.append((source, target, (count, len(states))))
                if len(states) * self.words > most_states:
                    return None
            known, numbers = _distinct(np.vstack([starts, states << np.uint64(1) | self._fresh]))
            if len(known) == len(starts):
                steps.append((np.arange(len(states)), numbers[len(starts) :], (len(states), len(starts))))
                return [csr_array((np.ones(len(rows)), (rows, columns)), shape) for rows, columns, shape in steps]
            starts = known


def _distinct(states: Words) -> tuple[Words, np.ndarray]:
    numbers = number_rows(states)
    distinct = np.empty((int(numbers.max(initial=-1)) + 1, states.shape[1]), np.uint64)
    distinct[numbers] = states
    return distinct, numbers
