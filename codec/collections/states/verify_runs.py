"""Verifying what a table has for links: its data, controls, sync words and endings.

Those differ in length. So the table is unrolled into one whose tiles are single cells, or single rows of a strip.
Its paths are the runs of docs/format.md, and the verifier of any other table then proves the constraint of them.
"""

from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask, TilesatError
from codec.collections.lines import spell
from codec.collections.states.closing import MOST_CLOSING
from codec.collections.states.sets import differs
from codec.collections.states.table import StateTable
from codec.collections.states.verify import BrokenRule, verify_candidates, verify_rules
from codec.constraints import Constraint

MOST_MARKS, LONGEST_MARK = 16, 256


class Edges(NamedTuple):
    """Ways to go from state to state, which all write as many cells."""

    state: Ints
    cells: Cells  # [edge, cell]
    next_state: Ints


def check_link_ranges(table: StateTable, alphabet: int) -> None:
    states = len(table.upper)
    marks = table.sync.marks if table.sync else ()
    endings = table.closing.endings if table.closing else ()
    if (table.data is not None or table.controls) and not (table.one_stream or table.one_width):
        raise TilesatError('"data" and "controls" need "stream" or "width"')
    if table.closing and not table.one_stream:
        raise TilesatError('"closing" needs "stream"')
    if table.data is not None and len(table.data) != len(table.cells):
        raise TilesatError(f'there are {len(table.cells)} tiles, but {len(table.data)} numbers under "data"')
    for number, (cells, next_state) in enumerate(table.controls):
        positions, rest = divmod(cells.shape[1], table.step)
        if len(cells) != states or not 0 <= next_state.min() <= next_state.max() < states:
            raise TilesatError(f"control {number} must go from each of the {states} states to one of them")
        if rest or not 1 <= positions <= (MOST_CLOSING if table.sync and not number else 1):
            raise TilesatError(f"control {number} must write one position; only a sync word may write several")
    if table.sync:
        if not table.controls or not 1 <= table.sync.end <= table.controls[0].cells.shape[1]:
            raise TilesatError('"end" under "sync" must count some of the cells of control 0')
        if not 1 <= len(marks) <= MOST_MARKS or not all(1 <= len(mark) <= LONGEST_MARK for mark in marks):
            raise TilesatError(f'"sync" must have 1 to {MOST_MARKS} marks, each of 1 to {LONGEST_MARK} cells')
    if table.closing:
        if not 0 <= table.closing.positions <= MOST_CLOSING:
            raise TilesatError(f'"positions" under "closing" must be from 0 to {MOST_CLOSING:,}')
        longest = (table.closing.positions + 1) * table.step - 1
        if not endings or not all(0 <= state < states and len(cells) <= longest for state, cells in endings):
            raise TilesatError(f'"closing" must have endings, each of a state of the table and at most {longest} cells')
        if len({(state, len(cells)) for state, cells in endings}) < len(endings):
            raise TilesatError("two endings have the same state and length")
    written = [*marks, *(control.cells for control in table.controls), *(ending.cells for ending in endings)]
    if (highest := max((int(cells.max()) for cells in written if cells.size), default=0)) >= alphabet:
        raise TilesatError(f"the symbol {highest} is outside the range 0 to {alphabet - 1}")


def verify_runs(table: StateTable, constraint: Constraint) -> None:
    """For tiles in order."""
    if table.data is not None or table.controls:
        _verify_numbers(table)
    if table.controls:
        verify_candidates(table.with_controls)
    if not table.controls and not table.closing:
        verify_rules(table, constraint)
        return
    try:
        verify_rules(
            _unrolled(_edges_of(table), table.start, table.tile_size[0] if table.one_width else None), constraint
        )
    except BrokenRule as error:  # its state is one of the unrolled table's, which no user has seen
        raise TilesatError(f"the tiles, controls and endings do not rule out {error.rule}") from None
    if table.sync:
        _verify_sync_words(table)
        _verify_marks(table)


def line_obeys(edges: list[Edges], start: int, constraint: Constraint) -> bool:
    """Whether all paths do. An edge with no cells must lead to the start."""
    try:
        verify_rules(_unrolled(edges, start), constraint)
    except BrokenRule:
        return False
    return True


def _verify_numbers(table: StateTable) -> None:
    states = len(table.upper)
    each = len(table.cells) // states
    slots = table.state * each + table.numbers
    within = (table.numbers >= 0) & (table.numbers < each)
    if each < 2 or each.bit_count() > 1 or not within.all() or (np.bincount(slots, minlength=each * states) != 1).any():
        raise TilesatError('with "data" or "controls", each state needs one tile for each value of one or more bits')


def _verify_sync_words(table: StateTable) -> None:
    words, next_state = table.controls[0]
    if (table.mark_of < 0).any():
        raise TilesatError(f'the sync word of state {table.mark_of.argmin()} has no mark that ends where "end" says')
    if (table.after_marks[table.mark_of] != next_state).any():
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
    edges = [Edges(np.arange(len(table.upper)), *control) for control in table.controls]
    edges.append(Edges(table.state, table.cells, table.next_state))
    endings = table.closing.endings if table.closing else ()
    for length in sorted({len(ending.cells) for ending in endings}):
        states, cells = zip(*(ending for ending in endings if len(ending.cells) == length), strict=True)
        edges.append(Edges(np.array(states), np.array(cells), np.full(len(states), table.start)))
    return edges


def _together(parts: list[Edges]) -> Edges:
    return Edges._make(np.concatenate(column) for column in zip(*parts, strict=True))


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
    edges = _together(parts)

    # After an ending of no cells, a state may write all that the start may.
    for skipping in (np.unique(group.state) for group in groups if not group.cells.shape[1]):
        first = np.tile(np.flatnonzero(edges.state == start), len(skipping))
        state = skipping.repeat(len(first) // len(skipping))
        edges = _together([edges, Edges(state, edges.cells[first], edges.next_state[first])])

    word, corners, one = np.zeros(len(edges.state), np.int64), np.zeros(count, np.int64), np.zeros(1, np.int64)
    sides = edges.state, word, edges.cells, edges.next_state, word
    return StateTable(
        *sides, corners, corners, one, one, one + 1, start, 0, one_width=bool(width), one_stream=not width
    )
