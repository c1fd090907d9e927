"""All that the cells so far mean for what may follow in a line, as one vector of *loads*.

A rule has a load for each of its starts: how many more misses a match of that start could take. A limit on a sum has
one: the largest total of a stretch that ends here. Higher loads allow less. So the worst of many histories is their
maximum, and what may follow one history may follow any with no higher load.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints
from codec.collections import StateTable
from codec.constraints import Constraint, rules_of, sums_of

Loads = NDArray[np.int32]
_NO_LIMIT = np.iinfo(np.int32).max
_BEAM = 96  # histories that are followed at a time


class _Load(NamedTuple):
    """After a cell it is the load `source` plus what the cell's symbol adds, but never below 0."""

    source: int
    adds: list[int]
    limit: int


class _Ways(NamedTuple):
    """From state to state, each by one of the `codewords`."""

    state: Ints
    codeword: Ints
    next_state: Ints
    codewords: Cells


@dataclass(frozen=True)
class Histories:
    """The fields of all loads. The first load is always 0, and a rule's first start is taken from it."""

    source: Ints
    adds: Loads  # [symbol, load]
    limit: Ints

    @staticmethod
    def of(constraint: Constraint, marks: tuple[Cells, ...]) -> "Histories":
        """The marks count as forbidden."""
        symbols = range(constraint.alphabet)
        lines = [([1 << symbol for symbol in mark.tolist()], 0) for mark in marks]
        for rule in rules_of(constraint):
            wanted = {spot.column: spot.symbols for spot in rule.spots}
            lines.append(([wanted.get(column, -1) for column in range(rule.width)], rule.slack))

        loads = [_Load(0, [0 for _ in symbols], _NO_LIMIT)]
        for cells, slack in lines:
            for place, matching in enumerate(cells):
                source, given = (len(loads) - 1, 0) if place else (0, slack + 1)
                adds = [given - 1 + ((matching >> symbol) & 1) for symbol in symbols]
                loads.append(_Load(source, adds, 0 if place == len(cells) - 1 else _NO_LIMIT))
        for running in sums_of(constraint):
            for form in (running.reduced(), running.reduced().negated()):
                if form.most is not None:
                    loads.append(_Load(len(loads), list(form.values), form.most))
        sources, adds_of_all, limits = zip(*loads, strict=True)
        return Histories(np.array(sources), np.array(adds_of_all, np.int32).T.copy(), np.array(limits))

    def __len__(self) -> int:
        return len(self.source)

    def worst(self, table: StateTable) -> Loads:
        """[state, load]: over all runs of tiles and controls that leave the state."""
        states = np.arange(len(table.upper))
        codewords = np.zeros((int(table.piece.max()) + 1, table.step), np.uint8)
        codewords[table.piece] = table.cells
        ways = [_Ways(table.state, table.piece, table.next_state, codewords)]
        ways += (_Ways(states, states, control.next_state, control.cells) for control in table.controls)
        worst = np.zeros((len(self), len(states)), np.int32)
        for load in range(1, len(self)):
            effects = [self._effect(load, each.codewords) for each in ways]
            while True:
                before = worst[load].copy()
                for each, (source, added, least) in zip(ways, effects, strict=True):
                    carried = worst[source].take(each.state) + added.take(each.codeword)
                    np.maximum.at(worst[load], each.next_state, np.maximum(carried, least.take(each.codeword)))
                if self.source[load] != load or (worst[load] == before).all():
                    break
        return worst.T

    def _effect(self, load: int, codewords: Cells) -> tuple[int, Loads, Loads]:
        """The load that this one comes from; and for each codeword what it adds, and the least that it leaves."""
        added, least = np.zeros((2, len(codewords)), np.int32)
        for column in codewords.T[::-1]:
            if load:
                least = np.maximum(least, added)
                added = added + self.adds[:, load].take(column)
                load = int(self.source[load])
        return load, added, least

    def ways_to(self, history: Loads, goal: Loads, longest: int) -> Iterator[Cells]:
        """Cells that lead from the history to one that is no worse than the goal; at most one way of each length.

        Only the histories that are nearest to the goal are followed, so under a long window some may be missed.
        """
        histories, cells = history[None], np.zeros((1, 0), np.uint8)
        for _ in range(longest):
            after = histories[:, None, self.source] + self.adds
            way, symbol = np.nonzero((after <= self.limit).all(axis=2))
            after = after[way, symbol].clip(min=0)
            distinct = np.array(list({row.tobytes(): n for n, row in enumerate(after)}.values()), np.int64)
            excess = (after[distinct] - goal).clip(min=0).sum(axis=1)
            nearest = distinct[np.argsort(excess, kind="stable")[:_BEAM]]
            histories = after[nearest]
            cells = np.column_stack([cells[way[nearest]], symbol[nearest].astype(np.uint8)])
            if (excess == 0).any():
                yield cells[0]
