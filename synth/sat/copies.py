"""Several models at once: copies of a formula that share its first variables and differ in the rest.

Variables
    own      each copy's version of the variables that are not shared
    helpers  each copy's version of the variables after those, which never make two copies distinct
    differs  for two copies and one own variable: they disagree on it

Clauses
    valid     each copy satisfies the formula
    distinct  each copy differs somewhere from each earlier one
"""

from collections.abc import Sequence

from synth.sat.solver import Clause


class Copies:
    def __init__(self, clauses: list[Clause], shared: int, variables: int, top: int) -> None:
        self._clauses = clauses
        self._shared = shared
        self._own = range(shared + 1, variables + 1)
        self._each = top - shared  # own variables and helpers
        self._offsets: list[int] = []
        self.top = shared

    def __len__(self) -> int:
        return len(self._offsets)

    def another(self, guard: Sequence[int] = ()) -> list[Clause]:
        """The clauses of one more copy. It must be distinct only where `guard` holds."""
        offset = self.top - self._shared
        self.top += self._each
        clauses = [
            [v if abs(v) <= self._shared else v + offset if v > 0 else v - offset for v in clause]
            for clause in self._clauses
        ]
        for other in self._offsets:
            differs = range(self.top + 1, self.top + len(self._own) + 1)
            self.top += len(differs)
            clauses.append([*(-literal for literal in guard), *differs])
            for flag, v in zip(differs, self._own, strict=True):
                clauses += ([-flag, v + offset, v + other], [-flag, -v - offset, -v - other])
        self._offsets.append(offset)
        return clauses
