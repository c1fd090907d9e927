"""The Shannon limit: the noise that destroys as large a share of a cell's bits as goes to parity.

It is that of equally likely symbols with no constraint. A constraint is redundancy too, so a page may pass it.
"""

import math

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from synth.simulation.noise import spread_of

_FAINT = 1e-9


def shannon_limit(noise: str, share: float, alphabet: int) -> float | None:
    """Both are shares, not percentages. None if no level of this noise destroys so much."""
    if noise not in ("wrong", "level", "gaussian"):
        return share  # saying where one blot lies takes next to nothing

    def spare(level: float) -> float:
        return share * math.log2(alphabet) - _doubt(noise, level, alphabet)

    worst = (alphabet - 1) / alphabet
    if noise == "level":  # past its worst, a reading tells more again: that the symbol is a neighbour
        worst = minimize_scalar(spare, bounds=(0, 1), method="bounded").x
    return float(brentq(spare, _FAINT, worst)) if spare(worst) < 0 else None


def _doubt(noise: str, level: float, alphabet: int) -> float:
    """H(symbol | reading), in bits."""
    symbols = np.arange(alphabet)[:, None]
    if noise == "gaussian":
        spread = spread_of(level, alphabet)
        readings = np.linspace(-8 * spread, alphabet - 1 + 8 * spread, 400 * alphabet)
        chances = np.exp(-np.square((readings - symbols) / spread) / 2)
    else:
        apart = np.abs(symbols - symbols.T)
        slips = apart == 1 if noise == "level" else apart > 0
        chances = (apart == 0) * (1 - level) + slips * level / slips.sum(axis=1, keepdims=True)
    joint = (chances / chances.sum(axis=1, keepdims=True) / alphabet).clip(min=1e-300)
    return float((joint * np.log2(joint.sum(axis=0) / joint)).sum())
