"""Filling in the Verilog sources of pages in fixed mode."""

import numpy as np

from codec.collections import needs_joining
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources
from codec.exporting.verilog.bench.rules import add_rules
from codec.exporting.verilog.decoders import fill_decoder
from codec.exporting.verilog.design import design_of
from codec.exporting.verilog.module import Constants, Module
from codec.exporting.verilog.pages.positions import page_constants
from codec.exporting.verilog.tables import Table, index_bits, value_bits


def page_sources(machine: Machine, reader: Reader | None) -> Sources:
    constants: Constants = {
        "DATA_BITS": machine.data_bits,
        "CELLS": machine.cells.shape[1],
        "CELL_BITS": machine.cell_bits,
    }
    constants |= page_constants(machine)
    switches = _switches(machine, constants)
    counter_bits = index_bits(int(constants["POSITIONS"]))
    encoder = Module("pages/code_encoder.v", switches | {"DECODER": False}, dict(constants), state_bits=counter_bits)
    decoder = Module("pages/code_decoder.v", switches | {"DECODER": True}, dict(constants), state_bits=counter_bits)
    bench = Module("pages/code_tb.v", dict(switches), dict(constants))
    _fill_encoder(encoder, machine)
    if switches["CLOSES"]:
        _add_closing(encoder, machine)
    fill_decoder(decoder, machine, reader)
    if switches["JOINS"]:
        add_rules(bench, machine.tiler.collection.obeys, row_cells=None)
    return design_of({"encoder": encoder, "decoder": decoder}, bench)


def _switches(machine: Machine, constants: Constants) -> dict[str, bool]:
    grid = machine.scan.afresh
    return {
        "GRID": grid,
        "SHARES_ROWS": machine.tiler.overlap[1] > 0,
        "HAS_WORDS": machine.has_words,
        "HAS_HIDDEN": machine.has_hidden,
        "ALL_CARRY": not grid and not machine.has_hidden and constants["WORDS"] == constants["POSITIONS"],
        "CLOSES": machine.scan.end < machine.scan.opened().end,
        "JOINS": _is_one_line(machine),
        "HAS_ROLES": True,
        "NO_LINE": len(machine.first_line) == 1,
        "LONG_LINE": len(machine.first_line) > 2,
        "TWIN_STATES": machine.twin_states,
        "TWIN_WORDS": machine.twin_words,
        "LOOKS_AHEAD": machine.looks_ahead,
        "LOOKS_BELOW": machine.looks_below,
    }


def _is_one_line(machine: Machine) -> bool:
    """Whether the pages must obey the constraint end to end, and the beats give their cells in that order."""
    if not machine.table or machine.table.one_width or machine.has_hidden:
        return False
    return machine.scan.closings is not None or needs_joining(machine.tiler.collection.obeys)


def _fill_encoder(encoder: Module, machine: Machine) -> None:
    contexts = len(machine.first) - 1
    has_words = machine.has_words and contexts > 1
    encoder.switches |= {"HAS_LINKS": contexts > 1, "HAS_WORDS": has_words}
    right_bits = value_bits(machine.right, machine.start_link) if has_words else (contexts - 1).bit_length()
    down_bits = value_bits(machine.down, machine.first_line) if has_words else 0
    encoder.tables["transitions"] = Table(
        (machine.key_bits, machine.keys(machine.cells)), (right_bits, machine.right), (down_bits, machine.down)
    )
    if has_words and not encoder.switches["GRID"]:
        encoder.tables["first_line"] = Table((down_bits, machine.first_line))
    encoder.state_bits += down_bits * (len(machine.first_line) - 1)
    encoder.constants |= {
        "CONTEXT_BITS": index_bits(contexts),
        "RIGHT_BITS": right_bits,
        "DOWN_BITS": down_bits,
        "START_LINK": machine.start_link,
    }


def _add_closing(encoder: Module, machine: Machine) -> None:
    """The low bits of a position's number address its beat of the closing, so that needs no counter of its own."""
    scan = machine.scan
    assert scan.closings
    cells = scan.closings.cells(scan.width * scan.height)
    beats = np.pad(cells, ((0, 0), (0, -cells.shape[1] % scan.step))).reshape(len(cells), -1, scan.step)
    count = beats.shape[1]
    part_bits = index_bits(count)

    state, low_bits = np.divmod(np.arange(len(cells) << part_bits), 1 << part_bits)
    part = (low_bits - scan.end) % (1 << part_bits)
    keys = machine.keys(beats[state, part % count])
    used = (part < count) & scan.closings.last_states(scan.end)[state]
    encoder.tables["closings"] = Table((machine.key_bits, keys), used=used)
    encoder.constants["PART_BITS"] = part_bits
