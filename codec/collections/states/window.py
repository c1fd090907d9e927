"""The decoder of fixed mode. It tells a position's data from a few positions' cells, which bounds an error's reach.

Let a decoder look at one position alone. Its cells leave some set of possible tiles, and so a set of next states and
one of next words. That is level 0. At level k, the decoder starts from the sets that level k - 1 leaves at the
position before and at the position whose word it reads. So level k sees a triangle of positions, k steps deep.
If at some level the tiles that remain always agree, those cells tell the data, whatever damage lies outside them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from codec.base import Ints, Mask, TilesatError
from codec.collections.states.levels import SIDES, STATES, WORDS, Groups, Level
from codec.collections.states.sets import Owned, Sets, differs
from codec.collections.states.table import StateTable

HIDDEN = -1  # in place of the piece of a position that is not shown whole
# The roles of a position: it stands before the page; it carries data; it is shown, and carries none; it is hidden.
_BEFORE, _DATA, _IDLE, _HIDDEN = _ROLES = range(4)
# Past these, no bound is sought.
_DEEPEST = 64
_LITTLE_WORK, _MOST_WORK = 1 << 19, 1 << 24  # pairs of a line and a group, in all levels
_SHARE_LEFT = 0.875
_SPARE_SETS = 4096  # more than there are states, or words


@dataclass(frozen=True)
class Window:
    """If it is `proved`, the last level's group has the data of the true one; under look-ahead it is the true one.

    If not, it has level 0 alone, which only guesses.
    """

    table: StateTable
    margins: bool
    levels: list[Level]
    meaning: Ints  # for each group: what the decoder must tell of it
    proved: bool

    @staticmethod
    def of(table: StateTable, margins: bool, tiles: Ints | None = None, deepest: int = _DEEPEST) -> "Window":
        """The fewest levels that do, for tiles in order. With `margins`, they do for matrices with hidden cells too.

        The encoder takes only these `tiles`, which by default are those of fixed mode.
        """
        if tiles is None:
            tiles = np.flatnonzero(table.numbers < 1 << table.contexts.sure_bits())
        groups = _groups_of(table, margins, tiles, heeds_top=deepest > 1 and all(table.twins) and table.always_closes)
        meaning = table.contexts.served[3] if table.looks_ahead else table.numbers
        meaning = np.where(groups.symbol == _HIDDEN, 0, meaning[groups.tile])
        members = (np.arange(len(left.sets.holding)) for left in groups.leaves)
        levels = [Level(groups, [Sets(every, np.zeros_like(every)) for every in members])]
        doubts = [levels[0].in_doubt(meaning)]
        while doubts[-1] and len(levels) < deepest and _is_hopeful(levels, doubts) and (deeper := _deeper(levels[-1])):
            levels.append(deeper)
            doubts.append(deeper.in_doubt(meaning))
        window = Window(table, margins, levels, meaning, proved=True)
        return window.unproved() if doubts[-1] else window

    @property
    def groups(self) -> Groups:
        return self.levels[0].groups

    def unproved(self) -> "Window":
        return replace(self, levels=self.levels[:1], proved=False)

    @property
    def spoilt(self) -> set[tuple[int, int]]:
        """The positions whose data depends on one position's cells, as steps from it: to the right, and down."""
        depth = len(self.levels)
        rights = range(depth if len(self.table.upper) > 1 else 1)
        downs = range(depth if len(self.table.first) > 1 else 1)
        seeing = {(right, down) for right in rights for down in downs if right + down < depth}
        beside, below = self.table.twins
        waiting = (0, 0), (beside, 0), (0, below)
        return {(right - back, down - up) for right, down in seeing for back, up in waiting}

    @property
    def reach(self) -> int | None:
        """The most positions whose data one wrong cell can spoil, or None if no bound is proved."""
        return len(self.spoilt) if self.proved else None

    @cached_property
    def checking_level(self) -> Level | None:
        """Level 1, if it finds all damage too: it names the group, and is in doubt only where look-ahead will tell."""
        first, twins = self.levels[0], self.table.twins
        second = self.levels[1] if len(self.levels) > 1 else _deeper(first)
        if second is None or second.in_doubt(first.groups.tile):
            return None
        return second if all(twins[side] or second.sets[side].single for side in SIDES) else None

    @cached_property
    def following(self) -> Level:
        return Level.following(self.groups)


def reach_of(table: StateTable) -> int | None:
    """At the widths that hide no cell."""
    return Window.of(table.in_order(), margins=False).reach


def _is_hopeful(levels: list[Level], doubts: list[int]) -> bool:
    """Whether to try one more level. Once they are costly, each must settle a good share of the groups in doubt."""
    work = sum(level.work for level in levels)
    if len(levels) == 1:
        return True
    if work > _MOST_WORK or all(map(_are_same, levels[-1].sets, levels[-2].sets)):
        return False
    return work < _LITTLE_WORK or doubts[-1] < _SHARE_LEFT * doubts[-2]


def _deeper(level: Level) -> Level | None:
    """The next, unless it is too large."""
    try:
        sets = [left.sets for left in level.leaves]
        if any(len(each) > len(each.holding) + _SPARE_SETS for each in sets):
            return None
        return Level(level.groups, sets)
    except TilesatError:  # too many lines
        return None


def _are_same(one: Sets, other: Sets) -> bool:
    return np.array_equal(one.member, other.member) and np.array_equal(one.holder, other.holder)


def symbols_of(pieces: Ints, idle: Mask | bool) -> Ints:
    """What the decoder sees of each position. It heeds that one is `idle` only under look-ahead with margins."""
    return np.where(pieces == HIDDEN, _HIDDEN, len(_ROLES) * pieces + np.where(idle, _IDLE, _DATA))


def _groups_of(table: StateTable, margins: bool, tiles: Ints, heeds_top: bool) -> Groups:
    """All that a position may hold, if the encoder takes only these tiles. One with no data holds a first candidate.

    A decoder that has twins to tell apart must heed where they come from. So on such a side, each state or word stands
    once for each role of the position that leaves it. Those of `_BEFORE` keep their numbers. All roles but `_DATA`
    count as that one, unless a proof `heeds_top`: that a hidden position can read only the last of the first words.
    """
    context, twins, counts = table.contexts.served[3], table.twins, (len(table.upper), len(table.first))
    firsts = np.flatnonzero(table.numbers == 0)
    by_role = {_DATA: tiles}
    if margins:
        by_role[_HIDDEN] = firsts
    if margins and table.looks_ahead:
        by_role[_IDLE] = firsts
    tile = np.concatenate(list(by_role.values()))
    role = np.repeat(list(by_role), [len(each) for each in by_role.values()])
    symbol = symbols_of(np.where(role == _HIDDEN, HIDDEN, table.piece[tile]), role == _IDLE)

    takes, leaves = [table.state[tile], table.word[tile]], [table.next_state[tile], table.next_word[tile]]
    members = list(counts)
    left_by = [role, np.minimum(role, _IDLE)] if heeds_top else [np.where(role == _DATA, _DATA, _BEFORE)] * 2
    for side in np.flatnonzero(twins):
        leaves[side] += left_by[side] * counts[side]
        members[side] *= len(_ROLES)
    groups = Groups.of(differs(context[tile], symbol), tile, symbol, takes, leaves, members)

    # Each group stands once for each state and word that it can take.
    met = [np.bincount(leaves[side], minlength=members[side]) > 0 for side in SIDES]
    met[STATES][table.start] = met[WORDS][: counts[WORDS]] = True
    met[STATES][: counts[STATES]] |= counts[WORDS] == 1  # a stream may be joined anywhere
    copies = []
    for state_role, word_role in product(*(_ROLES if has_twins else [_BEFORE] for has_twins in twins)):
        state = groups.takes[STATES] + state_role * counts[STATES]
        word = groups.takes[WORDS] + word_role * counts[WORDS]
        stands = met[STATES][state] & met[WORDS][word]
        if not _may_be_hidden(state_role, word_role, heeds_top):
            stands &= groups.symbol != _HIDDEN
        copies.append((np.flatnonzero(stands), state[stands], word[stands]))
    group, state, word = map(np.concatenate, zip(*copies, strict=True))
    left = [Owned(sets, number[group]) for sets, number in groups.leaves]
    return Groups(groups.tile[group], groups.symbol[group], [state, word], left)


def _may_be_hidden(state_role: int, word_role: int, heeds_top: bool) -> bool:
    """Whether at some width a hidden position takes what positions of these roles left."""
    if _DATA in (state_role, word_role):  # its decoder would look at the hidden position
        return False
    if heeds_top and word_role == _BEFORE:
        return state_role == _IDLE
    return True
