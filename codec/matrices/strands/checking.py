"""Finding where strands break a constraint, many at a time."""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, TilesatError
from codec.constraints import Constraint, along_rows
from codec.matrices.page import Page
from codec.matrices.stack import Stack, Stacks
from codec.matrices.strands.reads import gathered, is_dna, record_name
from codec.matrices.violations import scan


class StrandViolation(NamedTuple):
    number: int  # of the record, from 1
    position: int  # of the first letter that is involved, from 1
    pattern: str
    record: str  # in words


def look_like_strands(first: list[Stack], symbols: str) -> bool:
    """Whether the first lines of a text are records, or differ in length, or are DNA with an N. Titles don't count."""
    if any(stack.records is not None and stack.records[0]["header"] is not None for stack in first):
        return True
    widths = {stack.like.width for stack in first if not stack.like.flaw}
    return len(widths) > 1 or (is_dna(symbols) and any(s.like.flaw and s.like.width in widths for s in first))


class PoolScan:
    """A strand is cut at each unreadable letter, so that only violations that are certain are found."""

    def __init__(self, constraint: Constraint) -> None:
        self._constraint = along_rows(constraint)
        self.count = self.flawed = 0
        self.flaw: str | None = None  # the first

    def violations(self, stacks: Stacks) -> Iterator[StrandViolation]:
        """In the order of the file. Stacks come in the order of their first records, so later ones wait."""
        waiting: list[StrandViolation] = []
        for stack in stacks:
            if isinstance(stack, TilesatError):
                yield from sorted(waiting)
                raise stack
            assert stack.records is not None
            while waiting and waiting[0].number < stack.records[0]["number"]:
                yield heappop(waiting)
            self.count += len(stack)
            if stack.like.flaw:
                self.flawed, self.flaw = self.flawed + len(stack), self.flaw or stack.like.flaw
            for rows, reads, offsets in _pieces(stack):
                for _, found in scan(self._constraint, [Page(rows, rows.shape[1])]):
                    for each in found:
                        record, position = stack.records[reads[each.row - 1]], int(offsets[each.row - 1]) + each.column
                        heappush(
                            waiting, StrandViolation(int(record["number"]), position, each.pattern, record_name(record))
                        )
        yield from sorted(waiting)


def _pieces(stack: Stack) -> Iterator[tuple[Cells, Ints, Ints]]:
    """The readable pieces of each length as the rows of one matrix, with the read and the offset of each."""
    if stack.soft is None:
        yield stack.rows[:, 0], np.arange(len(stack)), np.zeros(len(stack), np.int64)
        return
    width = stack.like.width + 1  # with an unreadable letter after each read
    cells = np.pad(stack.rows[:, 0], ((0, 0), (0, 1))).ravel()
    ends = np.flatnonzero(np.pad(np.isnan(stack.soft[:, 0]), ((0, 0), (0, 1)), constant_values=True))
    starts = np.append(0, ends[:-1] + 1)
    for length in np.unique(ends - starts).tolist():
        if length:
            some = starts[ends - starts == length]
            yield gathered(cells, some, length), some // width, some % width
