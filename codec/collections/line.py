"""The paper's tiles of one row, laid in one line that runs on from each row into the next, so that pages join."""

from copy import copy
from dataclasses import replace

import numpy as np

from codec.base import Mask, TilesatError
from codec.collections.collection import Collection, contexts_of
from codec.collections.states.closing import Closing, Edges
from codec.collections.states.collection import StateCollection
from codec.collections.states.table import StateTable


def line_table(collection: Collection) -> StateTable:
    """A state is a right overlap, and a tile writes the cells that it adds."""
    if collection.tile_size[1] > 1:
        raise TilesatError('of the paper\'s tiles, only those of one row can have a "closing"')
    across, inside = contexts_of(collection).across, _follows_a_tile(collection)
    cells = np.ascontiguousarray(collection.tiles[inside, 0, collection.constraint.overlap[0] :])
    edges = Edges(across.incoming[inside], cells, across.outgoing[inside])
    return StateTable.of_edges(edges, len(across), start=0, one_stream=True)


def with_line(collection: Collection, start: int, closing: Closing) -> Collection:
    """The same tiles, whose matrices are those of the line. It is verified."""
    joined = copy(collection)
    joined.line = StateCollection(
        collection.obeys,
        replace(line_table(collection), start=start, closing=closing),
        min_candidates=collection.min_candidates,
        weights=collection.weights[_follows_a_tile(collection)],
        certificate=collection.certificate,
    )
    joined.fingerprint = joined.line.fingerprint
    return joined


def _follows_a_tile(collection: Collection) -> Mask:
    return contexts_of(collection).across.incoming >= 0
