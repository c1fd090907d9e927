"""Filling in the C sources of an endless stream."""

import numpy as np

from codec.base import Cells, TilesatError
from codec.exporting.c.filling import c_sources, entry_blanks
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Blanks, Sources
from codec.exporting.stream import Stream

_MOST_WORD_BITS = 64
_STACK = 96


def stream_sources(stream: Stream, machine: Machine, reader: Reader) -> Sources:
    if machine.key_bits > _MOST_WORD_BITS:
        raise TilesatError(
            f"a codeword of this code has {machine.key_bits} bits, and an integer of C holds {_MOST_WORD_BITS}. "
            "Export it with a --page, or synthesize one with a smaller --step"
        )
    has_links = reader.lefts > 1 or machine.looks_ahead
    blanks = _switches(stream, machine, has_links) | _header(stream, machine) | _encoder(stream, machine)
    blanks |= _decoder(machine, reader, has_links)
    if stream.sync:
        blanks |= _marks(stream, machine, stream.sync.end)
    return c_sources("streams", machine, blanks, _STACK)


def _switches(stream: Stream, machine: Machine, has_links: bool) -> Blanks:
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
        "SEARCHES": not machine.lists_keys,
        "LONG_DATA": stream.data_bits > 8,
        "LONG_ENTRIES": machine.key_bits > 32,
        "HAS_ROWS": stream.table.one_width,
    }


def _keys(machine: Machine, cells: Cells) -> np.ndarray:
    """In the shape of `cells`, less its last axis."""
    keys = machine.keys(cells.reshape(-1, cells.shape[-1]))
    return np.array(keys, np.uint64).reshape(cells.shape[:-1])


def _header(stream: Stream, machine: Machine) -> Blanks:
    return {
        "CODE_WORD_CELLS": stream.step,
        "CODE_CELL_BITS": machine.cell_bits,
        "CODE_DATA_BITS": stream.data_bits,
        "CODE_DATA_SYMBOLS": stream.first_control,
        "CODE_CONTROLS": stream.controls,
        "CODE_CONTROL_WORDS": max(1, stream.sync_length),
        "CODE_DAMAGED": machine.no_choice,
        "CODE_NOTHING": 2 * machine.no_choice,
        "ROW_CELLS": machine.piece_size[0],
        "code_word": (1 << machine.key_bits) - 1,
        "code_symbol": 2 * machine.no_choice,
    }


def _encoder(stream: Stream, machine: Machine) -> Blanks:
    return {
        "STATES": len(stream.next_states),
        "START_STATE": stream.table.start,
        "code_state": len(stream.next_states) - 1,
        "codewords": _keys(machine, stream.codewords).T.ravel(),
        "next_states": stream.next_states.T.ravel(),
    }


def _decoder(machine: Machine, reader: Reader, has_links: bool) -> Blanks:
    blanks = entry_blanks(machine, reader)
    if machine.looks_ahead:  # the first group has no data
        blanks["choices"][: blanks["GROUP_SIZE"]] = 2 * machine.no_choice
        blanks["code_group"] = int(blanks["groups"].max())
    if machine.lists_keys and has_links:
        blanks["pieces"] = machine.key_pieces()
    elif machine.lists_keys:  # one look-up leads from a word to its symbol
        blanks |= {"pieces": np.arange(1 << machine.key_bits), "choices": blanks["choices"][machine.key_pieces()]}
    return blanks | {
        "PIECES": len(machine.pieces),
        "code_read_link": int(reader.placing.link.max()),
        "known_words": _keys(machine, machine.pieces),
        "sync_links": np.array(reader.entry_links[1:]),
    }


def _marks(stream: Stream, machine: Machine, end: int) -> Blanks:
    head_words = (end - 1) // stream.step
    heads = stream.sync_words[[state for _, state in stream.marks], : head_words + 1]
    masks = np.zeros_like(heads)
    for mask, (mark, _) in zip(masks, stream.marks, strict=True):
        mask.flat[end - len(mark) : end] = (1 << machine.cell_bits) - 1
    return {
        "MARKS": len(stream.marks),
        "HEAD_WORDS": head_words,
        "END_CELLS": end - head_words * stream.step,
        "CODE_HELD_WORDS": head_words,
        "CODE_WINDOW": head_words + 1,
        "sync_heads": _keys(machine, heads).ravel(),
        "sync_tails": _keys(machine, stream.sync_words)[:, 1:],
        "mark_masks": _keys(machine, masks).ravel(),
        "progress_after": stream.matcher(1 << machine.cell_bits),
    }
