"""Filling in the Verilog sources for one machine in fixed mode."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from codec.base import Ints, Mask
from codec.collections import Helix
from codec.exporting.limits import check_table_bytes
from codec.exporting.machine import Grid, Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources, assembled
from codec.exporting.verilog.hashing import perfect_hash

_CONSTANT = re.compile(r"^( *localparam (?:\[.*\] )?(\w+) = )0;", re.MULTILINE)
_TABLE = re.compile(r"^    initial (\w+)\[0\] = 0;", re.MULTILINE)
_FEW_ENTRIES = 512  # a table of no more shows each entry's fields
_LINE = 112
_MULTIPLIER, _PRIME = 48271, (1 << 31) - 1  # of the test bench's checksum

Constants = dict[str, int | str]


class _Table:
    """Its fields, from the highest, are each a width and a value for every entry."""

    def __init__(self, *fields: tuple[int, Ints | list[int]]) -> None:
        self.widths = [width for width, _ in fields]
        self.columns = [values if isinstance(values, list) else values.tolist() for _, values in fields]
        self.bits = sum(self.widths) * len(self.columns[0])

    def entries(self) -> list[int]:
        entries = [0] * len(self.columns[0])
        for width, values in zip(self.widths, self.columns, strict=True):
            entries = [entry << width | value for entry, value in zip(entries, values, strict=True)]
        return entries


@dataclass
class _Module:
    switches: dict[str, bool]
    constants: Constants
    tables: dict[str, _Table] = field(default_factory=dict)  # in the order of the test bench's checksum
    line_bits: int = 0


def verilog_sources(machine: Machine, reader: Reader | None) -> Sources:
    switches, constants = _switches(machine, reader), _shared_constants(machine)
    encoder = _Module(switches | {"DECODER": False}, dict(constants))
    decoder = _Module(switches | {"DECODER": True}, dict(constants))
    _fill_encoder(encoder, machine)
    if reader:
        _fill_reader(decoder, machine, reader)
    else:
        _fill_tile_reader(decoder, machine)
    _fill_pieces(decoder, machine)

    tables = [*encoder.tables.values(), *decoder.tables.values()]
    table_bytes = -(-sum(table.bits for table in tables) // 8)
    check_table_bytes(table_bytes)
    checks: Constants = {"WIDEST": max(sum(table.widths) for table in tables), "CHECKSUM": _checksum(tables)}
    bench = _Module(switches, constants | checks)
    modules = {"code_encoder.v": encoder, "code_decoder.v": decoder, "code_tb.v": bench}
    files = {name: _filled(assembled(f"verilog/{name}", module.switches), module) for name, module in modules.items()}
    files["code-README.md"] = assembled("verilog/README.md", switches)
    state_bits = max(_state_bits(encoder, machine), _state_bits(decoder, machine))
    return Sources(files, table_bytes, -(-state_bits // 8))


def _switches(machine: Machine, reader: Reader | None) -> dict[str, bool]:
    grid = isinstance(machine.scan, Grid)
    return {
        "GRID": grid,
        "SHARES_ROWS": machine.tiler.overlap[1] > 0,
        "EVERY_KEY": machine.every_key,
        "HAS_WORDS": machine.has_words,
        "HAS_HIDDEN": machine.has_hidden,
        "FIRST_LINE": machine.has_words and not grid,
        "NO_LINE": len(machine.first_line) == 1,
        "LONG_LINE": len(machine.first_line) > 2,
        "TWIN_STATES": machine.twin_states,
        "TWIN_WORDS": machine.twin_words,
        "LOOKS_AHEAD": machine.looks_ahead,
        "LOOKS_BELOW": machine.looks_below,
        "HAS_CHOICES": grid or machine.looks_ahead,
        "INTERLEAVED": bool(reader and reader.placing.owners is not None),
    }


def _shared_constants(machine: Machine) -> Constants:
    length = len(machine.first_line)
    constants: Constants = {
        "WIDTH": machine.width,
        "HEIGHT": machine.height,
        "PAGE_BYTES": machine.pages.page_bytes,
        "WORDS": machine.pages.layout.positions,
        "DATA_BITS": machine.data_bits,
        "CELLS": machine.cells.shape[1],
        "CELL_BITS": machine.cell_bits,
        "LINE_DELAY": length - 1,
        "LINE_PLACE_BITS": _index_bits(length - 1),
        "FIRST_LINKS": length,
        "FIRST_PLACE_BITS": _index_bits(length),
    }
    if isinstance(machine.scan, Grid):
        return constants | _grid_constants(machine, machine.scan)
    return constants | _stream_constants(machine, machine.scan)


def _grid_constants(machine: Machine, grid: Grid) -> Constants:
    (columns, rows), (step, step_down), (shared, shared_rows) = (
        machine.piece_size,
        machine.tiler.step,
        machine.tiler.overlap,
    )
    row, column = np.indices((rows, columns))
    return {
        "POSITIONS": grid.all_rows * grid.all_columns,
        "COLUMNS": grid.all_columns,
        "TILE_COLUMNS": columns,
        "SHARED_COLUMNS": shared,
        "SHARED_ROWS": shared_rows,
        "STEP": step,
        "ROW_BITS": _index_bits(grid.all_rows),
        "COLUMN_BITS": _index_bits(grid.all_columns),
        "LAST_ROW": grid.all_rows - 1,
        "LAST_WHOLE_ROW": grid.rows - 1,
        "LAST_COLUMN": grid.all_columns - 1,
        "LAST_WHOLE_COLUMN": grid.columns - 1,
        "OWN_ROWS": _binary(row >= shared_rows),
        "OWN_COLUMNS": _binary(column >= shared),
        "LOWEST_SHOWN": _binary((grid.all_rows - 1) * step_down + row < machine.height),
        "RIGHTMOST_SHOWN": _binary((grid.all_columns - 1) * step + column < machine.width),
        "FROM_THE_LEFT": _binary((column < shared).repeat(machine.cell_bits)),
    }


def _stream_constants(machine: Machine, helix: Helix) -> Constants:
    positions, cutoff = helix.end(machine.height), helix.cutoff(machine.pages.layout.rows)
    recent = max(0, cutoff - len(helix.carries))
    last_data = recent + int(np.flatnonzero(helix.carrying(recent, cutoff))[-1])
    closing = last_data + helix.ahead
    return {
        "POSITIONS": positions,
        "STEP": helix.step,
        "STRIDE": helix.length,
        "TO_BELOW": helix.step * len(helix.words),
        "ROW_BITS": _index_bits(machine.height),
        "COLUMN_BITS": (2 * (helix.length + helix.step)).bit_length(),
        "LAST_ROW": machine.height - 1,
        "CLOSING_ROW": closing * helix.step // helix.length,
        "CLOSING_COLUMN": closing * helix.step % helix.length,
        "POSITION_BITS": _index_bits(positions),
        "LAST_DATA": last_data,
        "LAST_POSITION": positions - 1,
        "CLOSING_POSITION": closing,
        "LAST_SHOWN": _binary((positions - 1) * helix.step + np.arange(helix.step) < machine.width * machine.height),
    }


def _fill_encoder(encoder: _Module, machine: Machine) -> None:
    right_bits = _value_bits(machine.right, machine.start_link)
    down_bits = _value_bits(machine.down, machine.first_line)
    # One context still has a bit of address, and so its transitions stand twice.
    copies = 1 if len(machine.first) > 2 else 2
    fields = [(machine.key_bits, machine.keys(machine.cells) * copies), (right_bits, machine.right.tolist() * copies)]
    if machine.has_words:
        fields.append((down_bits, machine.down.tolist() * copies))
        encoder.line_bits = down_bits
    encoder.tables["transitions"] = _Table(*fields)
    if encoder.switches["FIRST_LINE"]:
        encoder.tables["first_line"] = _Table((down_bits, machine.first_line))
    encoder.constants |= {
        "CONTEXT_BITS": _index_bits(len(machine.first) - 1),
        "RIGHT_BITS": right_bits,
        "DOWN_BITS": down_bits,
        "START_LINK": machine.start_link,
        "TRANSITIONS": len(machine.tile) * copies,
    }


def _fill_tile_reader(decoder: _Module, machine: Machine) -> None:
    choices = machine.choices_by_kind().T.ravel()
    decoder.tables["choices"] = _Table((machine.data_bits + 1, choices))
    decoder.line_bits = machine.tiler.overlap[1] * machine.piece_size[0] * machine.cell_bits
    decoder.constants |= {"CHOICES": len(choices), "LINE_BITS": decoder.line_bits}


def _fill_reader(decoder: _Module, machine: Machine, reader: Reader) -> None:
    placing = reader.placing
    right_bits, down_bits = _value_bits(placing.link), _index_bits(reader.aboves)
    fields = [(right_bits, reader.right)]
    if machine.has_words:
        fields.append((down_bits, reader.down))
        decoder.line_bits = down_bits
    choices = None
    if machine.looks_ahead:
        marks = reader.marks(guessing=True)  # rows that are alike take fewer gates
        group_bits, mark_bits = _index_bits(len(marks.choices) // marks.group_size), _index_bits(marks.group_size)
        fields += [(1, reader.missed.astype(int)), (group_bits, marks.groups // marks.group_size)]
        fields.append((mark_bits, marks.left_marks))
        if machine.looks_below:
            fields.append((mark_bits, marks.upper_marks))
            decoder.line_bits += 2 + group_bits + mark_bits
        choices = _Table((machine.data_bits + 1, marks.choices))
        decoder.constants |= {"GROUP_BITS": group_bits, "MARK_BITS": mark_bits, "CHOICES": len(marks.choices)}
    else:
        fields.append((machine.data_bits + 1, reader.choices()))

    if placing.owners is None:
        decoder.tables["entries"] = _Table(*fields)
    else:
        decoder.tables["entries"] = _Table((right_bits, placing.owners), *fields)
        decoder.tables["fallbacks"] = _Table(*((width, values[: reader.symbols]) for width, values in fields))
    if choices:
        decoder.tables["choices"] = choices
    if machine.has_words:
        decoder.tables["first_line"] = _Table((down_bits, reader.first_line))
    place_bits = _index_bits(len(placing.content))
    decoder.constants |= {
        "RIGHT_BITS": right_bits,
        "DOWN_BITS": down_bits,
        "START_LINK": reader.start_link,
        "PLACE_BITS": place_bits,
        # A factor that does not fit only ever multiplies 0.
        "LEFT_SCALE": placing.left_scale % (1 << place_bits),
        "SYMBOLS": reader.symbols % (1 << place_bits),
        "IDLE_SYMBOLS": reader.idle_symbols,
        "HIDDEN_SYMBOL": reader.symbols - 1,
        "ENTRIES": len(placing.content),
        "FALLBACKS": reader.symbols,
        "SYMBOL_BITS": _index_bits(reader.symbols),
    }


def _fill_pieces(decoder: _Module, machine: Machine) -> None:
    count, piece_bits = len(machine.pieces), _index_bits(machine.sights)
    decoder.constants["PIECE_BITS"] = piece_bits
    if machine.every_key:
        return
    hashed = perfect_hash(machine.bits(machine.pieces))
    slot_bits = len(hashed.second_masks)
    piece = np.full(1 << slot_bits, count)
    piece[hashed.slots] = np.arange(count)
    keys = [*machine.keys(machine.pieces), 0]
    decoder.tables["shifts"] = _Table((slot_bits, hashed.shifts))
    decoder.tables["slots"] = _Table((machine.key_bits, [keys[each] for each in piece.tolist()]), (piece_bits, piece))
    decoder.constants |= {
        "NO_PIECE": count,
        "SLOT_BITS": slot_bits,
        "BUCKET_MASKS": _joined(map(_binary, hashed.first_masks[::-1] > 0)),
        "SLOT_MASKS": _joined(map(_binary, hashed.second_masks[::-1] > 0)),
    }


def _index_bits(count: int) -> int:
    return max(1, (count - 1).bit_length())


def _value_bits(*values: Ints | int) -> int:
    return _index_bits(max(int(np.max(each)) for each in values) + 1)


def _binary(mask: Mask) -> str:
    return f"{mask.size}'b" + "".join(map(str, mask.ravel().astype(int).tolist()))


def _joined(numbers: Iterable[str]) -> str:
    return "{\n" + ",\n".join(f"        {number}" for number in numbers) + "\n    }"


def _checksum(tables: list[_Table]) -> int:
    checksum = 0
    for table in tables:
        for entry in table.entries():
            checksum = (checksum * _MULTIPLIER + entry) % _PRIME
    return checksum


def _filled(text: str, module: _Module) -> str:
    text = _CONSTANT.sub(lambda blank: f"{blank[1]}{module.constants[blank[2]]};", text)
    return _TABLE.sub(lambda blank: _listed(blank[1], module.tables[blank[1]]), text).replace(
        "\n\nendmodule", "\nendmodule"
    )


def _listed(name: str, table: _Table) -> str:
    """In short blocks, since some tools take long over a long one."""
    if len(table.columns[0]) <= _FEW_ENTRIES and len(table.widths) > 1:
        rows = zip(*table.columns, strict=True)
        fields = (
            [f"{width}'b{value:0{width}b}" for width, value in zip(table.widths, row, strict=True)] for row in rows
        )
        values = ["{" + ", ".join(each) + "}" for each in fields]
    else:
        width = sum(table.widths)
        values = [f"{width}'h{entry:0{-(-width // 4)}x}" for entry in table.entries()]
    digits = len(str(len(values) - 1))
    items = [f"{name}[{place:{digits}}] = {value};" for place, value in enumerate(values)]
    count = 1 << (max(1, _LINE // (len(items[0]) + 1)).bit_length() - 1)
    lines = ["        " + " ".join(items[start : start + count]) + "\n" for start in range(0, len(items), count)]
    blocks = ("".join(lines[start : start + 64 // count]) for start in range(0, len(lines), 64 // count))
    return "\n".join(f"    initial begin\n{block}    end" for block in blocks)


def _state_bits(module: _Module, machine: Machine) -> int:
    """The line buffer, an entry of each table, and the count of the positions. A few flags come on top."""
    entries = sum(sum(table.widths) for table in module.tables.values())
    return module.line_bits * (len(machine.first_line) - 1) + entries + _index_bits(int(module.constants["POSITIONS"]))
