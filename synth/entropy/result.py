"""What is known of a capacity, and how it is worded."""

import math
from dataclasses import dataclass, replace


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


def at_least(capacity: Capacity, rate: float) -> Capacity:
    """A rate in hand shows that the capacity is no lower. One beyond the error also shows that the error was wrong."""
    raised = min(rate, capacity.upper_bound)
    if raised <= capacity.estimate:
        return capacity
    if (missed := raised - capacity.estimate) <= capacity.estimate_error:
        return replace(capacity, estimate=raised)
    return replace(capacity, estimate=raised, rough=True, estimate_error=missed)


def rounded_up(bound: float, digits: int) -> str:
    """Rounded to the nearest, a bound might no longer be one."""
    return f"{math.ceil(bound * 10**digits) / 10**digits:.{digits}f}"


def capacity_text(capacity: Capacity) -> str:
    kind = "a rough estimate" if capacity.rough else "an estimate"
    estimate = f"{capacity.estimate:.4f} ± {rounded_up(capacity.estimate_error, 4)}"
    return f"about {estimate} ({kind}); at most {rounded_up(capacity.upper_bound, 4)} (proved)"
