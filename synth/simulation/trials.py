"""One share of the work: encode a few pages, add noise to each, and decode it as `decode` would, told nothing."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from codec.base import DamageError, Size, engine
from codec.collections import Collection
from codec.framing import PageWriter, decode_pages
from codec.matrices import stacks_of
from codec.tiling import tiler_for
from synth.runtime.budget import Budget
from synth.simulation.noise import NOISES


class Point(NamedTuple):
    share: int  # in halves of a percent
    noise: str
    level: float  # a percentage


class Batch(NamedTuple):
    size: Size
    seed: int
    pages: range  # their numbers and the seed give their payloads and their noise
    quota: int
    points: list[Point]  # all of one share


def run_batch(collection: Collection, batch: Batch, budget: Budget) -> Iterator[tuple[Point, int]]:
    """Each point with the number of pages that were lost there."""
    engine.expect(1 << 30)
    tiler = tiler_for(collection)
    writer = PageWriter(tiler, batch.size, share=batch.points[0].share)
    payloads = [np.random.default_rng([batch.seed, page]).bytes(batch.quota) for page in batch.pages]
    pages = writer.write_alone(payloads).cells()
    for point in batch.points:
        lost = len(pages)
        for number, cells, payload in zip(batch.pages, pages, payloads, strict=True):
            budget.check()
            random, back = np.random.default_rng([batch.seed, number, 1]), io.BytesIO()
            noisy = NOISES[point.noise].add(cells, point.level / 100, tiler.alphabet, random)
            with suppress(DamageError):
                decode_pages(tiler, stacks_of(noisy), back)
                if back.getvalue() != payload:
                    raise RuntimeError("a wrong payload passed every check; please report this")
                lost -= 1
        yield point, lost
