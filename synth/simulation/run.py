"""A simulation from start to end: choosing the levels of noise, sharing out the pages, and counting those lost."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from scipy.special import betaincinv

from codec.base import PathLike, Size, TilesatError, as_int, as_size, cores, quoted
from codec.collections import DEFAULT, Collection, load_collection
from codec.framing import PageWriter, share_of
from codec.repair import WHOLE, safe_count
from synth.runtime.budget import Budget
from synth.runtime.options import check_limits
from synth.runtime.workers import Workers
from synth.simulation.noise import NOISES, noises_named
from synth.simulation.shannon import shannon_limit
from synth.simulation.trials import Batch, Bench, Point, run_batch

_STEPS = 0.6, 0.8, 1, 1.15, 1.3, 1.5, 1.9, 2.5, 3.5  # the default levels, against a cautious estimate of the limit
_PILOT, _HOPELESS = 12, 0.75  # pages at first; where this share of them is lost, more would add little
_CELLS_A_BATCH = 1 << 19
_CELLS_WORTH_A_WORKER = 1 << 22
_CONFIDENCE = 0.95
_STANDS = 0.01  # of the pages may be lost


@dataclass(frozen=True)
class Loss:
    """The pages that were lost at one share of parity and one level of noise.

    `repair`, `level` and `shannon_limit` are percentages. So are `low` and `high`, which are the exact 95% confidence
    interval for the share of pages lost. `payload_bytes` is what a page holds. There is no `shannon_limit` if even
    the worst of this noise leaves room for the payload.
    """

    repair: float
    noise: str
    level: float
    pages: int
    lost: int
    low: float
    high: float
    shannon_limit: float | None
    payload_bytes: int


def simulate(
    collection: Collection | PathLike = DEFAULT,
    *,
    page: Size | None = None,
    repair: float | str | Iterable[float | str] = 10,
    noise: str | Iterable[str] = "wrong",
    levels: float | str | Iterable[float | str] | None = None,
    pages: int = 100,
    seed: int = 0,
    jobs: int | None = None,
) -> list[Loss]:
    """Add seeded noise to pages with parity, and count those that `decode` loses. See `tilesat simulate`.

    `page` defaults to the size of the template, if there is one, or else to 256x256.

    >>> [loss.lost for loss in simulate("hard-square", page=(64, 64), repair=25, levels=[0.2, 20], pages=3)]
    [0, 3]
    """
    check_limits(None, jobs)
    bench = Bench.of(load_collection(collection), None if page is None else as_size(page, "page"), as_int(seed, "seed"))
    return run_simulation(bench, *trials_of(repair, noise, levels), as_int(pages, "pages"), jobs or cores(), Budget())


def trials_of(repair: object, noise: object, levels: object) -> tuple[list[int], list[str], list[float] | None]:
    """Each may be one value, several, or a string of them with commas between."""
    noises = [name for each in _listed(noise) for name in noises_named(each)]
    return list(map(share_of, _listed(repair))), noises, None if levels is None else _checked_levels(_listed(levels))


def _listed(value: object) -> list[Any]:
    if isinstance(value, str):
        return value.strip(", ").split(",")
    return [part for each in value for part in _listed(each)] if isinstance(value, Iterable) else [value]


def _checked_levels(levels: Iterable[float | str]) -> list[float]:
    checked = set()
    for level in levels:
        try:
            checked.add(value := float(str(level).strip().removesuffix("%")))
        except ValueError:
            value = math.nan
        if not 0 < value <= 100:
            raise TilesatError(f"a level of noise is a percentage above 0 and up to 100, not {quoted(level)}")
    return sorted(checked)


def run_simulation(
    bench: Bench,
    shares: list[int],
    noises: list[str],
    levels: list[float] | None,
    pages: int,
    jobs: int,
    budget: Budget,
) -> list[Loss]:
    if pages < 1 or bench.seed < 0 or not shares or not noises or levels == []:
        raise TilesatError("a simulation needs a page, a share, a noise and a level, and a seed from 0 up")
    writers = {share: PageWriter(bench.tiler, bench.size, share=share) for share in shares}
    quotas = {share: writer.lone_quota() for share, writer in writers.items()}
    points = [
        Point(share, noise, level)
        for share, writer in writers.items()
        for noise in dict.fromkeys(noises)
        for level in levels or _levels_near(writer, noise)
    ]
    tried, lost = Counter[Point](), Counter[Point]()
    cells, going = math.prod(bench.size), points
    with Workers(jobs if jobs > 1 and cells * pages * len(points) > _CELLS_WORTH_A_WORKER else 0, budget) as workers:
        for numbers in range(min(pages, _PILOT)), range(_PILOT, pages):
            size = max(1, min(_CELLS_A_BATCH // cells, -(-len(numbers) // jobs)))
            batches = [
                Batch(numbers[first : first + size], quota, some)
                for share, quota in quotas.items()
                if (some := [point for point in going if point.share == share])
                for first in range(0, len(numbers), size)
            ]
            for number, (point, count) in workers.results(run_batch, bench, batches):
                tried[point] += len(batches[number].pages)
                lost[point] += count
                budget.report(f"{tried.total():,} of up to {pages * len(points):,} pages; {lost.total():,} lost")
            going = [point for point in points if lost[point] < _HOPELESS * tried[point]]
    return [_loss(point, tried[point], lost[point], bench.tiler.alphabet, quotas[point.share]) for point in points]


def _levels_near(writer: PageWriter, noise: str) -> list[float]:
    expected = 100 * NOISES[noise].reach * (safe_count(writer.parity) if writer.parity else 1) / math.prod(writer.size)
    return sorted({min(100, float(f"{expected * step:.2g}")) for step in _STEPS})


def _loss(point: Point, pages: int, lost: int, alphabet: int, quota: int) -> Loss:
    """The interval is Clopper and Pearson's."""
    tail = (1 - _CONFIDENCE) / 2
    low = float(betaincinv(lost, pages - lost + 1, tail)) if lost else 0.0
    high = float(betaincinv(lost + 1, pages - lost, 1 - tail)) if lost < pages else 1.0
    share = point.share / WHOLE
    limit = shannon_limit(point.noise, share, alphabet)
    limit = None if limit is None else 100 * limit
    return Loss(100 * point.share / WHOLE, point.noise, point.level, pages, lost, 100 * low, 100 * high, limit, quota)


def curves(losses: Sequence[Loss]) -> list[list[Loss]]:
    """One for each share and noise, from the lowest level to the highest."""
    found: dict[tuple[float, str], list[Loss]] = {}
    for loss in losses:
        found.setdefault((loss.repair, loss.noise), []).append(loss)
    return list(found.values())


def level_stood(curve: Sequence[Loss]) -> float | None:
    """The highest level up to which at most 1 page in 100 was lost."""
    failing = min((loss.level for loss in curve if loss.lost > _STANDS * loss.pages), default=math.inf)
    return max((loss.level for loss in curve if loss.level < failing), default=None)
