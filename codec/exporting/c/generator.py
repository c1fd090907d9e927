"""Filling in the C sources for one machine."""

import re
import textwrap
from dataclasses import dataclass, field

import numpy as np

from codec.base import Ints
from codec.collections import Helix
from codec.exporting.limits import check_table_bytes
from codec.exporting.machine import Grid, Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources, assembled

_CONSTANT = re.compile(r"^#define (\w+) 0\b", re.MULTILINE)
_TYPE = re.compile(r"^typedef uint8_t (\w+);", re.MULTILINE)
_TABLE = re.compile(r"^static const uint8_t (\w+)(\[.*\]) = \{0\};(.*)", re.MULTILINE)
_KEY_BITS = 32
_LINE = 116


@dataclass
class _Blanks:
    constants: dict[str, int] = field(default_factory=dict)
    types: dict[str, int] = field(default_factory=dict)  # the largest value of each
    tables: dict[str, np.ndarray] = field(default_factory=dict)


def c_sources(machine: Machine, reader: Reader | None) -> Sources:
    switches = _switches(machine, reader)
    blanks = _Blanks()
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

    files = {name: assembled(f"c/{name}", switches) for name in ("code.h", "code.c", "example.c", "README.md")}
    tables = [blanks.tables[name] for name, _, _ in _TABLE.findall(files["code.c"])]
    table_bytes = sum(table.size * _bytes_for(int(table.max())) for table in tables)
    check_table_bytes(table_bytes)
    for name in ("code.h", "code.c"):
        files[name] = _filled(files[name], blanks)
    return Sources(files, table_bytes, _state_bytes(blanks, switches))


def _switches(machine: Machine, reader: Reader | None) -> dict[str, bool]:
    grid = isinstance(machine.scan, Grid)
    one_bit = not (machine.fixed or grid or reader) and machine.key_bits == 1
    words = machine.has_words or one_bit
    return {
        "FIXED": machine.fixed,
        "GRID": grid,
        "ONE_BIT": one_bit,
        "EVERY_KEY": machine.every_key,
        "BINARY_RUN": machine.cell_bits == 1 and not grid,
        "HAS_WORDS": words,
        "HAS_HIDDEN": machine.has_hidden,
        "RUNS_ON": not (grid or machine.has_hidden),
        "RETRACES": not (machine.fixed or reader),
        "READS_TILES": machine.fixed and grid,
        "READS_SETS": reader is not None,
        "READS_WORDS": words and not (machine.fixed and grid),
        "FORGETS": bool(reader and reader.forgets),
        "INTERLEAVED": bool(reader and reader.placing.owners is not None),
        "LOOKS_AHEAD": machine.looks_ahead,
        "LOOKS_BELOW": machine.looks_below,
    }


def _fill_page(blanks: _Blanks, machine: Machine) -> None:
    blanks.constants |= {
        "CODE_PAGE_BYTES": machine.pages.page_bytes,
        "CODE_PAGE_WIDTH": machine.width,
        "CODE_PAGE_HEIGHT": machine.height,
        "CODE_PAGE_CELLS": machine.width * machine.height,
        "CODE_ALPHABET": machine.tiler.alphabet,
        "CODE_LINE_LENGTH": len(machine.first_line),
        "START_LINK": machine.start_link,
        "DATA_BITS": machine.data_bits,
        "CONTEXTS": len(machine.first) - 1,
        "READ_START_LINK": 0,
    }
    most_down = int(max(machine.down.max(), machine.first_line.max()))
    blanks.types |= {"code_down_link": most_down, "code_read_link": most_down}


def _fill_grid(blanks: _Blanks, machine: Machine, grid: Grid) -> None:
    (columns, rows), step = machine.piece_size, machine.tiler.step[0]
    pitch = (grid.all_columns - 1) * step + columns
    blanks.constants |= {
        "STEP": step,
        "PIECE_COLUMNS": columns,
        "PITCH": pitch,
        "CODE_HELD_CELLS": rows * pitch,
        "ROWS": grid.rows,
        "COLUMNS": grid.columns,
        "SHARED_ROWS": machine.tiler.overlap[1],
    }


def _fill_stream(blanks: _Blanks, machine: Machine, helix: Helix) -> None:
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


def _fill_pieces(blanks: _Blanks, machine: Machine) -> None:
    count, cells = machine.pieces.shape
    keys = -(-cells // (_KEY_BITS // machine.cell_bits))
    key_cells = -(-cells // keys)
    padded = np.pad(machine.pieces, ((0, 0), (0, keys * key_cells - cells)))
    blanks.constants |= {"PIECES": count, "PIECE_CELLS": cells, "CELL_BITS": machine.cell_bits}
    blanks.constants |= {"KEYS": keys, "KEY_CELLS": key_cells}
    blanks.tables["piece_cells"] = machine.pieces
    blanks.tables["piece_keys"] = np.array(machine.keys(padded.reshape(-1, key_cells))).reshape(count, keys)


def _fill_transitions(blanks: _Blanks, machine: Machine) -> None:
    order = np.argsort(machine.rank, kind="stable") if machine.fixed else np.arange(len(machine.tile))
    blanks.constants["TRANSITIONS"] = len(machine.tile)
    blanks.tables |= {
        "first_transitions": machine.first,
        "first_slots": np.append(machine.start, 0),
        "pieces": machine.piece[order],
        "right_links": machine.right[order],
        "down_links": machine.down[order],
    }


def _fill_one_bit(blanks: _Blanks, machine: Machine) -> None:
    first, last = machine.first[:-1], machine.first[1:] - 1
    both = np.stack([first, last], axis=1)
    blanks.tables |= {
        "splits": machine.start[last],
        "flips": 1 - machine.piece[last],
        "right_links": machine.right[both],
        "down_links": machine.down[both],
    }


def _fill_reader(blanks: _Blanks, machine: Machine, reader: Reader) -> None:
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


def _filled(text: str, blanks: _Blanks) -> str:
    def table(blank: re.Match[str]) -> str:
        name, shape, remark = blank.groups()
        values = blanks.tables[name]
        return f"static const {_type_for(int(values.max()))} {name}{shape} = {{{remark}\n{_listed(values)}\n}};"

    text = _CONSTANT.sub(lambda blank: f"#define {blank[1]} {blanks.constants[blank[1]]}", text)
    text = _TYPE.sub(lambda blank: f"typedef {_type_for(blanks.types[blank[1]])} {blank[1]};", text)
    return _TABLE.sub(table, text)


def _listed(values: Ints) -> str:
    """In lines of equally many items."""
    if values.ndim == 2 and values.shape[1] > _LINE // 4:
        return "\n".join(f"    {{\n{textwrap.indent(_listed(row), '    ')}\n    }}," for row in values)
    if values.ndim == 2:
        items = ["{" + ", ".join(map(str, row)) + "}," for row in values.tolist()]
    else:
        items = [f"{value}," for value in values.tolist()]
    width = max(map(len, items))
    count = 1 << (max(1, _LINE // (width + 1)).bit_length() - 1)
    lines = (items[start : start + count] for start in range(0, len(items), count))
    return "\n".join("    " + " ".join(item.rjust(width) for item in line) for line in lines)


def _bytes_for(largest: int) -> int:
    return 1 if largest < 1 << 8 else 2 if largest < 1 << 16 else 4


def _type_for(largest: int) -> str:
    return f"uint{8 * _bytes_for(largest)}_t"


def _state_bytes(blanks: _Blanks, switches: dict[str, bool]) -> int:
    """The larger of the two structs in `code.h`, where a pointer has eight bytes."""
    length = blanks.constants["CODE_LINE_LENGTH"]
    encoder = decoder = (24 if switches["FIXED"] else 32) + 16
    if switches["HAS_WORDS"]:
        encoder += length * _bytes_for(blanks.types["code_down_link"])
    if switches["LOOKS_AHEAD"]:
        decoder += 4
    if switches["LOOKS_BELOW"]:
        decoder += 4 + (length - 1) * _bytes_for(blanks.types["code_group"])
    if switches["READS_WORDS"]:
        size = _bytes_for(blanks.types["code_read_link"])
        decoder += -decoder % size + length * size
    larger = max(encoder, decoder) + blanks.constants["CODE_HELD_CELLS"]
    return larger + -larger % 8
