"""The verifier of state tiles. It works from the table alone, and shares no logic with the synthesizer."""

import numpy as np

from codec.base import TilesatError, check_tile_size
from codec.collections.collection import checked_weights
from codec.collections.states.closing import MOST_CLOSING
from codec.collections.states.sets import differs
from codec.collections.states.table import StateTable
from codec.collections.states.verify_rules import breaches
from codec.collections.states.verify_runs import verify_runs
from codec.collections.values import check_range
from codec.constraints import Constraint

MOST_LEAD = 64
MOST_MARKS, LONGEST_MARK = 16, 256


def check_ranges(table: StateTable, alphabet: int) -> None:
    """Before anything is worked out from the table."""
    states, words = len(table.upper), len(table.first)
    if not len(table.cells):
        raise TilesatError("the collection has no tiles")
    if not states == len(table.lower) > 0 < words == len(table.last) == len(table.frequency):
        raise TilesatError('the lists under "states" must have one length, above 0; and so must those under "words"')
    checked_weights(table.frequency, words)
    check_range("symbol", alphabet, table.cells)
    check_range("state", states, table.state, table.next_state, table.start)
    check_range("word", words, table.word, table.next_word)
    check_range("corner", 2 * (states + words), table.upper, table.lower, table.first, table.last)
    check_range("lead", MOST_LEAD + 1, table.lead)
    check_range("skew", table.step, table.skew)
    if table.rows < 1 or table.step % table.rows or (table.rows > 1 and not table.one_width):
        raise TilesatError('state tiles are one row high, unless they are whole rows of a collection with a "width"')
    check_tile_size(*table.tile_size)
    _check_link_ranges(table, alphabet)


def _check_link_ranges(table: StateTable, alphabet: int) -> None:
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
    check_range("symbol", alphabet, *marks, *(cells for cells, _ in table.controls), *(cells for _, cells in endings))


def verify_table(table: StateTable, constraint: Constraint, least: int) -> None:
    """For tiles in order, within their ranges."""
    _verify_candidates(table)
    _verify_links(table, least)
    if table.data is not None or table.controls:
        _verify_numbers(table)
    if table.controls:
        _verify_candidates(table.with_controls)
    if table.controls or table.closing:
        verify_runs(table, constraint)
        return
    for rule, tile in breaches(table, constraint):
        raise TilesatError(f"the tiles do not rule out {rule}, ending in a tile of {_context(table, tile)}")


def _verify_candidates(table: StateTable) -> None:
    """A decoder must be able to tell the candidates of each context apart. The tiles must be in order."""
    if not table.looks_ahead:
        return
    new = differs(table.state, table.word, table.piece, table.next_state, table.next_word)
    if not new.all():
        raise TilesatError(
            f"two tiles of {_context(table, int(new.argmin()))} have the same cells, next state and next word"
        )
    _ = table.look_ahead


def _verify_links(table: StateTable, least: int) -> None:
    """The words that wait to be read always form a path of corners, so only the table's contexts arise."""
    sides = ("reads", table.word, "upper", table.upper), ("writes", table.next_word, "lower", table.lower)
    ends = ("start", table.first, "state", table.state), ("end", table.last, "next state", table.next_state)
    for uses, words, side, of_state in sides:
        for end, of_word, whose, states in ends:
            if (wrong := of_state[states] != of_word[words]).any():
                raise TilesatError(
                    f"a tile of {_context(table, int(wrong.argmax()))} {uses} a word "
                    f"that does not {end} with its {whose}'s {side} corner"
                )
    if short := table.contexts.first_short(3, least):
        state, word = table.contexts.pair(short[0])
        raise TilesatError(
            f"the context of state {state} and word {word} has {short[1]} of the {least} candidates that it needs"
        )
    if table.one_width and table.one_stream:
        raise TilesatError('a collection cannot have both "width" and "stream"')
    if (table.one_width or table.one_stream) and (table.lead or table.skew or len(table.first) > 1):
        what = "width" if table.one_width else "stream"
        raise TilesatError(f"a collection for one {what} must have one word, and no lead or skew")
    table.row_above(1)


def _verify_numbers(table: StateTable) -> None:
    states = len(table.upper)
    each = len(table.cells) // states
    slots = table.state * each + table.numbers
    within = (table.numbers >= 0) & (table.numbers < each)
    if each < 2 or each.bit_count() > 1 or not within.all() or (np.bincount(slots, minlength=each * states) != 1).any():
        raise TilesatError('with "data" or "controls", each state needs one tile for each value of one or more bits')


def _context(table: StateTable, tile: int) -> str:
    return f"state {table.state[tile]} and word {table.word[tile]}"
