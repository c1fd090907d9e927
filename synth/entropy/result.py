"""What is known of a capacity, and how it is worded."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from codec.base import rounded_down, rounded_up

_SETTLED = 0.01  # as a share of the estimate
_CHANCE = 4  # standard errors of a simulated rate
_MET = 1e-7  # two bounds this close agree in every digit that is printed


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
    """Bits a cell. The bounds are proved. The estimate and its error are not, and `rough` says that it had not settled.

    With a `width`, this is the capacity of matrices of that many columns. It is exact where the two bounds meet.
    """

    upper_bound: float
    estimate: float
    rough: bool
    strip_width: int  # the widest strip solved; 0 if nothing could be computed
    estimate_error: float = 0.0
    width: int | None = None
    lower_bound: float = 0.0


def at_least(capacity: Capacity, rate: float, rate_error: float = 0.0) -> Capacity:
    """A rate in hand shows that the capacity is no lower. Beyond both errors, it leaves only the bound to trust."""
    raised = min(rate, capacity.upper_bound)
    if (missed := raised - capacity.estimate) <= 0:
        return capacity
    if missed <= capacity.estimate_error + _CHANCE * rate_error:
        return replace(capacity, estimate=raised, estimate_error=max(missed, capacity.estimate_error))
    return replace(capacity, estimate=raised, rough=True, estimate_error=max(missed, capacity.upper_bound - raised))


def with_lower_bound(capacity: Capacity, proved: float) -> Capacity:
    """The estimate lies between the bounds, so a proved rate may raise it."""
    if proved <= capacity.lower_bound:
        return capacity
    return replace(at_least(capacity, proved), lower_bound=proved)


def estimate_text(capacity: Capacity, digits: int) -> str:
    """The error takes in the rounding of the estimate."""
    shown = round(capacity.estimate, digits)
    return f"{shown:.{digits}f} ± {rounded_up(capacity.estimate_error + abs(shown - capacity.estimate), digits)}"


def is_exact(capacity: Capacity) -> bool:
    """Whether the two proved bounds meet, as they do once an eigenvalue is found."""
    return capacity.upper_bound - capacity.lower_bound < _MET


def is_estimated(capacity: Capacity) -> bool:
    """False if the bound only stands in for an estimate."""
    return not (capacity.rough and capacity.estimate_error >= capacity.estimate >= capacity.upper_bound)


def capacity_text(capacity: Capacity) -> str:
    if is_exact(capacity):
        return f"{capacity.estimate:.5f} (exact{f', at width {capacity.width}' if capacity.width else ''})"
    floor = f"at least {rounded_down(capacity.lower_bound, 4)} and " if capacity.lower_bound > 0 else ""
    bound = f"{floor}at most {rounded_up(capacity.upper_bound, 4)} (proved)"
    if not is_estimated(capacity):
        return f"not estimated; {bound}"
    return f"about {estimate_text(capacity, 4)} ({'a rough estimate' if capacity.rough else 'an estimate'}); {bound}"
