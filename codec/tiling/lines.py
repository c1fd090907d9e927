"""Tables for those who cannot yet name each position's tile: the decoder, and the writer of parity.

Under look-ahead, a line's state and word stand for sets of them, and the line stands for several tiles that have the
same cells. Each state and each word alone is a set too, under its own number.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.collections import Sets, StateTable, differs, distinct_sets, lines_of
from codec.tiling.transitions import Transitions


class Lines(NamedTuple):
    transitions: Transitions  # one for each line
    tile: Ints  # for each of those: the first of its tiles
    links: Ints | None = None  # for each of the tiles' links to the right, that of the lines; those from above agree

    def link(self, links: Ints) -> Ints:
        return links if self.links is None else self.links[links]


def decoder_lines(table: StateTable) -> Lines:
    """In each context, a position's cells name one line, which stands for a group."""
    firsts = table.look_ahead.tile
    states, words = (_with_singles(*known) for known in table.look_ahead.known)
    return _lines(table, firsts, table.piece[firsts], states, words, np.ones_like(firsts))


def open_lines(table: StateTable, weighted: Transitions) -> Lines:
    """Parity's: a line leaves open which of some twin words it writes, until the position that reads the word.

    Parity looks less than a row ahead, so it could not otherwise use the freedom that lies in that choice. A line
    weighs as much as the slots of its tiles. Each context starts with a first candidate as it is, for idle positions.
    """
    opens = differs(table.state, table.word, table.piece, table.next_state)
    firsts, idle, states = np.flatnonzero(opens), weighted.first[:-1], np.arange(len(table.upper))
    words, left = _with_singles(*distinct_sets(np.cumsum(opens) - 1, table.next_word, len(table.first)))
    tiles = np.append(idle, firsts)
    order = np.append(np.full_like(idle, -1), table.piece[firsts])
    weights = np.append(np.ones_like(idle), np.add.reduceat(weighted.end - weighted.start, firsts))
    of_states = Sets(states, states), table.next_state[tiles]
    return _lines(table, tiles, order, of_states, (words, np.append(table.next_word[idle], left)), weights)


def _with_singles(sets: Sets, left: Ints) -> tuple[Sets, Ints]:
    """After a set for each member alone; and the new numbers of those that some tiles leave."""
    singles = np.arange(len(sets.holding))
    if sets.single:
        return Sets(singles, singles), sets.example[left]
    member, holder = np.append(singles, sets.member), np.append(singles, len(singles) + sets.holder)
    order = np.argsort(member, kind="stable")
    return Sets(member[order], holder[order]), len(singles) + left


def _lines(
    table: StateTable, tiles: Ints, order: Ints, states: tuple[Sets, Ints], words: tuple[Sets, Ints], weights: Ints
) -> Lines:
    """A line for each of these tiles and each two sets that hold its context. Sets come with those that each leaves."""
    state, word, source = lines_of(states[0], words[0], table.state[tiles], table.word[tiles], order)
    contexts = replace(
        table,
        state=state,
        word=word,
        next_state=states[1][source],
        next_word=words[1][source],
        upper=table.upper[states[0].example],
        first=table.first[words[0].example],
    ).contexts
    links = np.zeros(table.contexts.base[-1] + 1, np.int64)
    links[table.contexts.base] = contexts.base[: len(table.upper)]
    return Lines(Transitions(contexts, weights[source]), tiles[source], links)
