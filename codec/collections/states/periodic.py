"""A sequence of sets in which each follows from the one before, so that in the end it repeats."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from codec.base import Mask, TilesatError

_MOST_SETS = 4096


@dataclass(frozen=True)
class Periodic:
    sets: list[Mask]  # up to the first that comes again
    repeat_from: int

    @staticmethod
    def of(first: Mask, following: Callable[[Mask], Mask], what: str) -> "Periodic":
        sets = [first]
        seen: dict[bytes, int] = {}
        while (key := np.packbits(sets[-1]).tobytes()) not in seen:
            if len(seen) == _MOST_SETS:
                raise TilesatError(f"{what} do not repeat within {_MOST_SETS:,}")
            seen[key] = len(seen)
            sets.append(following(sets[-1]))
        return Periodic(sets[:-1], seen[key])

    @property
    def period(self) -> int:
        return len(self.sets) - self.repeat_from

    def index(self, number: int) -> int:
        if number < len(self.sets):
            return number
        return self.repeat_from + (number - self.repeat_from) % self.period

    def __getitem__(self, number: int) -> Mask:
        return self.sets[self.index(number)]
