"""From one table and one page of pins to the layers: C2, asked of each position."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from codec.collections import Template
from synth.runtime.budget import Budget
from synth.templates.positions import Positions, Selection, Stuck
from synth.templates.possible import possible
from synth.templates.scores import Scorer
from synth.templates.start import start_of
from synth.templates.zones import laid_in, zone_around

_FIRST_RADIUS = 3
_MOST_ZONES = 24


class Narrowed(NamedTuple):
    template: Template
    zones: int  # in which the solver chose


def narrowed(positions: Positions, within: Selection, solver_name: str, budget: Budget) -> Narrowed:
    """Raises Stuck."""
    allowed = possible(positions, within, budget)
    selection, scorer = allowed.copy(), Scorer(positions, budget)
    laid: dict[int, int] = {}
    zones = 0
    zone: Sequence[int] = range(len(positions))
    radius = 0
    for _ in range(_MOST_ZONES):
        try:
            scorer.choose_backwards(selection, zone[-1], laid)
            start, words = start_of(positions, selection)
        except Stuck as error:
            stuck = error.position
        else:
            return Narrowed(_template(positions, selection, start, words, budget), zones)
        if radius and len(zone) == len(positions):
            break
        # A zone that did not get the scores clear of the trouble was too small.
        radius = 2 * radius if radius and stuck >= zone[0] - radius * positions.waiting else _FIRST_RADIUS
        zone = zone_around(positions, stuck, radius)
        for chosen, original in zip(selection, allowed, strict=True):
            chosen[: zone[-1] + 1] = original[: zone[-1] + 1]
        if tiles := laid_in(zone, positions, selection, stuck, solver_name, budget):
            laid |= tiles
            zones += 1
    raise Stuck(positions, stuck)


def _template(positions: Positions, selection: Selection, start: int, first: list[int], budget: Budget) -> Template:
    _keep_what_is_met(positions, selection, start, first, budget)
    states, words = selection
    keys = zip(states, words, states[1:], words[positions.waiting :], positions.kind, strict=False)
    numbers: dict[tuple[int, ...], int] = {}
    layer = np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), np.int64, len(positions))
    layers = np.array(list(numbers))
    state_sets, state_numbers = np.unique(layers[:, [0, 2]], return_inverse=True)
    word_sets, word_numbers = np.unique(layers[:, [1, 3]], return_inverse=True)
    return Template(
        pins=positions.pins,
        frame=positions.frame,
        length=positions.length,
        start=start,
        words=np.array(first),
        state_sets=np.array([positions.states[number] for number in state_sets]),
        word_sets=np.array([positions.words[number] for number in word_sets]),
        sets=np.stack([state_numbers.reshape(-1, 2), word_numbers.reshape(-1, 2)], axis=2).reshape(-1, 4),
        cells=positions.kinds[layers[:, 4]],
        layer=layer,
    )


def _keep_what_is_met(positions: Positions, selection: Selection, start: int, first: list[int], budget: Budget) -> None:
    """Cut each set down to what can come to it from the start. That frees positions, and proves more bits."""
    table, kind, waiting = positions.collection.table, positions.kind, positions.waiting
    states, words = selection
    states[0] = positions.states.of([start])
    words[:waiting] = [positions.words.of([word]) for word in first]

    @cache
    def left(kind: int, states: int, words: int, next_states: int, next_words: int) -> tuple[int, int]:
        budget.check()
        tiles = np.flatnonzero(positions.meeting(states, words) & positions.fitting(kind, next_states, next_words))
        return positions.states.of(table.next_state[tiles]), positions.words.of(table.next_word[tiles])

    for at in range(len(positions)):
        states[at + 1], words[at + waiting] = left(kind[at], states[at], words[at], states[at + 1], words[at + waiting])
