"""Raising the least term by moving the potentials. Any potentials prove a rate; this only makes it a high one."""

import math
from typing import NamedTuple

import numpy as np

from codec.base import Floats
from synth.rates.worst_case.terms import Terms
from synth.runtime.budget import Budget

COLD_START = 2.0  # the sharpness at which potentials of 0 begin
_SHARPEST = 2e5
_SHARPNESS = 0.1  # at the end, over the square of the rounds, which is as fast as it can follow
_STRIDE = 0.22  # over the sharpness; a longer one swings
_MOMENTUM = 0.9
_FEW_ROUNDS = 200  # with fewer, momentum has no time to ring out, so each step is taken from where it will lead
_LONGEST_STEP = 4.0  # bits of imbalance
# An overlap whose terms all have this many bits to spare stays where it is, which keeps the border term small.
_SPARE, _FAINTEST = 1.0, 30  # and so does one whose mass lies this many bits under the largest
_LARGEST = 24.0  # bits; no tile can carry more, so a potential has no use for more
ROUND_COST = 5_000  # in tiles, however few there are


class Annealed(NamedTuple):
    least: float  # term, in bits a position
    potential: Floats
    taking: Floats  # the adversary's last mass on each overlap


def rounds_for(work: float, tiles: int, overlaps: int) -> int:
    """As many as `work`, in tiles times rounds, pays for; but few overlaps settle in few rounds."""
    return int(min(work / (tiles + ROUND_COST), 200 + 100 * math.sqrt(overlaps)))


def anneal(terms: Terms, start: Floats, sharpness: float, rounds: int, budget: Budget) -> Annealed:
    """The best potentials of any round. A spent budget ends it early.

    The adversary's softened minimum is highest when its mass leaves each overlap as often as it takes it. So each
    potential moves by that imbalance, while the adversary grows sharper.
    """
    potential, speed = start.copy(), np.zeros(len(start))
    best, last = Annealed(-math.inf, start, speed), min(max(_SHARPNESS * rounds**2, sharpness), _SHARPEST)
    for now in np.geomspace(sharpness, last, max(rounds, 1)).tolist():
        tried = (potential + _MOMENTUM * speed if rounds < _FEW_ROUNDS else potential).clip(-_LARGEST, _LARGEST)
        least, leaving, taking = terms.masses(tried, now)
        best = Annealed(least, tried, taking) if least > best.least else best._replace(taking=taking)
        if budget.why_stopped:
            break
        faint = 2.0 ** -min(_SPARE * now, _FAINTEST)
        imbalance = np.log2((leaving + faint) / (taking + faint), dtype=np.float32)
        speed = _MOMENTUM * speed + _STRIDE / (now + 1) * imbalance.clip(-_LONGEST_STEP, _LONGEST_STEP)
        potential += speed
    return best
