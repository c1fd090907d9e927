"""Look-ahead as a device runs it: from a position's group, and the marks of two later positions, to its choice.

States that a decoder may have to tell apart have different marks, and so do such words. A few marks serve them all,
so a group needs only a small table, and groups that are alike share one.
"""

from collections import defaultdict

import numpy as np

from codec.base import Ints
from codec.exporting.closure import STATES, WORDS, Group, Members
from codec.exporting.limits import check_table_bytes
from codec.exporting.machine import Machine

_NO_DATA, _DAMAGED = 0, 1  # the first two groups


class Marks:
    """A position's choice is `choices[group + left_mark + upper_mark]`, each from the entry of its own position."""

    def __init__(
        self,
        machine: Machine,
        sets: tuple[list[Members], list[Members]],
        leaves: Ints,
        found: list[Group | None],
        content: Ints,
    ) -> None:
        of_state, of_word = _coloured(sets[STATES]), _coloured(sets[WORDS])
        word_marks = 1 << max(of_word.values()).bit_length()
        self.group_size = word_marks << max(of_state.values()).bit_length()
        spot = [of_state[state] * word_marks + of_word[word] for state, word in leaves.tolist()]

        # A table is listed as the pairs of a spot in it and the choice there.
        choice = machine.choice.tolist()
        data = {group.transitions for group in found if group and group.symbol < machine.sights}
        table_of = {group: tuple((spot[each], choice[each]) for each in group) for group in data}
        first = {table for group, table in table_of.items() if not machine.rank[group[0]]}
        tables = sorted(set(table_of.values()), key=lambda table: (table not in first, table[0][1], table))
        self.later_groups = (_DAMAGED + 1 + len(first)) * self.group_size  # these hold no first candidate
        number = {table: number for number, table in enumerate(tables, _DAMAGED + 1)}
        check_table_bytes(len(tables) * self.group_size)
        choices = np.full((_DAMAGED + 1 + len(tables), self.group_size), machine.no_choice)
        for table in tables:
            spots, chosen = zip(*table, strict=True)
            choices[number[table], spots] = chosen
        self.choices: Ints = choices.ravel()

        def fields(group: Group | None) -> tuple[int, int, int]:
            if not group:
                return _DAMAGED, 0, 0
            own = number[table_of[group.transitions]] if group.symbol < machine.sights else _NO_DATA
            return own, of_state[group.takes[STATES]], of_word[group.takes[WORDS]]

        group, left, upper = np.array(list(map(fields, found)))[content].T
        self.groups: Ints = group * self.group_size
        self.upper_marks: Ints = upper
        # With one word in the line, the next position is the one below too.
        self.left_marks: Ints = left * word_marks + (0 if machine.looks_below else upper)


def _coloured(sets: list[Members]) -> defaultdict[int, int]:
    """Greedily, a number for each member that differs from those of the others in its sets."""
    rivals: defaultdict[int, set[int]] = defaultdict(set)
    for members in sets:
        for member in members:
            rivals[member] |= members
    colours: defaultdict[int, int] = defaultdict(int)
    for member in sorted(rivals, key=lambda each: (-len(rivals[each]), each)):
        used = {colours[rival] for rival in rivals[member] if rival in colours}
        colours[member] = min(set(range(len(used) + 1)) - used)
    return colours
