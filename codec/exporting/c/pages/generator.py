"""Filling in the C sources of bare pages."""

import numpy as np

from codec.base import Cells, Ints
from codec.collections import Scan, StateCollection, Template
from codec.exporting.c.filling import Blanks
from codec.exporting.c.pages.layers import fill_layers
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources

_KEY_BITS = 32
_STACK = 384  # bytes allowed for an optimized build, besides its keys. The tests measure it


def page_sources(machine: Machine, reader: Reader | None) -> Sources:
    collection, scan = machine.tiler.collection, machine.scan
    template = collection.template if isinstance(collection, StateCollection) else None
    switches = _switches(machine, reader, template)
    blanks = Blanks(collection.constraint.symbols)
    _fill_page(blanks, machine)
    if scan.afresh:
        _fill_grid(blanks, machine, scan)
    else:
        _fill_scan(blanks, machine, scan)
    if scan.closings:
        _fill_closing(blanks, machine, scan.closings.cells(scan.width * scan.height))
    if switches["ONE_BIT"]:
        _fill_one_bit(blanks, machine)
    else:
        _fill_pieces(blanks, machine)
        _fill_transitions(blanks, machine)
    if template:
        fill_layers(blanks, machine, template, _both(machine) if switches["ONE_BIT"] else np.arange(len(machine.tile)))
    if reader:
        _fill_reader(blanks, machine, reader)
    if switches["READS_TILES"]:
        blanks.constants["SYMBOLS"] = machine.sights
        blanks.tables["choices"] = machine.choices_by_kind()

    stack_bytes = _STACK + blanks.constants.get("KEYS", 0) * _KEY_BITS // 8
    return blanks.sources("pages", switches, stack_bytes)


def _switches(machine: Machine, reader: Reader | None, template: Template | None) -> dict[str, bool]:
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
        "FORGETS": bool(reader and reader.forgets),
        "INTERLEAVED": bool(reader and reader.placing.owners is not None),
        "LOOKS_AHEAD": machine.looks_ahead,
        "LOOKS_BELOW": machine.looks_below,
    }


def _fill_page(blanks: Blanks, machine: Machine) -> None:
    blanks.constants |= {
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
    }
    most_down = int(max(machine.down.max(), machine.first_line.max()))
    blanks.types |= {"code_down_link": most_down, "code_read_link": most_down}


def _fill_grid(blanks: Blanks, machine: Machine, grid: Scan) -> None:
    (columns, rows), step = machine.piece_size, machine.tiler.step[0]
    pitch = (grid.turn - 1) * step + columns
    blanks.constants |= {
        "STEP": step,
        "PIECE_COLUMNS": columns,
        "PITCH": pitch,
        "CODE_HELD_CELLS": rows * pitch,
        "WHOLE_ROWS": (grid.rows - 1) * machine.tiler.step[1] + rows,
        "COLUMNS": grid.columns,
        "SHARED_ROWS": machine.tiler.overlap[1],
    }


def _fill_scan(blanks: Blanks, machine: Machine, scan: Scan) -> None:
    to_the_right = scan.step if machine.twin_states else 0
    to_below = scan.step * len(scan.words) if machine.twin_words else 0
    blanks.constants |= {
        "STEP": scan.step,
        "CODE_HELD_CELLS": scan.step,
        "STRIDE": scan.length,
        "TO_THE_RIGHT": to_the_right,
        "TO_BELOW": to_below,
        "DATA_CELLS": scan.positions * scan.step,
        "RUN_ROWS": machine.height - machine.twin_words,
        "RUN_START": scan.length - to_below if machine.twin_words else 0,
        "RUN_END": machine.width - to_the_right,
    }
    blanks.tables["first_line"] = machine.first_line


def _fill_closing(blanks: Blanks, machine: Machine, cells: Cells) -> None:
    """`cells` is [state, cell]. With one word, a state is its link."""
    bits = 1 << (machine.cell_bits - 1).bit_length()
    spread = np.unpackbits(cells[..., None], axis=2, count=bits, bitorder="little")
    packed = np.packbits(spread.reshape(len(cells), cells.shape[1] * bits), axis=1, bitorder="little")
    blanks.constants |= {"CLOSING_START": machine.scan.end * machine.scan.step, "CLOSING_BYTES": packed.shape[1]}
    blanks.constants["PACKED_BITS"] = bits
    blanks.tables["closings"] = packed


def _fill_pieces(blanks: Blanks, machine: Machine) -> None:
    count, cells = machine.pieces.shape
    keys = -(-cells // (_KEY_BITS // machine.cell_bits))
    key_cells = -(-cells // keys)
    padded = np.pad(machine.pieces, ((0, 0), (0, keys * key_cells - cells)))
    blanks.constants |= {"PIECES": count, "PIECE_CELLS": cells, "CELL_BITS": machine.cell_bits}
    blanks.constants |= {"KEYS": keys, "KEY_CELLS": key_cells}
    blanks.tables["piece_keys"] = np.array(machine.keys(padded.reshape(-1, key_cells)))
    if machine.lists_keys:
        blanks.tables["key_pieces"] = machine.key_pieces()


def _fill_transitions(blanks: Blanks, machine: Machine) -> None:
    order = np.argsort(machine.rank, kind="stable") if machine.fixed else np.arange(len(machine.tile))
    blanks.constants["TRANSITIONS"] = len(machine.tile)
    blanks.tables |= {
        "first_transitions": machine.first,
        "by_piece": np.lexsort((machine.piece, machine.context)),
        "first_slots": np.append(machine.start, 0),
        "pieces": machine.piece[order],
        "right_links": machine.right[order],
        "down_links": machine.down[order],
    }


def _both(machine: Machine) -> Ints:
    """The first and the last transition of each context, in turn."""
    return np.stack([machine.first[:-1], machine.first[1:] - 1], axis=1).ravel()


def _fill_one_bit(blanks: Blanks, machine: Machine) -> None:
    both = _both(machine)
    last = both[1::2]
    blanks.tables |= {
        "splits": machine.start[last],
        "flips": 1 - machine.piece[last],
        "right_links": machine.right[both],
        "down_links": machine.down[both],
    }


def _fill_reader(blanks: Blanks, machine: Machine, reader: Reader) -> None:
    right, down, scale = reader.right, reader.down, reader.placing.left_scale
    if reader.forgets:  # the first places have one symbol each; so few links may as well be scaled already
        right, down, scale = right[: reader.symbols] * scale, down[: reader.symbols], 1
    blanks.constants |= {
        "READ_START_LINK": reader.start_link,
        "LEFT_SCALE": scale,
        "SYMBOLS": reader.symbols,
        "IDLE_SYMBOLS": reader.idle_symbols,
    }
    blanks.types["code_read_link"] = reader.aboves - 1
    blanks.tables |= {"read_right_links": right, "read_down_links": down}
    blanks.tables["first_read_line"] = reader.first_line
    if reader.placing.owners is not None:
        blanks.tables["owners"] = reader.placing.owners
    if not machine.looks_ahead:
        blanks.tables["choices"] = reader.choices()
        return
    marks = reader.marks()
    blanks.constants |= {"GROUP_SIZE": marks.group_size, "LATER_GROUPS": marks.later_groups}
    blanks.types["code_group"] = len(marks.choices) - 1
    blanks.tables |= {"groups": marks.groups, "choices": marks.choices}
    blanks.tables |= {"left_marks": marks.left_marks, "upper_marks": marks.upper_marks}
