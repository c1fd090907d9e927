"""What is known of a capacity, and how it is worded."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

_SETTLED = 0.01  # as a share of the estimate
_CHANCE = 4  # standard errors of a simulated rate
EXACT = 1e-7  # an eigenvalue's error, once it is found


def scale_of(capacity: float) -> float:
    """What a share of a capacity is taken of. No error is a small share of nothing."""
    return max(capacity, 0.1)


class Estimate(NamedTuple):
    value: float
    error: float

    @property
    def rough(self) -> bool:
        return self.error > _SETTLED * scale_of(self.value)


@dataclass(frozen=True)
class Capacity:
    """Bits a cell. The bound is proved. The estimate and its error are not, and `rough` says that it had not settled.

    With a `width`, this is the capacity of matrices of that many columns, and the estimate is exact.
    """

    upper_bound: float
    estimate: float
    rough: bool
    strip_width: int  # the widest strip solved; 0 if nothing could be computed
    estimate_error: float = 0.0
    width: int | None = None


def at_least(capacity: Capacity, rate: float, rate_error: float = 0.0) -> Capacity:
    """A rate in hand shows that the capacity is no lower. Beyond both errors, it leaves only the bound to trust."""
    raised = min(rate, capacity.upper_bound)
    if (missed := raised - capacity.estimate) <= 0:
        return capacity
    if missed <= capacity.estimate_error + _CHANCE * rate_error:
        return replace(capacity, estimate=raised, estimate_error=max(missed, capacity.estimate_error))
    return replace(capacity, estimate=raised, rough=True, estimate_error=max(missed, capacity.upper_bound - raised))


def rounded_up(bound: float, digits: int) -> str:
    """Rounded to the nearest, a bound might no longer be one."""
    return f"{math.ceil(bound * 10**digits) / 10**digits:.{digits}f}"


def estimate_text(capacity: Capacity, digits: int) -> str:
    """The error takes in the rounding of the estimate."""
    shown = round(capacity.estimate, digits)
    return f"{shown:.{digits}f} ± {rounded_up(capacity.estimate_error + abs(shown - capacity.estimate), digits)}"


def is_exact(capacity: Capacity) -> bool:
    """Whether the estimate is an eigenvalue that was found, as at a fixed width."""
    return capacity.width is not None and capacity.estimate_error < EXACT


def is_estimated(capacity: Capacity) -> bool:
    """False if the bound only stands in for an estimate."""
    return not (capacity.rough and capacity.estimate_error >= capacity.estimate >= capacity.upper_bound)


def capacity_text(capacity: Capacity) -> str:
    if is_exact(capacity):
        return f"{capacity.estimate:.5f} (exact, at width {capacity.width})"
    bound = f"at most {rounded_up(capacity.upper_bound, 4)} (proved)"
    if not is_estimated(capacity):
        return f"not estimated; {bound}"
    return f"about {estimate_text(capacity, 4)} ({'a rough estimate' if capacity.rough else 'an estimate'}); {bound}"
