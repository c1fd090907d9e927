"""Several models at once: copies of a formula that share its first variables and differ in the rest.

Variables
    copy(i, v)        the copy i's own version of the variable v
    new(i)            where copies are counted: the copy i differs from all before it
    differs(i, j, v)  the copies i and j disagree on v; helpers never make two copies distinct

Clauses
    distinct  each copy, or each new one, differs somewhere from each earlier one
    differs   such a variable implies that one copy has v and the other has not
    enough    where copies are counted: K of them are new

Each copy also has the groups of the formula that it copies.
"""

from collections.abc import Callable
from itertools import groupby

from synth.sat.cnf import Cnf
from synth.sat.solver import Clause


class Copies:
    """Of the original's variables, those up to `shared` are shared, and those after `told` are helpers."""

    def __init__(
        self, original: Cnf, shared: int, told: int, add: Callable[[list[Clause]], None] | None = None
    ) -> None:
        self.cnf = Cnf(f"{original.legend}\n{__doc__}", add)
        self._original, self._shared = original, shared
        self._names = list(original.names())
        self._own = range(shared + 1, told + 1)
        self._offsets: list[int] = []
        for name in self._names[:shared]:
            self.cnf.variables(name)

    def __len__(self) -> int:
        return len(self._offsets)

    def another(self, counted: bool = False) -> list[int]:
        """Add one more copy. If it is `counted`, it need be distinct only where the variable that this gives holds."""
        cnf, shared, number = self.cnf, self._shared, [str(len(self))]
        offset = cnf.top - shared
        cnf.variables("copy", number, self._names[shared:])
        moved = {sign * v: sign * (v + offset) for v in range(shared + 1, len(self._names) + 1) for sign in (1, -1)}
        grouped = zip(self._original.groups, self._original.clauses, strict=True)
        for group, run in groupby(grouped, lambda pair: pair[0]):
            cnf.add(group, ([moved.get(literal, literal) for literal in clause] for _, clause in run))
        new: list[int] = cnf.variables("new", number).tolist() if counted else []
        for earlier, other in enumerate(self._offsets):
            own = [self._names[v - 1] for v in self._own]
            differs = cnf.variables("differs", number, [str(earlier)], own).ravel().tolist()
            cnf.add("distinct", [[*(-flag for flag in new), *differs]])
            for flag, v in zip(differs, self._own, strict=True):
                cnf.add("differs", [[-flag, v + offset, v + other], [-flag, -v - offset, -v - other]])
        self._offsets.append(offset)
        return new

    def ask_for(self, count: int) -> None:
        """So many copies, of which a cardinality bound asks that all be new."""
        self.cnf.at_least("enough", [flag for _ in range(count) for flag in self.another(counted=True)], count)
