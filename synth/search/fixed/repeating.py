"""A code of a shorter step, repeated, is a code of the step that was asked for. It is often far smaller."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import matrix_power

from codec.base import Ints, TilesatError
from codec.collections import StateCollection, StateTable
from synth.search.attempts import Attempts
from synth.search.fixed.bits import rate_claim
from synth.search.fixed.sizes import leaders, most_bits_a_cell, towards_whole_bits
from synth.search.lookup.choosing import most_tiles
from synth.search.result import Draft, Progress, Status
from synth.search.states.kind import StatePlan


def with_shorter_steps(attempts: Attempts) -> None:
    """After the search at the given step: the same for each divisor of it that has room for a higher rate."""
    options = attempts.options
    if not options.step or options.for_a_link or (options.memory, options.lead) != (None, None):
        return
    for step in range(options.step // 2, 0, -1):
        times, rest = divmod(options.step, step)
        most_bits = min(most_bits_a_cell(attempts) * step, math.log2(most_tiles(options)) / times)
        if not rest and math.floor(most_bits) / step > attempts.best():
            _repeat_the_best(attempts, step, times)


def _repeat_the_best(attempts: Attempts, step: int, times: int) -> None:
    """Where the best is too large once it is repeated, a smaller one is sought."""
    options = attempts.options
    least, most = math.ceil(options.least ** (1 / times)), most_tiles(options)
    limit = most // max(2, least) ** (times - 1)
    while limit >= max(2, 1 << (least - 1).bit_length()):
        shorter = replace(
            attempts, options=replace(options, step=step, max_tiles=limit, min_candidates=least), standings={}
        )
        towards_whole_bits(shorter)
        if shorter.best() <= attempts.best():
            return
        plan, draft = next(iter(leaders(shorter).items()))
        assert isinstance(plan, StatePlan) and draft.table
        links = csr_array(
            (np.ones(len(draft.tiles)), (draft.table.state, draft.table.next_state)), shape=2 * draft.table.upper.shape
        )
        if (size := matrix_power(links, times).sum()) <= most:
            _enter(attempts, plan, draft, repeated(draft.table.in_order(), times))
            return
        limit = int(len(draft.tiles) * (most / size) ** (1 / times))


def _enter(attempts: Attempts, plan: StatePlan, draft: Draft, table: StateTable) -> None:
    times = table.step // plan.cells
    least = draft.least**times
    with suppress(TilesatError):  # its rows may not close, since they now hold a multiple of `times` words
        StateCollection(plan.constraint, table, min_candidates=least)
        longer = Draft(table.cells[:, None], np.ones(len(table.cells), np.int64), least, draft.rate, table)
        note = f"{rate_claim(least.bit_length() - 1, table.step)}; a code of step {plan.cells}, taken {times} times"
        plan = replace(plan, shape=plan.shape._replace(step=table.step))
        attempts.standings[plan] = Progress(Status.FOUND, note, replace(longer, decided_by=draft.decided_by), False)


def repeated(table: StateTable, times: int) -> StateTable:
    """Each run of so many tiles as one tile, for tiles in order. A word becomes a run of words."""
    firsts = np.searchsorted(table.state, np.arange(len(table.upper) + 1))
    runs: Ints = np.arange(len(table.state))[:, None]
    for _ in range(times - 1):
        state = table.next_state[runs[:, -1]]
        counts = np.diff(firsts)[state]
        following = np.arange(counts.sum()) + (firsts[state] - counts.cumsum() + counts).repeat(counts)
        runs = np.column_stack([runs.repeat(counts, axis=0), following])
    words, number = np.unique(np.vstack([table.word[runs], table.next_word[runs]]), axis=0, return_inverse=True)
    word, next_word = number.reshape(2, -1)
    lead, skew = divmod(table.lead * table.step + table.skew, times * table.step)
    each = 1 << table.contexts.sure_bits()
    return replace(
        table,
        state=table.state[runs[:, 0]],
        word=word,
        cells=table.cells[runs].reshape(len(runs), -1),
        next_state=table.next_state[runs[:, -1]],
        next_word=next_word,
        first=table.first[words[:, 0]],
        last=table.last[words[:, -1]],
        frequency=np.ones(len(words), np.int64),
        lead=lead,
        skew=skew,
        data=None if table.data is None else table.data[runs] @ each ** np.arange(times)[::-1],
    )
