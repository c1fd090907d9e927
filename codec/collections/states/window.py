"""Proving that a few positions' cells tell the data of state tiles, so that one wrong cell cannot reach far.

Let a decoder look at one position alone. Its cells leave some set of possible tiles, and so a set of next states and
one of next words. That is level 0. At level k, the decoder starts from the sets that level k - 1 gives for the
position before and for the position whose word it reads. So level k sees a triangle of positions, k steps deep.
If at some level the tiles that remain always agree, those cells tell the data, whatever damage lies outside them.

A hidden position shows no cells, and is known only to hold a first candidate. The proof for matrices with such
margins lets them stand anywhere, but for what the layout rules out: under twins, a position with data never hands
them on to a hidden one. So each set remembers the role of the position that left it.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask, TilesatError
from codec.collections.states.look_ahead import differs, lines_of
from codec.collections.states.sets import Sets, largest_sets
from codec.collections.states.table import StateTable

HIDDEN = -1  # in place of the piece of a position that is not shown whole
# The roles of a position: it carries data; it is shown, and carries none; it is hidden; it is hidden, and reads one
# of the first words, which are known. A position's sight is its role, with its piece or that word.
_DATA, _FORCED, _HIDDEN, _AT_TOP, _ROLES = range(5)
# Past these, no bound is sought.
_DEEPEST = 64
_MOST_LINES = 1 << 24  # in all levels
_SPARE_SETS = 4096  # more than there are states, or words


@dataclass(frozen=True)
class Level:
    """For each set of states, set of words and sight that can meet: a tile that fits them, and the sets after it."""

    states: Sets
    words: Sets
    sights: int  # how many there are
    keys: Ints  # in order
    tile: Ints
    next_states: Ints  # sets of the next level
    next_words: Ints

    def find(self, state_sets: Ints, word_sets: Ints, sights: Ints) -> Ints:
        """The place of each in this level's arrays. What no tile fits gets some other place."""
        keys = (state_sets * len(self.words) + word_sets) * self.sights + sights
        return np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)


@dataclass(frozen=True)
class Window:
    """The last level's tile has the data of the true one. Under look-ahead it is the first of the true one's group."""

    table: StateTable
    margins: bool
    levels: list[Level]

    @property
    def reach(self) -> int:
        """The most positions whose data depends on one position's cells."""
        table, depth = self.table, len(self.levels)
        lefts = range(depth if len(table.upper) > 1 else 1)
        ups = range(depth if len(table.first) > 1 else 1)
        seen = {(left, up) for left in lefts for up in ups if left + up < depth}
        beside, below = _twins(table)
        return len(seen | {(left - beside, up) for left, up in seen} | {(left, up - below) for left, up in seen})

    def tiles(self, pieces: np.ndarray, carries: Mask, words: Ints) -> Ints:
        """For one matrix: from each position's piece, whether it carries data, and the words that wait at the start."""
        sights = _ROLES * pieces.astype(np.int64)
        if self.margins and self.table.looks_ahead:
            sights[~carries] += _FORCED
        sights[pieces == HIDDEN] = _HIDDEN
        if self.margins and _twins(self.table)[1]:
            at_top = np.flatnonzero(pieces[: len(words)] == HIDDEN)
            sights[at_top] = _ROLES * words[at_top] + _AT_TOP

        state_sets = word_sets = np.zeros(len(pieces), np.int64)
        for level, deeper in pairwise(self.levels):
            found = level.find(state_sets, word_sets, sights)
            state_sets = np.append(deeper.states.holding[self.table.start], level.next_states[found])[: len(pieces)]
            word_sets = np.append(deeper.words.holding[words], level.next_words[found])[: len(pieces)]
        return self.levels[-1].tile[self.levels[-1].find(state_sets, word_sets, sights)]


def window_of(table: StateTable, margins: bool = False) -> Window | None:
    """The least that is proved, for tiles in order. With `margins`, it holds for matrices with hidden cells too."""
    context = table.contexts.served[3]
    firsts = np.flatnonzero(np.diff(context, prepend=-1))
    data = context if table.looks_ahead else np.arange(len(context)) - firsts[context]
    tiles, sights = _sights(table, firsts, margins)
    counts, sight_count = (len(table.upper), len(table.first)), int(sights.max()) + 1
    states, words = (_Known(Sets(np.arange(count), np.zeros(count, np.int64)), np.array([_FORCED])) for count in counts)
    twin_states, twin_words = _twins(table)

    levels: list[Level] = []
    lines = 0
    while len(levels) < _DEEPEST and lines < _MOST_LINES:
        try:
            state_set, word_set, source = lines_of(
                states.sets, words.sets, table.state[tiles], table.word[tiles], sights
            )
        except TilesatError:  # too many
            return None
        met = _can_meet(table, sights[source] % _ROLES, states.roles[state_set], words.roles[word_set])
        tile, sight = tiles[source[met]], sights[source[met]]
        keys = (state_set[met] * len(words.sets) + word_set[met]) * sight_count + sight
        new, role = differs(keys), sight % _ROLES
        if (new | ~differs(data[tile]) | (role >= _HIDDEN)).all():
            last = Level(states.sets, words.sets, sight_count, keys[new], tile[new], tile[:0], tile[:0])
            return Window(table, margins, [*levels, last])

        role = role.clip(max=_HIDDEN)
        later_states, next_states = _left(new, table.next_state[tile], counts[0], role * twin_states)
        later_words, next_words = _left(new, table.next_word[tile], counts[1], role * twin_words)
        if later_states.same_as(states) and later_words.same_as(words):  # to look deeper tells no more
            return None
        if max(len(later_states.sets) - _ROLES * counts[0], len(later_words.sets) - _ROLES * counts[1]) > _SPARE_SETS:
            return None
        levels.append(Level(states.sets, words.sets, sight_count, keys[new], tile[new], next_states, next_words))
        states, words, lines = later_states, later_words, lines + len(tile)
    return None


class _Known(NamedTuple):
    """What a level may know of a state, or of a word."""

    sets: Sets
    roles: Ints  # for each set: of the position that left it

    def same_as(self, other: "_Known") -> bool:
        mine, others = ((known.sets.member, known.sets.holder, known.roles) for known in (self, other))
        return all(map(np.array_equal, mine, others))


def _twins(table: StateTable) -> tuple[bool, bool]:
    return (table.look_ahead.twin_states, table.look_ahead.twin_words) if table.looks_ahead else (False, False)


def _sights(table: StateTable, firsts: Ints, margins: bool) -> tuple[Ints, Ints]:
    """Each pair of a tile and a sight under which it can stand. `firsts` are the first candidates."""
    tiles, sights = [np.arange(len(table.piece))], [_ROLES * table.piece + _DATA]
    if margins:
        sights.append(np.full(len(firsts), _HIDDEN))
    if margins and table.looks_ahead:
        sights.append(_ROLES * table.piece[firsts] + _FORCED)
    if margins and _twins(table)[1]:
        sights.append(_ROLES * table.word[firsts] + _AT_TOP)
    return np.concatenate(tiles + [firsts] * (len(sights) - 1)), np.concatenate(sights)


def _can_meet(table: StateTable, role: Ints, state_left_by: Ints, word_left_by: Ints) -> Mask:
    """Whether the layout lets a position of this role take what positions of those roles left."""
    twin_states, twin_words = _twins(table)
    met = np.ones(len(role), bool)
    if twin_states:
        met &= (role < _HIDDEN) | (state_left_by != _DATA)
    if twin_states and table.always_closes:  # then only the last of the first words can be read by a hidden position
        met &= (role != _AT_TOP) | (state_left_by == _FORCED)
    if twin_words:
        met &= (role != _HIDDEN) | (word_left_by != _DATA)
    return met


def _left(new: Mask, members: Ints, count: int, role: Ints) -> tuple[_Known, Ints]:
    """The largest sets that the runs of lines leave, for each role apart; and the set of each run."""
    of_run, member, holder = np.zeros(np.count_nonzero(new), np.int64), [], []
    roles: list[int] = []
    for each in np.flatnonzero(np.bincount(role)).tolist():
        sets, numbers = largest_sets(np.cumsum(new[role == each]) - 1, members[role == each], count)
        if each != _DATA:  # only a first state or word needs a set that nothing leaves
            sets, numbers = sets.among(numbers)
        of_run[role[new] == each] = len(roles) + numbers
        member.append(sets.member)
        holder.append(len(roles) + sets.holder)
        roles += [each] * len(sets)
    order = np.argsort(np.concatenate(member), kind="stable")
    return _Known(Sets(np.concatenate(member)[order], np.concatenate(holder)[order]), np.array(roles)), of_run


def reach_of(table: StateTable, margins: bool = False) -> int | None:
    """The most positions whose data one wrong cell can spoil in fixed mode, or None if no bound is proved.

    That is at the widths that hide no cell; with `margins`, at every width.
    """
    window = window_of(table.in_order(), margins and table.hides_cells)
    return None if window is None else window.reach
