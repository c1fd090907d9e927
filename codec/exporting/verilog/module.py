"""One Verilog file: a source of this folder, with its blanks filled.

A blank is a `localparam` that is 0, or a macro on a line of its own, which stands for statements. A source calls each
table as a function, and where the table is a memory, the call becomes an index.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from codec.base import Mask
from codec.exporting.sources import assembled
from codec.exporting.verilog.tables import Table

_CONSTANT = re.compile(r"^( *localparam (?:\[.*\] )?(\w+) = )0;", re.MULTILINE)
_MACRO = re.compile(r"^( *)`([A-Z_]+)\n", re.MULTILINE)
_ARGUMENT = r"\(((?:[^()]|\([^()]*\))*)\)"  # in brackets, and with no more than one level of them inside

Constants = dict[str, int | str]


@dataclass
class Module:
    source: str
    switches: dict[str, bool]
    constants: Constants
    tables: dict[str, Table] = field(default_factory=dict)
    statements: dict[str, list[str]] = field(default_factory=dict)
    lanes: int = 1
    state_bits: int = 0  # of its line buffer and its main registers

    def text(self) -> str:
        text = assembled(f"verilog/{self.source}", self.switches)
        text = _CONSTANT.sub(lambda blank: f"{blank[1]}{self.constants[blank[2]]};", text)
        memories = {name: table for name, table in self.tables.items() if table.is_memory}
        tables = ["// ---- Tables ----"]
        for name, table in self.tables.items():
            tables += ["", *table.lines(name)]
        declared = [table.declaration(name) for name, table in memories.items()]
        statements = self.statements | {"TABLES": tables, "MEMORIES": declared}
        text = _MACRO.sub(lambda blank: _indented(statements[blank[2]], blank[1]), text)
        for name in memories:
            text = re.sub(rf"\b{name}{_ARGUMENT}", rf"{name}[\1]", text)
        return re.sub(r"\n{3,}", "\n\n", text).replace("\n\nendmodule", "\nendmodule")


def binary(mask: Mask) -> str:
    return f"{mask.size}'b" + "".join(map(str, mask.ravel().astype(int).tolist()))


def concatenated(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else "{" + ", ".join(parts) + "}"


def joined(numbers: Iterable[str]) -> str:
    return "{\n" + ",\n".join(f"        {number}" for number in numbers) + "\n    }"


def _indented(lines: list[str], margin: str) -> str:
    return "".join(f"{margin}{line}\n" if line else "\n" for line in lines)
