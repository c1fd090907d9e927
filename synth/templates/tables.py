"""The tables that are fitted to a template: the best of a modest size, its other shapes, and then larger ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.proof import Verdict
from synth.search.result import NO_DATA, Attempt, Synthesis

Answer = tuple[Synthesis, dict[str, Verdict]]
Search = Callable[[Options, Budget], Answer]  # for a collection with no template

# Each layer has a bit for every tile, so a larger table must earn its place. The last is only for want of any fit.
_MOST_TILES = (3_000, 30_000, 1_000_000)
_SHARE_OF_TIME = 1 / 3  # of what is left, for one search
_OTHER_SEEDS = 2
_ROOM = 0.005  # below capacity, as a share of the rate, for which a larger table is sought


class Tables:
    """`needed` says what rate a table must have, to be worth fitting now. It is 0 while nothing fits.

    If it is `frugal`, larger tables are only for want of any fit.
    """

    def __init__(
        self, search: Search, options: Options, needed: Callable[[], float], frugal: bool, budget: Budget
    ) -> None:
        self._search, self._needed, self._frugal, self._budget = search, needed, frugal, budget
        self._options = replace(options, method="states")
        self._shapes: list[Options] = []
        self._seen: set[str] = set()  # fingerprints
        self.last: Synthesis | None = None  # of the searches among all shapes
        self.cut_short: str | None = None

    def __iter__(self) -> Iterator[Answer]:
        given = self._options
        limits = [given.max_tiles] if given.max_tiles else _MOST_TILES[-1:] if given.whole_shape else _MOST_TILES
        for most in limits:
            if self.last and not self._may_gain(self.last, most):
                break
            options = replace(given, max_tiles=max(most, given.least))
            answer = self._answer(options)
            self.last = answer[0]
            yield from self._if_new(answer)
            yield from self._other_shapes(options, self.last)
            yield from self._other_seeds(options)

    def _other_shapes(self, options: Options, result: Synthesis) -> Iterator[Answer]:
        """Those that the search found on its way, the best first."""
        found = [(attempt.rate.value, attempt) for attempt in result.attempts if attempt.rate]
        for rate, attempt in sorted(found, key=lambda pair: -pair[0]):
            shape = _of_shape(self._options, attempt)
            if shape not in self._shapes and rate > max(self._needed(), NO_DATA):
                self._shapes.append(shape)
                if not options.whole_shape:
                    yield from self._if_new(self._answer(replace(shape, max_tiles=options.max_tiles)))

    def _other_seeds(self, options: Options) -> Iterator[Answer]:
        """While nothing fits. Another seed may give an ordered code another order."""
        for seed, shape in product(range(options.seed + 1, options.seed + 1 + _OTHER_SEEDS), self._shapes):
            if not self._needed():
                yield from self._if_new(self._answer(replace(shape, max_tiles=options.max_tiles, seed=seed)))

    def _may_gain(self, last: Synthesis, most: int) -> bool:
        if not self._needed():
            return True
        room = last.capacity.estimate - last.rate.value if last.capacity and last.rate else 0.0
        return not self._frugal and most < _MOST_TILES[-1] and room > _ROOM * self._needed()

    def _answer(self, options: Options) -> Answer:
        self._budget.check()
        answer = self._search(options, self._budget.within(self._budget.left * _SHARE_OF_TIME))
        if answer[0].stopped:
            self.cut_short = self._budget.why_stopped or "a search for tiles ran out of its share of the time"
        return answer

    def _if_new(self, answer: Answer) -> Iterator[Answer]:
        found, rate = answer[0].collection, answer[0].rate
        if found and rate and found.fingerprint not in self._seen and rate.value >= self._needed():
            self._seen.add(found.fingerprint)
            yield answer


def _of_shape(options: Options, attempt: Attempt) -> Options:
    """The search lists longer steps only under a larger K."""
    step = attempt.tile_size[0]
    least = 2 if step > 1 and options.min_candidates == 1 and not options.step else options.min_candidates
    shape = replace(options, memory=attempt.memory, lead=attempt.lead, step=step, in_cells=attempt.in_cells)
    return replace(shape, min_candidates=least)
