"""Climbing through the shapes of state tiles, from small to large."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from codec.base import MAX_TILE_SIDE
from codec.constraints import rows_alone
from synth.runtime.workers import Workers
from synth.search.attempts import Attempts
from synth.search.result import CLOSE, NO_DATA, Hint, Progress, Status
from synth.search.shrinking import worth_listing
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import Narrowing, ladders
from synth.search.states.plans import RunCounter, run_plans
from synth.tiles.states.listing import Shape

# Tiles of one shape. A survey of all steps goes on to the third only while it has no rate, and to the last if the
# rate is poor.
FEW, SMALL, MANY, LARGE, LARGEST = 15_000, 300_000, 1_000_000, 2_000_000, 5_300_000
THINNED = 4_000_000  # tiles that are kept of a step past those
_LONGEST_STEP = 12  # of a survey; past it, only rows alone go on, and only until they have a rate
_AT_ONCE = 4  # plans of a survey; it does not follow --jobs, so that the result does not
_POOR = 0.95  # of the capacity; under it the rates of neighbouring shapes differ too much for a climb to find the best
_NOT_HOPELESS = 0.8  # of the capacity; further off, the time is better left to the paper's tiles
_WITHIN_REACH = 0.97  # of the best rate; from there, a longer step may make up the rest
_NEAR_ENOUGH = 0.999  # of the capacity, to spare the large shapes of a climb that is stuck
_PATIENCE, _FRUITLESS = 3, 8  # rounds with no gain; more while there is no rate
_GAIN = CLOSE / 2  # a share of the rate; two such gains change the answer
# A shape may only have been unlucky if it is this near to the leader: as a share of what the leader lacks of the
# capacity, or in standard errors.
_NEAR_SHARE, _NEAR_ERRORS = 0.05, 4
_CHEAP = 5_000  # tiles of a shape whose heirs are worth a try though it does not lead
_COSTLY = 50_000  # tiles of a shape whose heirs are not worth a try once it has fallen behind
_NEARLY_THERE = 0.99  # of the capacity; from there on, the wrong leader loses little
_ENOUGH_TO_GUESS = 4  # shapes listed
_MODESTY = 0.5  # of a guessed size: to skip a shape that fits costs more than to try one that does not


@dataclass
class Climb:
    """With one cell to a position it starts from the smallest shape. With more, from the best of a survey of steps."""

    attempts: Attempts
    workers: Workers
    narrowing: Narrowing = field(default_factory=Narrowing)
    least: int | None = None  # a K other than the request's
    _refused: dict[tuple[Narrowing, Shape], int] = field(default_factory=dict)  # the limit that each was past

    def small(self) -> None:
        """Windows that are too large are narrowed until some shape can be listed."""
        for ladder in ladders(self.attempts.constraint, self.attempts.budget):
            for self.narrowing in ladder:
                self._small()
                sizes = [progress.listed or 0 for progress in self._listed().values()]
                # Under `max_tiles`, a narrowing that fits as it is may beat a wider one that was cut down.
                if sizes and min(sizes) <= (self.attempts.options.max_tiles or SMALL):
                    break
            if self.attempts.done():
                return

    def large(self) -> None:
        """Go on at the narrowing that has done best."""
        tried = [(plan, p) for plan, p in self.attempts.standings.items() if p and isinstance(plan, StatePlan)]
        if tried:
            best, _ = max(tried, key=lambda pair: (pair[1].rate, pair[0].narrowing == self.narrowing))
            self.narrowing = best.narrowing
        if self._long_steps and self.attempts.short_of(_POOR):
            self._survey(LARGEST)
            self._one_step_further()
            return
        if self._stuck():
            self.with_two_candidates()
            if not self.attempts.short_of(_NEAR_ENOUGH):
                return
        self._climb(LARGE)

    def with_two_candidates(self) -> None:
        """A collection for K = 2 meets K = 1 too, and its longer steps may do what one cell cannot."""
        if self.attempts.options.step:
            return
        twin = Climb(self.attempts, self.workers, self.narrowing, least=2)
        twin._survey(FEW)
        if any(progress.rate > _WITHIN_REACH * self.attempts.best() for progress in twin._known().values()):
            twin._climb(MANY)

    def _stuck(self) -> bool:
        """Whether more memory has stopped paying, short of the capacity. Long steps may suit such a constraint."""
        if self.attempts.options.objective == "worst-case":  # its large shapes only seem to lose, until a second try
            return False
        listed = self._listed()
        if self._long_steps or not listed or not self.attempts.short_of(_NEAR_ENOUGH):
            return False
        return _leader(listed).memory < max(shape.memory for shape in listed)

    @property
    def _long_steps(self) -> bool:
        return bool(self.least) or self.attempts.options.one_step != 1

    @cached_property
    def _counter(self) -> RunCounter:
        return RunCounter(self.attempts.budget)

    def _small(self) -> None:
        if self._long_steps:
            self._survey(SMALL if self.attempts.options.min_candidates == "max" else FEW)
            if self.attempts.best() <= NO_DATA:
                self._survey(MANY)
            elif self.attempts.short_of(_NEARLY_THERE):
                self._survey(SMALL)
        self._climb(SMALL)

    def _survey(self, most: int) -> None:
        """The smallest memories and leads at every step. Which step suits a constraint cannot be foreseen."""
        attempts, constraint, options = self.attempts, self.attempts.constraint, self.attempts.options
        longest = MAX_TILE_SIDE if rows_alone(constraint) else _LONGEST_STEP
        counted = run_plans(constraint, options, self.narrowing, self._limit(most), longest, attempts.budget)
        # No step can give every context more choice than its cells hold.
        most_bits = attempts.capacity.upper_bound if attempts.capacity else math.inf
        if any(plan.shape.lead for plan, _ in counted):  # with none, a large shape loses to smaller ones
            counted = [each for each in counted if each.plan.shape.lead or each.tiles <= MANY]
        roomy = [plan for plan, _ in counted if plan.cells * most_bits >= math.log2(self.least or options.least)]
        plans = [replace(plan, least=self.least) for plan in roomy or [plan for plan, _ in counted[:_AT_ONCE]]]
        plans = [plan for plan in plans if not self._was_listed(plan)]
        at_once = _AT_ONCE if most <= SMALL else max(len(plans), 1)
        for start in range(0, len(plans), at_once):
            wave, best = plans[start : start + at_once], attempts.best()
            wanted = [plan for plan in wave if plan.cells <= _LONGEST_STEP or best <= NO_DATA or options.step]
            if not attempts.done():
                attempts.follow([replace(plan, to_beat=best) for plan in wanted], self.workers)

    def _one_step_further(self) -> None:
        """K costs less with each cell of a position, so a step that is too long to list whole may still win thinned."""
        attempts, options = self.attempts, self.attempts.options
        if (options.memory, options.lead, options.step) != (None, None, None) or self._limit(THINNED) < THINNED:
            return
        if not _NOT_HOPELESS * attempts.estimate < attempts.best(states=True) < _POOR * attempts.estimate:
            return
        steps = [shape.step for shape, known in self._known().items() if shape[:2] == (1, 1) and known.listed]
        if steps and max(steps) < _LONGEST_STEP:
            plan = StatePlan(
                constraint=attempts.constraint,
                shape=Shape(1, 1, max(steps) + 1),
                narrowing=self.narrowing,
                most=THINNED,
                thinned=True,
                to_beat=attempts.best(),
            )
            attempts.follow([plan], self.workers)

    def _was_listed(self, plan: StatePlan) -> bool:
        progress = self.attempts.standings.get(plan)
        return progress is not None and progress.listed is not None

    def _climb(self, most: int) -> None:
        """Each round tries more lead, more memory and perhaps a longer step, and goes on from the best."""
        attempts = self.attempts
        heirs = shapes = self._start()
        best, stale = 0.0, 0
        patience, fruitless = (_PATIENCE - 1, _PATIENCE) if self._long_steps else (_PATIENCE, _FRUITLESS)
        while not attempts.done() and stale < (patience if best > NO_DATA else fruitless):
            if not (reached := self._round(shapes, self._limit(most))):
                break
            shape = _leader(reached)
            leader = reached[shape]
            stale = 0 if leader.rate > max(NO_DATA, best * (1 + _GAIN) + leader.error) else stale + 1
            crowded = not self._long_steps and any(heir not in reached for heir in heirs)
            if _at_the_top(leader, best, stale, crowded):
                break
            best = max(best, leader.rate)
            heirs = [heir for heir in self._larger(shape) if not _failed_before(shape, heir, self._known())]
            others = [heir for rival in self._rivals(leader, reached) for heir in self._larger(rival)]
            shapes = list(dict.fromkeys(heirs + others))

    def _start(self) -> list[Shape]:
        options = self.attempts.options
        if self._long_steps:
            listed = self._listed()
            return [_leader(listed)] if listed else []
        memory = options.memory or 0
        return [Shape(memory, memory if options.lead is None else options.lead, 1)]

    def _limit(self, most: int) -> int:
        """Once something keeps to `max_tiles`, shapes far past it are left out."""
        if self.attempts.best(states=True) < NO_DATA:
            return most
        return worth_listing(most, self.attempts.options, self._long_steps)

    def _rivals(self, leader: Progress, reached: dict[Shape, Progress]) -> list[Shape]:
        """The shapes that nearly tie with the leader. Rounding chose among them, and their heirs may differ widely."""
        estimate = min(self.attempts.estimate, 2 * leader.rate)  # a far or unknown capacity does not make all a tie
        if leader.rate < NO_DATA or leader.rate > _NEARLY_THERE * estimate:
            return []
        near = leader.rate - max(_NEAR_SHARE * (estimate - leader.rate), _NEAR_ERRORS * leader.error)
        return [shape for shape, rival in reached.items() if rival.rate > near and (rival.listed or 0) <= _CHEAP]

    def _larger(self, shape: Shape) -> list[Shape]:
        """A lead gains more than a memory does, and for fewer tiles, so one shape trades the one for the other."""
        options, (memory, lead, step) = self.attempts.options, shape
        shapes: list[Shape] = []
        if options.width:
            return [Shape(0, 0, step + options.width)] if self._long_steps and step < MAX_TILE_SIDE else []
        if not rows_alone(self.attempts.constraint):  # or else there is nothing above to remember or to look ahead to
            if options.memory is None:
                shapes.append(Shape(memory + 1, max(lead, memory + 1) if options.lead is None else lead, step))
            if options.lead is None:
                shapes.append(Shape(memory, lead + 1, step))
            if options.lead is None and options.memory is None and memory > 1:
                shapes.append(Shape(memory - 1, lead + 1, step))
        if self._long_steps and not options.step and options.min_candidates != "max":
            for longer in (step + 1, step + 2):  # odd and even steps can differ widely
                given_memory, given_lead = options.cells_of(longer)
                shapes.append(Shape(given_memory or memory, given_lead or lead, longer))
        return [larger for larger in shapes if max(larger) <= MAX_TILE_SIDE]

    def _round(self, shapes: list[Shape], most: int) -> dict[Shape, Progress]:
        """The standings of those that can be listed. None is tried twice under one limit."""
        known = self._known()
        new = [s for s in shapes if s not in known or self._refused.get((self.narrowing, s), most) < most]
        plans = [
            StatePlan(
                constraint=self.attempts.constraint,
                shape=shape,
                least=self.least,
                width=self.attempts.options.width,
                narrowing=self.narrowing,
                most=most,
                hint=_hint(shape, known),
                to_beat=self.attempts.best(states=True),
            )
            for shape in new
        ]
        plans = [plan for plan in plans if self._expected(plan, known) <= most]
        self.attempts.follow(plans, self.workers)
        known = self._known()
        for plan in plans:
            self._refused[self.narrowing, plan.shape] = most if known[plan.shape].listed is None else LARGEST
        listed = self._listed()
        return {shape: listed[shape] for shape in shapes if shape in listed}

    def _expected(self, plan: StatePlan, known: dict[Shape, Progress]) -> float:
        """A low guess at its tiles, so that no time goes on listing what cannot fit."""
        return self._counter.tiles(plan) if plan.cells > 1 else _extrapolated(plan.shape, known)

    def _listed(self) -> dict[Shape, Progress]:
        return {shape: progress for shape, progress in self._known().items() if progress.listed is not None}

    def _known(self) -> dict[Shape, Progress]:
        return {
            plan.shape: progress or Progress(Status.UNDECIDED)
            for plan, progress in self.attempts.standings.items()
            if isinstance(plan, StatePlan) and plan.narrowing == self.narrowing and plan.least == self.least
        }


def _leader(reached: dict[Shape, Progress]) -> Shape:
    """With no rate to go by, memory is what a collection lacks."""
    return max(reached, key=lambda shape: (reached[shape].rate * (reached[shape].rate > NO_DATA), shape.memory))


def _failed_before(leader: Shape, heir: Shape, known: dict[Shape, Progress]) -> bool:
    """Whether a costly leader's heir only adds lead, and that move gained nothing when a smaller shape last made it."""
    if (known[leader].listed or 0) <= _COSTLY or heir.memory > leader.memory or heir.step > 1:
        return False
    for less in range(1, heir.memory):
        before, after = (known.get(Shape(shape.memory - less, shape.lead - less, 1)) for shape in (leader, heir))
        if before and after and after.rate > NO_DATA:
            return after.rate < before.rate * (1 + _GAIN)
    return False


def _at_the_top(leader: Progress, best: float, stale: int, crowded: bool) -> bool:
    """Whether larger shapes are not worth their time. `crowded` says that one of this round was too large to list."""
    if not leader.listed:
        return True  # no tile is valid, and none will be
    if leader.rate <= NO_DATA:
        return False
    if leader.listed > _COSTLY and leader.rate < _NEARLY_THERE * best:
        return True  # large shapes have begun to lose, as they do when the worst case is too hard to prove
    # The siblings of a shape that is too large have heirs that gain little, and a large shape gets no second try.
    return crowded or stale * leader.listed > SMALL


def _labels(shape: Shape) -> int:
    """Those that a state holds. Each multiplies the tiles by about the same factor."""
    return shape.memory + max(shape.memory, shape.lead)


def _extrapolated(shape: Shape, known: dict[Shape, Progress]) -> float:
    """From the tiles of smaller shapes; 0 with too little to go by."""
    sizes = sorted((_labels(s), p.listed) for s, p in known.items() if p.listed and s.step == shape.step)
    if len(sizes) < _ENOUGH_TO_GUESS:
        return 0
    labels, count = min(size for size in sizes if size[0] == sizes[-1][0])
    # Memory and lead multiply by different factors, so the factor is taken over two labels or more.
    fewer, smaller = max((size for size in sizes if size[0] <= labels - 2), default=sizes[0])
    factor = (count / smaller) ** (1 / max(1, labels - fewer))
    return float(_MODESTY * count * factor ** (_labels(shape) - labels))


def _hint(shape: Shape, known: dict[Shape, Progress]) -> Hint | None:
    near = [p for s, p in known.items() if s.step == shape.step and 0 <= shape.memory - s.memory <= 1]
    draft = max(near, key=lambda progress: progress.rate).draft if near else None
    return draft.hint if draft else None
