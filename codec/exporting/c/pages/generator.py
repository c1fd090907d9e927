"""Filling in the C sources of bare pages."""

import numpy as np

from codec.collections import Helix
from codec.exporting.c.filling import Blanks
from codec.exporting.machine import Grid, Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources

_KEY_BITS = 32
# Bytes of stack, with room to spare for what compilers take when they optimize. The tests measure it.
_FIXED_STACK, _WEIGHTED_STACK = 192, 320


def page_sources(machine: Machine, reader: Reader | None) -> Sources:
    switches = _switches(machine, reader)
    blanks = Blanks(machine.tiler.collection.constraint.symbols)
    _fill_page(blanks, machine)
    if isinstance(machine.scan, Grid):
        _fill_grid(blanks, machine, machine.scan)
    else:
        _fill_stream(blanks, machine, machine.scan)
    if switches["ONE_BIT"]:
        _fill_one_bit(blanks, machine)
    else:
        _fill_pieces(blanks, machine)
        _fill_transitions(blanks, machine)
    if reader:
        _fill_reader(blanks, machine, reader)
    if switches["READS_TILES"]:
        blanks.constants["SYMBOLS"] = machine.sights
        blanks.tables["choices"] = machine.choices_by_kind()

    stack_bytes = _FIXED_STACK if machine.fixed else _WEIGHTED_STACK
    stack_bytes += blanks.constants.get("KEYS", 0) * _KEY_BITS // 8
    return blanks.sources("pages", switches, stack_bytes)


def _switches(machine: Machine, reader: Reader | None) -> dict[str, bool]:
    grid = isinstance(machine.scan, Grid)
    one_bit = not (machine.fixed or grid or reader) and machine.key_bits == 1
    return {
        "FIXED": machine.fixed,
        "GRID": grid,
        "ONE_BIT": one_bit,
        "LONG_ENTRIES": False,
        "LISTS_KEYS": machine.lists_keys,
        "BINARY_RUN": machine.cell_bits == 1 and machine.key_bits <= _KEY_BITS and not grid,
        "HAS_WORDS": machine.has_words,
        "HAS_HIDDEN": machine.has_hidden,
        "READS_HIDDEN": machine.has_hidden,
        "HAS_IDLE": True,
        "HAS_LAYERS": False,
        "CLOSES": False,
        "NARROWS": not one_bit,
        "RUNS_ON": not (grid or machine.has_hidden),
        "RETRACES": not (machine.fixed or reader),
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


def _fill_grid(blanks: Blanks, machine: Machine, grid: Grid) -> None:
    (columns, rows), step = machine.piece_size, machine.tiler.step[0]
    pitch = (grid.all_columns - 1) * step + columns
    blanks.constants |= {
        "STEP": step,
        "PIECE_COLUMNS": columns,
        "PITCH": pitch,
        "CODE_HELD_CELLS": rows * pitch,
        "WHOLE_ROWS": (grid.rows - 1) * machine.tiler.step[1] + rows,
        "COLUMNS": grid.columns,
        "SHARED_ROWS": machine.tiler.overlap[1],
    }


def _fill_stream(blanks: Blanks, machine: Machine, helix: Helix) -> None:
    to_the_right = helix.step if machine.twin_states else 0
    to_below = helix.step * len(helix.words) if machine.twin_words else 0
    blanks.constants |= {
        "STEP": helix.step,
        "CODE_HELD_CELLS": helix.step,
        "STRIDE": helix.length,
        "TO_THE_RIGHT": to_the_right,
        "TO_BELOW": to_below,
        "DATA_CELLS": machine.pages.layout.positions * helix.step,
        "RUN_ROWS": machine.height - machine.twin_words,
        "RUN_START": helix.length - to_below if machine.twin_words else 0,
        "RUN_END": machine.width - to_the_right,
    }
    blanks.tables["first_line"] = machine.first_line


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


def _fill_one_bit(blanks: Blanks, machine: Machine) -> None:
    first, last = machine.first[:-1], machine.first[1:] - 1
    both = np.stack([first, last], axis=1)
    blanks.tables |= {
        "splits": machine.start[last],
        "flips": 1 - machine.piece[last],
        "right_links": machine.right[both].ravel(),
        "down_links": machine.down[both].ravel(),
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
