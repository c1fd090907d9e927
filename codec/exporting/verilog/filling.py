"""The blanks of the Verilog sources, and the files of a whole design: its modules, its test bench and its README.

A blank is a `localparam` that is 0, or a macro on a line of its own, which stands for statements. A source calls each
table as a function, and where the table is a memory, the call becomes an index. The blank `REGISTER_BITS` stands in no
source: it counts those of a module's line buffer and its main registers.
"""

import re

from codec.base import Mask
from codec.exporting.limits import check_table_bytes
from codec.exporting.sources import Blanks, Sources, assembled
from codec.exporting.verilog.tables import MOST_IN_LOGIC, Table, checksum

_CONSTANT = re.compile(r"^( *localparam (?:\[.*\] )?(\w+) = )0;", re.MULTILINE)
_MACRO = re.compile(r"^( *)`([A-Z_]+)\n", re.MULTILINE)
_ARGUMENT = r"\(((?:[^()]|\([^()]*\))*)\)"  # in brackets, and with no more than one level of them inside
_NEEDS_AN_FPGA = (
    f"This design needs an FPGA: a table of over {MOST_IN_LOGIC:,} entries is a memory that `initial` fills, "
    "which an ASIC flow ignores."
)


def verilog_sources(folder: str, modules: dict[str, Blanks], bench: Blanks) -> Sources:
    """`modules` go by the names of their instances in the bench."""
    tables = {f"{owner}.{name}": table for owner in modules for name, table in _tables(modules[owner]).items()}
    table_bytes = -(-sum(table.width * table.length for table in tables.values()) // 8)
    check_table_bytes(table_bytes)

    sources = modules | {"tb": bench | _checksum(tables)}
    files = {f"code_{name}.v": _filled(f"verilog/{folder}/code_{name}.v", blanks) for name, blanks in sources.items()}
    files["code-README.md"] = assembled(f"verilog/{folder}/code-README.md", bench)
    state_bytes = -(-max(map(_state_bits, modules.values())) // 8)
    notes = (_NEEDS_AN_FPGA,) if any(table.is_memory for table in tables.values()) else ()
    return Sources(files, table_bytes, state_bytes, notes=notes)


def _tables(blanks: Blanks) -> dict[str, Table]:
    return {name: value for name, value in blanks.items() if isinstance(value, Table)}


def _filled(source: str, blanks: Blanks) -> str:
    text = _CONSTANT.sub(lambda blank: f"{blank[1]}{blanks[blank[2]]};", assembled(source, blanks))
    tables = _tables(blanks)
    memories = {name: table for name, table in tables.items() if table.is_memory}
    statements = blanks | {
        "TABLES": ["// ---- Tables ----", *(line for name in tables for line in ["", *tables[name].lines(name)])],
        "MEMORIES": [table.declaration(name) for name, table in memories.items()],
    }
    text = _MACRO.sub(lambda blank: _indented(statements[blank[2]], blank[1]), text)
    for name in memories:
        text = re.sub(rf"\b{name}{_ARGUMENT}", rf"{name}[\1]", text)
    return re.sub(r"\n{3,}", "\n\n", text).replace("\n\nendmodule", "\nendmodule")


def _checksum(tables: dict[str, Table]) -> Blanks:
    widest, statements = max(table.width for table in tables.values()) + 64, []
    for name, table in tables.items():
        entry = f"{name}[at]" if table.is_memory else f"{name}(at[{table.place_bits - 1}:0])"
        widened = f"{{{widest - table.width}'d0, {entry}}}"
        statements.append(f"for (at = 0; at < {table.length}; at = at + 1) add({widened});")
    return {"WIDEST": widest, "CHECKSUM": checksum(tables.values()), "ADD_TABLES": statements}


def _state_bits(module: Blanks) -> int:
    """With an entry of each table for each lane. A few flags come on top."""
    entries: int = module.get("LANES", 1) * sum(table.width for table in _tables(module).values())
    return entries + int(module["REGISTER_BITS"])


def binary(mask: Mask) -> str:
    return f"{mask.size}'b" + "".join(map(str, mask.ravel().astype(int).tolist()))


def concatenated(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else "{" + ", ".join(parts) + "}"


def _indented(lines: list[str], margin: str) -> str:
    return "".join(f"{margin}{line}\n" if line else "\n" for line in lines)
