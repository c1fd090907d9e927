"""A simulation from start to end: choosing the levels of noise, sharing out the pages, and counting those lost."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from scipy.special import betaincinv

from codec.base import PathLike, Size, TilesatError, as_int, as_size, cores, quoted
from codec.collections import DEFAULT, Collection, load_collection
from codec.framing import PageWriter, share_of
from codec.repair import WHOLE, safe_count
from codec.tiling import tiler_for
from synth.runtime.budget import Budget
from synth.runtime.options import check_limits
from synth.runtime.workers import Workers
from synth.simulation.noise import NOISES, noises_named
from synth.simulation.shannon import shannon_limit
from synth.simulation.trials import Batch, Point, run_batch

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
    loaded, seed, pages = load_collection(collection), as_int(seed, "seed"), as_int(pages, "pages")
    size = default_size(loaded) if page is None else as_size(page, "page")
    shares, noises, given = trials_of(repair, noise, levels)
    if pages < 1 or seed < 0 or not shares or not noises or given == []:
        raise TilesatError("a simulation needs a page, a share, a noise and a level, and a seed from 0 up")
    batches = []  # of all the pages, one for each share
    for share in dict.fromkeys(shares):
        writer = PageWriter(tiler_for(loaded), size, share=share)
        points = [Point(share, noise, level) for noise in noises for level in given or _levels_near(writer, noise)]
        batches.append(Batch(size, seed, range(pages), writer.quota(writer.room(), length=0), points))
    tried, lost = _counts(loaded, batches, jobs or cores())
    alphabet = loaded.obeys.alphabet
    return [_loss(point, tried[point], lost[point], alphabet, each.quota) for each in batches for point in each.points]


def default_size(collection: Collection) -> Size:
    return collection.template.size if collection.template else (256, 256)


def trials_of(repair: object, noise: object, levels: object) -> tuple[list[int], list[str], list[float] | None]:
    """Each may be one value, several, or a string of them with commas between."""
    noises = list(dict.fromkeys(name for each in _listed(noise) for name in noises_named(each)))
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


def _counts(collection: Collection, batches: list[Batch], jobs: int) -> tuple[Counter[Point], Counter[Point]]:
    """The pages that were tried at each point, and those that were lost."""
    tried, lost, budget = Counter[Point](), Counter[Point](), Budget()
    cells, pages = math.prod(batches[0].size), batches[0].pages
    total = sum(len(pages) * len(batch.points) for batch in batches)
    with Workers(jobs if jobs > 1 and cells * total > _CELLS_WORTH_A_WORKER else 0, budget) as workers:
        for numbers in pages[:_PILOT], pages[_PILOT:]:
            size = max(1, min(_CELLS_A_BATCH // cells, math.ceil(len(numbers) / jobs)))
            parts = [
                batch._replace(pages=numbers[first : first + size], points=going)
                for batch in batches
                if (going := [point for point in batch.points if lost[point] < _HOPELESS * max(tried[point], 1)])
                for first in range(0, len(numbers), size)
            ]
            for number, (point, count) in workers.results(run_batch, collection, parts):
                tried[point] += len(parts[number].pages)
                lost[point] += count
                budget.report(f"{tried.total():,} of up to {total:,} pages; {lost.total():,} lost")
    return tried, lost


def _levels_near(writer: PageWriter, noise: str) -> list[float]:
    expected = 100 * NOISES[noise].reach * (safe_count(writer.parity) if writer.parity else 1) / math.prod(writer.size)
    return sorted({min(100, float(f"{expected * step:.2g}")) for step in _STEPS})


def _loss(point: Point, pages: int, lost: int, alphabet: int, quota: int) -> Loss:
    """The interval is Clopper and Pearson's."""
    tail = (1 - _CONFIDENCE) / 2
    low = float(betaincinv(lost, pages - lost + 1, tail)) if lost else 0.0
    high = float(betaincinv(lost + 1, pages - lost, 1 - tail)) if lost < pages else 1.0
    limit = shannon_limit(point.noise, point.share / WHOLE, alphabet)
    limit = None if limit is None else 100 * limit
    return Loss(100 * point.share / WHOLE, point.noise, point.level, pages, lost, 100 * low, 100 * high, limit, quota)


def curves(losses: Sequence[Loss]) -> list[list[Loss]]:
    """One for each share and noise, from the lowest level to the highest."""
    return [list(curve) for _, curve in groupby(losses, lambda loss: (loss.repair, loss.noise))]


def level_stood(curve: Sequence[Loss]) -> float | None:
    """The highest level up to which at most 1 page in 100 was lost."""
    failing = min((loss.level for loss in curve if loss.lost > _STANDS * loss.pages), default=math.inf)
    return max((loss.level for loss in curve if loss.level < failing), default=None)
