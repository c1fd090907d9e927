"""Every call to PySAT, behind guards for what its back ends get wrong."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from operator import index
from typing import Any, Self

import numpy as np
from pysat.card import CardEnc, EncType
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF
from pysat.solvers import Solver as Backend

from codec.base import Ints, Mask
from synth.runtime.budget import Budget
from synth.runtime.remote import Remote
from synth.runtime.workers import in_worker

Clause = list[int]
_SLICE_CONFLICTS = _SLICE_MODELS = 1000  # between two looks at the budget
_POLL_SECONDS = 0.05


class _Apart:
    """A back end in a process of its own.

    MapleChrono takes the process's alarm and its handler at every solve. To put them back afterwards
    would race with the caller's threads, so it runs where there is no alarm to take.
    """

    def __init__(self, name: str, proof: bool) -> None:
        self._remote = remote = Remote(partial(Backend, name=name, with_proof=proof))
        self.add_clause, self.conf_budget = partial(remote.post, "add_clause"), partial(remote.post, "conf_budget")
        self.delete = partial(remote.close, "delete")

    @property
    def solver(self) -> Self:
        return self

    def __getattr__(self, method: str) -> Any:
        return partial(self._remote.call, method)


class Solver:
    """An incremental solver that obeys a budget. Use it in a `with`, and through `Budget.run`."""

    def __init__(self, name: str, budget: Budget, proof: bool = False) -> None:
        if name == "maplechrono" and not in_worker():
            self._backend: Any = _Apart(name, proof)
        else:
            self._backend = Backend(name=name, with_proof=True) if proof else Backend(name=name)
        self._budget = budget
        self._model: list[int] = []
        self.core: list[int] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._backend.delete()

    def add(self, clauses: Iterable[Sequence[int]]) -> None:
        add = self._backend.solver.add_clause
        for count, clause in enumerate(clauses, 1):
            add(list(map(index, clause)))  # a numpy integer would leave half a clause behind
            if not count & 0x3FFF:
                self._budget.check()

    def solve(self, assumptions: Iterable[int] = (), conflicts: float = float("inf")) -> bool | None:
        """True or False; or None after about `conflicts` conflicts, a limit that does not depend on the clock."""
        literals = list(map(index, assumptions))
        while conflicts > 0:
            self._budget.check()
            self._backend.conf_budget(int(min(_SLICE_CONFLICTS, conflicts)) or 1)  # forgotten after each call
            answer: bool | None = self._backend.solve_limited(literals)
            if answer is not None:
                # Read these now: after another clause, asking for them kills the process.
                self._model = self._backend.get_model() if answer else []
                self.core = (not answer and literals and self._backend.get_core()) or []
                return answer
            conflicts -= _SLICE_CONFLICTS
        return None

    def drop_last_of_core(self, assumptions: list[int]) -> None:
        """After UNSAT, give up the assumption of the core that stands last in the list."""
        core = set(self.core)
        del assumptions[max(place for place, literal in enumerate(assumptions) if literal in core)]

    @property
    def conflicts(self) -> int:
        """All so far."""
        return int(self._backend.accum_stats()["conflicts"])

    def true_among(self, count: int) -> Mask:
        """The last model's values of the variables 1 to `count`, at the indices 0 to `count` - 1."""
        values = np.zeros(count, bool)  # a model leaves out trailing variables that no clause has
        values[: len(self._model)] = np.array(self._model[:count], np.int64) > 0
        return values

    def models(self, first: int, last: int) -> Iterator[list[int]]:
        """Each distinct assignment to the variables 1 to `last`, given that those before `first` are fixed.

        Some clause must have `last` or a later variable, or the models would stop short of it.
        """
        backend = self._backend.solver
        while self.solve():
            # Most models come with hardly a conflict, so they share one slice, and skip the guards of `solve`.
            model, answer = self._model, True
            backend.conf_budget(_SLICE_CONFLICTS)
            for _ in range(_SLICE_MODELS):
                yield model[:last]
                backend.add_clause([-literal for literal in model[first - 1 : last]])
                if not (answer := backend.solve_limited()):
                    break
                model = backend.get_model()
            if answer is False:
                return

    def proof(self) -> list[str]:
        """The DRAT lines of an UNSAT answer, through the empty clause."""
        lines = [line.strip() for line in self._backend.get_proof()]
        return [*lines[: lines.index("0") if "0" in lines else None], "0"]


@lru_cache(maxsize=256)
def _counter(size: int, bound: int, compact: bool) -> tuple[list[Clause], int]:
    """Clauses for "at least `bound` of the variables 1 to `size`", and their last variable."""
    kind = EncType.kmtotalizer if compact else EncType.seqcounter
    encoding = CardEnc.atleast(list(range(1, size + 1)), bound, top_id=size, encoding=kind)
    return encoding.clauses, max(encoding.nv, size)


def at_least(
    literals: Sequence[int], bound: int, guard: Sequence[int], top: int, compact: bool = False
) -> tuple[list[Clause], int]:
    """Clauses for "if all of `guard` hold, so do at least `bound` of the literals", and the new top variable.

    A repeated literal counts each time. Helper variables start after `top`. A `compact` counter is a modulo
    totalizer: it propagates less than the sequential one, but stays small when the bound is large.
    """
    unless = [-literal for literal in guard]
    if bound > len(literals):
        return [unless], top
    if bound <= 1:
        return [[*unless, *literals]] * bound, top
    clauses, last = _counter(len(literals), bound, compact)
    helpers = last - len(literals)
    names = [0, *literals, *range(top + 1, top + helpers + 1)]
    names += [-name for name in names[:0:-1]]  # so that names[-v] is the negation of names[v]
    return [unless + [names[v] for v in clause] for clause in clauses], top + helpers


def maximize(hard: Iterable[Clause], literals: Ints, weights: Ints, budget: Budget) -> set[int] | None:
    """The true variables of a model whose true `literals` weigh the most; None if `hard` has no model."""
    formula = WCNF()
    formula.extend(hard)
    formula.extend([[literal] for literal in literals.tolist()], weights=weights.tolist())
    done = threading.Event()
    with RC2Stratified(formula, solver="glucose4") as optimizer:

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                if budget.why_stopped:
                    optimizer.interrupt()

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            model = optimizer.compute(expect_interrupt=True)
        finally:
            done.set()
            watcher.join()
    if model is None or optimizer.interrupted:
        budget.check()  # RC2 gives None for an interruption too
    return None if model is None else {literal for literal in model if literal > 0}
