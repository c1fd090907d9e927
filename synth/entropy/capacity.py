"""A constraint's capacity: a proved upper bound, and an estimate."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from codec.base import Floats, PathLike, TilesatError
from codec.constraints import Constraint, load_constraint, same_when_transposed, transpose
from synth.entropy.result import Capacity
from synth.entropy.strips import Strip
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import check_limits

_WIDEST = 24
_SETTLED = 0.01  # as a share of the estimate
_DENSE = 200
_SMOOTHING = 25
_ROUNDING = 1e-9  # far above the error of summing positive doubles


@dataclass(frozen=True)
class Effort:
    strip_states: int


THOROUGH, QUICK = Effort(250_000), Effort(30_000)


@dataclass(frozen=True)
class Growth:
    """log2 of a transfer matrix's largest eigenvalue."""

    value: float
    bound: float  # proved to be no smaller


def capacity(constraint: Constraint | PathLike, *, time_limit: float | None = None) -> Capacity:
    """Bound and estimate the capacity from strips. A time limit or Ctrl-C gives the result so far.

    >>> golden_mean = capacity(Constraint(["11"]))
    >>> round(golden_mean.estimate, 5), golden_mean.upper_bound >= math.log2((1 + 5**0.5) / 2)
    (0.69424, True)
    """
    check_limits(time_limit, None)
    return run_capacity(load_constraint(constraint), THOROUGH, Budget().within(time_limit or math.inf))


def run_capacity(constraint: Constraint, effort: Effort, budget: Budget, width: int | None = None) -> Capacity:
    if width is not None:
        if (factors := Strip(constraint, width).factors(THOROUGH.strip_states, budget)) is None:
            raise TilesatError(f"a width of {width} has too many states; leave --width out")
        exact = _growth(factors, budget)
        above, value = max(0.0, exact.bound / width), max(0.0, exact.value / width)
        return Capacity(above, value, False, width, above - value, width)
    turned = Constraint(map(transpose, constraint.forbidden), constraint.alphabet)
    views = [constraint] if same_when_transposed(constraint.forbidden) else [constraint, turned]
    views = [view for view in views if not view.overlap[0]][:1] or views  # columns on their own: one is exact
    strips: list[list[Growth]] = [[] for _ in views]
    cylinders: dict[int, float] = {}

    def widest() -> tuple[Constraint, list[Growth]]:
        return max(zip(views, strips, strict=True), key=lambda pair: len(pair[1]) - 2 * pair[0].overlap[0])

    def solve(view: Constraint, width: int, wrapped: bool) -> Growth | None:
        budget.report(f"capacity: a {'cylinder' if wrapped else 'strip'} of width {width}")
        factors = Strip(view, width, wrapped).factors(effort.strip_states, budget)
        return None if factors is None else _growth(factors, budget)

    def widen() -> None:
        for view, found in zip(views, strips, strict=True):
            while len(found) < (_WIDEST if view.overlap[0] else 1) and (growth := solve(view, len(found) + 1, False)):
                found.append(growth)
                if growth.bound <= 0:
                    return
        view, found = widest()
        for width in range(max(view.overlap[0] + 1, len(found) - 3), len(found) + 1):
            if growth := solve(view, width, True):
                cylinders[width] = growth.value / width

    with suppress(Stopped):
        budget.run(widen)
    # Strips side by side, with nothing asked of their seams, hold every valid matrix and more.
    bounds = [growth.bound / width for found in strips for width, growth in enumerate(list(found), 1)]
    bound = max(0.0, min([math.log2(constraint.alphabet), *bounds]))
    view, found = widest()
    values = [growth.value for growth in found]
    estimate, drift = _estimate(values, dict(cylinders), view.overlap[0]) if bound and values else (bound, bound)
    estimate = min(max(estimate, 0.0), bound)
    return Capacity(bound, estimate, drift > _SETTLED * max(estimate, 0.1), len(values), min(drift, bound))


def _estimate(strips: list[float], cylinders: dict[int, float], overlap: int) -> tuple[float, float]:
    """The estimate that two more columns moved least, and by how much they moved it.

    What further columns add to a strip cancels its edges' share, and a cylinder has no edges.
    """
    if not overlap:
        return strips[0], 0.0
    gains = [(wide - narrow) / 2 for narrow, wide in zip(strips, strips[2:], strict=False)] or [
        strips[-1] / len(strips)
    ]
    options = [(gains[-1], abs(gains[-1] - gains[-3]) if len(gains) >= overlap + 2 else math.inf)]
    # A width that does not suit the constraint's periods loses entropy, so the richer of the last two counts.
    width = max(sorted(cylinders)[-2:], key=cylinders.__getitem__, default=0)
    if width - 2 in cylinders and cylinders[width] > max(0, gains[-1] / 2):
        options.append((cylinders[width], abs(cylinders[width] - cylinders[width - 2])))
    return min(options, key=lambda option: option[1])


def _growth(factors: list[csr_array], budget: Budget) -> Growth:
    def apply(vector: Floats) -> Floats:
        budget.check()
        for factor in reversed(factors):
            vector = factor @ vector
        return vector

    size = factors[0].shape[0]
    vector = np.ones(size)
    if size <= _DENSE:
        values, vectors = np.linalg.eig(apply(np.eye(size)))
        vector = np.abs(vectors[:, values.real.argmax()])
    else:
        with suppress(ArpackError):
            operator = LinearOperator((size, size), apply, dtype=float)
            vector = np.abs(eigs(operator, 1, which="LR", v0=vector, tol=1e-9, maxiter=30)[1][:, 0])

    # Collatz and Wielandt: for any positive v, no eigenvalue exceeds the largest (Av)_i / v_i.
    # So the bound does not rest on the eigensolver, which only makes it tight.
    vector = vector / vector.max() + 1e-14
    above = math.inf
    for _ in range(_SMOOTHING):
        image = apply(vector)
        above = min(above, float((image / vector).max()))
        value = float(image.sum() / vector.sum())
        if above < 1:  # the matrix has whole entries, so its powers vanish: the strip cannot go on for ever
            return Growth(-math.inf, -math.inf)
        if above <= value * (1 + 1e-7):
            break
        vector += image / value
        vector /= vector.max()
    return Growth(math.log2(max(value, 1)), math.log2(above * (1 + _ROUNDING)))
