"""The decoder of state tiles as a device runs it: all its levels in one look-up for each position.

A link of this decoder stands for one set of each level: of states from the left, and of words from above. The levels
are those of the window, which tell the data, and then one that checks each position against those before it.
A symbol is a sight, or a sight of a position that is known to carry no data, or that the position is hidden.
"""

from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask, TilesatError
from codec.collections import (
    HIDDEN,
    SIDES,
    STATES,
    WORDS,
    Level,
    Sets,
    StateTable,
    Window,
    lines_of,
    symbols_of,
)
from codec.exporting.limits import MOST_ENTRIES, too_large
from codec.exporting.machine import Machine
from codec.exporting.marks import Marks
from codec.exporting.placing import placed

# With the entries that only a damaged page needs, a table may have this many, or this many times the others.
_DAMAGE_ENTRIES, _DAMAGE_SHARE = 1 << 15, 8


class _Found(NamedTuple):
    """For some look-ups."""

    group: Ints  # the best guess, after damage
    missed: Mask
    leaves: list[Ints]  # for each side: [look-up, level]: a set, or -1 where damage hides it


class _Levels:
    """The levels of a window, and the check; and the links that they hold on clean pages."""

    def __init__(self, window: Window, starts: list[Ints]) -> None:
        self.window, self.levels, self.groups = window, list(window.levels), window.groups
        # Where a file gives each codeword one meaning, that is so that the decoder needs no state, and so no check.
        stateless = window.table.data is not None and window.reach == 1
        # Whether the links that a position leaves depend on its symbol alone.
        self.forgets = stateless or window.checking_level is not None
        if not self.forgets:
            self.levels.append(window.following)
        elif not stateless and window.checking_level:
            self.levels[1:] = [window.checking_level]
        self.starts = [
            np.stack([level.sets[side].holding[starts[side]] for level in self.levels], axis=1) for side in SIDES
        ]
        self.links = [_distinct_rows(start) for start in self.starts]
        self.clean_entries = 0
        while self._grow():
            pass

    def _grow(self) -> bool:
        """Add the links that those so far lead to, and say whether any is new."""
        found = self.find(*self.fitting(self.levels[-1]))
        self.clean_entries = int(np.count_nonzero(~found.missed))
        if self.clean_entries > MOST_ENTRIES:
            raise TilesatError(too_large(f"the decoder's table would have over {MOST_ENTRIES:,} entries"))
        count = sum(map(len, self.links))
        for side in SIDES:
            self.links[side] = _distinct_rows(np.vstack([self.links[side], found.leaves[side][~found.missed]]))
        return sum(map(len, self.links)) > count

    def fitting(self, level: Level) -> tuple[Ints, Ints, Ints]:
        """Each link from the left, link from above and symbol for which this level has a line."""
        lefts, aboves = (Sets.one_each(links[:, self.levels.index(level)]) for links in self.links)
        left, above, line = lines_of(lefts, aboves, level.takes[STATES], level.takes[WORDS], level.symbol)
        return left, above, level.symbol[line]

    @cached_property
    def entries(self) -> tuple[Ints, Ints, Ints]:
        """The look-ups that tell more than their symbol does alone."""
        return self.fitting(self.levels[min(1, len(self.levels) - 1)])

    def find(self, left: Ints, above: Ints, symbol: Ints, depth: int | None = None) -> _Found:
        """By the first `depth` levels, or by all."""
        group, fits = np.zeros(len(symbol), np.int64), np.ones(len(symbol), bool)
        leaves = [np.full((len(symbol), len(self.levels)), -1) for _ in SIDES]
        windowed = len(self.levels) if self.forgets else len(self.levels) - 1  # each of these feeds the next
        for number, level in enumerate(self.levels[:depth]):
            line, found = level.find(self.links[STATES][left, number], self.links[WORDS][above, number], symbol)
            fits &= found
            if number == windowed and self.window.proved:  # the check never overrules the window
                fits &= self.window.meaning[level.group[line]] == self.window.meaning[group]
            group[fits] = level.group[line[fits]]
            if number + 1 < windowed:
                for side in SIDES:
                    leaves[side][fits, number + 1] = level.leaves[side].number[line[fits]]
        for side in SIDES:
            leaves[side][:, 0] = 0
            if not self.forgets:  # after a miss, the check goes on from the best guess
                leaves[side][:, -1] = self.groups.known[side].number[group]
        return _Found(group, ~fits, leaves)

    def nearest_links(self, side: int, sets: Ints) -> Ints:
        """For each row of sets, a link that agrees with it for the most levels from the first.

        So a level's set is right wherever its own triangle of positions is, whatever the deeper ones have met.
        """
        link_of: dict[tuple[int, ...], int] = {}
        for link, row in enumerate(self.links[side].tolist()):
            for depth in range(len(row) + 1):
                link_of[tuple(row[:depth])] = link
        rows, row_of = np.unique(sets, axis=0, return_inverse=True)
        nearest = []
        for row in map(tuple, rows.tolist()):
            while row not in link_of:
                row = row[:-1]
            nearest.append(link_of[row])
        return np.array(nearest)[row_of]


def _distinct_rows(rows: Ints) -> Ints:
    """In the order in which they come."""
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]


def _levels_for(window: Window, starts: list[Ints]) -> _Levels:
    """With the whole window, unless that takes too many entries."""
    with suppress(TilesatError):  # far too many
        levels = _Levels(window, starts)
        if len(levels.entries[0]) <= min(max(_DAMAGE_ENTRIES, _DAMAGE_SHARE * levels.clean_entries), MOST_ENTRIES):
            return levels
    return _Levels(window.unproved(), starts)


class Reader:
    """Its tables are indexed by places, which `placing` finds from two links and a symbol."""

    def __init__(self, machine: Machine, table: StateTable) -> None:
        self._machine = machine
        # Before a hidden position the decoder must know the very state and word. A first candidate tells it those.
        self.idle_symbols = machine.sights if machine.has_hidden and machine.looks_ahead else 0
        self.symbols = machine.sights + self.idle_symbols + machine.has_hidden
        window_of = Window.of if machine.fixed else partial(Window.of, deepest=1)  # only fixed mode outlasts damage
        window = window_of(table, machine.has_hidden, np.sort(machine.tile))
        self._levels = levels = _levels_for(window, [np.array(machine.entry_states), machine.scan.words])
        self.window, self.forgets = levels.window, levels.forgets
        self.lefts, self.aboves = map(len, levels.links)

        left, above, symbol = levels.entries
        keys = np.stack([left, above, self._own_symbols(symbol)], axis=1)
        self.placing = placed(keys, self.lefts, self.aboves, self.symbols)
        self.entry_links: list[int] = self.placing.link[levels.nearest_links(STATES, levels.starts[STATES])].tolist()
        self.start_link = self.entry_links[0]
        self.first_line = levels.nearest_links(WORDS, levels.starts[WORDS])

        # A place with no entry makes the best of its symbol alone.
        anywhere = np.zeros(self.symbols, np.int64)
        alone = levels.find(anywhere, anywhere, self._stand_ins(), depth=1)
        found, content = levels.find(left, above, symbol), self.placing.content
        self._group = np.append(alone.group, found.group)[content]
        self.missed: Mask = np.append(np.ones(self.symbols, bool), found.missed)[content]  # only damage leads there
        links = [levels.nearest_links(side, np.vstack([alone.leaves[side], found.leaves[side]])) for side in SIDES]
        self.right: Ints = self.placing.link[links[STATES][content]]
        self.down: Ints = links[WORDS][content]

        # A sync word of one codeword holds whatever came before it.
        seen = np.append(np.arange(self.symbols), keys[:, 2])[content]
        is_sync = machine.choice == (machine.stream.first_control if machine.stream and machine.stream.sync else -1)
        for piece, state in zip(machine.piece[is_sync], machine.right[is_sync], strict=True):
            self.missed[seen == piece] = False
            self.right[seen == piece] = self.entry_links[machine.entry_states.index(state)]

    @cached_property
    def _transitions(self) -> Ints:
        """[place]: one of its group."""
        transition = np.full(len(self.window.table.state), -1)
        transition[self._machine.tile] = np.arange(len(self._machine.tile))
        return np.asarray(transition[self._levels.groups.tile[self._group]])

    def _own_symbols(self, symbols: Ints) -> Ints:
        """From those of the levels. A device numbers its pieces in its own way."""
        machine, pieces = self._machine, self.window.table.piece[self._machine.tile]
        own = np.zeros(int(symbols_of(pieces, idle=True).max()) + 2, np.int64)
        own[symbols_of(pieces, idle=False)] = machine.piece
        own[symbols_of(pieces, idle=True)] = machine.piece + self.idle_symbols
        own[symbols_of(np.array(HIDDEN), idle=True)] = self.symbols - 1
        return own[symbols]

    def _stand_ins(self) -> Ints:
        """For each symbol, that of the levels. One that no page has gets one with like bits, which saves gates."""
        symbols = self.window.levels[0].symbol
        known = self._own_symbols(symbols)
        stand_ins = np.full(self.symbols, -1)
        stand_ins[known] = symbols
        for unknown in np.flatnonzero(stand_ins < 0):
            stand_ins[unknown] = symbols[np.argmin(known ^ unknown)]
        return stand_ins

    def choices(self) -> Ints:
        """[place], where no transitions share their cells. After damage, it is the best guess plus `no_choice`."""
        return np.asarray(self._machine.choice[self._transitions] + self.missed * self._machine.no_choice)

    def marks(self, guessing: bool = False) -> Marks:
        """What stands for `choices` under look-ahead. With `guessing`, no choice says that its place is `missed`."""
        levels, table = self._levels, self.window.table
        rivals = []
        for side, count in enumerate((len(table.upper), len(table.first))):
            sets = levels.levels[-1].sets[side]
            held = np.isin(sets.holder, levels.links[side][:, -1])
            rivals.append(Sets(sets.member[held] % count, sets.holder[held]))
        carries = self._own_symbols(levels.groups.symbol[self._group]) < self._machine.sights
        return Marks(self._machine, table, rivals, self._transitions, carries, self.missed & (not guessing))
