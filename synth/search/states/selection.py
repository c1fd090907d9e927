"""From scores to a model of the collection formula: the states and words that a collection keeps."""

import math

import numpy as np

from codec.base import Floats, Mask
from synth.rates.states.values import Scores
from synth.search.choice import Chooser, Known
from synth.search.holding import holding
from synth.search.kind import NO_ROW, NoChoice
from synth.search.result import DecidedBy
from synth.tiles.graph import OverlapGraph

_RARE = (1e-12, 1e-9, 1e-7)  # frequencies below which a word is given up
_MOST_LOST = 1e-6  # of the states' frequency: a loss that no simulation would see
_MOST_TRADED = 1e-3  # of all overlaps' frequency, where words may go too; new weights make up for most of it
_QUICK_TO_SOLVE = 100_000  # tiles times K
_ALWAYS_SOLVED, _IN_REACH = 30_000, 0.9  # likewise, where the scores promise under this share of the rate to beat
_WORTH_SOLVING = 1_000_000  # likewise, where the scores promise a rate that no other plan has reached
_CONFLICTS_TO_DECIDE = 20_000


def select(chooser: Chooser, scores: Scores, known: Known | None, to_beat: float) -> tuple[OverlapGraph, DecidedBy]:
    """The frequent words, if the frequent states can all answer them. Where they conflict, the solver chooses.

    `to_beat` is in bits a position. Raises NoCollection or NoChoice.
    """
    graph, frequency = chooser.graph, scores.frequency
    is_word = np.arange(graph.overlaps) >= graph.split
    for rare in _RARE[::-1] if scores.greedy else _RARE:  # what is left of a worse part is only rare
        chooser.budget.check()
        # A rare state is as a rule a useful way out. But where the graph falls into parts, it may never let go.
        wanted = (frequency > rare) | (~is_word & (not scores.greedy))
        proposed = holding(graph, wanted, chooser.least)
        if len(proposed) and frequency[~is_word & ~proposed.left_behind()].sum() < _MOST_LOST:
            return proposed, "scores"

    # Where a rare word conflicts with frequent states, it is better that the word gives way. But under K = 1 the
    # solver is quick and keeps more words, which larger shapes inherit.
    size = len(graph) * chooser.least
    traded = holding(graph, frequency > _RARE[0], chooser.least, frequency + _RARE[0])
    if len(traded) and _lost(traded, frequency) < _MOST_TRADED and (chooser.least > 1 or size > _QUICK_TO_SOLVE):
        return traded, "scores"
    proposed = min(proposed, traded, key=lambda part: (not len(part), _lost(part, frequency)))

    promising = size <= _WORTH_SOLVING and chooser.least > 1 and scores.bits > to_beat
    quick = size <= (_QUICK_TO_SOLVE if scores.bits > _IN_REACH * to_beat or not to_beat else _ALWAYS_SOLVED)
    usable = known.usable if known else None
    if chooser.thorough or quick or promising:
        usable = _solved(chooser, scores, usable)
    if usable is not None:
        wanted = ~is_word
        wanted[graph.top[usable]] = wanted[graph.bottom[usable]] = True
        solved = holding(graph, wanted, chooser.least)
        if not len(solved):  # it reads words that it never writes
            raise NoChoice(NO_ROW)
        return solved, "solver"
    if not len(proposed):
        raise NoChoice("the scores lead to no collection")
    return proposed, "scores"


def _lost(part: OverlapGraph, frequency: Floats) -> float:
    return float(frequency[~part.left_behind()].sum())


def _solved(chooser: Chooser, scores: Scores, known: Mask | None) -> Mask | None:
    """Assume the most frequent state, the frequent words by rank, and the absence of the other words."""
    graph, frequency = chooser.graph, scores.frequency
    words = graph.split + np.argsort(-frequency[graph.split :], kind="stable")
    order = np.append(frequency[: graph.split].argmax(), words)
    wanted = frequency > _RARE[0]
    wanted[: graph.split] = True
    unwanted = words[~wanted[words]][::-1]  # a word that is selected but never written only burdens the next row
    if choices := list(chooser.by_rank(order, wanted, unwanted)):
        return choices[-1]
    if known is not None:
        return known
    return chooser.any(math.inf if chooser.thorough else _CONFLICTS_TO_DECIDE)
