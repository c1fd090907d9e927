"""Look-ahead as a device runs it: from a position's group, and the marks of two later positions, to its choice.

States that a decoder may have to tell apart have different marks, and so do such words. A few marks serve them all,
so a group needs only a small table, and groups that are alike share one.
"""

import numpy as np

from codec.base import Ints, Mask
from codec.collections import Sets, StateTable, distinct_sets
from codec.exporting.limits import check_table_bytes
from codec.exporting.machine import Machine

_NO_DATA, _DAMAGED, _OTHERS = range(3)  # the first groups


class Marks:
    """A position's choice is `choices[group + left_mark + upper_mark]`, each from the entry of its own position."""

    def __init__(
        self, machine: Machine, table: StateTable, rivals: list[Sets], found: Ints, carries: Mask, missed: Mask
    ) -> None:
        """For each place: a transition of its group, whether that `carries` data, and whether damage leads there."""
        of_state, of_word = rivals[0].colours(len(table.upper)), rivals[1].colours(len(table.first))
        word_marks = 1 << int(of_word.max()).bit_length()
        self.group_size = word_marks << int(of_state.max()).bit_length()
        self.upper_marks: Ints = of_word[table.word[machine.tile[found]]]
        self.left_marks: Ints = of_state[table.state[machine.tile[found]]] * word_marks
        if not machine.looks_below:  # with one word in the line, the next position is the one below too
            self.left_marks += self.upper_marks

        # A group's table is a set of items, each a spot in it and the choice there.
        spot = of_state[table.next_state[machine.tile]] * word_marks + of_word[table.next_word[machine.tile]]
        items, item = np.unique(np.stack([spot, machine.choice], axis=1), axis=0, return_inverse=True)
        group = np.unique(machine.context * machine.sights + machine.piece, return_inverse=True)[1]
        tables, table_of = distinct_sets(group, item, len(items))
        later = ~np.isin(group[found], group[machine.rank == 0])

        # A table that damage leads to stands once more, with each choice marked. Only fixed mode has a use for those.
        listed = carries & (machine.fixed | ~missed)
        keys = np.stack([missed, later, machine.choice[found], table_of[group[found]]], axis=1)
        rows, row = np.unique(keys[listed], axis=0, return_inverse=True)
        row_missed, row_later, _, row_table = rows.T
        check_table_bytes(len(rows) * self.group_size)
        self.groups: Ints = np.where(missed, _DAMAGED, _NO_DATA) * self.group_size
        self.groups[listed] = (_OTHERS + row) * self.group_size
        # From this one on, the groups are damaged or hold no first candidate.
        self.later_groups = (_OTHERS + int(np.count_nonzero(row_missed + row_later == 0))) * self.group_size

        places, row = Sets.one_each(row_table).around(tables.holder)
        spots, chosen = items[tables.member[places]].T
        self.choices: Ints = np.full((_OTHERS + len(rows)) * self.group_size, machine.no_choice)
        self.choices[(_OTHERS + row) * self.group_size + spots] = chosen + row_missed[row] * machine.no_choice
