"""Moving a potential on each overlap, so that the least of some terms is as high as it can be.

Any potentials prove a worst-case rate, or a bound on the capacity. Annealing only makes either tight.
"""

import math
from typing import NamedTuple

import numpy as np

from codec.base import Buffer, Floats, Ints, engine
from synth.runtime.budget import Budget
from synth.tiles.graph import OverlapGraph

COLD_START = 2.0  # the sharpness at which potentials of 0 begin
_SHARPEST = 2e5
_SHARPNESS = 0.1  # at the end, over the square of the rounds, which is as fast as it can follow
_STRIDE = 0.3  # over the sharpness; a longer one swings
_FORESIGHT = 0.3  # of the momentum's next move: a step is taken from there, which damps the swings
_LONGEST_STEP = 4.0  # bits of imbalance
# An overlap whose terms all have this many bits to spare stays where it is, which keeps the border term small.
_SPARE, _FAINTEST = 1.0, 30  # and so does one whose mass lies this many bits under the largest
_LARGEST = 24.0  # bits; no tile can carry more, so a potential has no use for more
ROUND_COST = 5_000  # in tiles, however few there are


def _weigh(
    starts: Buffer, takes: Buffer, leaves: Buffer, power: Buffer, discount: float, totals: Buffer, ratios: Buffer
) -> int:
    """Fills in the total weight of each group, and its ratio to the weight that the group takes."""
    for group in range(len(ratios)):
        total = last = 0.0
        for tile in range(starts[group], starts[group + 1]):
            last = power[leaves[tile, 0]] * power[leaves[tile, 1]]
            total += last
        totals[group] = total
        ratios[group] = (last + discount * (total - last)) / (power[takes[group, 0]] * power[takes[group, 1]])
    return 0


def _spread(
    starts: Buffer, takes: Buffer, leaves: Buffer, power: Buffer, totals: Buffer, masses: Buffer, of_overlap: Buffer
) -> int:
    """Adds each group's mass to the overlaps that it takes, and shares it among those that it leaves."""
    for group in range(len(masses)):
        mass = masses[group]
        if mass > 2.0**-_FAINTEST:
            of_overlap[1, takes[group, 0]] += mass
            of_overlap[1, takes[group, 1]] += mass
            mass /= totals[group]
            for tile in range(starts[group], starts[group + 1]):
                flow = mass * power[leaves[tile, 0]] * power[leaves[tile, 1]]
                of_overlap[0, leaves[tile, 0]] += flow
                of_overlap[0, leaves[tile, 1]] += flow
    return 0


class Terms:
    """One for each group of tiles that `starts` marks. A group's tiles share a context.

    A tile weighs 2^(the potentials that it leaves), and all but a group's last get a `discount`. A term is the group's
    `bits`, plus log2 of its weights, less the potentials that it takes. A `sign` of -1 turns every term round.
    """

    def __init__(
        self, graph: OverlapGraph, starts: Ints, bits: Floats | float = 0.0, discount: float = 1.0, sign: int = 1
    ) -> None:
        self._bits, self._discount, self.sign = bits, discount, sign
        takes = np.stack([graph.left, graph.top], axis=1)[starts[:-1]]
        leaves = np.stack([graph.right, graph.bottom], axis=1)
        # A part of a graph may use few of its overlaps, so they are numbered anew.
        self.used = graph.left_behind()
        self.used[takes] = True
        number = np.cumsum(self.used, dtype=np.uint32) - np.uint32(1)
        self._tiles = {"starts": starts.astype(np.uint32), "takes": number[takes], "leaves": number[leaves]}
        self._totals, self._values = np.empty((2, len(takes)))
        self.steps = 3 * len(graph)

    def under(self, potential: Floats) -> Floats:
        """The terms, given a potential for each overlap of the graph. The next call overwrites them."""
        return self._terms(np.exp2(potential[self.used]))

    def _terms(self, power: Floats) -> Floats:
        terms = self._values
        given = {"power": power, "discount": self._discount, "totals": self._totals, "ratios": terms}
        engine.run(_weigh, self.steps, **self._tiles, **given)
        np.log2(terms, out=terms)
        terms += self._bits
        terms *= self.sign
        return terms

    def masses(self, potential: Floats, sharpness: float) -> tuple[float, Floats]:
        """An adversary puts the mass 2^(-sharpness * term) on each group, scaled so that the largest is 1.

        Gives the least term, and for each `used` overlap the mass that leaves it and the mass that takes it.
        """
        power = np.exp2(potential)
        terms = self._terms(power)
        least = float(terms.min())
        exponents = np.subtract(least, terms, out=terms)
        exponents *= sharpness
        masses = np.exp2(np.maximum(exponents, -_FAINTEST, out=exponents), out=exponents)
        of_overlap = np.zeros((2, len(potential)))
        given = {"power": power, "totals": self._totals, "masses": masses, "of_overlap": of_overlap}
        engine.run(_spread, self.steps, **self._tiles, **given)
        return least, of_overlap


class Annealed(NamedTuple):
    least: float  # term, in bits a position
    potential: Floats
    taking: Floats  # the adversary's last mass on each overlap


def rounds_for(work: float, tiles: int, overlaps: int) -> int:
    """As many as `work`, in tiles times rounds, pays for; but few overlaps settle in few rounds."""
    return int(min(work / (tiles + ROUND_COST), 200 + 100 * math.sqrt(overlaps)))


def anneal(
    terms: Terms, start: Floats, sharpness: float, rounds: int, budget: Budget, momentum: float = 0.9
) -> Annealed:
    """The best potentials of any round. A spent budget ends it early.

    The adversary's softened minimum is highest when its mass leaves each overlap as often as it takes it. So each
    potential moves by that imbalance, while the adversary grows sharper. That step suits rare overlaps as well as
    common ones, which a gradient's does not.
    """
    engine.expect(rounds * terms.steps)
    potential = start[terms.used]
    speed = np.zeros(len(potential))
    highest, best = -math.inf, start.copy()
    sharpest = min(max(_SHARPNESS * rounds**2, sharpness), _SHARPEST)
    for now in np.geomspace(sharpness, sharpest, max(rounds, 1)).tolist():
        speed *= momentum
        tried = _within(potential + _FORESIGHT * speed, _LARGEST)
        least, masses = terms.masses(tried, now)
        if least > highest:
            highest, best_used = least, tried
        if budget.why_stopped:
            break
        leaving, taking = masses + 2.0 ** -min(_SPARE * now, _FAINTEST)
        imbalance = _within(np.log2(leaving / taking, dtype=np.float32), _LONGEST_STEP)
        speed += terms.sign * _STRIDE / (now + 1) * imbalance
        potential += speed
    best[terms.used] = best_used
    taken = np.zeros(len(start))
    taken[terms.used] = masses[1]
    return Annealed(highest, best, taken)


def _within(values: Floats, limit: float) -> Floats:
    """`clip` takes several times as long on a short array."""
    return np.minimum(np.maximum(values, -limit), limit)
