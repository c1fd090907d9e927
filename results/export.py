"""The sizes and speeds of exported code. It needs `cc` and `yosys`."""

import json
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from statistics import median

import codec
from codec.base import rounded_down
from results.common import FOLDER, PAYLOAD, load, measure_rows, searching, size, table

PAGE = 256, 256
REPEATS = 5
# The options of `synth`, or None for a built-in; and whether the mode is fixed.
CODES = {
    "no-isolated-bits": ("--objective worst-case --memory 2 --lead 4", False),
    "rll:h=1,7": ("--objective fixed --step 6", True),
    "kings": ("--objective fixed --max-tiles 200", True),
    "rll:1,3": (None, False),
}
EIGHT_TEN = "--sum rows:1=1,0=-1:-6..6 --forbid 000000 --forbid 111111 --objective fixed --step 10"
STREAMS = {
    "8/10": f"{EIGHT_TEN} --controls 12 --sync 0011111 --sync 1100000",
    "(1,7) with a mark": "rll:h=1,7 --objective fixed --step 6 --sync 1000000010000000100000001",
}
MODULES = "code_encoder", "code_decoder", "code_aligner"
# For Verilog: the code, the lanes of a stream or None for pages, and the options of `synth_ice40`.
DESIGNS = {
    "`rll:h=1,7`, pages": ("rll:h=1,7", None, "-nobram"),
    "`kings`, pages": ("kings", None, ""),
    "8/10, pages": ("8/10", None, "-nobram"),
    "8/10, a stream": ("8/10", 1, "-nobram"),
    "8/10, a stream in 4 lanes": ("8/10", 4, "-nobram"),
    "(1,7) with a mark, a stream": ("(1,7) with a mark", 1, "-nobram"),
}


@cache
def collection_of(name: str) -> codec.Collection:
    if name in CODES and CODES[name][0] is None:
        return codec.load_collection(name)
    with searching(STREAMS.get(name) or f"{name} {CODES[name][0]}") as (_, path):
        return codec.load_collection(path)


def _output(*command: object, cwd: str, stdin: bytes = b"") -> str:
    ran = subprocess.run(list(map(str, command)), cwd=cwd, input=stdin, stdout=subprocess.PIPE, check=True)
    return ran.stdout.decode()


def in_c(name: str) -> dict:
    from results.speed import native_seconds  # it needs `constriction`, which writing the figures does not

    with tempfile.TemporaryDirectory() as folder:
        if name in STREAMS:
            facts, timer = codec.export(collection_of(name), folder, to="c", fixed=True), "stream_timer.c"
        else:
            facts = codec.export(collection_of(name), folder, to="c", page=PAGE, fixed=CODES[name][1])
            timer = "export_timer.c"
        _output("cc", "-std=c99", "-O2", "-I.", "-o", "timer", FOLDER / timer, "code.c", cwd=folder)
        rounds = []
        for _ in range(REPEATS):
            native = len(PAYLOAD) / native_seconds(PAYLOAD) / 1e6
            rounds.append((native, *map(float, _output("./timer", cwd=folder, stdin=PAYLOAD).split())))
        compiler = _output("cc", "--version", cwd=folder).splitlines()[0]
    row = {key: getattr(facts, key) for key in ("rate", "page_bytes", "table_bytes", "state_bytes", "reach_bits")}
    row |= {"tiles": len(collection_of(name)), "compiler": compiler, "native": median(each[0] for each in rounds)}
    for place, way in enumerate(("encode", "decode"), 1):
        row[way] = {
            "megabytes_a_second": median(each[place] for each in rounds),
            "against_native": median(each[place] / each[0] for each in rounds),
        }
    return row


def in_verilog(design: str) -> dict:
    name, lanes, options = DESIGNS[design]
    row: dict = {}
    with tempfile.TemporaryDirectory() as folder:
        codec.export(
            collection_of(name), folder, to="verilog", page=None if lanes else PAGE, fixed=True, lanes=lanes or 1
        )
        for module in (module for module in MODULES if Path(folder, f"{module}.v").exists()):
            script = f"read_verilog {module}.v; synth_ice40 {options} -top {module}; tee -q -o cells.json stat -json"
            _output("yosys", "-q", "-p", script, cwd=folder)
            cells = json.loads(Path(folder, "cells.json").read_text())["design"]["num_cells_by_type"]
            flip_flops = sum(count for kind, count in cells.items() if kind.startswith("SB_DFF"))
            row[module] = {"luts": cells["SB_LUT4"], "flip_flops": flip_flops, "rams": cells.get("SB_RAM40_4K", 0)}
        return row | {"options": options, "yosys": _output("yosys", "-V", cwd=folder).split()[1]}


def _c_line(name: str, row: dict) -> list[object]:
    if name in STREAMS:
        code = "8/10, [the link code](links.md)" if name == "8/10" else f"`{STREAMS[name]}`"
        mode = "stream"
    else:
        options, fixed = CODES[name]
        code = f"`{name} {options}`" if options else f"`{name}`, the built-in"
        mode = "fixed" if fixed else "weighted"
    speeds = (row[way] for way in ("encode", "decode"))
    return [
        code,
        mode,
        rounded_down(row["rate"], 4),
        *(f"{row[key]:,}" for key in ("tiles", "table_bytes", "state_bytes")),
        f"{row['reach_bits']} bits" if row["reach_bits"] else "the page",
        *(f"{speed['megabytes_a_second']:.1f} ({speed['against_native']:.2f})" for speed in speeds),
    ]


def _verilog_line(name: str, row: dict) -> list[object]:
    modules = [row[module] for module in MODULES if module in row]
    counts = (" + ".join(str(module[key]) for module in modules) for key in ("luts", "flip_flops", "rams"))
    return [name, *counts]


def section() -> str:
    c, verilog = (load("export")[language] for language in ("c", "verilog"))
    native = median(row["native"] for row in c.values())
    compiler = next(iter(c.values()))["compiler"]
    headings = "`synth`|mode|rate|tiles|bytes of tables|of working memory|reach of an error|encode|decode"
    gates = [_verilog_line(name, row) for name, row in verilog.items()]
    return f"""\
## Exported code

From `export.py`, on pages of {size(PAGE)} or as an endless stream. Each rate holds for every payload.
Speeds are MB of payload a second on one core, the median of five runs, compiled by {compiler} with `-O2`.
In brackets is the ratio to `constriction`'s ANS coder, which ran at {native:.1f} MB/s between them. A page has a byte
for each cell. A stream takes a call for each codeword, with no aligner.

{table(headings, [_c_line(name, row) for name, row in c.items()])}

The Verilog of the same codes, synthesized for an iCE40 by Yosys {next(iter(verilog.values()))["yosys"]}.
All but `kings` have `synth_ice40 -nobram`. Each sum is encoder + decoder, with the aligner third.

{table("code|4-input look-up tables|flip-flops|blocks of memory", gates)}"""


if __name__ == "__main__":
    measure_rows(
        "export",
        c=([*CODES, *STREAMS], in_c),
        verilog=(DESIGNS, in_verilog),
    )
