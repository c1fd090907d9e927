"""Finite automata as tables of [state, input]: building one for partial matches, minimizing it, and joining two."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask, distinct
from synth.runtime.budget import Budget
from synth.tiles.graph import number_rows

DEAD = -1
MOST_STATES = 100_000
_MOST_WORK = 400_000_000  # counts of misses, over all transitions
_MOST_PAIRS = 8_000_000  # transitions of a product, before those that are never reached go
_CHUNK = 4_000_000


class TooManyStates(Exception):
    """The message says what is too large."""


@dataclass(frozen=True)
class Chain:
    """Something to match, one input at a time."""

    misses: Ints  # [place, input]
    slack: int


def window_states(length: int, slack: int) -> int:
    """The states that a window limit takes alone: the ways to place the latest misses, up to one past the slack."""
    return sum(math.comb(length - 1, misses) for misses in range(min(slack + 2, length)))


def _surely_too_many(chain: Chain) -> bool:
    """A long window is refused by counting, since exploring it up to the limit takes seconds."""
    same_everywhere = (chain.misses == chain.misses[0]).all() and {0, 1} <= set(chain.misses[0].tolist())
    return bool(same_everywhere and chain.slack) and window_states(len(chain.misses), chain.slack) > MOST_STATES


def explore(chains: list[Chain], inputs: int, what: str, budget: Budget) -> tuple[Ints, Ints, Ints]:
    """The subset construction: the next state for [state, input], the distinct outputs, and the number of each.

    An output has, for each chain, the misses of the match that ends there. More than the slack are all alike.
    """
    if not chains or not inputs:
        return np.zeros((1, inputs), int), np.zeros((1, len(chains)), int), np.zeros((1, inputs), int)
    if any(_surely_too_many(chain) for chain in chains):
        raise TooManyStates(f"the matcher has too many {what}: over {MOST_STATES:,}")
    lengths = np.array([len(chain.misses) for chain in chains])
    last = np.cumsum(lengths) - 1
    misses = np.concatenate([chain.misses for chain in chains]).T.astype(np.int16)
    hopeless = np.array([chain.slack + 1 for chain in chains], np.int16).repeat(lengths)
    start = hopeless.copy()
    start[last + 1 - lengths] = 0
    states: dict[bytes, int] = {start.tobytes(): 0}
    outputs: dict[bytes, int] = {}
    waiting, table, output = [start.tobytes()], [], []
    while waiting:
        budget.check()
        if len(states) > MOST_STATES or len(states) * misses.size > _MOST_WORK:
            raise TooManyStates(f"the matcher has too many {what}: over {len(states) - 1:,}")
        count = _CHUNK // misses.size + 1
        batch, waiting = np.frombuffer(b"".join(waiting[:count]), np.int16), waiting[count:]
        ended = np.minimum(batch.reshape(-1, 1, len(start)) + misses, hopeless).reshape(-1, len(start))
        output += [outputs.setdefault(row.tobytes(), len(outputs)) for row in ended[:, last]]
        ended[:, last] = 0
        for after in map(np.ndarray.tobytes, np.roll(ended, 1, axis=1)):
            if after not in states:
                states[after] = len(states)
                waiting.append(after)
            table.append(states[after])
    distinct = np.frombuffer(b"".join(outputs), np.int16).reshape(len(outputs), -1)
    return np.reshape(table, (-1, inputs)), distinct, np.reshape(output, (-1, inputs))


def minimize(table: Ints, output: Ints) -> tuple[Ints, Ints]:
    """Moore's algorithm, on the states that state 0 leads to. That one keeps its number."""
    kept = _reached(table, np.zeros(1, int))
    block = np.append(np.zeros(len(table), int), DEAD)  # the last entry stands for DEAD
    count = 0
    while count <= block.max():
        count = block.max() + 1
        block[kept] = number_rows(np.hstack([block[kept, None], block[table[kept]], output[kept]]))
    members = np.sort(kept[np.unique(block[kept], return_index=True)[1]])
    name = np.append(np.argsort(block[members]), DEAD)
    return name[block[table[members]]], output[members]


def check_pairs(count: int, what: str, cause: str = "running sums") -> None:
    if count > _MOST_PAIRS:
        raise TooManyStates(f"with its {cause}, the matcher has too many {what}")


class Joined(NamedTuple):
    table: Ints
    starts: Mask
    first: Ints  # each state's state in the first automaton
    second: Ints


def joined(first: Ints, second: Ints, starts: Mask, anywhere: bool, what: str) -> Joined:
    """Two automata that read the same inputs, as one. It has what the first one's `starts` lead to.

    The second starts in its state 0, or else `anywhere`.
    """
    check_pairs(first.size * len(second), what)
    pairs = np.where((first == DEAD)[:, None] | (second == DEAD), DEAD, first[:, None] * len(second) + second)
    pairs = pairs.reshape(len(first) * len(second), -1)
    starts = (starts[:, None] & (anywhere | (np.arange(len(second)) == 0))).ravel()
    if len(kept := _reached(pairs, np.flatnonzero(starts))) > MOST_STATES:
        raise TooManyStates(f"with its running sums, the matcher has too many {what}: {len(kept):,}")
    table = np.where(pairs[kept] == DEAD, DEAD, np.searchsorted(kept, pairs[kept]))
    return Joined(table, starts[kept], kept // len(second), kept % len(second))


def _reached(table: Ints, frontier: Ints) -> Ints:
    reached = np.zeros(len(table) + 1, bool)  # the last entry stands for DEAD
    while len(frontier):
        reached[frontier] = reached[DEAD] = True
        frontier = distinct(table[frontier])
        frontier = frontier[~reached[frontier]]
    return np.flatnonzero(reached[:-1])
