"""A position as a run of small tiles: several cells side by side, or several rows of a strip.

The states and corners stay. A word of the run is the run of its small words, and has the first one's corner.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Floats, Ints
from synth.runtime.budget import Budget
from synth.tiles.graph import OverlapGraph
from synth.tiles.states.listing import UNTRIMMED, StateTiles, check_room, trimmed
from synth.tiles.states.matcher import TooManyStates

_MOST_CELLS = 1 << 26  # of all the runs
_COUNTED, _MOST_COUNTED = 20_000, 10_000_000  # runs that are quick to list, and the most that are tried
_THINNED_FROM = 8  # times the runs that are kept
_RAREST = 1e-9  # a frequency for the small overlaps that were never met


class _Runs(NamedTuple):
    """Runs of one length, and the words that they read and write."""

    state: Ints
    top: Ints  # a word's number, from 0
    cells: Cells
    right: Ints
    bottom: Ints
    labels: Ints  # for each word: its labels, packed
    near: Ints  # and its corners
    far: Ints


def joined(small: StateTiles, length: int, most: int, budget: Budget, frequency: Floats | None = None) -> StateTiles:
    """Every run of so many small tiles, in the order of contexts and cells. Raises TooManyStates past `most`.

    Given the `frequency` of the small tiles' overlaps, it instead leaves out rare states and words until they fit.
    """
    graph, split = small.graph, small.graph.split
    shape = small.shape._replace(step=small.shape.step * length)
    if length == 1 or not len(graph):
        return replace(small, shape=shape, cells=np.tile(small.cells, length))
    most = min(most, _MOST_CELLS // shape.step)
    room = most * (UNTRIMMED if frequency is None else _THINNED_FROM)
    runs = next(islice(_ever_longer(small, room, budget), length - 1, None))
    if frequency is not None and len(runs.state) > most:
        runs = _thinned(runs, small, frequency + _RAREST, most)
    check_room(len(runs.state), most)

    order = np.argsort(runs.state.astype(np.int64) * len(runs.labels) + runs.top, kind="stable")
    left, top, right, bottom = (
        side[order].astype(np.int64) for side in (runs.state, runs.top, runs.right, runs.bottom)
    )
    near = np.concatenate([graph.corner[:split], runs.near])
    far = np.concatenate([small.far_corner[:split], runs.far])
    graph = OverlapGraph(order, left, split + top, right, split + bottom, far[right], near, split, False)
    return trimmed(
        replace(small, shape=shape, cells=runs.cells, graph=graph, far_corner=far, words=runs.labels), budget
    )


def _thinned(runs: _Runs, small: StateTiles, frequency: Floats, most: int) -> _Runs:
    """A state or a word goes with all its runs, so its price is its frequency for each run that takes it."""
    split = small.graph.split
    of_state = frequency[:split] / np.bincount(runs.state, minlength=split).clip(1)
    of_word = _word_frequencies(runs, small, frequency[split:])
    of_word /= np.bincount(runs.top, minlength=len(of_word)).clip(1)
    price = np.minimum(of_state[runs.state], of_state[runs.right])
    for side in runs.top, runs.bottom:
        np.minimum(price, of_word[side], out=price)
    kept = price > np.partition(price, -most - 1)[-most - 1]
    return runs._replace(**{name: getattr(runs, name)[kept] for name in ("state", "top", "cells", "right", "bottom")})


def _word_frequencies(runs: _Runs, small: StateTiles, frequency: Floats) -> Floats:
    """Each word is taken for a chain of small ones, in which only the corner that two share links them."""
    corner = small.graph.corner[small.graph.split :]
    given_corner = frequency / np.bincount(corner, frequency)[corner]
    chain, length = np.ones(len(runs.labels)), runs.cells.shape[1] // small.shape.step
    for later in range(length):  # small words after this one
        labels = runs.labels // small.base**later % small.base ** (small.shape.memory + 1)
        chain *= (frequency if later == length - 1 else given_corner)[np.searchsorted(small.words, labels)]
    chain /= chain.sum()
    return chain


def count_runs(small: StateTiles, longest: int, budget: Budget) -> list[float]:
    """About how many tiles `joined` gives for each length from 1. The larger counts go on at the last ones' pace."""
    counts: list[float] = []
    with suppress(TooManyStates):
        for runs in islice(_ever_longer(small, _MOST_COUNTED, budget), longest):
            counts.append(len(runs.state))
            if len(counts) > 1 and counts[-1] > _COUNTED:
                break
        pace = counts[-1] / counts[-2] if len(counts) > 1 and counts[-2] else 0.0
        counts += [counts[-1] * pace**more for more in range(1, longest - len(counts) + 1)]
    return counts + [math.inf] * (longest - len(counts))


def _ever_longer(small: StateTiles, room: float, budget: Budget) -> Iterator[_Runs]:
    graph, split = small.graph, small.graph.split
    sides = graph.left, graph.top - split, graph.right, graph.bottom - split
    state, top, right, bottom = np.stack(sides, dtype=np.int32, casting="unsafe")  # half the memory
    near, far = graph.corner[split:], small.far_corner[split:]
    one = runs = _Runs(state, top, small.cells, right, bottom, small.words, near, far)
    for length in count(2):
        yield runs
        budget.check()
        if (small.base ** (small.shape.memory + length)) >> 62:
            raise TooManyStates("a word has too many labels")
        runs = _longer(runs, one, small.base, room)


def _longer(runs: _Runs, one: _Runs, base: int, room: float) -> _Runs:
    """Each run with each small tile that can follow it, but for those that read a word which no run writes."""
    starts = np.searchsorted(one.state, np.arange(one.right.max(initial=0) + 2))
    counts = np.diff(starts)[runs.right]
    check_room(int(counts.sum()), room)
    run = np.arange(len(counts), dtype=np.int32).repeat(counts)
    tile = np.arange(len(run), dtype=np.int32)
    tile += (starts[runs.right] - np.cumsum(counts) + counts).astype(np.int32)[run]

    # A small word after the first adds one label to the run's word.
    newest = (one.labels % base).astype(np.int32)
    read = runs.top[run].astype(np.int64) * base + newest[one.top][tile]
    written = runs.bottom[run].astype(np.int64) * base + newest[one.bottom][tile]
    last = np.full(len(runs.labels) * base, -1, np.int32)  # the small word that each written word ends with
    last[written] = one.bottom[tile]
    words = np.flatnonzero(last >= 0)
    number = np.cumsum(last >= 0, dtype=np.int32) - 1
    shorter, label = np.divmod(words, base)

    kept = last[read] >= 0
    run, tile = run[kept], tile[kept]
    return _Runs(
        state=runs.state[run],
        top=number[read[kept]],
        cells=np.hstack([runs.cells[run], one.cells[tile]]),
        right=one.right[tile],
        bottom=number[written[kept]],
        labels=runs.labels[shorter] * base + label,
        near=runs.near[shorter],
        far=one.far[last[words]],
    )
