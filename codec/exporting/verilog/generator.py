"""Filling in the Verilog sources for one machine in fixed mode."""

from codec.exporting.limits import check_table_bytes
from codec.exporting.machine import Grid, Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources, assembled
from codec.exporting.verilog.decoders import fill_decoder
from codec.exporting.verilog.module import Constants, Module
from codec.exporting.verilog.positions import page_constants
from codec.exporting.verilog.tables import MOST_IN_LOGIC, Table, checksum, index_bits, value_bits

_NEEDS_AN_FPGA = (
    f"This design needs an FPGA: a table of over {MOST_IN_LOGIC:,} entries is a memory that `initial` fills, "
    "which an ASIC flow ignores."
)


def verilog_sources(machine: Machine, reader: Reader | None) -> Sources:
    constants: Constants = {
        "DATA_BITS": machine.data_bits,
        "CELLS": machine.cells.shape[1],
        "CELL_BITS": machine.cell_bits,
    }
    constants |= page_constants(machine)
    switches = _switches(machine, constants)
    counter_bits = index_bits(int(constants["POSITIONS"]))
    encoder = Module("code_encoder.v", switches | {"DECODER": False}, dict(constants), state_bits=counter_bits)
    decoder = Module("code_decoder.v", switches | {"DECODER": True}, dict(constants), state_bits=counter_bits)
    bench = Module("code_tb.v", dict(switches), dict(constants))
    _fill_encoder(encoder, machine)
    fill_decoder(decoder, machine, reader)

    modules = {"encoder": encoder, "decoder": decoder}
    tables = [table for module in modules.values() for table in module.tables.values()]
    table_bytes = -(-sum(table.width * table.length for table in tables) // 8)
    check_table_bytes(table_bytes)
    _add_checksum(bench, modules)
    files = {f"code_{name}.v": module.text() for name, module in (modules | {"tb": bench}).items()}
    files["code-README.md"] = assembled("verilog/README.md", switches)
    state_bytes = -(-max(map(_state_bits, modules.values())) // 8)
    notes = (_NEEDS_AN_FPGA,) if any(table.is_memory for table in tables) else ()
    return Sources(files, table_bytes, state_bytes, notes=notes)


def _switches(machine: Machine, constants: Constants) -> dict[str, bool]:
    grid = isinstance(machine.scan, Grid)
    return {
        "GRID": grid,
        "SHARES_ROWS": machine.tiler.overlap[1] > 0,
        "HAS_WORDS": machine.has_words,
        "HAS_HIDDEN": machine.has_hidden,
        "ALL_CARRY": not grid and not machine.has_hidden and constants["WORDS"] == constants["POSITIONS"],
        "JOINS": False,
        "NO_LINE": len(machine.first_line) == 1,
        "LONG_LINE": len(machine.first_line) > 2,
        "TWIN_STATES": machine.twin_states,
        "TWIN_WORDS": machine.twin_words,
        "LOOKS_AHEAD": machine.looks_ahead,
        "LOOKS_BELOW": machine.looks_below,
    }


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


def _add_checksum(bench: Module, modules: dict[str, Module]) -> None:
    tables = {f"{owner}.{name}": table for owner, module in modules.items() for name, table in module.tables.items()}
    widest = max(table.width for table in tables.values()) + 64
    bench.constants |= {"WIDEST": widest, "CHECKSUM": checksum(tables.values())}
    bench.statements["ADD_TABLES"] = []
    for name, table in tables.items():
        entry = f"{name}[at]" if table.is_memory else f"{name}(at[{table.place_bits - 1}:0])"
        widened = f"{{{widest - table.width}'d0, {entry}}}"
        bench.statements["ADD_TABLES"].append(f"for (at = 0; at < {table.length}; at = at + 1) add({widened});")


def _state_bits(module: Module) -> int:
    """With an entry of each table. A few flags come on top."""
    return module.state_bits + sum(table.width for table in module.tables.values())
