"""A running sum as the algorithms see it: a value for each symbol, two limits, and the levels between them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from codec.base import Ints, TilesatError

MAX_SUM_LEVELS = 1024  # each level is a state, and the verifier makes about one pass over the tiles for each


@dataclass(frozen=True)
class RunningSum:
    """In every stretch of a row, or of a column if `down`, the values add up to between `least` and `most`."""

    down: bool
    values: tuple[int, ...]
    least: int | None
    most: int | None
    name: str = field(default="", compare=False)  # the values, as they are spelt

    def negated(self) -> "RunningSum":
        least, most = (None if limit is None else -limit for limit in (self.most, self.least))
        return replace(self, values=tuple(-value for value in self.values), least=least, most=most)

    def reduced(self) -> "RunningSum":
        """The one form of all sums that differ only in scale and sign. It always has a `most`."""
        unit = math.gcd(*self.values) or 1
        least = None if self.least is None else -(-self.least // unit)
        most = None if self.most is None else self.most // unit
        scaled = replace(self, values=tuple(value // unit for value in self.values), least=least, most=most)
        forms = [form for form in (scaled, scaled.negated()) if form.most is not None]
        return max(forms, key=lambda form: (form.values, form.most))

    @property
    def two_sided(self) -> bool:
        return self.least is not None and self.most is not None

    def levels(self) -> Ints:
        """[level, symbol]: the next level, or -1 past a limit. These are the states that a long line settles in.

        With one limit, the level is the largest sum of a stretch that ends here. With two, the sum of the whole line
        comes to stay in a band as wide as the nearer limit, and the level is its height in that band.
        """
        form = self.reduced()
        assert form.most is not None
        if form.least is None:
            after = np.arange(max(form.most, 0) + 1)[:, None] + form.values
            return np.where(after <= form.most, after.clip(min=0), -1)
        width = min(form.most, -form.least)
        after = np.arange(max(width, 0) + 1)[:, None] + form.values
        return np.where((after >= 0) & (after <= width), after, -1)


def check_sum(running: RunningSum, spelt: str) -> None:
    """Refuse a sum that has too many states, or that no long line can obey."""
    form = running.reduced()
    if (reach := max(form.most or 0, -(form.least or 0))) > MAX_SUM_LEVELS:
        raise TilesatError(
            f"the sum {spelt} has too many states: a limit lies {reach:,} steps from 0, and the most is "
            f"{MAX_SUM_LEVELS:,}. Use nearer limits or smaller values, or leave a limit out"
        )
    table = running.levels()
    lasting = np.append(np.ones(len(table), bool), False)  # the last entry stands for -1
    while (stuck := lasting[:-1] & ~lasting[table].any(axis=1)).any():
        lasting[:-1] &= ~stuck
    if not lasting.any():
        raise TilesatError(
            f"the sum {spelt} allows nothing: no long {'column' if running.down else 'row'} keeps every stretch "
            "within those limits. They hold for a single cell too, and the values must be able to cancel"
        )
