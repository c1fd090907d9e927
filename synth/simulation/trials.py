"""One share of the work: encode a few pages, add noise to each, and decode it as `decode` would, told nothing."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from codec.base import DamageError, Size, engine
from codec.collections import Collection
from codec.framing import PageWriter, decode_pages
from codec.matrices import stacks_of
from codec.tiling import Tiler, tiler_for
from synth.runtime.budget import Budget
from synth.simulation.noise import NOISES


class Point(NamedTuple):
    share: int  # in halves of a percent
    noise: str
    level: float  # a percentage


class Batch(NamedTuple):
    pages: range  # their numbers seed their payloads and their noise
    quota: int
    points: list[Point]  # all of one share


@dataclass
class Bench:
    collection: Collection
    size: Size
    seed: int

    @staticmethod
    def of(collection: Collection, size: Size | None, seed: int) -> "Bench":
        return Bench(collection, size or (collection.template.size if collection.template else (256, 256)), seed)

    @cached_property
    def tiler(self) -> Tiler:
        return tiler_for(self.collection)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "tiler"}


def run_batch(bench: Bench, batch: Batch, budget: Budget) -> Iterator[tuple[Point, int]]:
    """Each point with the number of pages that were lost there."""
    engine.expect(1 << 30)
    tiler = bench.tiler
    payloads = [np.random.default_rng([bench.seed, page]).bytes(batch.quota) for page in batch.pages]
    pages = PageWriter(tiler, bench.size, share=batch.points[0].share).write_alone(payloads).cells()
    for point in batch.points:
        lost = len(pages)
        for number, cells, payload in zip(batch.pages, pages, payloads, strict=True):
            budget.check()
            random, back = np.random.default_rng([bench.seed, number, 1]), io.BytesIO()
            noisy = NOISES[point.noise].add(cells, point.level / 100, tiler.alphabet, random)
            with suppress(DamageError):
                decode_pages(tiler, stacks_of(noisy), back)
                if back.getvalue() != payload:
                    raise RuntimeError("a wrong payload passed every check; please report this")
                lost -= 1
        yield point, lost
