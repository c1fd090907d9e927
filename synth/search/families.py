"""Which plans a request leads to: the one that it names, or families of them for the schedule."""

import math

from codec.base import Size, TilesatError
from codec.constraints import rows_alone, why_no_blocks
from synth.search.attempts import Attempts
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.plans import AllMethods, Sizes, plans_at, plans_for
from synth.search.result import NO_DATA
from synth.search.schedule import EARLY, LARGE, LAST, LATE, Family, Goal, Terms
from synth.search.states.climbing import Climb
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import Narrowing, ladders
from synth.search.states.steps import RunCounter, Steps, frames
from synth.tiles.states.listing import Shape

_ROOMY = 300_000  # tiles of a narrowing's smallest shape; with more, a stricter narrowing does better
_QUICK_TO_COUNT = 20_000
_SECOND_CHOICE = 4 * EARLY  # a budget; under K = 1, single cells have often reached the capacity by then
_SHORT = 0.03  # a shortfall that more memory seldom makes up
_FAR = 0.1  # a shortfall at which a stricter constraint may do better, since its tiles can be larger


def pursue(attempts: Attempts, goal: Goal, tile: Size | None) -> None:
    """A size or shape that is given gets all the effort. Otherwise the schedule goes through the goal's families."""
    constraint, options = attempts.constraint, attempts.options
    no_blocks = why_no_blocks(constraint)
    if no_blocks and (tile or options.blocks_only):
        raise TilesatError(no_blocks)
    if options.width:
        if not _one_shape(attempts, Shape(0, 0, options.width * (options.rows or 1))):
            rows = f" and {options.rows} rows" if options.rows else ""
            raise TilesatError(f"a width of {options.width}{rows} has too many states; leave --width out")
        if not options.rows and options.least > 1:  # with K = 1, one row to a position reaches the strip's capacity
            goal.search(attempts)
    elif options.whole_shape:
        _one_shape(attempts, Shape(*options.whole_shape))
    elif tile or options.method == "nom":
        _sizes_of_blocks(attempts, tile)
    else:
        goal.search(attempts)


def _one_shape(attempts: Attempts, shape: Shape) -> bool:
    """Long windows are narrowed until the shape can be listed. Says whether it could."""
    counter = RunCounter(attempts)
    for narrowing in ladders(attempts.constraint, attempts.budget)[0]:
        plan = counter.plan(narrowing, shape, _QUICK_TO_COUNT)
        attempts.follow_alone(plan)
        progress = attempts.standings[plan]
        if not progress or progress.listed is not None:
            return True
    return False


def _sizes_of_blocks(attempts: Attempts, tile: Size | None) -> None:
    constraint, options, budget = attempts.constraint, attempts.options, attempts.budget
    budget.report("estimating tile counts")
    plans = plans_at(constraint, tile, options.method, budget) if tile else plans_for(constraint, options, budget)
    if len(plans) == 1:
        attempts.follow_alone(plans[0])
    else:
        attempts.follow(plans)


def may_take_blocks(attempts: Attempts) -> bool:
    return not attempts.options.states_only and not why_no_blocks(attempts.constraint)


def towards_capacity(attempts: Attempts, trusts_large_shapes: bool = True) -> list[Family]:
    """The families for the mean rate and the worst case.

    Unless it `trusts_large_shapes`, one that gains nothing is taken to have lacked work, and not to be the climb's end.
    """
    options, in_the_plane = attempts.options, not rows_alone(attempts.constraint)
    largest_k = options.min_candidates == "max"
    if options.blocks_only or (largest_k and in_the_plane and may_take_blocks(attempts)):
        return [AllMethods(attempts, last_resorts=True)]
    if not largest_k:  # a rate near the capacity says nothing of K
        attempts.estimate_capacity()

    counter, families = RunCounter(attempts), list[Family]()
    for narrowing in _narrowings(attempts, counter):
        if options.one_step == 1:
            families += _one_cell(attempts, counter, narrowing, trusts_large_shapes)
        else:
            families += _long_steps(attempts, counter, narrowing, None, Terms())
    if not may_take_blocks(attempts):
        return families
    # Under a constraint on rows alone, state tiles lose nothing, and only they run on from one row into the next.
    if in_the_plane:
        terms = Terms(EARLY if options.least > 1 else _SECOND_CHOICE, tile_cost=BlockPlan.tile_cost)
        families += [Sizes(attempts, least, terms=terms) for least in ([None, 2] if options.least == 1 else [None])]
        families.append(AllMethods(attempts, terms=Terms(LATE, lambda: _blocks_lead(attempts), waits=True)))
        families.append(AllMethods(attempts, terms=Terms(LAST, lambda: attempts.shortfall() > _FAR, waits=True)))
    with_no_data = Terms(LATE, lambda: attempts.best() < NO_DATA, waits=True)
    return [*families, AllMethods(attempts, last_resorts=True, terms=with_no_data)]


def _one_cell(attempts: Attempts, counter: RunCounter, narrowing: Narrowing, trusted: bool) -> list[Family]:
    """Where single cells fall short, long steps with K = 2 may not. They meet K = 1 too, and rise by leaps."""
    options, climb = attempts.options, Climb(attempts, counter, narrowing, terms=Terms(EARLY))
    # For rows alone, single cells reach the capacity if they get their weights and all their tiles.
    if options.step or (rows_alone(attempts.constraint) and not options.uniform and not options.max_tiles):
        return [climb]

    def wanted() -> bool:
        begun = any(isinstance(plan, StatePlan) and plan.least for plan in attempts.standings)
        return begun or attempts.shortfall() > _SHORT or (trusted and climb.is_stuck())

    return [climb, *_long_steps(attempts, counter, narrowing, 2, Terms(LARGE, wanted, tile_cost=2, near=3))]


def _long_steps(
    attempts: Attempts, counter: RunCounter, narrowing: Narrowing, least: int | None, terms: Terms
) -> list[Family]:
    steps = [Steps(attempts, counter, narrowing, frame, least, terms=terms) for frame in frames(attempts)]
    return [*steps, Climb(attempts, counter, narrowing, least, long_steps=True, terms=terms)]


def _blocks_lead(attempts: Attempts) -> bool:
    blocks = attempts.leader(lambda plan: isinstance(plan, BlockPlan))
    return bool(blocks and blocks.rate >= attempts.best())


def _narrowings(attempts: Attempts, counter: RunCounter) -> list[Narrowing]:
    """Windows are narrowed until the smallest shape is small. One that fits `max_tiles` may beat one that is cut."""
    options, found = attempts.options, []
    memory = options.memory or 0
    shape = Shape(0, 0, options.width) if options.width else Shape(memory, options.lead or memory, 1)
    for ladder in ladders(attempts.constraint, attempts.budget):
        for narrowing in ladder:
            tiles = counter.plan(narrowing, shape, _ROOMY).tiles
            found += [narrowing] * (tiles < math.inf)
            if tiles <= (options.max_tiles or _ROOMY):
                break
    return found or [narrowing]
