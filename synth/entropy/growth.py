"""The largest eigenvalue of a product of sparse matrices of counts, with a proof that it is no larger."""

import math
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from codec.base import Floats, Ints
from synth.runtime.budget import Budget

ROUNDING = 1e-9  # far above the relative error of summing and multiplying positive doubles
_DENSE = 100
_FIRST_ROUNDS, _LAST_ROUNDS = 10, 60
_RESTARTS = 40
_FLOOR = 1e-14  # under this share of its largest entry, an eigensolver's vector is noise


class Factor(NamedTuple):
    """A step from each source to its target. The targets of one factor are the sources of the next, in a circle."""

    source: Ints
    target: Ints
    sources: int


class Growth(NamedTuple):
    """log2 of the eigenvalue; minus infinity if no path goes on for ever."""

    value: float
    error: float
    bound: float  # proved to be no smaller


def growth_of(factors: list[Factor], tolerance: float, budget: Budget) -> Growth:
    """Collatz and Wielandt: for any positive v, the eigenvalue lies between the least and the largest (Av)_i / v_i.

    So the bound does not rest on the eigensolver, which only makes it tight. The two ends meet only within a
    strongly connected component, so each component is bounded on its own.
    """
    product = _Product(factors, budget)
    if not (size := len(product.component)):
        return Growth(-math.inf, 0.0, -math.inf)
    component, firsts = product.component, np.flatnonzero(np.diff(product.component, prepend=-1))
    vector, above, below = np.ones(size), np.full(len(firsts), math.inf), 0.0
    for count in range(_FIRST_ROUNDS + _LAST_ROUNDS):
        if count == _FIRST_ROUNDS:
            vector = product.eigenvector(vector, tolerance / 100)
        vector = vector / np.maximum.reduceat(vector, firsts)[component]
        image = product.times(vector)
        above = np.minimum(above, np.maximum.reduceat(image / vector, firsts))
        below = max(below, np.minimum.reduceat(image / vector, firsts).max())
        means = np.minimum(np.add.reduceat(image, firsts) / np.add.reduceat(vector, firsts), above)
        if above.max() <= means.max() * (1 + tolerance):
            below = means.max()
            break
        # Keeping part of the old vector stops a periodic matrix from swinging.
        vector = vector / 4 + image / means.clip(min=np.finfo(float).tiny)[component]
    value, bound = math.log2(max(means.max(), below)), math.log2(above.max() * (1 + ROUNDING))
    return Growth(value + product.halvings, bound - math.log2(below), bound + product.halvings)


class _Product:
    """The steps that lie on a cycle, over the first factor's sources in the order of their components."""

    def __init__(self, factors: list[Factor], budget: Budget) -> None:
        self._budget = budget
        starts = np.cumsum([0, *(factor.sources for factor in factors)])
        following = [*starts[1:-1], 0]
        source = np.concatenate([factor.source + start for factor, start in zip(factors, starts, strict=False)])
        target = np.concatenate([factor.target + start for factor, start in zip(factors, following, strict=True)])
        whole = csr_array((np.ones(len(source)), (source, target)), (starts[-1], starts[-1]))
        component = connected_components(whole, connection="strong")[1]
        whole.data *= component.repeat(np.diff(whole.indptr)) == component[whole.indices]
        whole.eliminate_zeros()
        live = np.flatnonzero(np.diff(whole.indptr[: starts[1] + 1]))
        live = live[np.argsort(component[live], kind="stable")]
        self.component = np.unique(component[live], return_inverse=True)[1]

        layers = [live, *map(slice, starts[1:-1], starts[2:]), live]
        self._matrices = [whole[rows][:, columns] for rows, columns in pairwise(layers)][::-1]
        # A wide row has more ways than a double can count. Halving is exact.
        self.halvings, vector = 0, np.ones(len(live))
        for matrix in self._matrices:
            halvings = math.frexp((matrix @ vector).max(initial=0))[1]
            matrix.data *= 2.0**-halvings
            self.halvings, vector = self.halvings + halvings, matrix @ vector

    def times(self, vector: Floats) -> Floats:
        self._budget.check()
        for matrix in self._matrices:
            vector = matrix @ vector
        return vector

    def eigenvector(self, guess: Floats, tolerance: float) -> Floats:
        if (size := len(guess)) <= _DENSE:
            values, vectors = np.linalg.eig(self.times(np.eye(size)))
            guess = np.abs(vectors[:, values.real.argmax()])
        else:
            with suppress(ArpackError):
                operator = LinearOperator((size, size), self.times, dtype=float)
                guess = np.abs(eigs(operator, 1, which="LR", v0=guess, tol=tolerance, maxiter=_RESTARTS)[1][:, 0])
        return np.asarray(guess / guess.max() + _FLOOR)
