"""The table that a decoder walks: in each context, the cells of a position name one line.

Without look-ahead, the lines are the tiles. With it, a line's state and word stand for sets of them, and the line
stands for a group of tiles.
"""

from dataclasses import dataclass, replace

import numpy as np

from codec.base import Ints, Mask
from codec.collections import StateTable, lines_of


@dataclass(frozen=True)
class Lines:
    table: StateTable  # it has a line in place of each tile
    tile: Ints  # for each line: the first tile of its group
    sight: Ints  # for each line: what the decoder sees, which is its `piece`, plus `of_data` at a data position
    forced: Mask  # for each line: whether a position that carries no data may take it
    of_data: int
    exact_word: Ints  # for each word of the tiles: the word of the lines that stands for it alone


def lines_for(table: StateTable) -> Lines:
    """The tiles must be in order."""
    first_candidate = np.diff(table.contexts.served[3], prepend=-1) > 0
    if not table.looks_ahead:
        return Lines(table, np.arange(len(table.state)), table.piece, first_candidate, 0, np.arange(len(table.first)))

    # A position with no data holds a first candidate, so what it leaves is known exactly. A hidden position, whose
    # cells say nothing, comes only after such positions. Their lines stand first in each context.
    ahead, of_data = table.look_ahead, int(table.piece.max()) + 1
    states, exact_state = ahead.states.and_singles()
    words, exact_word = ahead.words.and_singles()
    forced, groups = np.flatnonzero(first_candidate), ahead.first[:-1]
    tiles = np.concatenate([forced, groups])
    sights = np.concatenate([table.piece[forced], table.piece[groups] + of_data])
    next_states = np.concatenate([exact_state[table.next_state[forced]], ahead.next_states])
    next_words = np.concatenate([exact_word[table.next_word[forced]], ahead.next_words])
    state, word, source = lines_of(states, words, table.state[tiles], table.word[tiles], sights)
    of_sets = replace(
        table,
        state=state,
        word=word,
        cells=table.cells[tiles[source]],
        next_state=next_states[source],
        next_word=next_words[source],
        upper=table.upper[states.example],
        first=table.first[words.example],
        start=int(exact_state[table.start]),
    )
    return Lines(of_sets, tiles[source], sights[source], source < len(forced), of_data, exact_word)
