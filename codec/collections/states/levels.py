"""The one step of every decoder of state tiles: from sets of states and of words, and a symbol, to the next sets.

A symbol is what the decoder sees of a position. A list of two has one item for each side: the states, then the words.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.base import Ints, Mask
from codec.collections.states.sets import Owned, Sets, differs, distinct_sets, largest_sets, lines_of

STATES, WORDS = SIDES = 0, 1


@dataclass(frozen=True)
class Groups:
    """A group is the tiles of one context that show one symbol."""

    tile: Ints  # the first of each
    symbol: Ints
    takes: list[Ints]
    leaves: list[Owned]

    @staticmethod
    def of(
        opens: Mask, tile: Ints, symbol: Ints, takes: Sequence[Ints], leaves: Sequence[Ints], counts: Sequence[int]
    ) -> "Groups":
        """From columns with a row for each tile. `opens` marks the first row of each group."""
        group = np.cumsum(opens) - 1
        left = [distinct_sets(group, leaves[side], counts[side]) for side in SIDES]
        return Groups(tile[opens], symbol[opens], [taken[opens] for taken in takes], left)

    @cached_property
    def known(self) -> list[Owned]:
        """What a decoder knows once it has named the group."""
        return [largest_sets(left) for left in self.leaves]


class Level:
    """A table with a line for each set of states, set of words and symbol that some group fits."""

    def __init__(self, groups: Groups, sets: list[Sets]) -> None:
        self.groups, self.sets = groups, sets
        state_set, word_set, self._fitting = lines_of(
            sets[STATES], sets[WORDS], groups.takes[STATES], groups.takes[WORDS], groups.symbol
        )
        self._opens = differs(state_set, word_set, groups.symbol[self._fitting])
        self.work = len(self._fitting)
        # For each line: its two sets, one of the groups that fit, and its symbol.
        self.takes = [state_set[self._opens], word_set[self._opens]]
        self.group = self._fitting[self._opens]
        self.symbol = groups.symbol[self.group]

    @staticmethod
    def following(groups: Groups) -> "Level":
        """The level that takes the sets that it leaves itself, and so knows all that a sound page has told so far."""
        return Level(groups, [known.sets for known in groups.known])

    def clash(self, meaning: Ints) -> tuple[int, int] | None:
        """Two groups that fit one line and differ in their `meaning`, if there are any."""
        places = self._clashes(meaning)
        return (int(self._fitting[places[0] - 1]), int(self._fitting[places[0]])) if len(places) else None

    def in_doubt(self, meaning: Ints) -> int:
        """How many groups fit a line with such a clash. If none does, the level tells the `meaning`."""
        line = np.cumsum(self._opens) - 1
        doubtful = np.isin(line, line[self._clashes(meaning)], kind="table")
        return int(np.count_nonzero(np.bincount(self._fitting[doubtful])))

    def _clashes(self, meaning: Ints) -> Ints:
        return np.flatnonzero(differs(meaning[self._fitting]) & ~self._opens)

    @cached_property
    def leaves(self) -> list[Owned]:
        """For each line, sets that hold all that its groups may leave."""
        line, leaves = np.cumsum(self._opens) - 1, []
        for sets, number in self.groups.leaves:
            # Many lines join the same sets, so each union is taken once.
            unions, union_of_line = distinct_sets(line, number[self._fitting], len(sets))
            places, union = unions.around(sets.holder)
            joined = largest_sets(distinct_sets(union, sets.member[places], len(sets.holding)))
            leaves.append(Owned(joined.sets, joined.number[union_of_line]))
        return leaves

    def find(self, state_sets: Ints, word_sets: Ints, symbols: Ints) -> tuple[Ints, Mask]:
        """The line of each, and whether it has one. If not, it gets some other line."""
        keys = self.key(state_sets, word_sets, symbols)
        lines = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return lines, self.keys[lines] == keys

    @cached_property
    def keys(self) -> Ints:
        """Of the lines, which are in their order."""
        return self.key(self.takes[STATES], self.takes[WORDS], self.symbol)

    def key(self, state_sets: Ints | int, word_sets: Ints | int, symbols: Ints | int) -> Ints:
        """A sum of one term for each."""
        unknown = int(self.symbol.max()) + 1
        both_sets = state_sets * len(self.sets[WORDS]) + word_sets
        return np.asarray(both_sets * (unknown + 1) + np.minimum(symbols, unknown))
