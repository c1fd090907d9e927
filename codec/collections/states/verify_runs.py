"""Verifying what a table writes besides its tiles: controls, sync words and endings.

Those differ in length. So the table is unrolled into one whose tiles are single cells, or single rows of a strip.
Its paths are the runs of docs/format.md, and the verifier of any other table then proves the constraint of them.
"""

import numpy as np

from codec.base import Mask, TilesatError
from codec.collections.states.closing import Edges
from codec.collections.states.sets import differs
from codec.collections.states.table import StateTable
from codec.collections.states.verify_rules import breaches
from codec.collections.values import spell
from codec.constraints import Constraint


def verify_runs(table: StateTable, constraint: Constraint) -> None:
    """For tiles in order."""
    unrolled = _unrolled(_edges_of(table), table.start, table.tile_size[0] if table.one_width else None)
    for rule, _ in breaches(unrolled, constraint):  # no user has seen the tiles of that table
        raise TilesatError(f"the tiles, controls and endings do not rule out {rule}")
    if table.sync:
        _verify_sync_words(table)
        _verify_marks(table)


def line_obeys(edges: list[Edges], start: int, constraint: Constraint) -> bool:
    """Whether all paths do. An edge with no cells must lead to the start."""
    return not any(breaches(_unrolled(edges, start), constraint))


def _verify_sync_words(table: StateTable) -> None:
    words, next_state = table.controls[0]
    if (table.mark_of < 0).any():
        raise TilesatError(f'the sync word of state {table.mark_of.argmin()} has no mark that ends where "end" says')
    if np.unique([table.mark_of, next_state], axis=1).shape[1] > len(np.unique(table.mark_of)):
        raise TilesatError("two sync words hold the same mark, but leave different states")
    stream = table.with_controls
    if stream.twin_states:
        own = (stream.cells == words[stream.state, : table.step]).all(axis=1)
        if not (counts := np.bincount(stream.state[own], minlength=len(words))).all():
            raise TilesatError(f"the sync word of state {counts.argmin()} must start as one of that state's tiles")


def _verify_marks(table: StateTable) -> None:
    """The sync words are unrolled first, each by itself, so that the cell where its mark ends is known."""
    assert table.sync
    cells = _unrolled(_edges_of(table), table.start)
    states = len(table.upper)
    for number, mark in enumerate(table.sync.marks):
        matched: Mask = np.ones(len(cells.upper), bool)
        for symbol in mark.tolist():
            ends_here = matched[cells.state] & (cells.cells[:, 0] == symbol)
            matched = np.bincount(cells.next_state[ends_here], minlength=len(matched)) > 0
        ends_here[(table.sync.end - 1) * states + np.flatnonzero(table.mark_of == number)] = False
        if ends_here.any():
            raise TilesatError(
                f"the tiles, controls and endings can hold the mark {spell(mark[None])} out of its place"
            )


def _edges_of(table: StateTable) -> list[Edges]:
    """The controls first."""
    edges = [*table.control_edges, Edges(table.state, table.cells, table.next_state)]
    endings = table.closing.endings if table.closing else ()
    for length in sorted({len(ending.cells) for ending in endings}):
        states, cells = zip(*(ending for ending in endings if len(ending.cells) == length), strict=True)
        edges.append(Edges(np.array(states), np.array(cells), np.full(len(states), table.start)))
    return edges


def _unrolled(groups: list[Edges], start: int, width: int | None = None) -> StateTable:
    """With tiles of one cell, or of a strip's row. Edges of one state share new states for as long as they agree."""
    count, unit = 1 + max(int(max(group.state.max(), group.next_state.max())) for group in groups), width or 1
    parts: list[Edges] = []
    for state, cells, next_state in groups:
        places = range(0, cells.shape[1], unit)
        for place in places[:-1]:
            piece = cells[:, place : place + unit]
            new = differs(state, *piece.T)
            after = count - 1 + np.cumsum(new)
            parts.append(Edges(state[new], piece[new], after[new]))
            state, count = after, int(after[-1]) + 1
        if places:
            parts.append(Edges(state, cells[:, places[-1] :], next_state))
    edges = Edges.together(parts)

    # After an ending of no cells, a state may write all that the start may.
    for skipping in (np.unique(group.state) for group in groups if not group.cells.shape[1]):
        first = np.tile(np.flatnonzero(edges.state == start), len(skipping))
        state = skipping.repeat(len(first) // len(skipping))
        edges = Edges.together([edges, Edges(state, edges.cells[first], edges.next_state[first])])
    return StateTable.of_edges(edges, count, start, one_width=bool(width), one_stream=not width)
