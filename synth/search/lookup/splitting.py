"""From numbers of copies to a collection: split each state and word, and let them share the copies that they can.

A copy of a free overlap is a group of tiles for each copy of the other side. If another overlap has all of those tiles
too, the same copy can serve it. So the overlaps are split from the poorest up, and each inherits the copies of an
earlier one and makes only those that it still lacks.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.collections import rank_blocks
from synth.runtime.budget import Budget
from synth.search.lookup.copies import Sides
from synth.search.lookup.parting import parted
from synth.tiles.graph import OverlapGraph, number_rows
from synth.tiles.states.listing import StateTiles

_PROBES = 12  # of an overlap's tiles, the rarest, that are looked for before the others
_TRIES, _LATEST = 3, 5_000  # overlaps to inherit from; and those that they are sought among


class _Share(NamedTuple):
    """The copies that serve a free overlap, and the kinds of tile that they use."""

    copies: Ints
    kinds: Ints


class Splitter:
    """Every context must part under these copies."""

    def __init__(self, tiles: StateTiles, sides: Sides, copies: Ints, least: int) -> None:
        self._tiles, self._sides, self._copies, self._least = tiles, sides, copies, least
        self._graph = graph = sides.graph.subset(sides.graph.interior(copies > 0))
        self._given, self._free = sides.by_side(graph.left, graph.top)
        self._weight = copies[graph.right] * copies[graph.bottom]
        # Tiles are of one kind if they differ only in the free overlap that they take.
        cells = tiles.cells[graph.ids]
        codeword = rank_blocks(np.ascontiguousarray(cells.T)[None], int(cells.max()) + 1)
        self._kind = number_rows(np.stack([codeword, self._given * len(graph) + graph.exits.of_tile], axis=1))
        self._takers = np.bincount(self._kind)

        self._makers: list[_Share] = []  # of the overlaps that made copies of their own
        self._probes = np.zeros((graph.overlaps, _PROBES), np.int64)  # for each of those
        self._origin: list[int] = []  # the overlap that made each free copy
        self._dealt: list[tuple[Ints, Ints, Ints]] = []  # tiles, and the given and the free copy that take each
        self._groups = 0

    def split(self, most: int, budget: Budget) -> StateTiles | None:
        """None if the collection would have more than `most` tiles."""
        serving: dict[int, Ints] = {}
        for overlap, tiles in self._poorest_first():
            budget.check()
            heritages = [*islice(self._within(tiles), _TRIES), _Share(tiles[:0], tiles[:0])]
            serving[overlap] = next(filter(None, (self._completed(overlap, tiles, each) for each in heritages))).copies
            if self._groups * self._least > most:
                return None
        return self._collection(np.concatenate([serving[overlap] for overlap in sorted(serving)]))

    def _poorest_first(self) -> list[tuple[int, Ints]]:
        """Each free overlap with its tiles: by context, and there with the kinds first that most overlaps have."""
        order = np.lexsort((-self._takers[self._kind], self._given, self._free))
        overlaps, starts = np.unique(self._free[order], return_index=True)
        pairs = zip(overlaps.tolist(), np.split(order, starts[1:]), strict=True)
        return sorted(pairs, key=lambda pair: (self._copies[pair[0]], len(pair[1])))

    def _within(self, tiles: Ints) -> Iterator[_Share]:
        """The shares that use only kinds that these tiles have, those with the most copies first."""
        at_hand = np.zeros(len(self._takers), bool)
        at_hand[self._kind[tiles]] = True
        first = max(0, len(self._makers) - _LATEST)
        likely = first + np.flatnonzero(at_hand[self._probes[first : len(self._makers)]].all(axis=1))
        return (self._makers[maker] for maker in likely[::-1] if at_hand[self._makers[maker].kinds].all())

    def _completed(self, overlap: int, tiles: Ints, inherited: _Share) -> _Share | None:
        """With new copies from the tiles that the inherited ones leave; None if those are too few."""
        lacking = int(self._copies[overlap]) - len(inherited.copies)
        if not lacking:
            return inherited
        partners = np.unique(self._given[tiles])
        tiles = tiles[~np.isin(self._kind[tiles], inherited.kinds, kind="table")]
        starts = np.append(np.searchsorted(self._given[tiles], partners), len(tiles))
        wanted = self._copies[partners] * lacking
        group, made = parted(starts, self._weight[tiles], wanted, self._least)
        if (made < wanted).any():
            return None
        tiles, group, first = tiles[group >= 0], group[group >= 0], len(self._origin)
        self._dealt.append((tiles, group // lacking, first + group % lacking))
        self._origin += [overlap] * lacking
        self._groups += int(wanted.sum())
        kinds = np.append(inherited.kinds, self._kind[tiles])
        rarest = np.argpartition(self._takers[kinds], min(_PROBES, len(kinds)) - 1)
        self._probes[len(self._makers)] = np.resize(kinds[rarest], _PROBES)
        self._makers.append(_Share(np.append(inherited.copies, first + np.arange(lacking)), kinds))
        return self._makers[-1]

    def _collection(self, serving: Ints) -> StateTiles:
        """Each tile that was dealt becomes one for each pair of copies that it leaves, until its group has K.

        `serving` has the copies that serve the first free overlap, then those of the second, and so on.
        """
        graph, copies, sides = self._graph, self._copies, self._sides
        # The copies are the new overlaps, the states first. Those that serve an old one start at `first` in `copy_of`.
        given = np.flatnonzero(~sides.free).repeat(copies[~sides.free])
        origin = np.concatenate(sides.by_side(given, np.array(self._origin)))
        given_from, free_from = (len(self._origin), 0) if sides.one_word else (0, len(given))
        copy_of = np.concatenate(sides.by_side(given_from + np.arange(len(given)), free_from + serving))
        first = copies.cumsum() - copies

        tile, given_copy, free_copy = (np.concatenate(column) for column in zip(*self._dealt, strict=True))
        state, word = sides.by_side(copy_of[first[self._given[tile]] + given_copy], free_from + free_copy)
        order = np.lexsort((word, state))
        tile, state, word = tile[order], state[order], word[order]

        # A group may weigh more than K, and then its last tile is not repeated in full.
        weight = self._weight[tile]
        before = weight.cumsum() - weight
        opens = np.diff(state * len(origin) + word, prepend=-1) > 0
        in_group = before - np.maximum.accumulate(before * opens)
        times = (self._least - in_group).clip(0, weight)
        tile, state, word = tile.repeat(times), state.repeat(times), word.repeat(times)
        pair = np.arange(len(tile)) - (times.cumsum() - times).repeat(times)
        of_word, of_state = np.divmod(pair, copies[graph.right[tile]])
        right = copy_of[first[graph.right[tile]] + of_state]
        bottom = copy_of[first[graph.bottom[tile]] + of_word]

        states = int((origin < graph.split).sum())
        ids, corner = np.arange(len(tile)), graph.corner[origin]
        return replace(
            self._tiles,
            cells=self._tiles.cells[graph.ids[tile]],
            graph=OverlapGraph(ids, state, word, right, bottom, graph.end_corner[tile], corner, states, False),
            far_corner=self._tiles.far_corner[origin],
            words=self._tiles.words[origin[states:] - graph.split],
        )
