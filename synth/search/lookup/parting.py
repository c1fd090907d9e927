"""Parting the tiles of each context into groups that each weigh K or more, by greed."""

import numpy as np

from codec.base import Buffer, Ints, engine


def parted(starts: Ints, weight: Ints, wanted: Ints, least: int) -> tuple[Ints, Ints]:
    """Each tile's group or -1, and how many groups each context came to, up to those that are `wanted`.

    The tiles of context c are those from `starts[c]` to `starts[c + 1]`. Of equal weights, the first are taken.
    """
    weight = weight.clip(max=least)
    group, made = np.full(len(weight), -1), np.zeros(len(wanted), np.int64)
    top, below = np.full(int(weight.max(initial=0)) + 1, -1), np.empty_like(group)
    arrays = {"starts": starts, "weight": weight, "wanted": wanted, "group": group, "made": made}
    engine.run(_deal, 10 * len(weight), least=least, top=top, below=below, **arrays)
    group[group >= made.repeat(np.diff(starts))] = -1  # the group that was begun and never filled
    return group, made


def _deal(
    starts: Buffer, weight: Buffer, wanted: Buffer, least: int, top: Buffer, below: Buffer, group: Buffer, made: Buffer
) -> int:
    """Each context's tiles lie on a pile for each weight: `top` is a pile's first tile, and `below` a tile's next."""
    for c in range(len(wanted)):
        heaviest, lightest = 0, 1
        for tile in range(starts[c + 1] - 1, starts[c] - 1, -1):
            below[tile] = top[weight[tile]]
            top[weight[tile]] = tile
            heaviest = max(heaviest, weight[tile])
        piles, lack = heaviest + 1, least
        while made[c] < wanted[c]:
            while heaviest > 0 and top[heaviest] < 0:
                heaviest -= 1
            if heaviest == 0:
                break
            while top[lightest] < 0:
                lightest += 1
            # The best tile fills the group. The next best leaves room for just one other, or else for any other.
            pile = 0
            if lack <= heaviest and top[lack] >= 0:
                pile = lack
            elif lack == least or lack > 2 * heaviest:
                pile = heaviest
            else:
                for w in range(min(heaviest, lack - lightest), lightest - 1, -1):
                    if top[w] < 0:
                        continue
                    rest = lack - w
                    if rest <= heaviest and (below[top[w]] if rest == w else top[rest]) >= 0:
                        pile = w
                        break
                    pile = max(pile, w)
            if pile == 0:  # some weight must be wasted: as little as may be
                pile = lightest
                for w in range(min(heaviest, 2 * lightest - 1), lack, -1):
                    if top[w] >= 0:
                        pile = w
            tile = top[pile]
            top[pile] = below[tile]
            group[tile] = made[c]
            lack -= pile
            if lack <= 0:
                made[c] += 1
                lack = least
        for w in range(piles):
            top[w] = -1
    return 0
