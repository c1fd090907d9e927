"""Exported Verilog under Icarus, Verilator and Yosys."""

import json

from tests.devices import quietly, run


def modules_in(folder):
    return sorted(path.name for path in folder.glob("code_*er.v"))


def bench(folder, *sources):
    """What it prints up to its verdict, which its exit status must match."""
    sources = sources or ["-Wall", *modules_in(folder)]
    quietly("iverilog", "-g2005", "-o", "bench", *sources, "code_tb.v", cwd=folder)
    ran = run("vvp", "bench", cwd=folder)
    assert bool(ran.returncode) == (ran.stdout != b"PASS\n")
    return ran.stdout.decode().partition("FATAL")[0]


def check_modules(folder):
    """The bench passes, and the tools have nothing to say."""
    assert bench(folder) == "PASS\n"
    sources = modules_in(folder)
    quietly("verilator", "--lint-only", "-Wall", "--timing", "code_tb.v", *sources, cwd=folder)
    text = "".join((folder / source).read_text() for source in sources)
    assert "line_out" in text or "topmost" in text or "from above" not in text
    script = f"read_verilog {' '.join(sources)}; proc; check -assert; select -assert-none t:$*latch* t:$sr"
    quietly("yosys", "-q", "-p", script, cwd=folder)


def check_gates(folder):
    """The bench passes on what synthesis makes of the modules."""
    names = [source.removesuffix(".v") for source in modules_in(folder)]
    script = "".join(f"design -reset; read_verilog {m}.v; synth -top {m}; write_verilog {m}_gates.v; " for m in names)
    quietly("yosys", "-q", "-p", script, cwd=folder)
    assert bench(folder, "-DNETLIST", *(f"{name}_gates.v" for name in names)) == "PASS\n"


def synthesized(folder, module, options):
    """How many cells of each type, for an iCE40."""
    script = f"read_verilog {module}.v; synth_ice40 {options} -top {module}; tee -q -o cells.json stat -json"
    quietly("yosys", "-q", "-p", script, cwd=folder)
    return json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]


def look_up_tables(folder):
    """Of the encoder and the decoder together."""
    return sum(synthesized(folder, module, "-nobram")["SB_LUT4"] for module in ("code_encoder", "code_decoder"))


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def simulated(folder, module, beats, outputs):
    """Each of `beats` has a number for each input port. `outputs` has the widths of the ports to read."""
    inputs = beats[0]
    ports = ["clk", "rst", "in_valid", "out_valid", "out_ready", *inputs, *outputs]
    lines = ["module top;", "reg clk = 0, rst = 1, in_valid = 0, out_ready = 1;", "wire out_valid;"]
    lines += [f"reg [511:0] {port};" for port in inputs]
    lines += [f"wire [{width - 1}:0] {port};" for port, width in outputs.items()]
    lines += [
        f"{module} tested ({', '.join(f'.{port}({port})' for port in ports)});",
        "always #1 clk = !clk;",
        f'always @(negedge clk) if (out_valid) $display("{" %h" * len(outputs)}", {", ".join(outputs)});',
        "initial begin @(negedge clk) {rst, in_valid} = 1;",
        *("".join(f"{port} = 512'h{value:x}; " for port, value in beat.items()) + "@(negedge clk);" for beat in beats),
        "in_valid = 0; #40 $finish; end endmodule",
    ]
    (folder / "top.v").write_text("\n".join(lines))
    assert run("iverilog", "-o", "top", "top.v", f"{module}.v", cwd=folder).returncode == 0
    printed = run("vvp", "top", cwd=folder).stdout.decode().splitlines()
    return [tuple(int(value, 16) for value in line.split()) for line in printed]
