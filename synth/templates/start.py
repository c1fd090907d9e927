"""The first state and the first words of a page, which stand for a row above it."""

from functools import cache

import numpy as np

from codec.base import Mask
from synth.templates.positions import Positions, Selection, Sets, Stuck
from synth.templates.scores import frequencies


def start_of(positions: Positions, selection: Selection) -> tuple[int, list[int]]:
    """The most frequent of the first position's states from which a row of the selected words closes. Raises Stuck."""
    table, of_state = positions.collection.table, frequencies(positions.collection)[0]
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
