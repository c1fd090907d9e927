"""The blanks of the C sources, and the text that fills them."""

import re
import textwrap
from collections import Counter
from functools import partial

import numpy as np

from codec.base import Ints
from codec.exporting.limits import check_table_bytes
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Blanks, Sources, assembled

_FILES = "code.h", "code.c", "code-example.c", "code-README.md"
_CONSTANT = re.compile(r"^#define (\w+) 0\b", re.MULTILINE)
_TYPE = re.compile(r"^typedef uint8_t (\w+);", re.MULTILINE)
_TABLE = re.compile(r"^((?://.*\n)*)static const uint8_t (\w+)(\[.*\]) IN_FLASH = \{0\};(.*)\n", re.MULTILINE)
_FETCH = re.compile(r"FETCH\((\w+)\[([^\]]*)\](?:\[[^\]]*\])?\)")
_FIELD = re.compile(r"^ +(?:const )?(\w+) (\*?)(\w+)(?:\[(\w+)\])?;", re.MULTILINE)
_SYMBOLS = "symbols[] = {0}"
# Whatever indexes these also indexes another table, so no variable falls idle if they give way to a number.
_MAY_BE_A_NUMBER = re.compile(r"\w+_(links|marks|line|states)|flips|first_runs")
_LINE = 116


def c_sources(folder: str, machine: Machine, blanks: Blanks, stack_bytes: int) -> Sources:
    """A constant is defined as 0 in the sources, and a table as {0}. A type is uint8_t, and gets its largest value."""
    files = {name: assembled(f"c/{folder}/{name}", blanks) for name in _FILES}
    declared = (blank[2] for blank in _TABLE.finditer(files["code.c"]))
    tables = [blanks[name] for name in declared if _plainly(blanks, name, "index") is None]
    blanks["TABLE_BYTES"] = table_bytes = sum(table.size * bytes_for(int(table.max())) for table in tables)
    check_table_bytes(table_bytes)
    files = {name: _filled(text, blanks, machine.tiler.collection.constraint.symbols) for name, text in files.items()}
    files["code.c"] = _without_idle_constants(files["code.c"])
    return Sources(files, table_bytes, _struct_bytes(files["code.h"]) + stack_bytes, stack_bytes)


def entry_blanks(machine: Machine, reader: Reader) -> Blanks:
    """Those of entries.c, which pages and streams share."""
    places = reader.symbols if reader.forgets else None  # the first places have one symbol each
    blanks = {
        "FORGETS": reader.forgets,
        "INTERLEAVED": reader.placing.owners is not None,
        "READ_START_LINK": reader.start_link,
        "LEFT_SCALE": reader.placing.left_scale,
        "owners": reader.placing.owners,
        "read_right_links": reader.right[:places],
        "read_down_links": reader.down[:places],
    }
    if not machine.looks_ahead:
        return blanks | {"choices": reader.choices()}
    marks = reader.marks()
    return blanks | {
        "GROUP_SIZE": marks.group_size,
        "LATER_GROUPS": marks.later_groups,
        "groups": marks.groups,
        "left_marks": marks.left_marks,
        "upper_marks": marks.upper_marks,
        "choices": marks.choices,
        "code_group": len(marks.choices) - 1,
    }


def _filled(text: str, blanks: Blanks, symbols: str) -> str:
    text = _CONSTANT.sub(lambda blank: f"#define {blank[1]} {blanks[blank[1]]}", text)
    text = _TYPE.sub(lambda blank: f"typedef {_type_for(blanks[blank[1]])} {blank[1]};", text)
    text = _FETCH.sub(lambda fetch: _plainly(blanks, fetch[1], fetch[2]) or fetch[0], text)
    text = text.replace(_SYMBOLS, f"symbols[] = {{{', '.join(map(_character, symbols))}}}")
    return re.sub(r"\n{3,}", "\n\n", _TABLE.sub(partial(_table, blanks), text))


def _plainly(blanks: Blanks, name: str, index: str) -> str | None:
    """An entry as an expression, if the table holds one number throughout, or just its own indices."""
    values = blanks[name]
    if _MAY_BE_A_NUMBER.fullmatch(name) and values.min() == values.max():
        return f"{values.max()}u"
    if np.array_equal(values.ravel(), np.arange(len(values))):
        return index if index.isidentifier() else f"({index})"
    return None


def _table(blanks: Blanks, blank: re.Match[str]) -> str:
    comment, name, shape, remark = blank.groups()
    if _plainly(blanks, name, "index"):
        return ""
    declaration = f"static const {_type_for(int(blanks[name].max()))} {name}{shape} IN_FLASH"
    return f"{comment}{declaration} = {{{remark}\n{_listed(blanks[name])}\n}};\n"


def _without_idle_constants(source: str) -> str:
    uses = Counter(re.findall(r"\b[A-Z_]+\b", source))
    return re.sub(
        r"^#define (\w+) \d+\n", lambda line: line[0] if uses[line[1]] > 1 else "", source, flags=re.MULTILINE
    )


def _struct_bytes(header: str) -> int:
    """The size of the largest struct of a filled header, where a pointer has eight bytes."""
    lengths = dict(re.findall(r"^#define (\w+) (\d+)", header, re.MULTILINE))
    kinds = {f"uint{8 * size}_t": np.dtype(f"u{size}") for size in (1, 2, 4, 8)}
    kinds |= {name: kinds[kind] for kind, name in re.findall(r"^typedef (uint\w+) (\w+);", header, re.MULTILINE)}
    for tag, body, alias in re.findall(r"struct (\w*) ?\{(.*?)\} ?(\w*);", header, re.DOTALL):
        fields = [
            (name, "u8" if pointer else kinds[kind], (int(lengths.get(length, 1)),))
            for kind, pointer, name, length in _FIELD.findall(body)
        ]
        kinds[tag or alias] = np.dtype(fields, align=True)
    return max(kind.itemsize for name, kind in kinds.items() if name.endswith(("coder", "aligner")))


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
