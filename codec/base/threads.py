"""Spreading pages over the cores, in order and in bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
_WORTH_A_THREAD = 50_000
_POSITIONS_IN_FLIGHT = 1 << 24


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(work: Callable[[T], R], items: Iterable[T], size: Callable[[T], int]) -> Iterator[R]:
    """Like `map`. `size` gives about how many positions an item has, and the first item stands for all."""
    remaining = iter(items)
    positions = 1
    for first in islice(remaining, 1):
        positions = max(1, size(first))
        yield work(first)  # alone, so that it builds the tables that the others share
    threads = min(cores(), _POSITIONS_IN_FLIGHT // positions)
    if positions < _WORTH_A_THREAD or threads < 2:
        yield from map(work, remaining)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[R]] = deque()
    try:
        for item in remaining:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
