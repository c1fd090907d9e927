"""The verifier of a template: no position runs out of candidates, every page has its pins, and pages join.

It works from the table and the template alone, and shares no logic with the search that chose the layers.
"""

import numpy as np

from codec.base import MAX_TEMPLATE_CELLS, Mask, TilesatError
from codec.collections.states.table import StateTable
from codec.collections.templates.joins import verify_joins
from codec.collections.templates.template import FREE, Template, in_context
from codec.collections.values import check_range
from codec.constraints import Constraint

MOST_LAYER_TILES = 1 << 31  # layers times tiles


def verify_template(template: Template, table: StateTable, constraint: Constraint) -> None:
    """The table must be verified already: then whatever its tiles write obeys the constraint, hidden cells too."""
    if table.looks_ahead or table.one_width or table.data is not None or table.controls or table.closing:
        raise TilesatError('a template goes with no look-ahead, "width", "data", "controls" or "closing"')
    _verify_ranges(template, table, constraint.alphabet)
    _verify_start(template, table)
    _verify_pins(template, table.step)
    _verify_links(template, table.step)
    _verify_layers(template, table)
    if template.abuts:
        verify_joins(template, table, constraint)


def _verify_ranges(template: Template, table: StateTable, alphabet: int) -> None:
    (width, height), (columns, rows) = template.size, template.frame or (0, 0)
    if not (0 <= columns <= width and 0 <= rows <= height):
        raise TilesatError(f"a frame of {columns} columns and {rows} rows does not fit a page of {width}x{height}")
    if template.length * (height + rows) > 2 * MAX_TEMPLATE_CELLS:
        raise TilesatError(f"the template and its hidden cells are past the limit of {2 * MAX_TEMPLATE_CELLS:,}")
    if len(template.sets) * len(table.cells) > MOST_LAYER_TILES:
        raise TilesatError(f"the template's layers times the tiles are past the limit of {MOST_LAYER_TILES:,}")
    check_range("template's symbol", alphabet, template.pins[template.pins != FREE])
    check_range("template's state", len(table.upper), template.start)
    check_range("template's word", len(table.first), template.words)
    check_range("template's set of states", len(template.state_sets), template.sets[:, ::2])
    check_range("template's set of words", len(template.word_sets), template.sets[:, 1::2])
    check_range("template's layer", len(template.sets), template.layer)


def _verify_start(template: Template, table: StateTable) -> None:
    """The first words suit the length of a row, and are a path of corners, as those that wait to be read always are."""
    words = template.words
    suits = len(words) == 1 if table.runs_on else (len(words) + table.lead) * table.step + table.skew == template.length
    if not len(words) or not suits:
        raise TilesatError(f"the template's {len(words)} first words do not suit rows of {template.length} cells")
    begins = np.append(table.first[words], table.lower[template.start])
    ends = np.append(table.upper[template.start], table.last[words])
    if (begins != ends).any():
        raise TilesatError("the template's first words are no path from its start's upper corner to the lower one")


def _verify_pins(template: Template, step: int) -> None:
    """Each position's layer has just the pins that lie there, those of the hidden frame too."""
    columns, rows = template.frame or (0, 0)
    framed = np.pad(template.pins, ((0, rows), (0, columns)), "wrap")
    if framed.shape[1] > template.length:
        raise TilesatError(f"the template's rows of {template.length} cells are too short for its pins")
    stream = np.pad(framed, ((0, 0), (0, template.length - framed.shape[1])), constant_values=FREE).ravel()
    wanted = np.pad(stream, (0, -len(stream) % step), constant_values=FREE).reshape(-1, step)
    if len(wanted) != len(template.layer):
        raise TilesatError(f"the template has layers for {len(template.layer):,} of its {len(wanted):,} positions")
    if (wrong := template.cells[template.layer] != wanted).any():
        raise TilesatError(f"the template's pins and its layers differ at {_place(template, int(wrong.argmax()))}")


def _verify_links(template: Template, step: int) -> None:
    """Each position is ready for the states and words that come to it."""
    layer, waiting = template.layer, len(template.words)
    states, words, next_states, next_words = template.sets.T.astype(np.int32)
    first = np.arange(min(waiting, len(layer)))
    _refuse_any(~template.state_sets[states[layer[:1]], template.start], 0, template, step)
    _refuse_any(~template.word_sets[words[layer[first]], template.words[first]], 0, template, step)
    _refuse_any(states[layer[1:]] != next_states[layer[:-1]], 1, template, step)
    _refuse_any(words[layer[waiting:]] != next_words[layer[:-waiting]], waiting, template, step)


def _refuse_any(unready: Mask, first: int, template: Template, step: int) -> None:
    if unready.any():
        place = _place(template, (first + int(unready.argmax())) * step)
        raise TilesatError(f"the template's layer at {place} is not for the states and words that come to it")


def _verify_layers(template: Template, table: StateTable) -> None:
    """C2, for each layer: every context that it meets has a tile that fits."""
    for layers, met, fits in template.tiles(table):
        if (stuck := met & ~in_context(table, fits)).any():
            row, tile = divmod(int(stuck.argmax()), stuck.shape[1])
            raise TilesatError(
                f"the template's layer {layers[row]} leaves no candidate to the context of "
                f"state {table.state[tile]} and word {table.word[tile]}"
            )


def _place(template: Template, cell: int) -> str:
    row, column = divmod(cell, template.length)
    return f"row {row + 1}, column {column + 1}"
