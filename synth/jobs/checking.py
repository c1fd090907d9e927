"""`check`: the violations in files of matrices or strands, in words, and a count of what was looked at."""

from collections.abc import Iterator
from itertools import groupby

from codec.base import about, input_name, plural
from codec.collections import Pins
from codec.constraints import Constraint, transposed
from codec.matrices import (
    PoolScan,
    Stack,
    Stacks,
    pins_unchecked,
    read_to_check,
    scale_remark,
    scan,
    sound_pages,
    takes_pins,
    unstacked,
)


class Checker:
    def __init__(self, constraint: Constraint, pins: Pins | None, transpose: bool, scale: int | None) -> None:
        # The constraint is transposed, and not the matrix, so that places and patterns are given as the file has them.
        self._constraint = transposed(constraint) if transpose else constraint
        self._pins = pins.T if transpose and pins is not None else pins
        self._scale, self._size = scale, ""  # of the last page
        self.violations = self._pages = self._strands = 0
        self.met_all_pins = pins is not None
        self.remarks: dict[str, None] = {}  # each once, in order

    def violations_in(self, path: str, prefix: str) -> Iterator[str]:
        """A folder may hold both pages and strands. `prefix` sets this input's remarks apart from others'."""
        before = self._pages
        with about(input_name(path)):
            stacks = read_to_check(path, self._constraint, self._scale)
            for strands, alike in groupby(stacks, lambda stack: isinstance(stack, Stack) and stack.like.strand):
                for violation in self._in_strands(alike, prefix) if strands else self._in_pages(alike, before):
                    self.violations += 1
                    yield violation

    def checked(self) -> str:
        pages = f"the {self._size} matrix" if self._pages == 1 else plural(self._pages, "page")
        strands = plural(self._strands, "strand")
        return " and ".join(words for words, count in ((pages, self._pages), (strands, self._strands)) if count)

    def _in_pages(self, stacks: Stacks, before: int) -> Iterator[str]:
        """`before` counts the pages of earlier inputs."""
        pages = sound_pages(unstacked(stacks), self._pages - before + 1)
        for page, found in scan(self._constraint, pages, self._pins):
            self._pages, self._size = self._pages + 1, f"{page.width}x{page.height}"
            if page.guessed:
                self.remarks[scale_remark(page)] = None
            if self._pins is not None and not takes_pins(page, self._pins):
                self._miss_pins()
            where = f"page {self._pages - before}, " if self._pages - before > 1 else ""
            yield from (f"{where}row {each.row}, column {each.column}: {each.pattern}" for each in found)

    def _in_strands(self, stacks: Stacks, prefix: str) -> Iterator[str]:
        pool = PoolScan(self._constraint)
        yield from (f"{each.record}, position {each.position}: {each.pattern}" for each in pool.violations(stacks))
        self._strands += pool.count
        self._miss_pins()
        if pool.flawed:
            flawed = plural(pool.flawed, "strand")
            self.remarks[f"{prefix}{flawed} could be checked only between unreadable letters; {pool.flaw}"] = None

    def _miss_pins(self) -> None:
        if self._pins is not None:
            self.met_all_pins = False
            self.remarks[pins_unchecked(self._pins)] = None
