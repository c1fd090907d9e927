"""The files of a whole design: its modules, its test bench and its README."""

from pathlib import PurePosixPath

from codec.exporting.limits import check_table_bytes
from codec.exporting.sources import Sources, assembled
from codec.exporting.verilog.module import Module
from codec.exporting.verilog.tables import MOST_IN_LOGIC, Table, checksum

_NEEDS_AN_FPGA = (
    f"This design needs an FPGA: a table of over {MOST_IN_LOGIC:,} entries is a memory that `initial` fills, "
    "which an ASIC flow ignores."
)


def design_of(modules: dict[str, Module], bench: Module) -> Sources:
    """`modules` go by the names of their instances in the bench."""
    tables = {f"{owner}.{name}": table for owner, module in modules.items() for name, table in module.tables.items()}
    table_bytes = -(-sum(table.width * table.length for table in tables.values()) // 8)
    check_table_bytes(table_bytes)
    _add_checksum(bench, tables)

    files = {PurePosixPath(module.source).name: module.text() for module in (*modules.values(), bench)}
    readme = PurePosixPath("verilog", bench.source).with_name("code-README.md")
    files[readme.name] = assembled(str(readme), bench.switches)
    state_bytes = -(-max(map(_state_bits, modules.values())) // 8)
    notes = (_NEEDS_AN_FPGA,) if any(table.is_memory for table in tables.values()) else ()
    return Sources(files, table_bytes, state_bytes, notes=notes)


def _add_checksum(bench: Module, tables: dict[str, Table]) -> None:
    widest = max(table.width for table in tables.values()) + 64
    bench.constants |= {"WIDEST": widest, "CHECKSUM": checksum(tables.values())}
    bench.statements["ADD_TABLES"] = []
    for name, table in tables.items():
        entry = f"{name}[at]" if table.is_memory else f"{name}(at[{table.place_bits - 1}:0])"
        widened = f"{{{widest - table.width}'d0, {entry}}}"
        bench.statements["ADD_TABLES"].append(f"for (at = 0; at < {table.length}; at = at + 1) add({widened});")


def _state_bits(module: Module) -> int:
    """With an entry of each table for each lane. A few flags come on top."""
    return module.state_bits + module.lanes * sum(table.width for table in module.tables.values())
