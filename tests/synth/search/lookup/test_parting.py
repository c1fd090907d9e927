"""Parting the tiles of contexts into groups."""

import numpy as np

from synth.runtime.budget import Budget
from synth.search.lookup.parting import Parter


def test_each_group_weighs_enough_and_the_solver_settles_what_greed_leaves():
    draw = np.random.default_rng(0)
    starts, weight = np.arange(0, 2401, 8), draw.integers(0, 12, 2400)
    wanted = weight.reshape(-1, 8).sum(axis=1) // 16
    parter = Parter(16, "cadical195", Budget())
    greedy, helped, remembered = (parter.part(starts, weight, wanted, ask) for ask in (False, True, False))
    for group, made, _ in (greedy, helped):
        for tiles, weights, count in zip(group.reshape(-1, 8), weight.reshape(-1, 8), made, strict=True):
            assert tiles.max() == count - 1
            assert all(weights[tiles == each].sum() >= 16 for each in range(count))
    assert greedy.settled == 0 < helped.settled == (helped.made > greedy.made).sum()
    assert (remembered.group == helped.group).all()
