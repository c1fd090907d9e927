"""A measured rate with its error, for either kind of tile."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np

from codec.collections import Scan
from codec.tiling import Choosing, Transitions
from synth.runtime.budget import Budget

LANES = 4
SIDES = (256, 512, 1024, 2048)  # in positions
_NOISY_SIDE, _ROUGH = 1024, 2.5e-3  # noise takes the matrices further only if the error is over this share of the rate
# As shares of the rate, or of `_LOW` if that is more: the change between sizes, and the noise, that do not count.
_STEADY, _PRECISE, _LOW = 5e-4, 2e-4, 0.1
_NEGLIGIBLE = 1e-3  # bits a cell
_SURELY = 3  # standard errors
_SLOWEST = 0.9  # the most that one change is taken to be of the one before


@dataclass(frozen=True)
class Rate:
    """Payload bits a cell in the interior of a large matrix, with an error for its noise and for the matrix's size.

    Unless it is `settled`, it was not seen to be the same in matrices of two sizes. If it was seen to differ, the error
    also covers how far it may go on to move.
    """

    value: float
    error: float
    settled: bool = True
    creep: float = field(default=0.0, repr=False)  # how far it may have moved between the last two sizes

    def as_reported(self) -> "Rate":
        """A search compares rates by their noise. A user's matrix may be larger, so their error covers the creep."""
        return Rate(self.value, max(self.error, self.creep), self.settled)


def laid_at_random(
    transitions: Transitions, scan: Scan, most_bits: float, side: int, matrices: int, seed: int
) -> np.ndarray:
    """[matrix, position]: the tiles that random bits choose. No context has an entropy above `most_bits`."""
    random = np.random.default_rng(seed)
    length = int(scan.end * (most_bits + 0.5) / 8) + 8 * side
    streams = [random.bytes(length) for _ in range(matrices)]
    return Choosing(transitions, scan, streams).choose(scan, np.array([scan.end]))[0]


class Simulation(ABC):
    """Laying a collection with the coder's own loop, on random bits."""

    @abstractmethod
    def _rates(self, side: int, matrices: int, seed: int) -> list[float]:
        """That of each matrix of `side` × `side` positions, away from where it starts."""

    def quick(self, side: int, matrices: int = 2 * LANES, seed: int = 0) -> Rate:
        """For comparing weights, which all get the same random bits."""
        rates = self._rates(side, matrices, seed)
        return Rate(max(0.0, float(np.mean(rates))), float(np.std(rates, ddof=1)) / math.sqrt(matrices), False)

    def settled(self, budget: Budget) -> Rate:
        """In ever larger matrices, until two sizes agree. The bits are not those by which a search picks its best."""
        return self._grown(SIDES, 1, 0.0, budget).as_reported()

    def against(self, to_beat: float, budget: Budget) -> Rate:
        """The same for one of many collections: one size less, and only while it may reach the rate `to_beat`."""
        return self._grown(SIDES[:-1], 2, max(to_beat, _NEGLIGIBLE), budget)

    def _grown(self, sides: tuple[int, ...], seed: int, to_beat: float, budget: Budget) -> Rate:
        rates = [self.quick(sides[0], seed=seed)]
        for side in sides[1:]:
            budget.check()
            before, rate = rates[-1], self.quick(side, seed=seed + side)
            rates.append(rate)
            moved, noise = abs(rate.value - before.value), math.hypot(rate.error, before.error)
            scale, change = max(rate.value, _LOW), moved - _SURELY * noise
            good_enough = side >= _NOISY_SIDE and moved + noise <= _ROUGH * scale
            if change <= _STEADY * scale and (rate.error <= _PRECISE * scale or good_enough or side == sides[-1]):
                return Rate(rate.value, max(rate.error, change), creep=moved + noise)
            if rate.value + _SURELY * max(rate.error, rate.value - before.value) < to_beat:
                break
        return replace(rates[-1], error=max(rates[-1].error, _reach([rate.value for rate in rates])))


def _reach(values: list[float]) -> float:
    """How far from the last value those of other sizes lie, if the changes go on shrinking as they last did."""
    changes = np.abs(np.diff(values)).tolist()
    pace = min(changes[-1] / changes[-2], _SLOWEST) if len(changes) > 1 and changes[-2] else 0.5
    to_come = min(changes[-1] * pace / (1 - pace), values[-1])
    return float(max(to_come, *(abs(value - values[-1]) for value in values)))
