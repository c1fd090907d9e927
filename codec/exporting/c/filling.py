"""The blanks of the C sources, and the text that fills them."""

import re
import textwrap
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from codec.base import Ints
from codec.exporting.limits import check_table_bytes
from codec.exporting.sources import Sources, assembled

_FILES = "code.h", "code.c", "code-example.c", "code-README.md"
_CONSTANT = re.compile(r"^#define (\w+) 0\b", re.MULTILINE)
_TYPE = re.compile(r"^typedef uint8_t (\w+);", re.MULTILINE)
_TABLE = re.compile(r"^((?://.*\n)*)static const uint8_t (\w+)(\[.*\]) IN_FLASH = \{0\};(.*)\n", re.MULTILINE)
_FETCH = re.compile(r"FETCH\((\w+)\[([^\]]*)\](?:\[[^\]]*\])?\)")
_SYMBOLS = "symbols[] = {0}"
# Whatever indexes these also indexes another table, so no variable falls idle if they give way to a number.
_MAY_BE_A_NUMBER = re.compile(r"\w+_(links|marks|line|states)|flips|first_runs")
_LINE = 116
_POINTER_BYTES = 8


@dataclass
class Blanks:
    """A constant is defined as 0 in the sources, a type as uint8_t, and a table as {0}."""

    symbols: str  # how text spells the cells
    constants: dict[str, int] = field(default_factory=dict)
    types: dict[str, int] = field(default_factory=dict)  # the largest value of each
    tables: dict[str, np.ndarray] = field(default_factory=dict)

    def sources(self, folder: str, switches: dict[str, bool], stack_bytes: int) -> Sources:
        files = {name: assembled(f"c/{folder}/{name}", switches) for name in _FILES}
        declared = (blank[2] for blank in _TABLE.finditer(files["code.c"]))
        tables = [self.tables[name] for name in declared if self._plainly(name, "index") is None]
        table_bytes = sum(table.size * bytes_for(int(table.max())) for table in tables)
        check_table_bytes(table_bytes)
        self.constants["TABLE_BYTES"] = table_bytes
        files = {name: self._filled(text) for name, text in files.items()}
        files["code.c"] = _without_idle_constants(files["code.c"])
        return Sources(files, table_bytes, _struct_bytes(files["code.h"]) + stack_bytes, stack_bytes)

    def _filled(self, text: str) -> str:
        text = _CONSTANT.sub(lambda blank: f"#define {blank[1]} {self.constants[blank[1]]}", text)
        text = _TYPE.sub(lambda blank: f"typedef {_type_for(self.types[blank[1]])} {blank[1]};", text)
        text = _FETCH.sub(lambda fetch: self._plainly(fetch[1], fetch[2]) or fetch[0], text)
        text = text.replace(_SYMBOLS, f"symbols[] = {{{', '.join(map(_character, self.symbols))}}}")
        return re.sub(r"\n{3,}", "\n\n", _TABLE.sub(self._table, text))

    def _plainly(self, name: str, index: str) -> str | None:
        """An entry as an expression, if the table holds one number throughout, or just its own indices."""
        values = self.tables[name]
        if _MAY_BE_A_NUMBER.fullmatch(name) and values.min() == values.max():
            return f"{values.max()}u"
        if np.array_equal(values.ravel(), np.arange(len(values))):
            return index if index.isidentifier() else f"({index})"
        return None

    def _table(self, blank: re.Match[str]) -> str:
        comment, name, shape, remark = blank.groups()
        if self._plainly(name, "index"):
            return ""
        values = self.tables[name]
        declaration = f"static const {_type_for(int(values.max()))} {name}{shape} IN_FLASH"
        return f"{comment}{declaration} = {{{remark}\n{_listed(values)}\n}};\n"


def _without_idle_constants(source: str) -> str:
    uses = Counter(re.findall(r"\b[A-Z_]+\b", source))
    return re.sub(
        r"^#define (\w+) \d+\n", lambda line: line[0] if uses[line[1]] > 1 else "", source, flags=re.MULTILINE
    )


def _struct_bytes(header: str) -> int:
    """The size of the largest struct of a filled header, where a pointer has eight bytes."""
    lengths = dict(re.findall(r"^#define (\w+) (\d+)", header, re.MULTILINE))
    sizes = {f"uint{8 * size}_t": size for size in (1, 2, 4, 8)}
    sizes |= {name: sizes[kind] for kind, name in re.findall(r"^typedef (uint\w+) (\w+);", header, re.MULTILINE)}
    alignments = dict(sizes)
    for tag, body, alias in re.findall(r"struct (\w*) ?\{(.*?)\} ?(\w*);", header, re.DOTALL):
        size, widest = 0, 1
        for kind, pointer, length in re.findall(r"^ +(?:const )?(\w+) (\*?)\w+(?:\[(\w+)\])?;", body, re.MULTILINE):
            each, alignment = (_POINTER_BYTES, _POINTER_BYTES) if pointer else (sizes[kind], alignments[kind])
            size += -size % alignment + each * int(lengths.get(length, 1))
            widest = max(widest, alignment)
        sizes[tag or alias] = size + -size % widest
        alignments[tag or alias] = widest
    return max(size for name, size in sizes.items() if name.endswith(("coder", "aligner")))


def bytes_for(largest: int) -> int:
    return next(size for size in (1, 2, 4, 8) if largest < 1 << (8 * size))


def _type_for(largest: int) -> str:
    return f"uint{8 * bytes_for(largest)}_t"


def _number(value: int) -> str:
    return f"{value}u" if value >> 63 else str(value)


def _character(symbol: str) -> str:
    return f"'\\{symbol}'" if symbol in "'\\" else f"'{symbol}'"


def _listed(values: Ints) -> str:
    """In lines of equally many items."""
    if values.ndim == 2 and values.shape[1] > _LINE // 4:
        return "\n".join(f"    {{\n{textwrap.indent(_listed(row), '    ')}\n    }}," for row in values)
    if values.ndim == 2:
        items = ["{" + ", ".join(map(_number, row)) + "}," for row in values.tolist()]
    else:
        items = [f"{_number(value)}," for value in values.tolist()]
    width = max(map(len, items))
    count = 1 << (max(1, _LINE // (width + 1)).bit_length() - 1)
    lines = (items[start : start + count] for start in range(0, len(items), count))
    return "\n".join("    " + " ".join(item.rjust(width) for item in line) for line in lines)
