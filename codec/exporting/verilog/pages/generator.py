"""Filling in the Verilog sources of pages in fixed mode."""

import numpy as np

from codec.collections import IDLE, Scan, needs_joining
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Blanks, Sources
from codec.exporting.verilog.bench.rules import rule_blanks
from codec.exporting.verilog.decoders import decoder_blanks
from codec.exporting.verilog.filling import binary, verilog_sources
from codec.exporting.verilog.tables import Table, index_bits, value_bits


def page_sources(machine: Machine, reader: Reader | None) -> Sources:
    scan = machine.scan
    common = _page(machine) | (_grid if scan.afresh else _stream)(machine, scan)
    common |= _switches(machine, common["POSITIONS"])
    encoder = common | {"DECODER": False} | _encoder(machine) | (_closing(machine) if common["CLOSES"] else {})
    decoder = common | {"DECODER": True} | decoder_blanks(machine, reader)
    for module in encoder, decoder:
        module["REGISTER_BITS"] += index_bits(common["POSITIONS"])  # its counter
    rules = rule_blanks(machine.tiler.collection.obeys, row_cells=None) if common["JOINS"] else {}
    return verilog_sources("pages", {"encoder": encoder, "decoder": decoder}, common | rules)


def _switches(machine: Machine, positions: int) -> Blanks:
    grid = machine.scan.afresh
    return {
        "GRID": grid,
        "SHARES_ROWS": machine.tiler.overlap[1] > 0,
        "HAS_WORDS": machine.has_words,
        "HAS_HIDDEN": machine.has_hidden,
        "ALL_CARRY": not grid and not machine.has_hidden and machine.scan.positions == positions,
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


def _encoder(machine: Machine) -> Blanks:
    contexts = len(machine.first) - 1
    has_words = machine.has_words and contexts > 1
    right_bits = value_bits(machine.right, machine.start_link) if has_words else (contexts - 1).bit_length()
    down_bits = value_bits(machine.down, machine.first_line) if has_words else 0
    fields = (machine.key_bits, machine.keys(machine.cells)), (right_bits, machine.right), (down_bits, machine.down)
    return {
        "HAS_LINKS": contexts > 1,
        "HAS_WORDS": has_words,
        "transitions": Table(*fields),
        "first_line": Table((down_bits, machine.first_line)) if has_words and not machine.scan.afresh else None,
        "REGISTER_BITS": down_bits * (len(machine.first_line) - 1),
        "CONTEXT_BITS": index_bits(contexts),
        "RIGHT_BITS": right_bits,
        "DOWN_BITS": down_bits,
        "START_LINK": machine.start_link,
    }


def _closing(machine: Machine) -> Blanks:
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
    return {"closings": Table((machine.key_bits, keys), used=used), "PART_BITS": part_bits}


# ---- Where the positions lie, for scan.vh and the test bench ----


def _page(machine: Machine) -> Blanks:
    length = len(machine.first_line)
    return {
        "DATA_BITS": machine.data_bits,
        "CELLS": machine.cells.shape[1],
        "CELL_BITS": machine.cell_bits,
        "WIDTH": machine.width,
        "HEIGHT": machine.height,
        "PAGE_BYTES": machine.pages.page_bytes,
        "WORDS": machine.pages.scan.positions,
        "LINE_DELAY": length - 1,
        "LINE_PLACE_BITS": index_bits(length - 1),
        "FIRST_LINKS": length,
        "FIRST_PLACE_BITS": index_bits(length),
    }


def _grid(machine: Machine, grid: Scan) -> Blanks:
    (columns, rows), (step, step_down) = machine.piece_size, machine.tiler.step
    shared, shared_rows = grid.overlap
    row, column = np.indices((rows, columns))
    all_rows = grid.rows + grid.cut_row
    return {
        "POSITIONS": all_rows * grid.turn,
        "COLUMNS": grid.turn,
        "TILE_COLUMNS": columns,
        "SHARED_COLUMNS": shared,
        "SHARED_ROWS": shared_rows,
        "STEP": step,
        "ROW_BITS": index_bits(all_rows),
        "COLUMN_BITS": index_bits(grid.turn),
        "LAST_ROW": all_rows - 1,
        "LAST_WHOLE_ROW": grid.rows - 1,
        "LAST_COLUMN": grid.turn - 1,
        "LAST_WHOLE_COLUMN": grid.columns - 1,
        "OWN_ROWS": binary(row >= shared_rows),
        "OWN_COLUMNS": binary(column >= shared),
        "LOWEST_SHOWN": binary((all_rows - 1) * step_down + row < machine.height),
        "RIGHTMOST_SHOWN": binary((grid.turn - 1) * step + column < machine.width),
        "FROM_THE_LEFT": binary((column < shared).repeat(machine.cell_bits)),
    }


def _stream(machine: Machine, scan: Scan) -> Blanks:
    positions, cutoff = scan.opened().end, scan.cutoff  # a closing takes beats too
    recent = max(0, cutoff - len(scan.carries))
    last_data = recent + int(np.flatnonzero(scan.kinds(recent, cutoff) & IDLE == 0)[-1])
    completing = last_data + scan.ahead
    return {
        "POSITIONS": positions,
        "STEP": scan.step,
        "STRIDE": scan.length,
        "TO_BELOW": scan.step * len(scan.words),
        "ROW_BITS": index_bits(machine.height),
        "COLUMN_BITS": (2 * (scan.length + scan.step)).bit_length(),
        "LAST_ROW": machine.height - 1,
        "COMPLETING_ROW": completing * scan.step // scan.length,
        "COMPLETING_COLUMN": completing * scan.step % scan.length,
        "POSITION_BITS": index_bits(positions),
        "LAST_DATA": last_data,
        "LAST_LAID": scan.end - 1,
        "LAST_POSITION": positions - 1,
        "COMPLETING_POSITION": completing,
        "LAST_SHOWN": binary((positions - 1) * scan.step + np.arange(scan.step) < machine.width * machine.height),
    }
