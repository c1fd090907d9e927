"""The family of ever more memory and lead: a climb that goes on from the best shape of each generation."""

from dataclasses import dataclass, replace

from codec.base import MAX_TILE_SIDE
from synth.search.kind import Plan
from synth.search.result import CLOSE, NO_DATA, Hint, Progress
from synth.search.schedule import Family
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import Narrowing
from synth.search.states.steps import RunCounter
from synth.tiles.states.listing import Shape

LARGEST = 2_000_000  # tiles
_PATIENCE, _FRUITLESS = 3, 8  # generations with no gain; and with no rate at all
_GAIN = CLOSE / 2  # a share of the rate; two such gains change the answer
_LEAST_GROWTH = 1.5  # of the tiles, with each label that a state holds
_MODESTY = 0.5  # of a guessed size: to skip a shape that fits costs more than to try one that does not
# While the shortfall is over the first, a cheap shape nearly ties if it lacks at most the second's share of it more.
_OPEN_RACE, _NEARLY_TIED, _CHEAP = 0.01, 0.05, 5_000
_TIED_ERRORS = 4  # standard errors
_COSTLY = 50_000  # tiles

_Listed = dict[Shape, Progress]


@dataclass
class Climb(Family):
    """With one cell to a position it starts from the smallest shape, and with more from the best of any step."""

    counter: RunCounter
    narrowing: Narrowing
    least: int | None = None  # a K other than the request's
    long_steps: bool = False

    def is_judged_by(self, plan: Plan) -> bool:
        return isinstance(plan, StatePlan) and (plan.narrowing, plan.least) == (self.narrowing, self.least)

    def plans(self, most: float) -> list[Plan]:
        """Retrace the climb, up to the first generation that is not complete. Each with no gain halves the budget."""
        listed = self._listed()
        shapes = dict.fromkeys(self._start(listed), 0.0)  # each with a low guess at its tiles
        best, stale, spare = 0.0, 0, dict[Shape, float]()
        while stale < (_PATIENCE if best > NO_DATA or self.long_steps else _FRUITLESS):
            room = min(most / 2**stale if best > NO_DATA else most, LARGEST)
            missing = [shape for shape in shapes if shape not in listed]
            plans: list[Plan] = [plan for shape in missing if (plan := self._plan(shape, shapes[shape], room, listed))]
            if not plans and missing == list(shapes) and room == LARGEST and spare:
                shapes, spare = spare, {}  # a dead end, to which only noise led
                continue
            # With one cell, the heirs of a shape's smaller siblings gain little, so the climb waits for the shape.
            if plans or len(missing) == len(shapes) or (missing and not self.long_steps):
                return sorted(plans, key=lambda plan: plan.tiles)
            reached = {shape: listed[shape] for shape in shapes if shape in listed}
            leader = _leader(reached)
            promise, error = reached[leader].promise, reached[leader].error
            if not reached[leader].listed:
                break  # no tile is valid, and none will be
            stale = 0 if promise > max(NO_DATA, best * (1 + _GAIN) + error) else stale + 1
            best = max(best, promise)
            shapes = self._generation(self._parents(leader, reached), listed)
            spare = self._generation(_tied(reached), listed)
        return []

    def _generation(self, parents: list[Shape], listed: _Listed) -> dict[Shape, float]:
        return {heir: _guess(parent, heir, listed) for parent in parents for heir in self._heirs(parent, listed)}

    def is_stuck(self) -> bool:
        """Whether more memory has stopped paying."""
        listed = self._listed()
        return bool(listed) and max(shape.memory for shape in _tied(listed)) < max(shape.memory for shape in listed)

    def _listed(self) -> _Listed:
        standings = self.attempts.standings.items()
        return {
            plan.shape: progress
            for plan, progress in standings
            if isinstance(plan, StatePlan) and self.is_judged_by(plan) and progress and progress.listed is not None
        }

    def _start(self, listed: _Listed) -> list[Shape]:
        options = self.attempts.options
        if not self.long_steps:
            memory = options.memory or 0
            return [Shape(memory, memory if options.lead is None else options.lead, 1)]
        if not listed:
            return []
        return [max(listed, key=lambda shape: (_useful(listed[shape]), shape.memory > 0))]

    def _plan(self, shape: Shape, fewest: float, room: float, listed: _Listed) -> StatePlan | None:
        """None if it does not fit. Runs can be counted. Single cells are tried, and again if there is more room."""
        attempts = self.attempts
        if shape.step > 1:
            plan = self.counter.plan(self.narrowing, shape, room, self.least)
            fits = plan.tiles <= room and plan not in attempts.standings
        else:
            plan = StatePlan(constraint=attempts.constraint, shape=shape, narrowing=self.narrowing, least=self.least)
            before = next((old for old in attempts.standings if isinstance(old, StatePlan) and old == plan), None)
            fewest = max(fewest, _LEAST_GROWTH * before.most if before else 0)
            plan = replace(plan, most=int(min(room / _MODESTY, LARGEST)), tiles=fewest)
            fits = fewest <= room
        return replace(plan, hint=_hint(shape, listed)) if fits else None

    def _parents(self, leader: Shape, reached: _Listed) -> list[Shape]:
        """The leader, the best that keeps to `max_tiles`, and those that rounding may have put behind."""
        best, shortfall = reached[leader], self.attempts.shortfall(reached[leader].promise)
        if best.promise < NO_DATA:
            return [leader]
        parents = [leader, max(reached, key=lambda shape: reached[shape].rate)] if best.whole else [leader]
        if shortfall > _OPEN_RACE:
            near = best.promise - max(_NEARLY_TIED * shortfall * best.promise, _TIED_ERRORS * best.error)
            parents += [shape for shape, rival in reached.items() if rival.promise > near and _is_cheap(rival)]
        return parents

    def _heirs(self, shape: Shape, listed: _Listed) -> list[Shape]:
        """A lead gains more than a memory does, and for fewer tiles, so one heir trades the one for the other."""
        options, (memory, lead, step) = self.attempts.options, shape
        heirs: list[Shape] = []
        if self.attempts.has_one_word:
            return heirs
        if options.memory is None:
            heirs.append(Shape(memory + 1, max(lead, memory + 1) if options.lead is None else lead, step))
        if options.lead is None:
            heirs.append(Shape(memory, lead + 1, step))
        if options.lead is None and options.memory is None and memory > 1:
            heirs.append(Shape(memory - 1, lead + 1, step))
        if self.long_steps and not options.step and options.min_candidates != "max":
            for longer in (step + 1, step + 2):  # odd and even steps can differ widely
                given_memory, given_lead = options.cells_of(longer)
                heirs.append(Shape(given_memory or memory, given_lead or lead, longer))
        return [heir for heir in heirs if max(heir) <= MAX_TILE_SIDE and not _failed_before(shape, heir, listed)]


def _useful(progress: Progress) -> float:
    return progress.promise if progress.promise > NO_DATA else 0.0


def _is_cheap(progress: Progress) -> bool:
    return (progress.listed or 0) <= _CHEAP


def _leader(reached: _Listed) -> Shape:
    """With no rate to go by, memory is what a collection lacks."""
    return max(reached, key=lambda shape: (_useful(reached[shape]), shape.memory))


def _tied(reached: _Listed) -> list[Shape]:
    """The leader, and those that only noise may have put behind it."""
    best = reached[_leader(reached)]
    return [shape for shape, rival in reached.items() if rival.promise >= best.promise - _TIED_ERRORS * best.error]


def _guess(parent: Shape, heir: Shape, listed: _Listed) -> float:
    """Each label that a state holds multiplies the tiles by about the same factor."""

    def labels(shape: Shape) -> int:
        return shape.memory + max(shape.memory, shape.lead)

    first = min((shape for shape in listed if shape.step == parent.step), key=labels)
    tiles, fewest = listed[parent].listed or 1, listed[first].listed or 1
    factor = (tiles / fewest) ** (1 / max(1, labels(parent) - labels(first)))
    more = labels(heir) - labels(parent)
    return float(tiles * max(_MODESTY * factor**more, _LEAST_GROWTH**more))


def _failed_before(parent: Shape, heir: Shape, listed: _Listed) -> bool:
    """Whether a costly shape's heir only adds lead, and that move gained nothing when a smaller shape last made it."""
    if (listed[parent].listed or 0) <= _COSTLY or heir.memory > parent.memory or heir.step > 1:
        return False
    for less in range(1, heir.memory):
        before, after = (listed.get(Shape(shape.memory - less, shape.lead - less, 1)) for shape in (parent, heir))
        if before and after and after.promise > NO_DATA:
            return after.promise < before.promise * (1 + _GAIN)
    return False


def _hint(shape: Shape, listed: _Listed) -> Hint | None:
    near = [p for other, p in listed.items() if other.step == shape.step and 0 <= shape.memory - other.memory <= 1]
    best = max(near, key=lambda progress: progress.promise, default=None)
    draft = best and (best.whole or best.draft)
    return draft.hint if draft else None
