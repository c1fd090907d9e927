"""Parting the tiles of each context into groups that each weigh K or more: by greed, and then by the solver."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from codec.base import Buffer, Ints, engine
from synth.runtime.budget import Budget
from synth.sat.parting import dealt
from synth.sat.solver import Solver

_LARGEST_QUERY = 20_000  # the weight of a context's tiles, times K, times its groups
_CONFLICTS, _QUERIES = 500, 60  # of one query; and the queries of one `Parter`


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


class Parting(NamedTuple):
    group: Ints  # of each tile, or -1
    made: Ints  # the groups that each context came to
    settled: int  # contexts that only the solver could part


@dataclass
class Parter:
    """It remembers the solver's answers, so the same weights always part in the same way."""

    least: int
    solver: str
    budget: Budget
    _answers: dict[tuple[int, ...], Ints | None] = field(default_factory=dict)

    def part(self, starts: Ints, weight: Ints, wanted: Ints, ask: bool) -> Parting:
        """The tiles of context c are those from `starts[c]` to `starts[c + 1]`. Of equal weights, the first are taken.

        Unless it may `ask` new questions, it uses only the answers that it has.
        """
        weight = weight.clip(max=self.least)
        group, made = np.full(len(weight), -1), np.zeros(len(wanted), np.int64)
        top, below = np.full(int(weight.max(initial=0)) + 1, -1), np.empty_like(group)
        arrays = {"starts": starts, "weight": weight, "wanted": wanted, "group": group, "made": made}
        engine.run(_deal, 10 * len(weight), least=self.least, top=top, below=below, **arrays)
        settled = 0
        if ask or self._answers:
            total = np.diff(np.append(0, weight.cumsum())[starts])
            hopeful = (made < wanted) & (total >= wanted * self.least)
            for context in np.flatnonzero(hopeful & (total * wanted * self.least <= _LARGEST_QUERY)).tolist():
                tiles = np.arange(starts[context], starts[context + 1])
                tiles = tiles[np.argsort(-weight[tiles], kind="stable")[: np.count_nonzero(weight[tiles])]]
                answer = self._answer(weight[tiles].tolist(), int(wanted[context]), ask)
                if answer is not None:
                    group[tiles], made[context] = answer, wanted[context]
                    settled += 1
        group[group >= made.repeat(np.diff(starts))] = -1  # the group that was begun and never filled
        return Parting(group, made, settled)

    def _answer(self, weights: list[int], groups: int, ask: bool) -> Ints | None:
        question = groups, *weights
        if ask and question not in self._answers and len(self._answers) < _QUERIES:
            with Solver(self.solver, self.budget) as solver:
                self._answers[question] = dealt(solver, weights, groups, self.least, _CONFLICTS)
        return self._answers.get(question)
