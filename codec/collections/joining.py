"""Whether pages that have no closing join all the same, as those of a code with one state may."""

import numpy as np

from codec.collections.collection import Collection
from codec.collections.contexts import rank_blocks
from codec.collections.scan import Scan
from codec.collections.states.closing import Edges, needs_joining
from codec.collections.states.collection import StateCollection
from codec.collections.states.table import StateTable
from codec.collections.states.verify_runs import line_obeys


def pages_clash(collection: Collection, scan: Scan, fixed: bool) -> bool:
    """Whether pages of this size should obey the constraint when their rows are joined end to end, and might not."""
    constraint = collection.obeys
    if not needs_joining(constraint) or scan.closings or not (constraint.overlap[0] or constraint.sums):
        return False
    if not isinstance(collection, StateCollection):
        return not line_obeys(_rows_of_blocks(collection, scan), 0, constraint)
    table = collection.table
    if table.one_width:  # whoever asks for that has rows, and no line
        return False
    return scan.length > scan.width or not line_obeys(_pages_of_states(table, scan, fixed), table.start, constraint)


def _pages_of_states(table: StateTable, scan: Scan, fixed: bool) -> list[Edges]:
    """A page may end in any state, with some cells of a first candidate."""
    taken = table.part(table.reached & ((table.numbers >> table.contexts.sure_bits() == 0) | (not fixed)))
    firsts = table.part(table.reached & (table.numbers == 0))
    rest = scan.width * scan.height % table.step
    ends = Edges(firsts.state, firsts.cells[:, :rest], np.full(len(firsts.state), table.start))
    return [Edges(taken.state, taken.cells, taken.next_state), ends]


def _rows_of_blocks(collection: Collection, scan: Scan) -> list[Edges]:
    """Each row of a tile counts as a tile. State 0 is the start of a row, and the others are overlaps."""
    width, overlap = collection.tile_size[0], scan.overlap[0]
    rows = np.unique(collection.tiles.reshape(-1, width), axis=0)
    sides = np.concatenate([rows[:, :overlap], rows[:, width - overlap :]])
    left, right = 1 + rank_blocks(np.ascontiguousarray(sides.T)[None], collection.obeys.alphabet).reshape(2, -1)
    start, margin = np.zeros_like(left), (scan.width - overlap) % (width - overlap)
    ends = Edges(left, rows[:, overlap : overlap + margin], start)
    return [Edges(start, rows, right), Edges(left, rows[:, overlap:], right), ends]
