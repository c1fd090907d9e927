"""A formula whose variables and groups of clauses have names, so that its DIMACS file explains itself."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from synth.sat.solver import Clause, at_least

Axis = int | Sequence[str]  # a count, for the labels 0, 1, 2 and so on; or the labels
_KEY = """\
Below, a line "var" names one variable, and a line "clauses" names the group of a run of clauses, counted from 1.
A line "counter N" gives the literals of one bound. Its clauses are those of PySAT's CardEnc.atleast in that encoding,
each with the negated literals after "if" added, and its own variables are helper(N, 0), helper(N, 1) and so on."""


class _Counter(NamedTuple):
    literals: Sequence[int]
    bound: int
    guard: Sequence[int]
    compact: bool

    def __str__(self) -> str:
        guard, literals = (" ".join(map(str, each)) for each in (self.guard, self.literals))
        encoding = "kmtotalizer" if self.compact else "seqcounter"
        return f"{encoding}: {f'if {guard} then ' if guard else ''}at least {self.bound} of {literals}"


class Cnf:
    """The `legend` says what each family of variables means and what each group asks. It is an encoding's docstring.

    Clauses go to the `sink`, such as a solver's `add`. They are kept if there is none, or if `keep` asks for it.

    >>> cnf = Cnf("some: each row has a true cell")
    >>> cnf.add("some", cnf.variables("cell", ["top", "bottom"], 2).tolist())
    >>> cnf.dimacs([]).decode().splitlines()[-6:]
    ['c var 3 cell(bottom, 0)', 'c var 4 cell(bottom, 1)', 'c clauses 1 to 2: some', 'p cnf 4 2', '1 2 0', '3 4 0']
    """

    def __init__(
        self, legend: str | None, sink: Callable[[list[Clause]], None] | None = None, keep: bool = False
    ) -> None:
        self.legend = legend or ""
        self.top = 0  # the last variable
        self.clauses: list[Clause] = []
        self.groups: list[str] = []  # of each clause
        self._sink, self._keeps = sink, keep or sink is None
        self._families: list[tuple[str, Sequence[Axis]]] = []
        self._counters: list[_Counter] = []

    def variables(self, family: str, *axes: Axis) -> Ints:
        """New variables, one for each choice of a label on each axis."""
        shape = [len(_labels(axis)) for axis in axes]
        numbers = np.arange(self.top + 1, self.top + 1 + math.prod(shape)).reshape(shape)
        self.top += numbers.size
        self._families.append((family, axes))
        return numbers

    def add(self, group: str, clauses: Iterable[Clause]) -> None:
        clauses = list(clauses)
        if self._sink:
            self._sink(clauses)
        if self._keeps:
            self.clauses += clauses
            self.groups += [group] * len(clauses)

    def at_least(
        self, group: str, literals: Sequence[int], bound: int, guard: Sequence[int] = (), compact: bool = False
    ) -> None:
        """If all of `guard` hold, so do `bound` of the literals. A repeated literal counts each time."""
        before = self.top
        clauses, self.top = at_least(literals, bound, guard, before, compact)
        self.add(group, clauses)
        if self._keeps and 1 < bound <= len(literals):
            self._counters.append(_Counter(literals, bound, guard, compact))
            self._families.append(("helper", ([str(len(self._counters))], self.top - before)))

    def leave_out(self, group: str) -> None:
        """For a group that has no counter."""
        self.clauses = [clause for clause, its in zip(self.clauses, self.groups, strict=True) if its != group]
        self.groups = [its for its in self.groups if its != group]

    def names(self) -> Iterator[str]:
        """Of the variables from 1 on."""
        for family, axes in self._families:
            for labels in product(*map(_labels, axes)):
                yield f"{family}({', '.join(map(str, labels))})" if labels else family

    def dimacs(self, heading: Iterable[str]) -> bytes:
        """The `heading` says what this very formula claims, and gives any data that it was made from."""
        grouped: dict[str, list[Clause]] = {}
        for group, clause in zip(self.groups, self.clauses, strict=True):
            grouped.setdefault(group, []).append(clause)
        comments = "\n".join([*heading, "", self.legend.strip(), "", _KEY]).splitlines()
        names = zip(range(1, self.top + 1), self.names(), strict=True)
        comments += (f"var {number} {name}" for number, name in names)
        comments += (f"counter {number} {counter}" for number, counter in enumerate(self._counters, 1))
        lines: list[str] = []
        for group, clauses in grouped.items():
            comments.append(f"clauses {len(lines) + 1} to {len(lines) + len(clauses)}: {group}")
            lines += (" ".join(map(str, [*clause, 0])) for clause in clauses)
        head = [*(f"c {comment}".rstrip() for comment in comments), f"p cnf {self.top} {len(lines)}"]
        return "\n".join([*head, *lines, ""]).encode("ascii", "backslashreplace")


def _labels(axis: Axis) -> Sequence[object]:
    return range(axis) if isinstance(axis, int | np.integer) else axis
