"""Stricter stand-ins for a constraint whose windows have too many states: running sums, or halved windows."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from codec.base import plural
from codec.constraints import Constraint, Rule, RunningSum, rows_alone, rules_of, sums_of, transposed
from synth.entropy.lines import line_growth
from synth.runtime.budget import Budget
from synth.search.states.halving import halved
from synth.search.states.sums import sums_for, worth
from synth.search.states.sums_lines import line_matcher, line_windows, window_length
from synth.search.states.sums_lockstep import in_lockstep
from synth.tiles.states.matcher import Matcher, TooManyStates, matcher_of_rules, with_sums

_SHORTEST = 8  # a shorter window has no more states than a sum
_MOST_STATES = 60_000  # of a line with its sums, so that its tiles can be listed
_LEVELS_IN_THE_PLANE = (64, 12)  # there each level multiplies a shape's tiles, so few may do better than many
_IN_THE_RUNNING = 0.97  # of the best rate along the lines
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Narrowing:
    """`Narrowing()` is the constraint as it was stated."""

    halvings: int = 0  # of its largest windows
    sums: tuple[RunningSum, ...] = ()  # in place of the windows of one row or column...
    from_length: int = 0  # ...that are at least this long
    lockstep: bool = False

    @property
    def note(self) -> str:
        levels = " and ".join(str(len(running.levels())) for running in self.sums)
        notes = {
            f"windows as {'sums' if len(self.sums) > 1 else 'a sum'} of {levels} levels": bool(self.sums),
            f"windows halved {plural(self.halvings, 'time')}": self.halvings > 0,
            "columns in lockstep": self.lockstep,
        }
        return "".join(f", {note}" for note, applies in notes.items() if applies)

    def is_exact(self, constraint: Constraint, one_width: bool) -> bool:
        """Whether having no collection says anything of the constraint. A band forgets how a line began."""
        in_bands = not one_width and any(running.two_sided for running in sums_of(constraint))
        return not (self.halvings or self.sums or in_bands)

    def rules(self, constraint: Constraint) -> tuple[Rule, ...]:
        rules = tuple(rule for rule in rules_of(constraint) if not 0 < self.from_length <= window_length(rule))
        for _ in range(self.halvings):
            rules = halved(rules)
        return rules

    def matcher(self, constraint: Constraint, one_width: bool, budget: Budget, width: float = math.inf) -> Matcher:
        """For `one_width`, lines start afresh, and rules too wide for the `width` go. Raises TooManyStates."""
        sums = sums_of(constraint) + self.sums
        sums, lockstep = in_lockstep(sums) if self.lockstep and not one_width else (sums, None)
        local = [rule for rule in self.rules(constraint) if rule.width <= width]
        return with_sums(matcher_of_rules(local, constraint.alphabet, budget), sums, not one_width, lockstep)

    def line(self, constraint: Constraint, down: bool, budget: Budget) -> Matcher:
        """Of a single row, or a column laid flat. Raises TooManyStates."""
        return line_matcher(self.rules(constraint), sums_of(constraint) + self.sums, constraint.alphabet, down, budget)


def ladders(constraint: Constraint, budget: Budget) -> list[Iterable[Narrowing]]:
    """Each ladder is worth one try, at its first rung that is small enough. It runs from best rate to fewest states."""
    halves = _with_halvings(constraint, Narrowing())
    if not any(window_length(rule) >= _SHORTEST for rule in rules_of(constraint)):
        found = [halves]
    elif rows_alone(constraint) or rows_alone(transposed(constraint)):
        return [_along_one_axis(constraint, halves, budget)]
    else:
        found = _in_the_plane(constraint, halves, budget)
    if rows_alone(transposed(constraint)):
        return [*found]
    return [[_stepped(constraint, rung) for rung in ladder] for ladder in found]


def _stepped(constraint: Constraint, rung: Narrowing) -> Narrowing:
    return replace(rung, lockstep=in_lockstep(sums_of(constraint) + rung.sums)[1] is not None)


def _with_halvings(constraint: Constraint, first: Narrowing) -> list[Narrowing]:
    rungs, rules = [first], first.rules(constraint)
    while (stricter := halved(rules)) != rules:
        rungs, rules = [*rungs, replace(first, halvings=len(rungs))], stricter
    return rungs


def _along_one_axis(constraint: Constraint, halves: list[Narrowing], budget: Budget) -> Iterator[Narrowing]:
    """There a line's rate is the collection's, so the rungs can be put in order before any is tried."""
    yield halves[0]
    rated = _summed(constraint, _MOST_STATES, budget)
    rated |= dict.fromkeys(*_first_that_fits(constraint, halves[1:], budget))
    yield from sorted(rated, key=lambda rung: -rated[rung])


def _first_that_fits(constraint: Constraint, rungs: list[Narrowing], budget: Budget) -> tuple[list[Narrowing], float]:
    """The rungs from the first whose lines have few enough states, and that one's worth."""
    for number, rung in enumerate(rungs):
        if (value := _worth(constraint, rung, budget)) > -math.inf:
            return rungs[number:], value
    return [], -math.inf


def _in_the_plane(constraint: Constraint, halves: list[Narrowing], budget: Budget) -> list[list[Narrowing]]:
    found = [halves]
    for levels in _LEVELS_IN_THE_PLANE:
        if (rungs := list(_summed(constraint, levels, budget))) and all(rungs[0] != ladder[0] for ladder in found):
            found.append(rungs + _with_halvings(constraint, rungs[0])[1:])
    rated = [(_first_that_fits(constraint, ladder, budget)[1], ladder) for ladder in found]
    rated.sort(key=lambda pair: -pair[0])
    return [ladder for rate, ladder in rated if ladder is not halves or rate >= _IN_THE_RUNNING * rated[0][0]]


def _worth(constraint: Constraint, rung: Narrowing, budget: Budget) -> float:
    """The rate of a row and that of a column, together; minus infinity if either has too many states."""
    try:
        lines = [rung.line(constraint, down, budget) for down in (False, True)]
    except TooManyStates:
        return -math.inf
    return sum(worth(line_growth(line, _TOLERANCE, budget).value, line.rows) for line in lines)


def _summed(constraint: Constraint, most_levels: int, budget: Budget) -> dict[Narrowing, float]:
    """With sums for the longest window, for the two longest, and so on: each with its worth, the best first."""
    lengths = {length for rule in rules_of(constraint) if (length := window_length(rule)) >= _SHORTEST}
    rungs: list[Narrowing] = []
    for length in sorted(lengths, reverse=True):
        with suppress(TooManyStates):
            rungs += _summed_from(constraint, length, most_levels, budget)
    rated = [(rung, _worth(constraint, rung, budget)) for rung in rungs]
    return dict(sorted((pair for pair in rated if pair[1] > -math.inf), key=lambda pair: -pair[1]))


def _summed_from(constraint: Constraint, length: int, most_levels: int, budget: Budget) -> list[Narrowing]:
    """Each window gets its sums beside the best of those before it. Later rungs take each one's next best."""
    windows = line_windows(
        [rule for rule in rules_of(constraint) if window_length(rule) >= length], constraint.alphabet
    )
    fronts: list[list[tuple[RunningSum, ...]]] = []
    best = Narrowing(from_length=length)
    for number, (down, window) in enumerate(windows):
        others = best.line(constraint, down, budget)
        sharing = sum(its == down for its, _ in windows[number:])
        levels = min(most_levels, int((_MOST_STATES / others.rows) ** (1 / sharing)))
        budget.report(f"choosing a running sum for the window of {window.length:,} cells")
        if not (options := sums_for(window, others, max(levels, 1), budget)):
            return []
        fronts.append([tuple(replace(running, down=down) for running in option.sums) for option in options])
        best = replace(best, sums=best.sums + fronts[-1][0])
    places = range(max(map(len, fronts)))
    return [replace(best, sums=sum((front[min(at, len(front) - 1)] for front in fronts), ())) for at in places]
