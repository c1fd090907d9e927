"""A collection of tiles. Making one verifies it, so an unverified one cannot exist."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codec.base import MAX_TILES, MAX_WEIGHT, Cells, Ints, Size, TilesatError, as_int
from codec.collections.blocks.contexts import block_contexts
from codec.collections.blocks.verify import verify_contexts, verify_obeys, verify_size, verify_tiles
from codec.collections.certificate import Certificate, verify_certificate
from codec.collections.contexts import Contexts, rank_blocks
from codec.collections.templates.template import Template
from codec.collections.values import spell
from codec.constraints import Constraint


class Collection:
    """Tiles that leave at least `min_candidates` choices in every context.

    `tiles` is indexed [tile, row, column], and is kept in dictionary order with its `weights`.
    `obeys` is the constraint that every matrix obeys. It is `constraint` unless one was narrowed.
    `certificate` proves the worst-case rate, if the collection was made for that; else it is None.
    `template` has the `pins` of every page, their `size` and whether a page `abuts`, if it was made for one.

    >>> tiles = [[[0, 0, 0]], [[0, 0, 1]], [[0, 1, 0]], [[1, 0, 0]], [[1, 0, 1]]]
    >>> collection = Collection(Constraint(["11"]), tiles, min_candidates=2)
    >>> len(collection), collection.tile_size
    (5, (3, 1))
    """

    tiles: Cells
    min_candidates: int
    template: Template | None = None
    line: "Collection | None" = None  # for the paper's tiles, if pages join: the state tiles that code its matrices

    def __init__(
        self,
        constraint: Constraint,
        tiles: ArrayLike,
        *,
        min_candidates: int = 1,
        weights: ArrayLike | None = None,
        obeys: Constraint | None = None,
        provenance: Mapping[str, Any] | None = None,
        certificate: Certificate | None = None,
    ) -> None:
        cells = _checked_tiles(tiles, constraint)
        rank = rank_blocks(np.ascontiguousarray(cells.transpose(1, 2, 0)), constraint.alphabet)
        if (repeats := np.bincount(rank)[rank] > 1).any():
            raise TilesatError(f"the tile {spell(cells[repeats.argmax()])} is listed twice")
        order = np.argsort(rank)
        self._take(constraint, cells[order], checked_weights(weights, len(cells))[order], min_candidates, provenance)

        verify_tiles(self.tiles, constraint)
        self._contexts = block_contexts(self.tiles, constraint.alphabet, constraint.overlap)
        self._step = self.tile_size[0] - constraint.overlap[0], self.tile_size[1] - constraint.overlap[1]
        verify_contexts(self.tiles, constraint.overlap, self._contexts, self.min_candidates)
        if obeys and obeys != constraint:
            if obeys.alphabet != constraint.alphabet:
                raise TilesatError('"obeys" and "constraint" must have the same alphabet')
            verify_obeys(self.tiles, constraint.overlap, obeys)
        self.obeys = obeys or constraint
        self._certify(certificate)

    def _take(
        self, constraint: Constraint, tiles: Cells, weights: Ints, least: int, provenance: Mapping[str, Any] | None
    ) -> None:
        """What both kinds of collection have."""
        self.constraint = self.obeys = constraint
        self.min_candidates = as_int(least, "min_candidates")
        if self.min_candidates < 1:
            raise TilesatError(f"min_candidates must be at least 1, not {least}")
        self.provenance = dict(provenance or {})
        self.tiles, self.weights = tiles, weights
        tiles.flags.writeable = weights.flags.writeable = False

    def _certify(self, certificate: Certificate | None) -> None:
        if certificate:
            verify_certificate(certificate, self._contexts, self.weights)
        self.certificate = certificate

    def __len__(self) -> int:
        return len(self.tiles)

    def __repr__(self) -> str:
        width, height = self.tile_size
        return f"<Collection of {len(self)} {width}x{height} tiles for {self.obeys.name!r}>"

    @property
    def tile_size(self) -> Size:
        return self.tiles.shape[2], self.tiles.shape[1]

    @cached_property
    def fingerprint(self) -> str:
        """Sixteen hex digits that depend on all that shapes a matrix, and on nothing else."""
        digest = hashlib.sha256(bytes([self.constraint.alphabet, *self.tile_size, *self.constraint.overlap]))
        digest.update(self.tiles.tobytes())
        digest.update((self.weights // np.gcd.reduce(self.weights)).astype(">u4").tobytes())
        return digest.hexdigest()[:16]


def contexts_of(collection: Collection) -> Contexts:
    return collection._contexts


def step_of(collection: Collection) -> Size:
    """The columns and the rows from one position to the next."""
    return collection._step


def _checked_tiles(tiles: ArrayLike, constraint: Constraint) -> Cells:
    try:
        cells = np.asarray(tiles)
    except ValueError:
        raise TilesatError("the tiles differ in size") from None
    if cells.size == 0:
        raise TilesatError("the collection has no tiles")
    if cells.ndim != 3 or cells.dtype.kind not in "iub":
        raise TilesatError("the tiles must be an array of integers, indexed [tile, row, column]")
    if len(cells) > MAX_TILES:
        raise TilesatError(f"the collection is past the limit of {MAX_TILES:,} tiles")
    verify_size(constraint, (cells.shape[2], cells.shape[1]))
    if cells.min() < 0 or cells.max() >= constraint.alphabet:
        stray = ((cells < 0) | (cells >= constraint.alphabet)).any(axis=(1, 2)).argmax()
        raise TilesatError(
            f"the tile {spell(cells[stray])} has a symbol outside the alphabet 0 to {constraint.alphabet - 1}"
        )
    return cells.astype(np.uint8, copy=False)


def checked_weights(weights: ArrayLike | None, count: int) -> Ints:
    if weights is None:
        return np.ones(count, np.int64)
    values = np.asarray(weights)
    if values.shape != (count,):
        raise TilesatError(f"there are {count} tiles but {values.size} weights")
    if values.dtype.kind not in "iu" or values.min() < 1 or values.max() > MAX_WEIGHT:
        raise TilesatError(f"each weight must be a whole number from 1 to {MAX_WEIGHT:,}")
    return values.astype(np.int64)
