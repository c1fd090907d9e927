"""The decoder of state tiles as a device runs it: one look-up for each position, whatever its cells.

The decoder's links are the numbers of sets of states and of words. A symbol is what it sees of a position: a sight, or
a sight of a position that is known to carry no data, or that the position is hidden.
"""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from codec.base import Ints, Mask, TilesatError
from codec.collections import Helix, StateTable
from codec.exporting.closure import SIDES, STATES, WORDS, Both, Closure, Group, left_by
from codec.exporting.limits import MOST_ENTRIES, too_large
from codec.exporting.machine import Machine
from codec.exporting.marks import Marks
from codec.exporting.placing import placed

# The entries that only a damaged page needs may be this many, or this many times the others.
_RECOVERY_ENTRIES, _RECOVERY_SHARE = 1 << 15, 3
_RECOVERY_WORK = 2_000_000  # groups looked at


class Reader:
    """Its tables are indexed by places, which `placing` finds from two sets and a symbol."""

    def __init__(self, machine: Machine, table: StateTable, helix: Helix) -> None:
        self._machine, self._table, self._helix = machine, table, helix
        # Before a hidden position the decoder must know the very state and word. A first candidate tells it those.
        self.idle_symbols = machine.sights if machine.has_hidden and machine.looks_ahead else 0
        self.symbols = machine.sights + self.idle_symbols + machine.has_hidden
        self._groups = self._listed_groups()
        self._by_symbol: dict[int, list[Group]] = defaultdict(list)
        for group in self._groups:
            self._by_symbol[group.symbol].append(group)

        forgetting = None if machine.has_hidden else self._forgetting()
        self.forgets = forgetting is not None  # the links that a position leaves depend on its symbol alone
        self.clean = forgetting or self._exact()
        self._closure = self.clean
        self._trusted: set[int] = set()  # after damage, these symbols leave all the sets that they may
        if machine.fixed and not self.forgets:
            self._add_recovery()
        self.lefts, self.aboves = map(len, self._closure.sets)
        self.first_line = np.array([self._closure.number(WORDS, frozenset([word])) for word in helix.words.tolist()])
        self.placing = placed(np.array(list(self._closure.entries)), self.lefts, self.aboves, self.symbols)
        entries = [self._closure.number(STATES, frozenset([state])) for state in machine.entry_states]
        self.entry_links: list[int] = self.placing.link[entries].tolist()
        self.start_link = self.entry_links[0]

    def _listed_groups(self) -> list[Group]:
        machine, table = self._machine, self._table
        takes = list(zip(table.state[machine.tile].tolist(), table.word[machine.tile].tolist(), strict=True))
        pieces = machine.piece.tolist()
        members: dict[tuple[tuple[int, int], int], list[int]] = defaultdict(list)
        for transition, key in enumerate(zip(takes, pieces, strict=True)):
            members[key].append(transition)
        for first in machine.first[:-1].tolist():
            if self.idle_symbols:
                members[takes[first], self.idle_symbols + pieces[first]] = [first]
            if machine.has_hidden:
                members[takes[first], self.symbols - 1] = [first]
        states, words = self._leaves.T.tolist()
        return [
            Group(context, symbol, (frozenset(states[t] for t in each), frozenset(words[t] for t in each)), tuple(each))
            for (context, symbol), each in members.items()
        ]

    @cached_property
    def _leaves(self) -> Ints:
        """[transition]: its next state and its next word."""
        return np.stack([self._table.next_state, self._table.next_word], axis=1)[self._machine.tile]

    @cached_property
    def _left_by_symbol(self) -> dict[int, Both]:
        return {symbol: left_by(groups) for symbol, groups in self._by_symbol.items()}

    def _started(self, groups: list[Group]) -> Closure:
        closure = Closure(groups)
        for state in self._machine.entry_states:
            closure.number(STATES, frozenset([state]))
        for word in np.unique(self._helix.words).tolist():
            closure.number(WORDS, frozenset([word]))
        return closure

    def _forgetting(self) -> Closure | None:
        """With the sets that each symbol may leave in any context, if those still tell every context."""
        for side, twins in enumerate((self._machine.twin_states, self._machine.twin_words)):
            if not twins and any(len(both[side]) > 1 for both in self._left_by_symbol.values()):
                return None
        closure = self._started([group._replace(leaves=self._left_by_symbol[group.symbol]) for group in self._groups])
        if closure.close(MOST_ENTRIES, _RECOVERY_WORK) and not closure.doubtful:
            return closure
        return None

    def _exact(self) -> Closure:
        closure = self._started(self._groups)
        if not closure.close(MOST_ENTRIES, math.inf):
            raise TilesatError(too_large(f"the decoder's table would have over {MOST_ENTRIES:,} entries"))
        return closure

    def _add_recovery(self) -> None:
        """The sets that follow where only a position's own symbol is trusted, unless they are too many.

        A hidden position tells nothing, and so leads to the most sets. Without those, damage may linger by the margin.
        """
        every = set(self._by_symbol)
        most = min(max(_RECOVERY_ENTRIES, _RECOVERY_SHARE * len(self.clean.entries)), MOST_ENTRIES)
        for trusted in [every, every - {self.symbols - 1}] if self._machine.has_hidden else [every]:
            closure = Closure(self._groups)
            for side in SIDES:
                for members in self.clean.sets[side]:  # these keep their numbers
                    closure.number(side, members)
            for symbol in sorted(trusted):
                closure.numbers(self._left_by_symbol[symbol])
            if closure.close(most, _RECOVERY_WORK, trusted):
                self._closure, self._trusted = closure, trusted
                return

    @cached_property
    def _stand_ins(self) -> list[int]:
        """For each symbol, the number of a clean page's entry with it; or, if there is none, with a symbol like it."""
        keys = list(self._closure.entries)
        clean = [(number, key[2]) for number, key in enumerate(keys) if key in self.clean.entries]
        of_symbol = {symbol: number for number, symbol in reversed(clean)}
        known = np.array(list(of_symbol))
        alike = (each if each in of_symbol else int(known[np.argmin(known ^ each)]) for each in range(self.symbols))
        return [of_symbol[symbol] for symbol in alike]

    @cached_property
    def _fallbacks(self) -> list[tuple[int, int]]:
        """For each symbol, the links to go on with after damage: all that it may leave, or else its stand-in's."""
        entries = list(self._closure.entries.values())
        fallbacks = [entries[number].leaves for number in self._stand_ins]
        for symbol in self._trusted:
            fallbacks[symbol] = self._closure.numbers(self._left_by_symbol[symbol])
        return fallbacks

    @property
    def remembering(self) -> set[int]:
        """The symbols that do not always leave the same links. Only those can pass damage on."""
        entries = self._closure.entries.items()
        return {symbol for (_, _, symbol), entry in entries if entry.leaves != self._fallbacks[symbol]}

    @cached_property
    def sets_left(self) -> Ints:
        """[place]: the numbers of the two sets that it leaves."""
        leaves = [*self._fallbacks, *(entry.leaves for entry in self._closure.entries.values())]
        return np.asarray(np.array(leaves)[self.placing.content])

    @property
    def right(self) -> Ints:
        return np.asarray(self.placing.link[self.sets_left[:, STATES]])

    @property
    def down(self) -> Ints:
        return self.sets_left[:, WORDS]

    @cached_property
    def _found(self) -> list[Group | None]:
        """As `placing.content` numbers them. Only damage leads to none."""
        return [*([None] * self.symbols), *(entry.group for entry in self._closure.entries.values())]

    def choices(self) -> Ints:
        """[place], where no transitions share their cells."""
        choice, none = self._machine.choice.tolist(), self._machine.no_choice
        choices = [choice[group.transitions[0]] if group else none for group in self._found]
        return np.asarray(np.array(choices)[self.placing.content])

    def marks(self, guessing: bool = False) -> Marks:
        """What stands for `choices` under look-ahead. `guessing` fills the places that no entry fits with stand-ins."""
        content = self.placing.content
        if guessing:
            stand_ins = self.symbols + np.array(self._stand_ins)
            content = np.where(content < self.symbols, stand_ins[content % self.symbols], content)
        return Marks(self._machine, self.clean.sets, self._leaves, self._found, content)

    @property
    def missed(self) -> Mask:
        """[place]: whether only damage leads there."""
        return np.asarray(np.array([group is None for group in self._found])[self.placing.content])
