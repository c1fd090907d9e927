"""Filling in the C sources of an endless stream."""

import numpy as np

from codec.base import Cells, TilesatError
from codec.exporting.c.filling import Blanks
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources
from codec.exporting.stream import Stream

_MOST_WORD_BITS = 64
_STACK = 96


def stream_sources(stream: Stream, machine: Machine, reader: Reader) -> Sources:
    if machine.key_bits > _MOST_WORD_BITS:
        raise TilesatError(
            f"a codeword of this code has {machine.key_bits} bits, and an integer of C holds {_MOST_WORD_BITS}. "
            "Export it with a --page, or synthesize one with a smaller --step"
        )
    switches = _switches(stream, machine, reader)
    blanks = Blanks(machine.tiler.collection.constraint.symbols)
    _fill_header(blanks, stream, machine)
    _fill_encoder(blanks, stream, machine)
    _fill_decoder(blanks, machine, reader)
    if not switches["SEARCHES"]:
        _fill_pieces(blanks, machine, switches["HAS_LINKS"])
    if stream.sync:
        _fill_marks(blanks, stream, machine, stream.sync.end)
    return blanks.sources("streams", switches, _STACK)


def _switches(stream: Stream, machine: Machine, reader: Reader) -> dict[str, bool]:
    has_links = reader.lefts > 1 or machine.looks_ahead
    return {
        "HAS_CONTROLS": stream.controls > 0,
        "HAS_SYNC": stream.sync_length > 0,
        "LONG_SYNC": stream.sync_length > 1,
        "LOOKS_AHEAD": machine.looks_ahead,
        "WAITS": machine.looks_ahead or stream.sync_length > 1,
        "LOOKS_BELOW": False,
        "READS_WORDS": False,
        "HAS_LINKS": has_links,
        "HAS_DECODER": has_links or stream.sync_length > 1,
        "FORGETS": reader.forgets,
        "INTERLEAVED": reader.placing.owners is not None,
        "SEARCHES": not machine.lists_keys,
        "LONG_DATA": stream.data_bits > 8,
        "LONG_ENTRIES": machine.key_bits > 32,
        "HAS_ROWS": stream.table.one_width,
    }


def _keys(machine: Machine, cells: Cells) -> np.ndarray:
    """In the shape of `cells`, less its last axis."""
    keys = machine.keys(cells.reshape(-1, cells.shape[-1]))
    return np.array(keys, np.uint64).reshape(cells.shape[:-1])


def _fill_header(blanks: Blanks, stream: Stream, machine: Machine) -> None:
    blanks.constants |= {
        "CODE_WORD_CELLS": stream.step,
        "CODE_CELL_BITS": machine.cell_bits,
        "CODE_DATA_BITS": stream.data_bits,
        "CODE_DATA_SYMBOLS": stream.first_control,
        "CODE_CONTROLS": stream.controls,
        "CODE_CONTROL_WORDS": max(1, stream.sync_length),
        "CODE_DAMAGED": machine.no_choice,
        "CODE_NOTHING": 2 * machine.no_choice,
        "ROW_CELLS": machine.piece_size[0],
    }
    blanks.types |= {"code_word": (1 << machine.key_bits) - 1, "code_symbol": 2 * machine.no_choice}


def _fill_encoder(blanks: Blanks, stream: Stream, machine: Machine) -> None:
    states = len(stream.next_states)
    blanks.constants |= {"STATES": states, "START_STATE": stream.table.start}
    blanks.types["code_state"] = states - 1
    blanks.tables["codewords"] = _keys(machine, stream.codewords).T.ravel()
    blanks.tables["next_states"] = stream.next_states.T.ravel()
    if stream.sync_length > 1:
        blanks.tables["sync_tails"] = _keys(machine, stream.sync_words[:, 1:])


def _fill_decoder(blanks: Blanks, machine: Machine, reader: Reader) -> None:
    blanks.constants |= {"PIECES": len(machine.pieces), "LEFT_SCALE": reader.placing.left_scale}
    blanks.constants["READ_START_LINK"] = reader.start_link
    blanks.types["code_read_link"] = int(reader.placing.link.max())
    blanks.tables["known_words"] = _keys(machine, machine.pieces)
    blanks.tables["read_right_links"] = reader.right[: reader.symbols] if reader.forgets else reader.right
    blanks.tables["sync_links"] = np.array(reader.entry_links[1:])
    if reader.placing.owners is not None:
        blanks.tables["owners"] = reader.placing.owners
    if not machine.looks_ahead:
        blanks.tables["choices"] = reader.choices()
        return
    marks = reader.marks()
    choices = marks.choices.copy()
    choices[: marks.group_size] = blanks.constants["CODE_NOTHING"]
    blanks.types["code_group"] = int(marks.groups.max())
    blanks.tables |= {"groups": marks.groups, "left_marks": marks.left_marks, "choices": choices}


def _fill_pieces(blanks: Blanks, machine: Machine, has_links: bool) -> None:
    """With no links, one look-up leads from a word to its symbol."""
    pieces = machine.key_pieces()
    if not has_links:
        blanks.tables["choices"] = blanks.tables["choices"][pieces]
        pieces = np.arange(len(pieces))
    blanks.tables["pieces"] = pieces


def _fill_marks(blanks: Blanks, stream: Stream, machine: Machine, end: int) -> None:
    head_words = (end - 1) // stream.step
    end_cells = end - head_words * stream.step
    blanks.constants |= {"MARKS": len(stream.marks), "HEAD_WORDS": head_words, "END_CELLS": end_cells}
    blanks.constants |= {"CODE_HELD_WORDS": head_words, "CODE_WINDOW": head_words + 1}
    heads = stream.sync_words[[state for _, state in stream.marks], : head_words + 1]
    masks = np.zeros_like(heads)
    for mask, (mark, _) in zip(masks, stream.marks, strict=True):
        mask.flat[end - len(mark) : end] = (1 << machine.cell_bits) - 1
    blanks.tables |= {"sync_heads": _keys(machine, heads).ravel(), "mark_masks": _keys(machine, masks).ravel()}
    blanks.tables["progress_after"] = stream.matcher(1 << machine.cell_bits)
