"""Scoring the states and words of one shape: how much data each leads to, and how often it is met."""

import numpy as np

from codec.base import Floats, engine
from synth.rates.drift import GREEDY_ROUNDS
from synth.rates.states.values import Potentials, Scores
from synth.runtime.budget import Budget
from synth.search.kind import NoChoice
from synth.search.result import Hint
from synth.tiles.states.listing import StateTiles

# The penalty for a dead context rises slowly, so that the scores find good company before they flee bad. Then it
# rises far, since a dead context that is only rare still spoils the choice.
_FIRM_PENALTY = 30.0
_SLOW_RISE: list[float] = np.linspace(3, _FIRM_PENALTY, 100).tolist()
_STEEP_RISE: list[float] = (_FIRM_PENALTY * 10 ** (np.arange(281) / 40)).tolist()
_NEVER = 1e-13  # a share of dead contexts that is only rounding
_HOPELESS, _WORTH_SPARING = 0.9, 100_000  # a share of the bits to beat; and the fewest tiles that are given up on
_SETTLING = 20  # rounds in which a change spreads through the scores
_UNEVEN = 0.5, 1.5  # unequal frequencies let the iteration leave a symmetric point that is not the best
_UNSEEN = 1e-9  # a frequency for words that the smaller shape never met: this one may have a use for them


def score(
    tiles: StateTiles, least: int, hint: Hint | None, seed: int, greedy: bool, budget: Budget, to_beat: float = 0.0
) -> Scores:
    """From random frequencies, or from the `hint` of a smaller shape. See `rates/drift.py` for `greedy`."""
    engine.expect(1 << 30)  # hundreds of sweeps always repay the compiler
    graph = tiles.graph
    value, frequency = np.zeros(graph.overlaps), np.random.default_rng(seed).uniform(*_UNEVEN, graph.overlaps)
    if hint:
        value[graph.split :], frequency[graph.split :] = _inherited(tiles, hint)
    scores = Potentials(graph, least, value, frequency, greedy)
    for _ in range(_SETTLING if hint else 0):  # the states have no hint, and must catch up with the words
        budget.check()
        scores.step(_FIRM_PENALTY, words_too=False)
    slowly = not hint or scores.dead_share > _NEVER
    shun_dead_contexts(scores, budget, slowly, to_beat if len(graph) > _WORTH_SPARING else 0.0)
    for _ in range(GREEDY_ROUNDS if greedy else 0):
        budget.check()
        scores.step(_STEEP_RISE[-1])  # no value sinks below the penalty, and those of worse parts need the room
    return scores.scores()


def shun_dead_contexts(scores: Potentials, budget: Budget, slowly: bool, to_beat: float = 0.0) -> None:
    """Raise the penalty until no context that lacks candidates is met, or as far as it goes.

    Raises NoChoice once the scores promise far fewer bits a position than `to_beat`.
    """
    for done, penalty in enumerate(_SLOW_RISE[:-1] * slowly + _STEEP_RISE, 1):
        budget.check()
        scores.step(penalty)
        if done % _SETTLING:
            continue
        if scores.dead_share < _NEVER:
            break
        if to_beat and done >= len(_SLOW_RISE) and scores.bits < _HOPELESS * to_beat:
            raise NoChoice("the scores promise less than another shape has reached")


def _inherited(tiles: StateTiles, hint: Hint) -> tuple[Floats, Floats]:
    """A longer word is worth what its end was, and is as frequent as a chain of the two shorter ones in it."""
    ends = tiles.words % tiles.base ** (hint.memory + tiles.shape.step)
    begins = tiles.words // tiles.base ** (tiles.shape.memory - hint.memory)
    end, begin = (np.searchsorted(hint.words, part).clip(max=len(hint.words) - 1) for part in (ends, begins))
    value, met = hint.value[end].clip(-_FIRM_PENALTY, _FIRM_PENALTY), hint.frequency + _UNSEEN
    if tiles.shape.memory == hint.memory:
        return value, met[end]
    corner = np.unique(hint.words // tiles.base, return_inverse=True)[1]
    return value, met[begin] * met[end] / np.bincount(corner, met)[corner[end]]
