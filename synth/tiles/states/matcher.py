"""Bird and Baker's two-dimensional matcher, with each rule anchored at the right edge of its window.

A row automaton reads cells from left to right, and at each gives a *signal*: how well each row of each rule
matches, ending there. A column automaton reads signals from top to bottom, and its states are the *labels*.
Before minimizing, a state of either is a vector with the misses of every partial match. A running sum is
one more part of the row state, or of the label.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from codec.base import Ints
from codec.constraints import Constraint, Rule, RunningSum, rules_of, sums_of
from synth.runtime.budget import Budget
from synth.tiles.states.automata import DEAD, Chain, TooManyStates, check_pairs, explore, joined, minimize
from synth.tiles.states.sums import Lockstep, from_the_start

__all__ = ["DEAD", "Matcher", "TooManyStates", "build_matcher", "matcher_of_rules", "with_sums"]

_Row = tuple[tuple[int, ...], int]  # for each cell, the symbols that match it; and the rule's slack


@dataclass(frozen=True)
class Matcher:
    """A row starts in the row state 0, and the label above the first row is 0. DEAD marks a broken rule.

    From any other row state or label, the matcher refuses all that it refuses from those, and perhaps more.
    That does not hold of a *settled* matcher, whose sums start anywhere in their bands: it is for endless lines only.
    """

    next_row: Ints  # [row state, symbol]
    signal: Ints  # [row state, symbol]
    next_label: Ints  # [label above, signal]

    @property
    def rows(self) -> int:
        return len(self.next_row)

    @property
    def labels(self) -> int:
        return len(self.next_label)

    @property
    def alphabet(self) -> int:
        return int(self.next_row.shape[1])


def build_matcher(constraint: Constraint, budget: Budget, settled: bool = False, width: float = math.inf) -> Matcher:
    """A `settled` one has the same capacity with far fewer states. Rules too wide for the `width` are left out."""
    rules = [rule for rule in rules_of(constraint) if rule.width <= width]
    return with_sums(matcher_of_rules(rules, constraint.alphabet, budget), sums_of(constraint), settled)


def with_sums(matcher: Matcher, sums: Sequence[RunningSum], settled: bool, lockstep: Lockstep | None = None) -> Matcher:
    next_row, signal, next_label = matcher.next_row, matcher.signal, matcher.next_label
    phase = np.zeros(matcher.rows, int)  # of each row state, under the lockstep
    starts = np.arange(matcher.rows) == 0
    across = [(_table(running, settled), running) for running in sums if not running.down]
    for table, running in [*across, *([(lockstep.clock(), None)] if lockstep and not lockstep.across else [])]:
        in_a_band = settled and (running is None or running.two_sided)
        next_row, starts, before, level = joined(next_row, table, starts, in_a_band, "row states")
        signal = signal[before]
        phase = level % lockstep.period if lockstep and running == lockstep.across else phase[before]
    starts = np.arange(matcher.labels) == 0
    for running in (running for running in sums if running.down):
        # The signal now also tells the cell's value, and the phase that the level above must have.
        table, tied = _table(running, settled), lockstep if lockstep and running == lockstep.down else None
        alike = np.array([running.values.index(value) for value in running.values])
        told = np.stack(np.broadcast_arrays(signal, alike, phase[:, None] * bool(tied)), axis=-1).reshape(-1, 3)
        told, number = np.unique(told, axis=0, return_inverse=True)
        check_pairs(len(told) * len(next_label) * len(table), "labels")
        table, signal = table[:, told[:, 1]], number.reshape(signal.shape)
        if tied:
            table[~tied.fits(told[:, 2], np.arange(len(table))[:, None])] = DEAD
        in_a_band = settled and running.two_sided
        next_label, starts, _, _ = joined(next_label[:, told[:, 0]], table, starts, in_a_band, "labels")
    return Matcher(next_row, signal, next_label)


def _table(running: RunningSum, settled: bool) -> Ints:
    return running.levels() if settled else from_the_start(running)


def matcher_of_rules(rules: Sequence[Rule], alphabet: int, budget: Budget) -> Matcher:
    rows_of_rule = [_rows(rule) for rule in rules]
    number = {row: n for n, row in enumerate(dict.fromkeys(row for rows in rows_of_rule for row in rows))}
    symbols = np.arange(alphabet)
    across = [Chain(1 - ((np.array(masks)[:, None] >> symbols) & 1), slack) for masks, slack in number]
    next_row, outputs, output = explore(across, alphabet, "row states", budget)

    # A rule of one row needs no label: the row automaton refuses it alone.
    tall = []
    for rule, rows in zip(rules, rows_of_rule, strict=True):
        misses = outputs[:, [number[row] for row in rows]].T
        if rule.height == 1:
            next_row[(misses[0] <= rule.slack)[output]] = DEAD
        else:
            tall.append(Chain(misses, rule.slack))
    live = np.unique(output[next_row != DEAD])
    down = [Chain(chain.misses[:, live], chain.slack) for chain in tall]
    next_label, endings, ending = explore(down, len(live), "labels", budget)
    next_label[np.any(endings <= np.array([chain.slack for chain in down]), axis=1)[ending]] = DEAD
    if not len(live):
        return Matcher(np.full((1, len(symbols)), DEAD), np.zeros((1, len(symbols)), int), np.full((1, 1), DEAD))

    next_label = minimize(next_label, np.zeros_like(next_label))[0]
    next_label, merged = np.unique(next_label, axis=1, return_inverse=True)
    signal = merged.reshape(-1)[np.searchsorted(live, output).clip(max=len(live) - 1)]
    next_row[(next_label == DEAD).all(axis=0)[signal]] = DEAD
    return Matcher(*minimize(next_row, np.where(next_row == DEAD, 0, signal)), next_label)


def _rows(rule: Rule) -> list[_Row]:
    masks = [[-1] * rule.width for _ in range(rule.height)]
    for spot in rule.spots:
        masks[spot.row][spot.column] = spot.symbols
    return [(tuple(row), rule.slack) for row in masks]
