"""Roughly how much damage a page stands. The constants are fitted to simulations, so this is no promise."""

import math
from functools import lru_cache

from codec.constraints import Rule
from codec.repair.parity import Parity, Sample
from codec.repair.patterns import exposed_share, telling_rules

_WASTE = 1.42  # checks for each bit that the damage takes to describe
_EXPOSED_BITS = 1.0  # to tell which cell of a broken pattern is the wrong one
_DEVIATIONS = 2.3  # the count of wrong cells varies, and 99 pages in 100 must stand it
_USUAL_MISSES, _FATAL_MISSES = 0.01, 0.08  # shares of the checks
_CAUTION = 0.85  # the fit is off by as much for some constraints
_USUAL_BLOCKS, _LEAST_TRUST = 150, 0.4  # checks that add up more bits than that, as under 5%, fail sooner
_USUAL_TAIL, _LONG_TAIL_COST = 0.25, 0.6  # a longer tail invites so much damage that missed checks count for more
_ROUNDS = 8
_CHECKS_A_LOST_BIT = 1.3
_GREY_GAIN = 2.4  # how many times as many wrong cells a page stands when they come with honest greys


def wrong_share_stood(parity: Parity, patterns: bool = True) -> float:
    """The share of scattered wrong cells at which half of the pages are lost; or that, by the checks alone."""
    rules = telling_rules(parity.tiler.collection) if patterns else ()
    return _stood(rules, parity.sample, parity.tiler.alphabet, parity.checks.count, math.prod(parity.scan.size))


@lru_cache(maxsize=16)
def _stood(rules: tuple[Rule, ...], sample: Sample, alphabet: int, checks: int, cells: int) -> float:
    exposed, count = exposed_share(rules, sample.cells, alphabet), checks / 10
    for _ in range(_ROUNDS):  # the more cells are wrong, the fewer bits it takes to say where each is
        place_bits = (1 - exposed) * math.log2(math.e * cells / count) + exposed * _EXPOSED_BITS
        count = checks / (_WASTE * (place_bits + math.log2(alphabet - 1)))  # a wrong cell may hold any other symbol
    return count / cells


def safe_count(parity: Parity, missed: float = 0) -> int:
    """The count of scattered wrong cells that nearly every page stands, to two digits, if steering missed so much."""
    spoilt = max(0, missed - _USUAL_MISSES) / (_FATAL_MISSES - _USUAL_MISSES)
    count = _CAUTION * wrong_share_stood(parity) * math.prod(parity.scan.size) * max(0, 1 - spoilt)
    count *= 1 - _LONG_TAIL_COST * max(0, parity.tail_rows / parity.scan.rows - _USUAL_TAIL)
    trust = min(1, max(_LEAST_TRUST, math.sqrt(_USUAL_BLOCKS / parity.checks.blocks)))
    return int(float(f"{max(spoilt < 0.5, trust * (count - _DEVIATIONS * math.sqrt(count))):.2g}"))


def load_of(parity: Parity, wrong: float, doubt: float, lost: int) -> float:
    """As a share of the limit. `wrong` and `doubt` are shares of the cells: all wrong ones, and the grey ones."""
    scattered = (wrong - min(wrong, doubt) * (1 - 1 / _GREY_GAIN)) / wrong_share_stood(parity)
    return min(1.0, float(scattered) + lost * parity.depth * _CHECKS_A_LOST_BIT / parity.checks.count)
