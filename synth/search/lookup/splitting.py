"""From numbers of copies to a collection: split each state and word, and let them share the copies that they can.

A copy of a free overlap is a group of tiles for each copy of the other side. If another overlap has all of those tiles
too, the same copy can serve it. So the overlaps are split from the poorest up, and each inherits the copies of an
earlier one and makes only those that it still lacks.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.collections import rank_blocks
from synth.search.lookup.copies import Sides
from synth.search.lookup.parting import Parter
from synth.tiles.graph import OverlapGraph, number_rows
from synth.tiles.states.listing import StateTiles

_PROBES = 12  # of an overlap's tiles, the rarest, that are looked for before the others
_TRIES, _LATEST = 3, 5_000  # overlaps to inherit from; and those that they are sought among


class Split(NamedTuple):
    tiles: StateTiles
    settled: int  # contexts that only the solver could part


class _Share(NamedTuple):
    """The copies that serve a free overlap, and the kinds of tile that they use."""

    copies: Ints
    kinds: Ints


class _Numbers(NamedTuple):
    """The copies are the new overlaps, the states first."""

    origin: Ints  # the overlap that made each
    copy_of: Ints  # those that serve the first overlap, then those of the second, and so on
    first: Ints  # where each overlap's start in that list
    free_from: int  # the first copy on the free side


def split(tiles: StateTiles, sides: Sides, copies: Ints, parter: Parter, most: int) -> Split | None:
    """Every context must part under these copies. None if the collection would have more than `most` tiles."""
    splitter = _Splitter(tiles, sides, copies, parter)
    for overlap, its_tiles in splitter.poorest_first():
        parter.budget.check()
        splitter.serve(overlap, its_tiles)
        if splitter.groups * parter.least > most:
            return None
    return Split(splitter.collection(), splitter.settled)


class _Splitter:
    def __init__(self, tiles: StateTiles, sides: Sides, copies: Ints, parter: Parter) -> None:
        self._tiles, self._sides, self._copies, self._parter = tiles, sides, copies, parter
        self._graph = graph = sides.graph.subset(sides.graph.interior(copies > 0))
        self._given, self._free = sides.by_side(graph.left, graph.top)
        self._weight = copies[graph.right] * copies[graph.bottom]
        # Tiles are of one kind if they differ only in the free overlap that they take.
        cells = tiles.cells[graph.ids]
        codeword = rank_blocks(np.ascontiguousarray(cells.T)[None], int(cells.max()) + 1)
        self._kind = number_rows(np.stack([codeword, self._given * len(graph) + graph.exits.of_tile], axis=1))
        self._takers = np.bincount(self._kind)
        self._at_hand = np.zeros(len(self._takers), bool)  # the kinds of the overlap that is being served

        self._shares: dict[int, _Share] = {}
        self._makers: list[_Share] = []  # of the overlaps that made copies of their own
        self._probes = np.zeros((graph.overlaps, _PROBES), np.int64)  # for each of those
        self._origin: list[int] = []  # the overlap that made each free copy
        self._dealt: list[tuple[Ints, Ints, Ints]] = []  # tiles, and the given and the free copy that take each
        self.groups = self.settled = 0

    def poorest_first(self) -> list[tuple[int, Ints]]:
        """Each free overlap with its tiles: by context, and there with the kinds first that most overlaps have."""
        order = np.lexsort((-self._takers[self._kind], self._given, self._free))
        overlaps, starts = np.unique(self._free[order], return_index=True)
        pairs = zip(overlaps.tolist(), np.split(order, starts[1:]), strict=True)
        return sorted(pairs, key=lambda pair: (self._copies[pair[0]], len(pair[1])))

    def serve(self, overlap: int, tiles: Ints) -> None:
        nothing = _Share(tiles[:0], tiles[:0])
        for inherited in [*self._to_inherit(tiles), nothing]:
            share = self._completed(overlap, tiles, inherited)
            if share:
                self._shares[overlap] = share
                return
        raise RuntimeError("a context that was found to part does not")

    def _to_inherit(self, tiles: Ints) -> list[_Share]:
        """The shares with the most copies among those that use only kinds that these tiles have."""
        found: list[_Share] = []
        self._at_hand[self._kind[tiles]] = True
        first = max(0, len(self._makers) - _LATEST)
        likely = self._at_hand[self._probes[first : len(self._makers)]].all(axis=1)
        for maker in (first + np.flatnonzero(likely)[::-1]).tolist():
            if self._at_hand[self._makers[maker].kinds].all():
                found.append(self._makers[maker])
                if len(found) == _TRIES:
                    break
        self._at_hand[self._kind[tiles]] = False
        return found

    def _completed(self, overlap: int, tiles: Ints, inherited: _Share) -> _Share | None:
        """With new copies from the tiles that the inherited ones leave; None if those are too few."""
        lacking = int(self._copies[overlap]) - len(inherited.copies)
        if not lacking:
            return inherited
        partners = np.unique(self._given[tiles])
        tiles = tiles[~np.isin(self._kind[tiles], inherited.kinds, kind="table")]
        starts = np.append(np.searchsorted(self._given[tiles], partners), len(tiles))
        wanted = self._copies[partners] * lacking
        group, made, settled = self._parter.part(starts, self._weight[tiles], wanted, ask=False)
        if (made < wanted).any():
            return None
        tiles, group, first = tiles[group >= 0], group[group >= 0], len(self._origin)
        self._dealt.append((tiles, group // lacking, first + group % lacking))
        self._origin += [overlap] * lacking
        self.groups += int(wanted.sum())
        self.settled += settled
        kinds = np.append(inherited.kinds, self._kind[tiles])
        share = _Share(np.append(inherited.copies, first + np.arange(lacking)), kinds)
        rarest = np.argpartition(self._takers[kinds], min(_PROBES, len(kinds)) - 1)
        self._probes[len(self._makers)] = np.resize(kinds[rarest], _PROBES)
        self._makers.append(share)
        return share

    def collection(self) -> StateTiles:
        """Each tile that was dealt becomes one for each pair of copies that it leaves, until its group has K."""
        graph, copies, least = self._graph, self._copies, self._parter.least
        origin, copy_of, first, free_from = self._numbered()
        tile, given_copy, free_copy = (np.concatenate(column) for column in zip(*self._dealt, strict=True))
        state, word = self._sides.by_side(copy_of[first[self._given[tile]] + given_copy], free_from + free_copy)
        order = np.lexsort((word, state))
        tile, state, word = tile[order], state[order], word[order]

        # A group may weigh more than K, and then its last tile is not repeated in full.
        weight = self._weight[tile]
        before = weight.cumsum() - weight
        opens = np.diff(state * len(origin) + word, prepend=-1) > 0
        in_group = before - np.maximum.accumulate(before * opens)
        times = (least - in_group).clip(0, weight)
        tile, state, word = tile.repeat(times), state.repeat(times), word.repeat(times)
        pair = np.arange(len(tile)) - (times.cumsum() - times).repeat(times)
        of_word, of_state = np.divmod(pair, copies[graph.right[tile]])
        right = copy_of[first[graph.right[tile]] + of_state]
        bottom = copy_of[first[graph.bottom[tile]] + of_word]

        states = int((origin < graph.split).sum())
        ids, corner = np.arange(len(tile)), graph.corner[origin]
        split_graph = OverlapGraph(ids, state, word, right, bottom, graph.end_corner[tile], corner, states, False)
        return replace(
            self._tiles,
            cells=self._tiles.cells[graph.ids[tile]],
            graph=split_graph,
            far_corner=self._tiles.far_corner[origin],
            words=self._tiles.words[origin[states:] - graph.split],
        )

    def _numbered(self) -> _Numbers:
        copies, free = self._copies, self._sides.free
        given = np.flatnonzero(~free).repeat(copies[~free])
        origin = np.concatenate(self._sides.by_side(given, np.array(self._origin)))
        given_from, free_from = (len(self._origin), 0) if self._sides.one_word else (0, len(given))
        shared = np.concatenate([self._shares[overlap].copies for overlap in sorted(self._shares)])
        copy_of = np.concatenate(self._sides.by_side(given_from + np.arange(len(given)), free_from + shared))
        return _Numbers(origin, copy_of, copies.cumsum() - copies, free_from)
