"""Look-ahead: candidates that share their cells, and the table by which a decoder tells them apart.

A group is the candidates of one context that have the same cells. Two states that one group leaves are twins, and so
are two such words. A decoder knows a set of possible states and a set of possible words. Among those, the cells of a
position name the context, and so the group, which leaves the next two sets. Of that group, the position held the tile
that leaves the state found at the next position, and the word found at the position that reads it.
"""

from dataclasses import dataclass

import numpy as np

from codec.base import Ints, TilesatError
from codec.collections.states.sets import Sets, largest_sets


@dataclass(frozen=True)
class LookAhead:
    """The decoder's table. With no shared cells, each group is one tile and each set has one member."""

    states: Sets
    words: Sets
    # For each group: its first tile, and the two sets that it leaves. `first` ends with the number of tiles.
    first: Ints
    next_states: Ints
    next_words: Ints
    # For each line, sorted by the two sets and then by the group's cells: the group that those cells name.
    state_set: Ints
    word_set: Ints
    group: Ints

    @property
    def twin_states(self) -> bool:
        return not self.states.single

    @property
    def twin_words(self) -> bool:
        return not self.words.single


def look_ahead_of(taken: tuple[Ints, Ints], piece: Ints, left: tuple[Ints, Ints], counts: tuple[int, int]) -> LookAhead:
    """For sorted tiles: the state and the word that each takes and leaves, and the number of its cells.

    Raises an error if a decoder could not tell two contexts apart.
    """
    state, word = taken
    opens = differs(state, word, piece)
    first, group_of = np.flatnonzero(opens), np.cumsum(opens) - 1
    states, next_states = largest_sets(group_of, left[0], counts[0])
    words, next_words = largest_sets(group_of, left[1], counts[1])
    state_set, word_set, group = lines_of(states, words, state[first], word[first], piece[first])
    tile = first[group]
    clashes = np.flatnonzero(~differs(state_set, word_set, piece[tile]))
    if len(clashes):
        one, other = tile[clashes[0] - 1], tile[clashes[0]]
        raise TilesatError(
            f"some candidates that share their cells cannot be told apart: state {state[one]} and word {word[one]} "
            f"may write the same cells as state {state[other]} and word {word[other]}, and both may follow them"
        )
    return LookAhead(states, words, np.append(first, len(state)), next_states, next_words, state_set, word_set, group)


def lines_of(states: Sets, words: Sets, state: Ints, word: Ints, piece: Ints) -> tuple[Ints, Ints, Ints]:
    """Each set of states, set of words and tile whose context they hold, sorted by the sets and the tile's cells."""
    tile, state_set = states.around(state)
    places, word_set = words.around(word[tile])
    tile, state_set = tile[places], state_set[places]
    order = np.lexsort((piece[tile], state_set * len(words) + word_set))
    return state_set[order], word_set[order], tile[order]


def differs(*columns: Ints) -> np.ndarray:
    """For each row of these columns: whether it is the first, or differs from the row before."""
    changed = np.ones(len(columns[0]), bool)
    changed[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return changed
