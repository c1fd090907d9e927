"""The bits that a matrix of a given size is sure to carry: a certificate's claim, less the border term."""

import numpy as np

from codec.base import Size
from codec.collections.certificate import UNIT, Certificate
from codec.collections.collection import Collection
from codec.collections.scan import Scan
from codec.collections.states.collection import StateCollection
from codec.collections.templates.sure import stretches_of


def sure_bits(collection: Collection, certificate: Certificate, size: Size) -> int:
    """Whatever the stream. The size must hold a tile."""
    collection = collection.line or collection
    scan = Scan.of(collection, size)
    if isinstance(collection, StateCollection):
        return max(_sure_along_stream(collection, certificate, scan) // UNIT, 0)
    # The top row and the left column count for nothing. Margins come after the whole positions, and cost nothing.
    columns, rows = scan.columns - 1, scan.rows - 1
    border = rows * int(np.ptp(certificate.horizontal)) + columns * int(np.ptp(certificate.vertical))
    return max((rows * columns * certificate.bits - border) // UNIT, 0)


def _sure_along_stream(collection: StateCollection, certificate: Certificate, scan: Scan) -> int:
    """The border is what the last state and words can hold, and what the positions with no data can lose."""
    table, template = collection.table, collection.template
    of_state, of_word = certificate.horizontal, certificate.vertical
    start = template.start if template else table.start
    ends = int(of_state.max() - of_state[start]) + sum((of_word.max() - of_word[scan.words]).tolist())
    if template:
        return stretches_of(collection, scan.size).sure_sum(certificate) - ends
    first = table.numbers == 0  # such a position holds its context's first candidate
    losses = of_state[table.state] + of_word[table.word] - of_state[table.next_state] - of_word[table.next_word]
    return scan.positions * certificate.bits - ends - (scan.cutoff - scan.positions) * int(losses[first].max())
