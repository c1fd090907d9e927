"""Numbering a set of tiles' overlaps, and the contexts that they set."""

from dataclasses import dataclass

import numpy as np

from codec.base import Cells, Ints, Size

KINDS = ("top left", "top row", "left column", "interior")


def rank_blocks(blocks: Cells, alphabet: int) -> Ints:
    """Number blocks, indexed [row, column, block], in dictionary order. Equal blocks share a number."""
    key = np.zeros(blocks.shape[2], np.int64)
    span = 1
    for row in blocks:
        for cell in row:
            if span * alphabet >= 1 << 62:
                distinct, key = np.unique(key, return_inverse=True)
                span = len(distinct)
            key *= alphabet
            key += cell
            span *= alphabet
    return np.unique(key, return_inverse=True)[1]


@dataclass(frozen=True)
class Overlaps:
    """O_H or O_V, numbered from 0."""

    incoming: Ints  # a tile's left or top overlap, or -1 when no tile leaves that one behind
    outgoing: Ints  # a tile's right or bottom overlap
    owner: Ints  # for each overlap, a tile that leaves it behind

    def __len__(self) -> int:
        return len(self.owner)


def _overlaps(incoming: Cells, outgoing: Cells, alphabet: int) -> Overlaps:
    before, after = np.split(rank_blocks(np.concatenate([incoming, outgoing], axis=2), alphabet), 2)
    owner = np.full(2 * len(before), -1)
    owner[after] = np.arange(len(after))
    number = np.where(owner >= 0, np.cumsum(owner >= 0) - 1, -1)
    return Overlaps(number[before], number[after], owner[owner >= 0])


class Contexts:
    """The contexts of a set of tiles. The interior one of (a, b) has the number `base[a] + rank[b]`."""

    def __init__(self, tiles: Cells, alphabet: int, overlap: Size) -> None:
        ow, oh = overlap
        _, height, width = tiles.shape
        cells = np.ascontiguousarray(tiles.transpose(1, 2, 0))
        self.across = across = _overlaps(cells[:, :ow], cells[:, width - ow :], alphabet)
        self.down = down = _overlaps(cells[:oh], cells[height - oh :], alphabet)

        corners = [cells[:oh, width - ow :, across.owner], cells[height - oh :, :ow, down.owner]]
        corner = rank_blocks(np.concatenate(corners, axis=2), alphabet)
        self.corner_across, self.corner_down = corner[: len(across)], corner[len(across) :]
        sharing = np.bincount(self.corner_down, minlength=len(corner))
        self.partners = sharing[self.corner_across]
        self.base = np.cumsum(self.partners) - self.partners
        order = np.argsort(self.corner_down, kind="stable")
        self.rank = np.empty(len(down), np.int64)
        self.rank[order] = np.arange(len(down)) - (np.cumsum(sharing) - sharing)[self.corner_down[order]]

        inside = (across.incoming >= 0) & (down.incoming >= 0)
        interior = np.where(inside, self.base[across.incoming] + self.rank[down.incoming], -1)
        # By kind: the context that each tile is a candidate of, or -1; and how many contexts there are.
        self.served: list[Ints] = [np.zeros(len(tiles), np.int64), across.incoming, down.incoming, interior]
        self.totals = [1, len(across), len(down), int(self.partners.sum())]

    def counts(self, kind: int) -> Ints:
        """The number of candidates in each context of one kind."""
        served = self.served[kind]
        return np.bincount(served[served >= 0], minlength=self.totals[kind])

    def fewest(self) -> int:
        """The largest K that holds."""
        return min(int(self.counts(kind).min()) for kind in range(len(KINDS)))

    def sure_bits(self) -> int:
        """The whole bits that every position can carry: those of the fixed mode."""
        return self.fewest().bit_length() - 1

    def pair(self, interior: int) -> tuple[int, int]:
        """The left and top overlap of an interior context."""
        a = int(np.searchsorted(self.base, interior, side="right")) - 1
        return a, int(np.flatnonzero(self.corner_down == self.corner_across[a])[interior - self.base[a]])
