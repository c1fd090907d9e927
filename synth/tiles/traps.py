"""Traps in the automata of the top row and the left column."""

import numpy as np

from codec.base import Ints


def forced_cycles(before: Ints, after: Ints) -> list[list[int]]:
    """Given each transition's two states, the cycles on which every state has one transition only."""
    forced = np.bincount(before)[before] == 1
    following = dict(zip(before[forced].tolist(), after[forced].tolist(), strict=True))
    cycles = []
    for state in list(following):
        path = []
        while state in following:
            path.append(state)
            state = following.pop(state)
        if state in path:
            cycles.append(path[path.index(state) :])
    return cycles
