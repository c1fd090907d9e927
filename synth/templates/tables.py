"""The tables that are fitted to a template: the best of a modest size, its other shapes, and then larger ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from synth.runtime.options import Options
from synth.search.proof import Verdict
from synth.search.result import NO_DATA, Attempt, Synthesis

Answer = tuple[Synthesis, dict[str, Verdict]]

# Each layer has a bit for every tile, so a larger table must earn its place. The last is only for want of any fit.
_MOST_TILES = (3_000, 30_000, 1_000_000)
_OTHER_SEEDS = 2
_ROOM = 0.005  # below capacity, as a share of the rate, for which a larger table is sought


def tables(
    search: Callable[[Options], Answer], given: Options, needed: Callable[[], float], frugal: bool
) -> Iterator[Answer]:
    """`needed` says what rate a table must have, to be worth fitting now. It is 0 while nothing fits.

    If it is `frugal`, larger tables are only for want of any fit.
    """
    shapes: list[Options] = []
    usual = _MOST_TILES[-1:] if given.whole_shape else _MOST_TILES
    for limit in [given.max_tiles] if given.max_tiles else usual:
        most = max(limit, given.least)
        result, verdicts = search(replace(given, max_tiles=most))
        yield result, verdicts
        # The other shapes that the search found on its way, the best first.
        found = [(attempt.rate.value, _of_shape(given, attempt)) for attempt in result.attempts if attempt.rate]
        for rate, shape in sorted(found, key=lambda pair: -pair[0]):
            if shape not in shapes and rate > max(needed(), NO_DATA):
                shapes.append(shape)
                if not given.whole_shape:
                    yield search(replace(shape, max_tiles=most))
        # Another seed may give an ordered code another order.
        for seed, shape in product(range(given.seed + 1, given.seed + 1 + _OTHER_SEEDS), shapes):
            if not needed():
                yield search(replace(shape, max_tiles=most, seed=seed))
        room = result.capacity.estimate - result.rate.value if result.capacity and result.rate else 0.0
        if needed() and (frugal or limit >= _MOST_TILES[-2] or room <= _ROOM * needed()):
            return


def _of_shape(options: Options, attempt: Attempt) -> Options:
    """The search lists longer steps only under a larger K."""
    step = attempt.tile_size[0]
    least = 2 if step > 1 and options.min_candidates == 1 and not options.step else options.min_candidates
    shape = replace(options, memory=attempt.memory, lead=attempt.lead, step=step, in_cells=attempt.in_cells)
    return replace(shape, min_candidates=least)
