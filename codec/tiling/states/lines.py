"""Tables for those who cannot yet name each position's tile: the decoder, and the writer of parity.

Without look-ahead, the lines are the tiles. With it, a line's state and word stand for sets of them, and the line
stands for several tiles that have the same cells.
"""

from dataclasses import dataclass, replace

import numpy as np

from codec.base import Ints, Mask
from codec.collections import Sets, StateTable, differs, distinct_sets, lines_of


@dataclass(frozen=True)
class Lines:
    table: StateTable  # it has a line in place of each tile
    tile: Ints  # for each line: the first of those tiles
    sight: Ints  # for each line: what the decoder sees, which is its `piece`, plus `of_data` at a data position
    forced: Mask  # for each line: whether a position that carries no data may take it
    of_data: int
    exact_word: Ints  # for each word of the tiles: the word of the lines that stands for it alone


def lines_for(table: StateTable) -> Lines:
    """The decoder's: in each context, a sight names one line, which stands for a group. The tiles must be in order."""
    if not table.looks_ahead:
        return _tiles_as_lines(table)
    ahead = table.look_ahead
    return _lines(table, ahead.first[:-1], (ahead.states, ahead.next_states), (ahead.words, ahead.next_words))


def open_lines_for(table: StateTable) -> Lines:
    """Parity's: a line leaves open which of some twin words it writes, until the position that reads the word.

    Parity looks less than a row ahead, so it could not otherwise use the freedom that lies in that choice.
    """
    if not table.looks_ahead or not table.look_ahead.twin_words:
        return _tiles_as_lines(table)
    opens = differs(table.state, table.word, table.piece, table.next_state)
    firsts, states = np.flatnonzero(opens), np.arange(len(table.upper))
    words = distinct_sets(np.cumsum(opens) - 1, table.next_word, len(table.first))
    return _lines(table, firsts, (Sets(states, states), table.next_state[firsts]), words)


def _tiles_as_lines(table: StateTable) -> Lines:
    return Lines(table, np.arange(len(table.state)), table.piece, _is_first(table), 0, np.arange(len(table.first)))


def _is_first(table: StateTable) -> Mask:
    return np.diff(table.contexts.served[3], prepend=-1) > 0


def _lines(table: StateTable, firsts: Ints, of_states: tuple[Sets, Ints], of_words: tuple[Sets, Ints]) -> Lines:
    """For the runs of tiles that start at `firsts`, with some sets and the one that each run leaves.

    A position with no data holds a first candidate, so what it leaves is known exactly. A hidden position, whose
    cells say nothing, comes only after such positions. Their lines stand first in each context.
    """
    states, exact_state = of_states[0].and_singles()
    words, exact_word = of_words[0].and_singles()
    forced, of_data = np.flatnonzero(_is_first(table)), int(table.piece.max()) + 1
    tiles = np.concatenate([forced, firsts])
    sights = np.concatenate([table.piece[forced], table.piece[firsts] + of_data])
    next_states = np.concatenate([exact_state[table.next_state[forced]], of_states[1]])
    next_words = np.concatenate([exact_word[table.next_word[forced]], of_words[1]])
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
