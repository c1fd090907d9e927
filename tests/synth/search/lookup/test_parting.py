"""Parting the tiles of contexts into groups."""

import numpy as np

from synth.search.lookup.parting import parted


def test_each_group_weighs_enough_and_few_are_lost():
    starts, weight = np.arange(0, 2401, 8), np.random.default_rng(0).integers(0, 12, 2400)
    wanted = weight.reshape(-1, 8).sum(axis=1) // 16
    group, made = parted(starts, weight, wanted, 16)
    for tiles, weights, count in zip(group.reshape(-1, 8), weight.reshape(-1, 8), made, strict=True):
        assert tiles.max() == count - 1
        assert all(weights[tiles == each].sum() >= 16 for each in range(count))
    assert made.sum() > 0.9 * wanted.sum()
