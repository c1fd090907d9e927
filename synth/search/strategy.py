"""The step "plan": which sizes and shapes a request leads to, and in which order."""

from dataclasses import replace

from codec.base import Size, TilesatError
from codec.constraints import rows_alone, why_no_blocks
from synth.runtime.workers import Workers
from synth.search.attempts import Attempts
from synth.search.blocks.kind import BlockPlan
from synth.search.blocks.plans import plans_at, plans_for, small_sizes
from synth.search.result import NO_DATA
from synth.search.states.climbing import Climb
from synth.search.states.kind import StatePlan
from synth.search.states.narrowing import ladders
from synth.tiles.blocks.spec import TileSpec
from synth.tiles.states.listing import Shape

_IN_THE_RUNNING = 0.9  # of the other kind's rate; large tiles seldom make up more than the rest
_FEW_TILES, _MORE_TILES = 8000, 300_000  # of the paper's, in a first look at them and in a second
# Shares of the estimated capacity. Below the first, neither kind of tile is ruled out.
_FAR, _FAR_WITH_A_LARGER_K = 0.85, 0.9
_LONG_STEPS_MAY_WIN = 0.97  # even where K = 1 has no need of them
_SECOND_LOOK_MAY_WIN = 0.97  # nearer, large state tiles are the likelier to win, and go first
_LARGE_TILES_MAY_WIN = 0.997  # with a larger K, where small tiles of the paper's say nothing of large ones


def pursue(attempts: Attempts, tile: Size | None) -> None:
    """A size or shape that is given gets all the effort. Otherwise the objective goes through the plans."""
    constraint, options = attempts.constraint, attempts.options
    no_blocks = why_no_blocks(constraint)
    if no_blocks and (tile or options.blocks_only):
        raise TilesatError(no_blocks)
    if options.width:
        if not _one_shape(attempts, Shape(0, 0, options.width * (options.rows or 1))):
            rows = f" and {options.rows} rows" if options.rows else ""
            raise TilesatError(f"a width of {options.width}{rows} has too many states; leave --width out")
        if options.rows or options.least == 1:  # with K = 1, one row to a position reaches the strip's capacity
            return
    elif options.whole_shape:
        _one_shape(attempts, Shape(*options.whole_shape))
        return
    elif tile or options.method == "nom":
        _sizes_of_blocks(attempts, tile)
        return
    with Workers(attempts.jobs, attempts.budget) as workers:
        attempts.objective.try_plans(attempts, workers)


def states_only(attempts: Attempts) -> bool:
    return attempts.options.states_only or bool(why_no_blocks(attempts.constraint))


def _one_shape(attempts: Attempts, shape: Shape) -> bool:
    """Long windows are narrowed until the shape can be listed. Says whether it could."""
    for narrowing in ladders(attempts.constraint, attempts.budget)[0]:
        plan = StatePlan(constraint=attempts.constraint, shape=shape, width=attempts.options.width, narrowing=narrowing)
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
        return
    with Workers(attempts.jobs, budget) as workers:
        attempts.follow(plans, workers)


def towards_capacity(attempts: Attempts, workers: Workers) -> None:
    """Small tiles of both kinds, and then large ones of the kinds that are still in the running."""
    constraint, options = attempts.constraint, attempts.options
    only_states = states_only(attempts)
    if options.blocks_only or (options.min_candidates == "max" and not only_states and not rows_alone(constraint)):
        _sizes_of_blocks(attempts, None)
        return
    attempts.estimate_capacity()
    if options.least > 1 and not only_states and not rows_alone(constraint):
        attempts.follow(_exact_blocks(attempts, _FEW_TILES), workers)  # these are quick, and long steps may not be
    climb = Climb(attempts, workers)
    climb.small()
    # Under a constraint on rows alone, state tiles lose nothing, and only they run on from one row into the next.
    if only_states or (rows_alone(constraint) and attempts.best() > NO_DATA):
        climb.large()
    elif not attempts.done():
        _both_kinds(attempts, workers, climb)
    if options.min_candidates == 1 and attempts.short_of(_LONG_STEPS_MAY_WIN) and not attempts.no_block_is_valid():
        climb.with_two_candidates()


def _both_kinds(attempts: Attempts, workers: Workers, climb: Climb) -> None:
    options = attempts.options
    plans = _exact_blocks(attempts, _FEW_TILES)
    # The search under K = 2 sometimes finds the better collection, and that meets K = 1 too.
    twins = [replace(plan, least=2) for plan in plans if options.min_candidates == 1]
    attempts.follow([*plans, *twins], workers)
    if attempts.no_block_is_valid():
        return
    if options.least > 1 and attempts.best() > NO_DATA and attempts.short_of(_SECOND_LOOK_MAY_WIN):
        _second_look(attempts, workers)
    promising = attempts.best(states=True) > max(NO_DATA, _IN_THE_RUNNING * attempts.best(states=False))
    if promising:
        climb.large()
    if not attempts.done():
        attempts.follow(_large_blocks(attempts), workers)
    if not promising and attempts.best() < NO_DATA:
        climb.large()


def _exact_blocks(attempts: Attempts, most: int) -> list[BlockPlan]:
    """The largest few sizes with at most about `most` tiles that have not been tried."""
    sizes = small_sizes(attempts.constraint, most, attempts.budget)
    plans = [BlockPlan(method="search", spec=TileSpec(attempts.constraint, size)) for size in sizes]
    return [plan for plan in plans if plan not in attempts.standings]


def _second_look(attempts: Attempts, workers: Workers) -> None:
    """Ever larger tiles of the paper's, while they are in the running.

    With a larger K, the smallest often have no collection, and large state tiles may take all the time that is left.
    """
    for plan in _exact_blocks(attempts, _MORE_TILES):
        attempts.follow([plan], workers)
        if attempts.best(states=False) < _IN_THE_RUNNING * attempts.best(states=True):
            return


def _large_blocks(attempts: Attempts) -> list[BlockPlan]:
    larger_k = attempts.options.least > 1
    ahead = attempts.best(states=False) >= attempts.best(states=True)
    narrowed_too = ahead or attempts.short_of(_FAR_WITH_A_LARGER_K if larger_k else _FAR)
    if not narrowed_too and not (larger_k and attempts.short_of(_LARGE_TILES_MAY_WIN)):
        return []
    plans = plans_for(attempts.constraint, attempts.options, attempts.budget, last_resorts=attempts.best() < NO_DATA)
    if not narrowed_too:  # K costs less the more cells a position has, so only a larger position can do better
        leader = max(attempts.standings.items(), key=lambda pair: pair[1].rate if pair[1] else 0.0)[0]
        plans = [plan for plan in plans if plan.exact and plan.cells > leader.cells]
    return [plan for plan in plans if plan not in attempts.standings]
