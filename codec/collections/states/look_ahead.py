"""Look-ahead: candidates that share their cells, and the proof that a decoder can tell them apart.

A group is the candidates of one context that have the same cells. Two states that one group leaves are twins, and so
are two such words. A decoder knows a set of possible states and a set of possible words. Among those, the cells of a
position name the context, and so the group, which leaves the next two sets. Of that group, the position held the tile
that leaves the state found at the next position, and the word found at the position that reads it.
"""

from dataclasses import dataclass

import numpy as np

from codec.base import Ints, TilesatError
from codec.collections.states.levels import Groups, Level
from codec.collections.states.sets import Sets, differs


@dataclass(frozen=True)
class LookAhead:
    """With no shared cells, each group is one tile and each set has one member."""

    states: Sets
    words: Sets
    # For each group: its first tile, and the two sets that it leaves. `first` ends with the number of tiles.
    first: Ints
    next_states: Ints
    next_words: Ints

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
    groups = Groups.of(opens, np.arange(len(state)), piece, taken, left, counts)
    states, words = groups.known
    clash = Level(groups, [states.sets, words.sets]).clash(groups.tile)
    if clash:
        one, other = groups.tile[list(clash)]
        raise TilesatError(
            f"some candidates that share their cells cannot be told apart: state {state[one]} and word {word[one]} "
            f"may write the same cells as state {state[other]} and word {word[other]}, and both may follow them"
        )
    return LookAhead(states.sets, words.sets, np.append(groups.tile, len(state)), states.number, words.number)
