"""Filling in the C sources of bare pages."""

import numpy as np

from codec.base import Cells, Ints
from codec.collections import Scan, Template
from codec.exporting.c.filling import c_sources, entry_blanks
from codec.exporting.c.pages.layers import layer_blanks
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Blanks, Sources

_KEY_BITS = 32
_STACK = 384  # bytes allowed for an optimized build, besides its keys. The tests measure it


def page_sources(machine: Machine, reader: Reader | None) -> Sources:
    scan, template = machine.scan, machine.tiler.template
    blanks = _switches(machine, reader, template) | _page(machine) | (_grid if scan.afresh else _scan)(machine, scan)
    if scan.closings:
        blanks |= _closing(machine, scan.closings.cells(scan.width * scan.height))
    if blanks["ONE_BIT"]:
        listed = np.stack([machine.first[:-1], machine.first[1:] - 1], axis=1).ravel()
        blanks |= _one_bit(machine, listed)
    else:
        listed = np.argsort(machine.rank, kind="stable") if machine.fixed else np.arange(len(machine.tile))
        blanks |= _pieces(machine) | _transitions(machine, listed)
    blanks |= {"right_links": machine.right[listed], "down_links": machine.down[listed]}
    if template:
        blanks |= layer_blanks(machine, template, listed)
    if reader:
        blanks |= _reader(machine, reader)
    elif machine.fixed:
        blanks |= {"SYMBOLS": machine.sights, "choices": machine.choices_by_kind()}
    return c_sources("pages", machine, blanks, _STACK + blanks.get("KEYS", 0) * _KEY_BITS // 8)


def _switches(machine: Machine, reader: Reader | None, template: Template | None) -> Blanks:
    scan, grid = machine.scan, machine.scan.afresh
    in_order = machine.table is not None and machine.table.data is None  # of their cells
    retraces = not (machine.fixed or reader)
    one_bit = machine.key_bits == 1 and in_order and retraces
    has_idle = scan.end > scan.positions and not template
    return {
        "FIXED": machine.fixed,
        "GRID": grid,
        "ONE_BIT": one_bit,
        "LONG_ENTRIES": False,
        "LISTS_KEYS": machine.lists_keys,
        "BINARY_RUN": machine.cell_bits == 1 and machine.key_bits <= _KEY_BITS and not grid,
        "HAS_WORDS": machine.has_words,
        "HAS_HIDDEN": machine.has_hidden,
        "READS_HIDDEN": machine.has_hidden and not template,
        "HAS_IDLE": has_idle,
        "LAYS_SINGLY": has_idle or template is not None,
        "RETRACES_SINGLY": retraces and (machine.has_hidden or template is not None),
        "HAS_LAYERS": template is not None,
        "ABUTS": template is not None and template.abuts,
        "CLOSES": scan.closings is not None and scan.end * scan.step < scan.width * scan.height,
        "NARROWS": template is not None or not one_bit,
        "RUNS_ON": not (grid or machine.has_hidden or template),
        "RETRACES": retraces,
        "READS_TILES": machine.fixed and grid,
        "READS_SETS": reader is not None,
        "READS_WORDS": machine.has_words and not (machine.fixed and grid),
        "LOOKS_AHEAD": machine.looks_ahead,
        "LOOKS_BELOW": machine.looks_below,
    }


def _page(machine: Machine) -> Blanks:
    most_down = int(max(machine.down.max(), machine.first_line.max()))
    return {
        "CODE_PAGE_BYTES": machine.pages.page_bytes,
        "CODE_PAGE_WIDTH": machine.width,
        "CODE_PAGE_HEIGHT": machine.height,
        "CODE_PAGE_CELLS": machine.width * machine.height,
        "CODE_ALPHABET": machine.tiler.alphabet,
        "CODE_LINE_LENGTH": len(machine.first_line),
        "CODE_WAITING": len(machine.first_line) - 1,
        "START_LINK": machine.start_link,
        "DATA_BITS": machine.data_bits,
        "CONTEXTS": len(machine.first) - 1,
        "code_down_link": most_down,
        "code_read_link": most_down,
    }


def _grid(machine: Machine, grid: Scan) -> Blanks:
    (columns, rows), step = machine.piece_size, machine.tiler.step[0]
    pitch = (grid.turn - 1) * step + columns
    return {
        "STEP": step,
        "PIECE_COLUMNS": columns,
        "PITCH": pitch,
        "CODE_HELD_CELLS": rows * pitch,
        "WHOLE_ROWS": (grid.rows - 1) * machine.tiler.step[1] + rows,
        "COLUMNS": grid.columns,
        "SHARED_ROWS": machine.tiler.overlap[1],
    }


def _scan(machine: Machine, scan: Scan) -> Blanks:
    to_the_right = scan.step if machine.twin_states else 0
    to_below = scan.step * len(scan.words) if machine.twin_words else 0
    return {
        "STEP": scan.step,
        "CODE_HELD_CELLS": scan.step,
        "STRIDE": scan.length,
        "TO_THE_RIGHT": to_the_right,
        "TO_BELOW": to_below,
        "DATA_CELLS": scan.positions * scan.step,
        "RUN_ROWS": machine.height - machine.twin_words,
        "RUN_START": scan.length - to_below if machine.twin_words else 0,
        "RUN_END": machine.width - to_the_right,
        "first_line": machine.first_line,
    }


def _closing(machine: Machine, cells: Cells) -> Blanks:
    """`cells` is [state, cell]. With one word, a state is its link."""
    bits = 1 << (machine.cell_bits - 1).bit_length()
    spread = np.unpackbits(cells[..., None], axis=2, count=bits, bitorder="little")
    packed = np.packbits(spread.reshape(len(cells), cells.shape[1] * bits), axis=1, bitorder="little")
    return {
        "CLOSING_START": machine.scan.end * machine.scan.step,
        "CLOSING_BYTES": packed.shape[1],
        "PACKED_BITS": bits,
        "closings": packed,
    }


def _pieces(machine: Machine) -> Blanks:
    count, cells = machine.pieces.shape
    keys = -(-cells // (_KEY_BITS // machine.cell_bits))
    key_cells = -(-cells // keys)
    padded = np.pad(machine.pieces, ((0, 0), (0, keys * key_cells - cells)))
    return {
        "PIECES": count,
        "PIECE_CELLS": cells,
        "CELL_BITS": machine.cell_bits,
        "KEYS": keys,
        "KEY_CELLS": key_cells,
        "piece_keys": np.array(machine.keys(padded.reshape(-1, key_cells))),
        "key_pieces": machine.key_pieces() if machine.lists_keys else None,
    }


def _transitions(machine: Machine, listed: Ints) -> Blanks:
    """`listed` has the machine's transition for each of the C's."""
    return {
        "TRANSITIONS": len(machine.tile),
        "first_transitions": machine.first,
        "by_piece": np.lexsort((machine.piece, machine.context)),
        "first_slots": np.append(machine.start, 0),
        "pieces": machine.piece[listed],
    }


def _one_bit(machine: Machine, listed: Ints) -> Blanks:
    """`listed` has the first and the last transition of each context, in turn."""
    return {"splits": machine.start[listed[1::2]], "flips": 1 - machine.piece[listed[1::2]]}


def _reader(machine: Machine, reader: Reader) -> Blanks:
    blanks = entry_blanks(machine, reader)
    if reader.forgets:  # so few links may as well be scaled already
        blanks |= {"read_right_links": blanks["read_right_links"] * reader.placing.left_scale, "LEFT_SCALE": 1}
    return blanks | {
        "SYMBOLS": reader.symbols,
        "IDLE_SYMBOLS": reader.idle_symbols,
        "code_read_link": reader.aboves - 1,
        "first_read_line": reader.first_line,
    }
