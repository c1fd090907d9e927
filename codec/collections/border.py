"""The bits that a matrix of a given size is sure to carry: a certificate's claim, less the border term."""

import numpy as np

from codec.base import Size
from codec.collections.certificate import UNIT, Certificate
from codec.collections.collection import Collection, step_of
from codec.collections.states.collection import StateCollection
from codec.collections.states.helix import Helix
from codec.collections.states.table import StateTable


def sure_bits(collection: Collection, certificate: Certificate, size: Size) -> int:
    """Whatever the stream. The size must hold a tile."""
    if isinstance(collection, StateCollection):
        return max(_sure_along_helix(collection.table, certificate, size) // UNIT, 0)
    # The top row and the left column count for nothing. Margins come after the whole positions, and cost nothing.
    columns, rows = (
        (n - tile) // step for n, tile, step in zip(size, collection.tile_size, step_of(collection), strict=True)
    )
    border = rows * int(np.ptp(certificate.horizontal)) + columns * int(np.ptp(certificate.vertical))
    return max((rows * columns * certificate.bits - border) // UNIT, 0)


def _sure_along_helix(table: StateTable, certificate: Certificate, size: Size) -> int:
    """The border is what the last state and words can hold, and what the positions with no data can lose."""
    of_state, of_word = certificate.horizontal, certificate.vertical
    helix, rows = Helix.of(table, size[0]), size[1] // table.rows
    ends = int(of_state.max() - of_state[table.start]) + sum((of_word.max() - of_word[helix.words]).tolist())
    first = np.diff(table.contexts.served[3], prepend=-1) > 0  # such a position holds its context's first candidate
    losses = of_state[table.state] + of_word[table.word] - of_state[table.next_state] - of_word[table.next_word]
    data = helix.data_positions(rows)
    return data * certificate.bits - ends - (helix.cutoff(rows) - data) * int(losses[first].max())
