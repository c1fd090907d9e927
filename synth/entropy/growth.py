"""The largest eigenvalue of a product of sparse matrices of counts, held between two proved bounds.

For any positive vector v, it lies between the least and the largest (Av)[i] / v[i]. So the eigensolver need not be
trusted: it only proposes v. Each strongly connected component is bounded on its own.
"""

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
_DENSE = 100  # the most states of a component whose matrix is written out
_ROUNDS, _SOLVES = 12, 10  # cheap rounds before each call of an eigensolver, and the most such calls
_LARGE_AT_ONCE = 4  # components for the sparse eigensolver, in one call
_RESTARTS = 40
_FLOOR = 1e-14  # under this share of its largest entry, an eigensolver's vector is noise
_WIDEST = 200  # bits between a vector's entries, which keeps them well inside a double's range
_LEVEL = 8  # bits between a component's two bounds, from which on an eigensolver can be trusted to help


class Factor(NamedTuple):
    """A step from each source to its target. The targets of one factor are the sources of the next, in a circle."""

    source: Ints
    target: Ints
    sources: int


class Growth(NamedTuple):
    """log2 of the eigenvalue, and proved bounds on it; minus infinity if no path goes on for ever."""

    value: float
    floor: float
    bound: float


def growth_of(factors: list[Factor], tolerance: float, budget: Budget) -> Growth:
    """Collatz and Wielandt: for any positive v, the eigenvalue lies between the least and the largest (Av)_i / v_i.

    So neither bound rests on an eigensolver, which only makes them tight. The two ends meet only within a strongly
    connected component, so each is bounded on its own. Vectors are logarithms, since a wide row has more ways than
    a double can count.
    """
    product = _Product(factors, budget)
    if not (size := len(product.component)):
        return Growth(-math.inf, -math.inf, -math.inf)
    firsts, vector, solves = product.firsts, np.zeros(size), 0
    above, below = np.full(len(firsts), math.inf), -math.inf
    for done in range(1, 10 * _ROUNDS * _SOLVES):
        ratio = product.log_ratios(vector)
        highest, lowest = np.maximum.reduceat(ratio, firsts), np.minimum.reduceat(ratio, firsts)
        above, below = np.minimum(above, highest), max(below, float(lowest.max()))
        if not (unsettled := np.flatnonzero(above > below + tolerance * len(factors))).size or solves > _SOLVES:
            break
        level = unsettled[(highest - lowest)[unsettled] < _LEVEL]
        if not done % _ROUNDS and len(level):
            vector, solves = (
                product.eigenvectors(vector, ratio, level[np.argsort(-above[level])], tolerance),
                solves + 1,
            )
        else:
            vector = vector + ratio / 2  # half way, or a periodic matrix would swing for ever
        vector -= np.maximum.reduceat(vector, firsts)[product.component]
    slack = ROUNDING * len(factors)
    return Growth((below + float(above.max())) / 2, below - slack, float(above.max()) + slack)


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
        live, *later = np.split(cyclic := np.flatnonzero(np.diff(whole.indptr)), np.searchsorted(cyclic, starts[1:-1]))
        live = live[np.argsort(component[live], kind="stable")]
        self.component = np.unique(component[live], return_inverse=True)[1]
        self.firsts = np.flatnonzero(np.diff(self.component, prepend=-1))
        self._matrices = [whole[rows][:, columns] for rows, columns in pairwise([live, *later, live])][::-1]
        self._counts = [matrix.data for matrix in self._matrices]
        self._base = self._image = np.zeros(len(live))
        if len(live):
            self._rebase(self._base)

    def _rebase(self, base: Floats) -> None:
        """Scale the matrices so that each only takes means, and keep the image of `base` apart, as logarithms."""
        self._base = image = base
        for matrix, counts in zip(self._matrices, self._counts, strict=True):
            self._budget.check()
            starts, sizes, logs = matrix.indptr[:-1], np.diff(matrix.indptr), image[matrix.indices]
            largest = np.maximum.reduceat(logs, starts)
            shares = counts * np.exp2(logs - largest.repeat(sizes))
            totals = np.add.reduceat(shares, starts)
            matrix.data, image = shares / totals.repeat(sizes), largest + np.log2(totals)
        self._image = image

    def _means(self, vector: Floats) -> Floats:
        self._budget.check()
        for matrix in self._matrices:
            vector = matrix @ vector
        return vector

    def log_ratios(self, vector: Floats) -> Floats:
        """log2 of each (Av)_i / v_i, from log2 of v."""
        if np.abs(vector - self._base).max() > _WIDEST:
            self._rebase(vector)
        return np.asarray(self._image + np.log2(self._means(np.exp2(vector - self._base))) - vector)

    def eigenvectors(self, vector: Floats, ratio: Floats, components: Ints, tolerance: float) -> Floats:
        """A better vector for these components. The solvers only seek a correction, so small entries stay exact."""
        scale = np.exp2(vector - self._base)
        gain = np.exp2(ratio - np.maximum.reduceat(ratio, self.firsts)[self.component]) / self._means(scale)
        firsts, sizes, better = self.firsts[components], np.bincount(self.component)[components], vector.copy()

        def image(of: Ints, values: Floats | float) -> Floats:
            spread = np.zeros(len(vector))
            spread[of] = values
            return np.asarray(gain * self._means(scale * spread))

        def correct(members: Ints, found: Floats) -> None:
            better[members] += np.log2(np.abs(found) / np.abs(found).max(axis=-1, keepdims=True) + _FLOOR)

        # No step joins two components, so one product gives a column of every small one's matrix.
        small = sizes <= _DENSE
        columns = np.array([image(firsts[small & (sizes > k)] + k, 1.0) for k in range(sizes[small].max(initial=0))])
        for size in np.unique(sizes[small]):
            members = firsts[sizes == size, None] + np.arange(size)
            values, vectors = np.linalg.eig(columns[:size, members].transpose(1, 2, 0))
            correct(members, vectors[np.arange(len(members)), :, values.real.argmax(axis=1)])
        for first, size in list(zip(firsts[~small], sizes[~small], strict=True))[:_LARGE_AT_ONCE]:
            members = first + np.arange(size)
            operator = LinearOperator((size, size), lambda v, m=members: image(m, v)[m], dtype=float)
            with suppress(ArpackError):
                found = eigs(operator, 1, which="LR", v0=np.ones(size), tol=tolerance / 10, maxiter=_RESTARTS)
                correct(members, found[1][:, 0])
        return better
