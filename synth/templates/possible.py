"""Dropping the states and words that no page could have at a position, forwards and backwards."""

from collections.abc import Iterable
from functools import cache

from synth.runtime.budget import Budget
from synth.templates.positions import Positions, Selection, Stuck

_MOST_SWEEPS = 6


def possible(positions: Positions, within: Selection, budget: Budget) -> Selection:
    """Every page that has the pins, and keeps `within` those sets, keeps within these too. Raises Stuck."""
    selection, pruner = within.copy(), _Pruner(positions, budget)
    order = range(len(positions))
    for _ in range(_MOST_SWEEPS):
        before = selection.copy()
        pruner.sweep(selection, order)
        if selection == before:
            break
        order = order[::-1]
    return selection


class _Pruner:
    def __init__(self, positions: Positions, budget: Budget) -> None:
        self._positions, self._budget = positions, budget
        self._pruned = cache(self._prune)

    def sweep(self, selection: Selection, order: Iterable[int]) -> None:
        """Cut the four sets around each position down to those of the tiles that it can hold. Raises Stuck."""
        (states, words), kind, waiting = selection, self._positions.kind, self._positions.waiting
        for at in order:
            sets = self._pruned(kind[at], states[at], words[at], states[at + 1], words[at + waiting])
            if sets is None:
                raise Stuck(self._positions, at)
            states[at], words[at], states[at + 1], words[at + waiting] = sets

    def _prune(
        self, kind: int, states: int, words: int, next_states: int, next_words: int
    ) -> tuple[int, int, int, int] | None:
        self._budget.check()
        positions, table = self._positions, self._positions.collection.table
        (tiles,) = (positions.meeting(states, words) & positions.fitting(kind, next_states, next_words)).nonzero()
        if not len(tiles):
            return None
        return (
            positions.states.of(table.state[tiles]),
            positions.words.of(table.word[tiles]),
            positions.states.of(table.next_state[tiles]),
            positions.words.of(table.next_word[tiles]),
        )
