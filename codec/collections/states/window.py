"""Proving that a few positions' cells tell the data of state tiles, so that one wrong cell cannot reach far.

Let a decoder look at one position alone. Its cells leave some set of possible tiles, and so a set of next states and
one of next words. That is level 0. At level k, the decoder starts from the sets that level k - 1 gives for the
position before and for the position whose word it reads. So level k sees a triangle of positions, k steps deep.
If at some level the tiles that remain always agree, those cells tell the data, whatever damage lies outside them.
"""

from dataclasses import dataclass

import numpy as np

from codec.base import Ints, TilesatError
from codec.collections.states.look_ahead import differs, lines_of
from codec.collections.states.sets import Sets, largest_sets
from codec.collections.states.table import StateTable

HIDDEN = -1  # in place of the piece of a position that is not shown whole
# Past these, no bound is sought.
_DEEPEST = 64
_MOST_LINES = 1 << 24  # in all levels
_SPARE_SETS = 4096  # more than there are states, or words


@dataclass(frozen=True)
class Level:
    """For each set of states, set of words and piece that can meet: a tile that fits them, and the sets after it."""

    states: Sets
    words: Sets
    pieces: int
    keys: Ints  # in order
    tile: Ints
    next_states: Ints  # sets of the next level
    next_words: Ints

    def find(self, state_sets: Ints, word_sets: Ints, pieces: np.ndarray) -> Ints:
        """The place of each in this level's arrays. What no tile fits gets some other place."""
        keys = _key(state_sets * len(self.words) + word_sets, pieces, self.pieces)
        return np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)


@dataclass(frozen=True)
class Window:
    """The last level's tile has the data of the true one. Under look-ahead it is the first of the true one's group."""

    table: StateTable
    levels: list[Level]

    @property
    def reach(self) -> int:
        """The most positions whose data depends on one position's cells."""
        table, depth = self.table, len(self.levels)
        lefts = range(depth if len(table.upper) > 1 else 1)
        ups = range(depth if len(table.first) > 1 else 1)
        seen = {(left, up) for left in lefts for up in ups if left + up < depth}
        if not table.looks_ahead:
            return len(seen)
        beside, below = int(table.look_ahead.twin_states), int(table.look_ahead.twin_words)
        return len(seen | {(left - beside, up) for left, up in seen} | {(left, up - below) for left, up in seen})

    def tiles(self, pieces: np.ndarray, words: Ints) -> Ints:
        """For one matrix: from the piece at each position, and the words that wait at its start."""
        state_sets = word_sets = np.zeros(len(pieces), np.int64)
        for level, deeper in zip(self.levels, self.levels[1:], strict=False):
            found = level.find(state_sets, word_sets, pieces)
            state_sets = np.append(deeper.states.holding[self.table.start], level.next_states[found])[: len(pieces)]
            word_sets = np.append(deeper.words.holding[words], level.next_words[found])[: len(pieces)]
        return self.levels[-1].tile[self.levels[-1].find(state_sets, word_sets, pieces)]


def window_of(table: StateTable, margins: bool = False) -> Window | None:
    """The least that is proved, for tiles in order. With `margins`, any position may be hidden, and tell nothing."""
    context = table.contexts.served[3]
    opens = np.diff(context, prepend=-1) > 0
    data = context if table.looks_ahead else np.arange(len(context)) - np.flatnonzero(opens)[context]
    hidden = np.flatnonzero(opens & margins)  # such a position takes its first candidate
    tiles, pieces = np.append(np.arange(len(context)), hidden), np.append(table.piece, np.full(len(hidden), HIDDEN))
    counts, piece_count = (len(table.upper), len(table.first)), int(pieces.max()) + 1
    states, words = (Sets(np.arange(count), np.zeros(count, np.int64)) for count in counts)

    levels: list[Level] = []
    lines = 0
    while len(levels) < _DEEPEST and lines < _MOST_LINES:
        try:
            state_set, word_set, source = lines_of(states, words, table.state[tiles], table.word[tiles], pieces)
        except TilesatError:  # too many
            return None
        tile, piece = tiles[source], pieces[source]
        keys = _key(state_set * len(words) + word_set, piece, piece_count)
        new = differs(keys)
        if (new | ~differs(data[tile]) | (piece == HIDDEN)).all():
            last = Level(states, words, piece_count, keys[new], tile[new], tile[:0], tile[:0])
            return Window(table, [*levels, last])
        owner = np.cumsum(new) - 1
        later_states, next_states = largest_sets(owner, table.next_state[tile], counts[0])
        later_words, next_words = largest_sets(owner, table.next_word[tile], counts[1])
        if later_states.same_as(states) and later_words.same_as(words):  # to look deeper tells no more
            return None
        if len(later_states) > counts[0] + _SPARE_SETS or len(later_words) > counts[1] + _SPARE_SETS:
            return None
        levels.append(Level(states, words, piece_count, keys[new], tile[new], next_states, next_words))
        states, words, lines = later_states, later_words, lines + len(tile)
    return None


def _key(context: Ints, piece: np.ndarray, pieces: int) -> Ints:
    return np.asarray(context * (pieces + 1) + (piece - HIDDEN))


def reach_of(table: StateTable, margins: bool = False) -> int | None:
    """The most positions whose data one wrong cell can spoil in fixed mode, or None if no bound is proved.

    That is at the widths that hide no cell; with `margins`, at every width.
    """
    window = window_of(table.in_order(), margins and table.hides_cells)
    return None if window is None else window.reach
