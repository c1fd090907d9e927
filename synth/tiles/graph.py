"""A set of valid tiles as a graph on numbered overlaps: what the search works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.base import Cells, Ints, Mask, Size


def number_rows(rows: np.ndarray) -> Ints:
    """Give equal rows of a two-dimensional array of 64-bit words equal numbers, from 0 up."""
    order = np.lexsort(rows.T) if rows.shape[1] > 1 else np.argsort(rows[:, 0])
    ordered = rows[order]
    numbers = np.zeros(len(rows), np.int64)
    numbers[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return numbers


def _number_blocks(*groups: Cells) -> list[Ints]:
    """One numbering for several groups of blocks of one shape."""
    flat = np.concatenate([group.reshape(len(group), group.shape[1] * group.shape[2]) for group in groups])
    planes = [np.packbits(flat & (1 << bit), axis=1) for bit in range(int(flat.max(initial=1)).bit_length())]
    padding = np.zeros((len(flat), 8 - sum(plane.shape[1] for plane in planes) % 8), np.uint8)
    numbers = number_rows(np.hstack([*planes, padding]).view(np.uint64))
    return np.split(numbers, np.cumsum([len(group) for group in groups[:-1]]))


@dataclass(frozen=True)
class Pairs:
    """The distinct pairs of a horizontal and a vertical overlap that the tiles have on two of their sides."""

    of_tile: Ints
    across: Ints
    down: Ints
    sample: Ints  # a tile that has the pair

    @staticmethod
    def of(across: Ints, down: Ints, overlaps: int) -> "Pairs":
        keys, of_tile = np.unique(across * overlaps + down, return_inverse=True)
        sample = np.empty(len(keys), np.int64)
        sample[of_tile] = np.arange(len(of_tile))
        return Pairs(of_tile, keys // overlaps, keys % overlaps, sample)

    def __len__(self) -> int:
        return len(self.across)

    def find(self, across: Ints, down: Ints, overlaps: int) -> Ints:
        """The number of each of these pairs, or -1 where no tile has it."""
        keys, wanted = self.across * overlaps + self.down, across * overlaps + down
        place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[place] == wanted, place, -1)


@dataclass(frozen=True)
class OverlapGraph:
    """Overlaps share one numbering: the horizontal ones come first, then the vertical ones from `split`."""

    ids: Ints  # each tile's place in the listing
    left: Ints
    top: Ints
    right: Ints
    bottom: Ints
    end_corner: Ints  # each tile's bottom right corner
    corner: Ints  # each overlap's top left corner, on which a context's two overlaps agree
    split: int
    edges: bool = True  # whether the top row and the left column have contexts of their own

    @staticmethod
    def of(tiles: Cells, overlap: Size) -> "OverlapGraph":
        count, height, width = tiles.shape
        (ow, oh), (x, y) = overlap, (width - overlap[0], height - overlap[1])
        left, right = _number_blocks(tiles[:, :, :ow], tiles[:, :, x:])
        top, bottom = _number_blocks(tiles[:, :oh], tiles[:, y:])
        split = int(max(left.max(initial=-1), right.max(initial=-1))) + 1
        top, bottom = top + split, bottom + split
        corners = _number_blocks(tiles[:, :oh, :ow], tiles[:, :oh, x:], tiles[:, y:, :ow], tiles[:, y:, x:])
        corner = np.zeros(int(max(top.max(initial=-1), bottom.max(initial=-1))) + 1, np.int64)
        corner[left] = corner[top] = corners[0]
        corner[right], corner[bottom] = corners[1:3]
        return OverlapGraph(np.arange(count), left, top, right, bottom, corners[3], corner, split)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def overlaps(self) -> int:
        return len(self.corner)

    @cached_property
    def corners(self) -> int:
        return int(max(self.corner.max(initial=0), self.end_corner.max(initial=0))) + 1

    @cached_property
    def contexts(self) -> Pairs:
        """The interior contexts that have a tile."""
        return Pairs.of(self.left, self.top, self.overlaps)

    @cached_property
    def exits(self) -> Pairs:
        """What tiles leave behind: a right and a bottom overlap."""
        return Pairs.of(self.right, self.bottom, self.overlaps)

    @cached_property
    def context_sizes(self) -> Ints:
        return np.bincount(self.contexts.of_tile)

    def served(self, selected: Mask, usable: Mask, least: int) -> Mask:
        """The interior contexts of two selected overlaps that have enough usable tiles."""
        contexts = self.contexts
        enough = np.bincount(contexts.of_tile[usable], minlength=len(contexts)) >= least
        return enough & selected[contexts.across] & selected[contexts.down]

    def edge_counts(self, usable: Mask) -> Ints:
        """For each overlap, the usable tiles that can follow it on the top row or in the left column."""
        return np.bincount(np.concatenate([self.left[usable], self.top[usable]]), minlength=self.overlaps)

    def usable(self, selected: Mask) -> Mask:
        """The tiles whose right and bottom overlaps are both selected."""
        return selected[self.right] & selected[self.bottom]

    def interior(self, selected: Mask) -> Mask:
        """The tiles whose four overlaps are all selected."""
        return self.usable(selected) & selected[self.left] & selected[self.top]

    def left_behind(self) -> Mask:
        found = np.zeros(self.overlaps, bool)
        found[self.right] = found[self.bottom] = True
        return found

    def subset(self, kept: Mask | Ints) -> "OverlapGraph":
        """`kept` may also list the tiles, in a new order."""
        if kept.dtype == bool and kept.all():
            return self
        places = np.flatnonzero(kept) if kept.dtype == bool else kept  # quicker than to apply a mask six times
        sides = {
            name: getattr(self, name).take(places) for name in ("ids", "left", "top", "right", "bottom", "end_corner")
        }
        return replace(self, **sides)

    def self_contained(self) -> "OverlapGraph":
        """Without the tiles that need an overlap which no other leaves behind, or leave one which none takes up."""
        graph = self
        while True:
            taken = np.zeros(graph.overlaps, bool)
            taken[graph.left] = taken[graph.top] = True
            kept = graph.interior(taken & graph.left_behind())
            if kept.all():
                return graph
            graph = graph.subset(kept)


def context_starts(graph: OverlapGraph) -> Ints:
    """For tiles in the order of their contexts: where each context's start, and where the last one's end."""
    changes = (graph.left[1:] != graph.left[:-1]) | (graph.top[1:] != graph.top[:-1])
    return np.flatnonzero(np.concatenate([[True], changes, [True]])[: len(graph) + 1])
