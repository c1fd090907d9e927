"""Scores propose each position's states and words, from the last position to the first, and then the start.

By then it is known what a position must leave. Where a context has lost all its tiles, its state or its word is given
up, whichever loses the less frequent contexts.
"""

from functools import cache, lru_cache

import numpy as np

from codec.base import Floats, Ints, Mask
from codec.collections import StateCollection
from synth.templates.positions import Positions, Selection, Sets, Stuck

_ROUNDS = 40  # in which the states' frequencies settle
_RARE = 1e-9  # so that no context is worth nothing


@lru_cache(maxsize=1)
def frequencies(collection: StateCollection) -> tuple[Floats, Floats]:
    """Of each state, and of each word given its corner, far from any pin."""
    table = collection.table
    context = table.contexts.served[3]
    of_word = table.frequency / np.bincount(table.first, table.frequency)[table.first]
    chance = of_word[table.word] * collection.weights / np.bincount(context, collection.weights)[context]
    of_state = np.ones(len(table.upper))
    for _ in range(_ROUNDS):
        of_state += np.bincount(table.next_state, of_state[table.state] * chance, len(of_state))
        of_state /= of_state.sum()
    return of_state + _RARE, of_word


class Scorer:
    def __init__(self, positions: Positions) -> None:
        self._positions, table = positions, positions.table
        self._context = table.contexts.served[3]
        first = np.flatnonzero(np.diff(self._context, prepend=-1))
        self._state, self._word = table.state[first], table.word[first]
        of_state, of_word = frequencies(positions.collection)
        self._frequency = of_state[self._state] * of_word[self._word]
        self._chosen = cache(self._choose)

    def choose_backwards(self, selection: Selection, last: int, laid: dict[int, int]) -> None:
        """Narrow the sets from position `last` back to 0. The contexts of the `laid` tiles are kept. Raises Stuck."""
        (states, words), kind, waiting = selection, self._positions.kind, self._positions.waiting
        for at in range(last, -1, -1):
            sets = self._chosen(kind[at], states[at], words[at], states[at + 1], words[at + waiting], laid.get(at))
            if sets is None:
                raise Stuck(self._positions, at)
            states[at], words[at] = sets

    def _choose(
        self, kind: int, states: int, words: int, next_states: int, next_words: int, laid: int | None
    ) -> tuple[int, int] | None:
        positions = self._positions
        has_tile = np.zeros(len(self._state), bool)
        has_tile[self._context[positions.fitting(kind, next_states, next_words)]] = True
        live = np.flatnonzero(has_tile & self._among(positions.states[states], positions.words[words]))
        if not len(live):
            return None
        kept_states = np.bincount(self._state[live], minlength=positions.states.members) > 0
        kept_words = np.bincount(self._word[live], minlength=positions.words.members) > 0
        dead = np.flatnonzero(~has_tile & self._among(kept_states, kept_words))
        if len(dead):
            favoured = None if laid is None or not has_tile[self._context[laid]] else int(self._context[laid])
            self._give_up(kept_states, kept_words, live, dead, favoured)
            live = live[kept_states[self._state[live]] & kept_words[self._word[live]]]
        return (positions.states.of(self._state[live]), positions.words.of(self._word[live])) if len(live) else None

    def _among(self, states: Mask, words: Mask) -> Mask:
        return np.asarray(states.take(self._state) & words.take(self._word))

    def _give_up(self, states: Mask, words: Mask, live: Ints, dead: Ints, favoured: int | None) -> None:
        """Clear states and words until no dead context has both of its own."""
        state, word = self._state[dead], self._word[dead]
        if favoured is not None:
            states[state[word == self._word[favoured]]] = False
            words[word[state == self._state[favoured]]] = False
        while len(left := dead[states[state] & words[word]]):
            live = live[states[self._state[live]] & words[self._word[live]]]
            state_is_cheaper = self._cost(self._state, live, left) <= self._cost(self._word, live, left)
            # An overlap goes once it is the cheaper side of all its dead contexts.
            for kept, side, cheaper in (states, self._state, state_is_cheaper), (words, self._word, ~state_is_cheaper):
                kept[side[left[cheaper]]] = False
                kept[side[left[~cheaper]]] = True
        # An overlap comes back if all that it conflicted with have gone too.
        states[state] = True
        states[state[words[word]]] = False
        words[word] = True
        words[word[states[state]]] = False

    def _cost(self, side: Ints, live: Ints, dead: Ints) -> Floats:
        """For each dead context: the live ones that its overlap on this side has, over the dead ones."""
        ended = np.bincount(side[dead], self._frequency[dead])
        lost = np.bincount(side[live], self._frequency[live], len(ended))
        return np.asarray(lost[side[dead]] / ended[side[dead]])


def start_of(positions: Positions, selection: Selection) -> tuple[int, list[int]]:
    """The first state and the first words, which stand for a row above the page. Raises Stuck.

    It is the most frequent of the first position's states from which a row of the selected words closes.
    """
    table, of_state = positions.table, frequencies(positions.collection)[0]
    corners = Sets(1 + max(int(each.max()) for each in (table.upper, table.lower, table.first, table.last)))

    def leading_to(ends: int, words: int) -> Mask:
        return np.asarray(positions.words[words] & corners[ends][table.last])

    @cache
    def before(ends: int, words: int) -> int:
        return corners.of(table.first[leading_to(ends, words)])

    @cache
    def most_frequent(corner: int, ends: int, words: int) -> int:
        return int((table.frequency * (leading_to(ends, words) & (table.first == corner))).argmax())

    row = selection.words[: positions.waiting]
    states = np.flatnonzero(positions.states[selection.states[0]])
    for state in states[np.argsort(-of_state[states], kind="stable")].tolist():
        ends = [corners.of([table.lower[state]])]
        for words in reversed(row):
            ends.append(before(ends[-1], words))
        corner = int(table.upper[state])
        if corners[ends.pop()][corner]:
            path = []
            for words in row:
                path.append(most_frequent(corner, ends.pop(), words))
                corner = int(table.last[path[-1]])
            return state, path
    raise Stuck(positions, 0)
